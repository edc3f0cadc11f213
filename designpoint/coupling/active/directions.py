"""Finding the few directions on which a model of many variables depends.

Scattered runs hardly show an oblique direction, but every gradient lies among those that matter. So where the
surrogate predicts its runs badly, a gradient is bought by differences. The scattered runs then judge, through
the likelihood, whether the directions explain them.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import cdist

from designpoint.arrays import Floats
from designpoint.coupling.problem import Problem
from designpoint.coupling.run_record import RunRecord, Sample
from designpoint.reliability.search.margin import generic_direction

if TYPE_CHECKING:
    from designpoint.coupling.active.emulator import Emulator

MOST_DIRECTIONS = 4
LEAST_VARIABLES = 6
_GROSS_MISS, _SLIGHT_MISS = 0.25, 0.1  # held-out error, as a share of the output's spread
_FINE_STEP, _WIDEST_STEP = 0.01, 0.5  # standard deviations


@dataclass(frozen=True)
class Gradients:
    """Those known, of shape (points, outputs, variables), by standard and by physical variables."""

    standard: Floats
    physical: Floats

    @classmethod
    def at(cls, problem: Problem, u: Floats, physical: Floats) -> Gradients:
        known = np.isfinite(physical).all(axis=(1, 2))
        standard = [
            slopes @ problem.jacobian(at).T for at, slopes in zip(u[known], physical[known], strict=True)
        ]
        return cls(np.reshape(standard, physical[known].shape), physical[known])


def leading_directions(gradients: Floats, inputs: Floats) -> Floats:
    """Rows that span the gradients, the most used first. The spread of ``inputs`` makes units compare."""
    spread = np.maximum(inputs.std(axis=0), np.finfo(float).tiny)
    sizes = np.linalg.norm(scaled := gradients * spread, axis=1)
    if not sizes.any():
        return gradients[:0]
    _, weights, rows = np.linalg.svd(scaled[sizes > 0] / sizes[sizes > 0, None], full_matrices=False)
    return rows[weights > 0.02 * weights[0]][: min(MOST_DIRECTIONS, len(spread) // 2)] / spread


class DirectionSearch:
    """Buys gradients, at one run a variable each. ``plan`` holds the scattered runs."""

    def __init__(self, problem: Problem, runs: RunRecord, plan: Floats) -> None:
        self._problem, self._runs, self._plan = problem, runs, plan
        self._bought: dict[int, Floats] = {}
        self._step: float | None = None
        self._runs_at_start = 0

    @property
    def _can_buy(self) -> bool:
        span, is_noisy = self._problem.span, self._step is not None and self._step > 4 * _WIDEST_STEP
        affordable = len(self._bought) < MOST_DIRECTIONS and self._runs.room > 2 * span
        return span >= LEAST_VARIABLES and affordable and not (is_noisy or self._problem.gradients)

    def known(self, sample: Sample) -> Gradients | None:
        if self._problem.span < LEAST_VARIABLES:
            return None
        if sample.gradients is not None:
            return Gradients.at(self._problem, sample.u, sample.gradients)
        u = self._runs.sample.u[list(self._bought)]
        return Gradients.at(self._problem, u, np.array(list(self._bought.values()))) if len(u) else None

    def leading(self) -> Floats | None:
        """In standard normal space, of all the outputs together."""
        if not self._bought or not (known := self.known(self._runs.sample)):
            return None
        return leading_directions(known.standard.reshape(-1, self._problem.span), np.eye(self._problem.span))

    def buy_if_worth_it(self, emulator: Emulator) -> bool:
        """Buy a gradient at the scattered run that is predicted worst. False if no run was made."""
        if not self._can_buy or (misses := emulator.misses()) is None:
            return False
        scattered = np.flatnonzero(cdist(emulator.training.u, self._plan).min(axis=1, initial=np.inf) < 1e-9)
        self._runs_at_start = self._runs_at_start or len(self._runs)
        is_slow = len(self._runs) > self._runs_at_start + 2 * self._problem.span
        if len(scattered) <= MOST_DIRECTIONS or np.sqrt(np.mean(misses[scattered] ** 2)) < (
            _SLIGHT_MISS if is_slow else _GROSS_MISS
        ):
            return False
        worst = emulator.training.u[scattered[np.argsort(-misses[scattered])]]
        rows = (int(self._runs.sample.distances(u).argmin()) for u in worst)
        row = next(row for row in rows if row not in self._bought)
        self._step = self._step or self._step_above_noise(row)
        if self._can_buy:
            self._buy(row, min(self._step, _WIDEST_STEP))
        return True

    def _buy(self, row: int, step: float) -> None:
        u, x = self._runs.sample.u[row], self._runs.sample.x[row]
        shifted = u + np.diag(np.where(u > 0, -1, 1) * step)
        moves = self._problem.model_point(shifted) - x
        rises = np.nan_to_num(self._changes(row, shifted))
        self._bought[row] = np.linalg.lstsq(moves, rises)[0].T

    def _changes(self, row: int, u: Floats) -> Floats:
        rows = self._runs.add(u)
        y = self._runs.sample.y
        return np.array([y[row] * np.nan if other is None else y[other] - y[row] for other in rows])

    def _step_above_noise(self, row: int) -> float:
        """A second difference over a short step is all noise, and a first one of zero shows rounding."""
        sample, span = self._runs.sample, self._problem.span
        changes = self._changes(
            row, sample.u[row] + np.outer([-_FINE_STEP, _FINE_STEP], generic_direction(span))
        )
        if not (np.isfinite(changes).all() and changes.any()):
            return _WIDEST_STEP
        spread = np.maximum(sample.y[sample.finished].std(axis=0), np.finfo(float).tiny)
        noise = np.max(np.abs(changes.sum(axis=0)) / np.sqrt(6) / spread)
        return max(_FINE_STEP, float(50 * noise * np.sqrt(span)))
