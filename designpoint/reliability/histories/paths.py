"""The completion of sampled instants to whole histories, and their probability of failure by each time.

Let the nodes k of a history be chosen with probabilities wₖ, and let pₖ be the probability that it fails at
node k. Its probability of failure is then P = Σ wₖ pₖ P / Σ wⱼ pⱼ. It is therefore enough to sample instants
that fail, to draw the rest of each history at random, and to weight that history by P / Σ wⱼ pⱼ.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from designpoint.arrays import Floats, Mask
from designpoint.reliability.histories.closed_form import IntegratedLoad
from designpoint.reliability.histories.grid import Grid
from designpoint.reliability.histories.instants import Instants
from designpoint.reliability.histories.signals import Pulses

_VALUES_AT_ONCE = 2**16
_CERTAIN = 30.0  # standard deviations


@dataclass(frozen=True)
class Outcome:
    """One row for each history.

    All the values are probabilities, which are 0 or 1 unless a load is integrated.
    """

    survival: Floats
    """The probability of survival up to the time survived."""
    failure: Floats
    """The probability of a first failure between that time and each of the problem's times."""
    possible_failure: Floats
    """The probability of failure by the end, if an unknown g counts as a failure."""
    coarse_failure: Floats
    """The probability of failure by the end, with half as many steps."""
    exposure: Floats
    """Σ wⱼ pⱼ, the probability of failure at a random node."""


