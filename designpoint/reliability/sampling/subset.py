"""Subset simulation: a rare event as a chain of likelier ones, g ≤ b₁, g ≤ b₂, ..., g ≤ 0.

A first run chooses the levels. Later runs keep them, and split each point that passes a level into a
fixed number of chain steps. The failures that descend from one first point then form an independent,
unbiased term, so the interval allows for all the correlation within and between levels.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from designpoint.reliability.estimate import Estimate, LimitState
from designpoint.reliability.options import whole_number
from designpoint.reliability.sampling.chains import Particles, retuned, step
from designpoint.reliability.sampling.loop import Goal, Run, batch_rows, generator
from designpoint.reliability.sampling.running_mean import Batch

_PASSING_SHARE = 0.1
_LEAST_PROBABILITY = 1e-290


@dataclass(frozen=True)
class _Level:
    threshold: float
    splits: int
    spread: float


def subset(
    g: LimitState, dimension: int, *, seed: int = 0, target_cov: float | None = None, max_calls: int = 10**7
) -> Estimate:
    """Estimate Pf by subset simulation (Au and Beck, 2001). It suits rare events in any number of variables.

    The method follows decreasing values of g. It can therefore miss a failure mode that does not affect g
    until close to failure, as in a series system whose components have very different units.

    Parameters
    ----------
    g : callable
        The limit state. It takes an (n, d) array of standard normal points and returns n values. Failure is g
        ≤ 0.
    dimension : int
        The number of random variables, d.
    seed : int, default 0
        The seed of the random numbers.
    target_cov : float, optional
        The coefficient of variation of Pf at which sampling stops. By default the method aims at 0.02 and
        accepts 0.05. A target of 0 uses the whole budget.
    max_calls : int, default 10,000,000
        The largest number of evaluations of g.

    Returns
    -------
    Estimate
        Pf, β, the coefficient of variation and the 95% confidence interval. ``details["levels"]`` holds the
        intermediate thresholds.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    >>> from designpoint.reliability import subset
    >>> round(subset(lambda u: 3 - u[:, 0], 2).beta, 1)
    3.0
    """
    goal = Goal.checked(target_cov, max_calls)
    splitting = Splitting(g, whole_number("dimension", dimension, 1), generator(seed), goal)
    splitting.extend()
    return splitting.estimate()


class Splitting:
    """The constructor makes the first run, which chooses the levels, with up to ``size`` points on each."""

    def __init__(
        self, g: LimitState, dimension: int, rng: np.random.Generator, goal: Goal, size: int = 2000
    ) -> None:
        self._g, self._dimension, self._rng = g, dimension, rng
        self._levels: list[_Level] = []
        self._calls = self._unknown = 0
        self.run = Run(goal)
        self.bottomed_out = False
        """Whether the levels stopped above zero, because g falls no further with any real probability."""
        size = min(max(goal.max_calls // 12, 50), size, goal.max_calls)
        last = self._choose_levels(size, goal.max_calls)
        self.least = float(np.fmin.reduce(last.values))
        self.failures = last.within(0.0)
        self.run.add(self._batch(size, last))
        self._cost = self.run.calls / size

    def extend(self) -> None:
        """Add runs on the same levels until the goal is met, unless the first led to no failure."""
        if len(self.failures) or not self._levels:
            # Populations vary from run to run, so the budget keeps a reserve for the last one.
            cost = self._cost * (2 if self._levels else 1)
            self.run.sample(self._draw, first=500, largest=4 * batch_rows(self._dimension), cost=cost)

    def estimate(self) -> Estimate:
        result = self.run.estimate(
            levels=[level.threshold for level in self._levels if math.isfinite(level.threshold)]
        )
        if result.status == "no-failure" and self._levels:
            reached = (
                f"the levels came down to g = {self.least:.4g} at a probability near {self._weight():.0e}"
            )
            return replace(result, reason=f"{result.reason}; {reached}")
        return result

    def _weight(self) -> float:
        return math.prod(1 / level.splits for level in self._levels)

    def _choose_levels(self, size: int, max_calls: int) -> Particles:
        particles, spread, previous = self._first_points(size), 0.6, math.inf
        while (threshold := _next_threshold(particles, previous)) is None or threshold > 0:
            if threshold is None or self._weight() < _LEAST_PROBABILITY:
                self.bottomed_out = True
                break
            seeds = particles.within(threshold)
            splits = max(round(size / len(seeds)), 1)
            if self._calls + splits * len(seeds) > max_calls:
                break
            particles, spread = self._grow(seeds, _Level(threshold, splits, spread), tune=True)
            self._levels.append(_Level(threshold, splits, spread))
            previous = threshold
        return particles

    def _draw(self, size: int, calls_left: int) -> Batch | None:
        particles = self._first_points(size)
        for level in self._levels:
            seeds = particles.within(level.threshold)
            if self._calls + level.splits * len(seeds) > calls_left:
                self.run.calls += self._calls
                return None
            particles = self._grow(seeds, level, tune=False)[0] if len(seeds) else seeds
        return self._batch(size, particles)

    def _first_points(self, size: int) -> Particles:
        particles = Particles.at(self._g, self._rng.standard_normal((size, self._dimension)))
        self._calls, self._unknown = size, int(np.isnan(particles.values).sum())
        return particles

    def _grow(self, seeds: Particles, level: _Level, tune: bool) -> tuple[Particles, float]:
        states, spread = [seeds], level.spread
        for _ in range(level.splits):
            state, moved, unknown = step(self._g, states[-1], level.threshold, spread, self._rng)
            states.append(state)
            self._calls, self._unknown = self._calls + len(state), self._unknown + unknown
            spread = retuned(spread, moved) if tune else spread
        return Particles.joined(states[1:]), spread

    def _batch(self, size: int, last: Particles) -> Batch:
        failed, possibly = (
            self._weight() * np.bincount(last.roots[hit]).astype(np.float64)
            for hit in (last.values <= 0, ~(last.values > 0))
        )
        return Batch(size, failed, possibly, self._calls, self._unknown)


def _next_threshold(particles: Particles, previous: float) -> float | None:
    """The level that a tenth of the points pass, or the next below a plateau; None if there is none."""
    values = np.sort(np.where(np.isnan(particles.values), -np.inf, particles.values))
    threshold = values[int(_PASSING_SHARE * len(values))]
    if threshold > 0 and threshold >= min(previous, values[-1]):
        lower = values[values < threshold]
        return float(lower[-1]) if len(lower) else None
    return float(threshold)
