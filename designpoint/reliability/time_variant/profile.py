"""Design points through time, and the probabilities that follow from them with no further call of g."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator
from scipy.special import log_ndtr, ndtr, ndtri_exp

from designpoint.arrays import Floats
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.time_variant.crossing import crossing_probability
from designpoint.reliability.time_variant.timeline import Timeline

_STEPS_BETWEEN_INSTANTS = 24
_LAG = 0.005
"""PHI2's Δt, as a fraction of the shortest correlation length or step. The rate's error is (βΔt/L)²/12."""


@dataclass(frozen=True, eq=False)
class Branch:
    """One design point at successive instants: β, the unit vector α toward failure, and |∇g|."""

    times: Floats
    betas: Floats
    alphas: Floats
    slopes: Floats

    @property
    def points(self) -> Floats:
        return self.betas[:, None] * self.alphas

    def covers(self, times: Floats) -> np.ndarray:
        return (self.times[0] <= times) & (times <= self.times[-1])

    def at(self, times: Floats) -> Branch:
        """The same branch at other times within its own, by monotone cubic interpolation."""
        if len(self.times) == 1:
            values = np.repeat(self._table, len(times), axis=0)
        else:
            values = self._interpolator(times)
        lengths = np.maximum(np.linalg.norm(values[:, 2:], axis=1, keepdims=True), 1e-300)
        return Branch(times, values[:, 0], values[:, 2:] / lengths, values[:, 1])

    def rates(self, times: Floats, timeline: Timeline) -> Floats:
        """The outcrossing rate Φ₂(β(t), −β(t + Δt); ρ) / Δt of PHI2 (Andrieu-Renaud et al., 2004)."""
        if len(self.times) == 1:
            return np.zeros(len(times))
        lag = _LAG * min(timeline.shortest_length, np.diff(self.times).min())
        now, then = self.at(times - lag / 2), self.at(times + lag / 2)
        turn = ((now.alphas - then.alphas) ** 2).sum(axis=1) / 2
        renewal = (now.alphas * then.alphas) @ timeline.decorrelation(lag)
        return crossing_probability(now.betas, then.betas, turn + renewal) / lag

    @cached_property
    def _table(self) -> Floats:
        return np.column_stack([self.betas, self.slopes, self.alphas])

    @cached_property
    def _interpolator(self) -> PchipInterpolator:
        return PchipInterpolator(self.times, self._table)


@dataclass(frozen=True, eq=False)
class Curves:
    """Curves on a fine grid of times. The bounds are on the probability of a failure by each time."""

    times: Floats
    beta: Floats
    """The instantaneous index of the nearest design point."""
    rate: Floats
    lower: Floats
    upper: Floats
    log_survival: Floats
    """ln P(survival) for independent crossings. It agrees with a small ``upper``, and does not saturate."""


@dataclass(frozen=True, eq=False)
class Profile:
    """Every branch of a limit state. Their probabilities are added, which errs on the safe side."""

    timeline: Timeline
    instants: Floats
    branches: tuple[Branch, ...]
    gaps: tuple[float, ...] = ()
    """The instants at which g can fail or has no value, but no design point was found."""
    is_resolved: bool = True
    """False where g changes too fast for the instants to follow it."""
    is_remote: bool = False
    """True if the surface is too far away to be searched for, so that the indices are approximate."""

    @cached_property
    def curves(self) -> Curves:
        times = subdivided(self.instants, _STEPS_BETWEEN_INSTANTS)
        beta = np.full(len(times), FARTHEST)
        rate, upper, log_survival = np.zeros((3, len(times)))
        for branch in self.branches:
            inside, begun = branch.covers(times), times >= branch.times[0]
            own = branch.rates(times[inside], self.timeline)
            crossings = np.interp(times, times[inside], cumulative_trapezoid(own, times[inside], initial=0))
            beta[inside] = np.minimum(beta[inside], branch.at(times[inside]).betas)
            rate[inside] += own
            upper += begun * ndtr(-branch.betas[0]) + crossings
            log_survival += begun * log_ndtr(branch.betas[0]) - crossings
        least = np.minimum.accumulate(beta)
        lower = ndtr(-least)
        return Curves(
            times, beta, rate, lower, np.clip(upper, lower, 1), np.minimum(log_survival, log_ndtr(least))
        )

    @property
    def log_survival(self) -> float:
        if self.timeline.duration:
            return float(self.curves.log_survival[-1])
        return sum(float(log_ndtr(branch.betas[0])) for branch in self.branches)

    @property
    def index(self) -> float:
        """β over the whole period.

        It is always finite, and equals FORM's for one design point at one instant.
        """
        return series_index([self])

    def on(self, timeline: Timeline) -> Profile:
        """The same design points, at the same fractions of another period."""
        if timeline == self.timeline:
            return self
        ratio = timeline.duration / self.timeline.duration if self.timeline.duration else 1.0
        branches = tuple(replace(branch, times=ratio * branch.times) for branch in self.branches)
        return replace(self, timeline=timeline, instants=ratio * self.instants, branches=branches)

    def discounted_probability(self, rate: float) -> float:
        return discounted(self.curves.times, -np.expm1(self.curves.log_survival), rate)

    def critical(self) -> Branch:
        """The nearest design point of all, as a branch of one instant. In a tie, it is the latest one."""
        branch = min(self.branches, key=lambda branch: branch.betas.min())
        return branch.at(branch.times[branch.betas <= branch.betas.min() + 1e-6][-1:])


def series_index(profiles: Sequence[Profile]) -> float:
    """The index for surviving all these limit states over the whole period, if they are independent."""
    index = float(ndtri_exp(sum(profile.log_survival for profile in profiles)))
    if index < FARTHEST - 1:
        return index
    # Pf underflows here, but an optimiser still needs to see the surface come nearer.
    return min((float(b.betas.min()) for profile in profiles for b in profile.branches), default=FARTHEST)


def subdivided(instants: Floats, steps: int) -> Floats:
    """The instants, with each interval between them divided into ``steps`` equal steps."""
    positions = np.arange((len(instants) - 1) * steps + 1) / steps
    return np.interp(positions, np.arange(len(instants)), instants)


def discounted(times: Floats, cumulative: Floats, rate: float) -> float:
    """Pf with each failure weighted by (1 + rate)⁻ᵗ. A failure at the start counts in full."""
    middles = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2])
    return float(np.diff(cumulative, prepend=0.0) @ (1 + rate) ** -middles)