class Paths:
    def __init__(
        self, space: Instants, steps: int, load: IntegratedLoad | None = None, times: Floats | None = None
    ) -> None:
        """If ``times`` is given, it replaces the times of the problem."""
        self.space, self.load = space, load
        self.problem = space.problem if times is None else replace(space.problem, times=times)
        self._integrated = load.column if load else None
        self.grid = grid = Grid(self.problem, steps, space.dips, self._integrated)
        self._sampled = {k: signal for k, signal in space.signals.items() if k != self._integrated}
        self._processes = {
            k: s.matrix(grid.times) for k, s in self._sampled.items() if not isinstance(s, Pulses)
        }
        self._pulses = {
            k: s.index(grid.pulse_times) for k, s in space.signals.items() if isinstance(s, Pulses)
        }

    def observed(self, points: Floats) -> Floats:
        """As ``Instants.observed``, with each point at its node."""
        return self.space.observed(points, *self._anchors(points))

    def failure_at_anchor(self, points: Floats) -> Floats:
        """pₖ at each point's own node. An unknown g counts as a failure."""
        times, pulse_times = self._anchors(points)
        low, high = self._limits(self.space.columns(points, times, pulse_times), times[:, None])
        return self._chances(low, np.nan_to_num(high, nan=np.inf))[:, 0]

    def complete(self, points: Floats, rng: np.random.Generator, is_anchored: bool) -> Outcome:
        """Draw whole histories.

        An anchored one passes through its point; others keep only the constant variables.
        """
        size = max(_VALUES_AT_ONCE // len(self.grid), 1)
        parts = [
            self._outcome(*self._limits(self._columns(part, rng, is_anchored), self.grid.times[None]))
            for part in np.array_split(points, max(-(-len(points) // size), 1))
        ]
        return Outcome(*map(np.concatenate, zip(*parts, strict=True)))

    def survival(self, points: Floats, rng: np.random.Generator) -> Floats:
        """The probability of survival up to the time survived. The rest of the history is not drawn."""
        return 1 - self._past.complete(points, rng, is_anchored=False).failure[:, -1]

    @cached_property
    def _past(self) -> Paths:
        steps = 2 * math.ceil(self.grid.steps * self.problem.survived / self.problem.end / 2)
        return Paths(self.space, steps, self.load, np.array([0.0, self.problem.survived]))

    def _anchors(self, points: Floats) -> tuple[Floats, Floats]:
        nodes = self.grid.nodes_at(self.space.share_of_period(points))
        return self.grid.times[nodes], self.grid.pulse_times[nodes]

    def _columns(self, points: Floats, rng: np.random.Generator, is_anchored: bool) -> list[Floats]:
        normals = [points[:, [column]] for column in range(self.problem.joint.dimension)]
        times, pulse_times = self._anchors(points)
        for column, signal in self._sampled.items():
            through = (pulse_times if column in self._pulses else times), points[:, column]
            noise = signal.noise(rng, self.space.pins(points, column), through if is_anchored else None)
            normals[column] = noise if column in self._pulses else (self._processes[column] @ noise.T).T
        columns = self.problem.physical(normals, self._integrated)
        for column in self._pulses.keys() & self._sampled.keys():
            columns[column] = columns[column][:, self._pulses[column]]
        return columns

    def _limits(self, columns: list[Floats], times: Floats) -> tuple[Floats | None, Floats]:
        """The limits of the integrated load, with None if low loads never fail. With no such load, −g."""
        if self.load is None:
            return None, -self.problem.g(columns, times)
        low, high, _ = self.load.thresholds(self.problem, columns, times)
        return (None if np.isneginf(low).all() else low), high

    def _chances(self, low: Floats | None, high: Floats) -> Floats:
        if self.load is None:
            return (high >= 0).astype(float)
        return ndtr(high) if low is None else np.minimum(ndtr(low) + ndtr(high), 1.0)

    def _outcome(self, low: Floats | None, high: Floats) -> tuple[Floats, ...]:
        grid, is_unknown = self.grid, np.isnan(high)
        known = possible = high
        if has_gaps := bool(is_unknown.any()):
            is_later = np.arange(len(grid)) >= grid.first
            known = np.where(is_unknown, -np.inf, high)
            possible = np.where(is_unknown & is_later, np.inf, known)
        chances = self._chances(low, possible)
        survival, failure = self._first_failures(low, known, None if has_gaps else chances)
        coarse = failure
        if self.problem.correlation_lengths:
            coarse = self._first_failures(
                _only(grid.is_coarse, low), np.where(grid.is_coarse, known, -np.inf)
            )[1]
        with_gaps = self._first_failures(low, possible, chances)[1] if has_gaps else failure
        return survival, failure, with_gaps[:, -1], coarse[:, -1], chances[:, grid.first :] @ grid.shares

    def _first_failures(
        self, low: Floats | None, high: Floats, chances: Floats | None = None
    ) -> tuple[Floats, Floats]:
        grid = self.grid
        if self._integrated is None:
            fails = high >= 0
            first = np.where(fails.any(axis=1), fails.argmax(axis=1), len(grid))
            survival = first >= grid.first
            return survival.astype(float), (survival[:, None] & (first[:, None] <= grid.reported)).astype(
                float
            )
        hazards = self._hazards(low, high, self._pulses[self._integrated], chances)
        before = hazards[:, :1] if self.problem.survived else np.zeros((len(high), 1))
        return np.exp(-before[:, 0]), -np.exp(-before) * np.expm1(before - hazards)

    def _hazards(
        self, low: Floats | None, high: Floats, pulses: np.ndarray, chances: Floats | None
    ) -> Floats:
        """−ln of the probability of survival up to each reported node.

        Each pulse acts at its worst instant.
        """
        grid, is_last = self.grid, np.append(pulses[1:] != pulses[:-1], True)
        ranks = np.cumsum(is_last) - is_last
        needed = np.union1d(np.flatnonzero(is_last), grid.reported)
        if chances is None or not is_last.all():
            offsets = 3 * _CERTAIN * ranks  # so that one running maximum starts anew in each pulse

            def worst(z: Floats) -> Floats:
                running = np.maximum.accumulate(np.clip(z, -_CERTAIN, _CERTAIN) + offsets, axis=1)
                return np.where(
                    (found := running[:, needed] - offsets[needed]) > 1 - _CERTAIN, found, -np.inf
                )

            chances = self._chances(None if low is None else worst(low), worst(high))
        own = -grid.repeats[needed] * np.log1p(-np.minimum(chances, 1 - 1e-16))
        ended = own * is_last[needed]
        return (np.cumsum(ended, axis=1) - ended + own)[:, np.searchsorted(needed, grid.reported)]


def _only(kept: Mask, limits: Floats | None) -> Floats | None:
    return None if limits is None else np.where(kept, limits, -np.inf)
