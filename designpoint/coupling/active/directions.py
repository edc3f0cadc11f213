"""The search for the few directions on which a model of many variables depends.

Scattered runs hardly reveal an oblique direction, but every gradient lies in the span of the directions that
matter. If the leave-one-out error is large, one gradient is therefore computed by finite differences. The
likelihood of the scattered runs then shows whether its direction explains them.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from designpoint.arrays import Floats
from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.active.gradients import MOST_DIRECTIONS, Gradients, leading_directions
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import RunRecord, Sample
from designpoint.reliability.search.margin import generic_direction

LEAST_VARIABLES = 6
_MANY_VARIABLES = 10
_LARGE_ERROR, _SMALL_ERROR = 0.25, 0.1  # leave-one-out errors, relative to the output's spread
_FINE_STEP, _WIDEST_STEP = 0.01, 0.5  # standard deviations


class DirectionSearch:
    """Computes gradients, each of which costs one run per variable. ``plan`` holds the scattered runs."""

    def __init__(self, problem: SplitProblem, runs: RunRecord, plan: Floats) -> None:
        self._problem, self._runs, self._plan = problem, runs, plan
        self._computed: dict[int, Floats] = {}
        self._tried: list[int] = []
        self._step: float | None = None
        self._runs_at_start = 0

    @property
    def _is_affordable(self) -> bool:
        span, is_noisy = self._problem.span, self._step is not None and self._step > 4 * _WIDEST_STEP
        affordable = len(self._tried) < MOST_DIRECTIONS and self._runs.room > 2 * span
        return span >= LEAST_VARIABLES and affordable and not (is_noisy or self._problem.gradients)

    def known(self, sample: Sample) -> Gradients | None:
        if self._problem.span < LEAST_VARIABLES:
            return None
        if sample.gradients is not None:
            return Gradients.at(self._problem, sample.u, sample.gradients)
        u = self._runs.sample.u[list(self._computed)]
        return Gradients.at(self._problem, u, np.array(list(self._computed.values()))) if len(u) else None

    def leading(self) -> Floats | None:
        """The leading directions of all the outputs together, in standard normal space."""
        if not self._computed or not (known := self.known(self._runs.sample)):
            return None
        return leading_directions(known.standard.reshape(-1, self._problem.span), np.eye(self._problem.span))

    def predicts_plan(self, emulator: Emulator, within: float = _SMALL_ERROR) -> bool:
        """Whether the scattered runs' leave-one-out error is known to be below this share of the spread."""
        misses, scattered = emulator.misses(), self._scattered(emulator)
        return misses is not None and np.linalg.norm(misses[scattered]) < within * np.sqrt(len(scattered))

    def compute_if_needed(self, emulator: Emulator) -> bool:
        """Compute a gradient at the scattered run that is predicted worst. False if no run was made."""
        if not self._is_affordable or (misses := emulator.misses()) is None:
            return False
        scattered = self._scattered(emulator)
        self._runs_at_start = self._runs_at_start or len(self._runs)
        is_slow = len(self._runs) > self._runs_at_start + 2 * self._problem.span
        if len(scattered) <= MOST_DIRECTIONS or self.predicts_plan(
            emulator, _SMALL_ERROR if is_slow else _LARGE_ERROR
        ):
            return False
        worst = emulator.training.u[scattered[np.argsort(-misses[scattered])]]
        rows = (int(self._runs.sample.distances(u).argmin()) for u in worst)
        row = next(row for row in rows if row not in self._tried)
        self._step = self._step or self._step_above_noise(row)
        if self._is_affordable and not self._lies_in_known_directions(row):
            self._compute(row, min(self._step, _WIDEST_STEP))
        self._tried.append(row)
        return True

    def _scattered(self, emulator: Emulator) -> np.ndarray:
        return np.flatnonzero(cdist(emulator.training.u, self._plan).min(axis=1, initial=np.inf) < 1e-9)

    def _lies_in_known_directions(self, row: int) -> bool:
        """Whether the run's projection on the known directions gives the same output.

        This test costs one run, and can save a whole gradient.
        """
        if self._problem.span <= _MANY_VARIABLES or (directions := self.leading()) is None:
            return False
        sample, basis = self._runs.sample, np.linalg.qr(directions.T).Q
        changes = self._changes(row, sample.u[[row]] @ basis @ basis.T)
        return bool((np.abs(changes) <= _SMALL_ERROR * sample.y[sample.finished].std(axis=0)).all())

    def _compute(self, row: int, step: float) -> None:
        u, x = self._runs.sample.u[row], self._runs.sample.x[row]
        shifted = u + np.diag(np.where(u > 0, -1, 1) * step)
        moves = self._problem.model_point(shifted) - x
        rises = np.nan_to_num(self._changes(row, shifted))
        self._computed[row] = np.linalg.lstsq(moves, rises)[0].T

    def _changes(self, row: int, u: Floats) -> Floats:
        rows = self._runs.add(u)
        y = self._runs.sample.y
        return np.array([y[row] * np.nan if other is None else y[other] - y[row] for other in rows])

    def _step_above_noise(self, row: int) -> float:
        """Choose a step that is large compared with the noise.

        A second difference over a short step measures the noise. A first difference of zero shows that the
        output is rounded.
        """
        sample, span = self._runs.sample, self._problem.span
        changes = self._changes(
            row, sample.u[row] + np.outer([-_FINE_STEP, _FINE_STEP], generic_direction(span))
        )
        if not (np.isfinite(changes).all() and changes.any()):
            return _WIDEST_STEP
        spread = np.maximum(sample.y[sample.finished].std(axis=0), np.finfo(float).tiny)
        noise = np.max(np.abs(changes.sum(axis=0)) / np.sqrt(6) / spread)
        return max(_FINE_STEP, float(50 * noise * np.sqrt(span)))
