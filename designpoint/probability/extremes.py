"""The maximum or the minimum of several independent values with the same distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.probability.discrete import Discrete
from designpoint.probability.distributions import Gumbel
from designpoint.probability.floor_load import FloorLoad
from designpoint.probability.marginals import Marginal, Rescaled


@dataclass(frozen=True)
class Extreme(Marginal):
    """The distribution function is Fⁿ for ``side`` 1, and 1 − (1 − F)ⁿ for −1. n need not be an integer."""

    parent: Marginal
    count: float
    side: int

    @property
    def stated(self) -> Marginal:
        return self.parent.stated

    def describe(self) -> str:
        return f"{'maximum' if self.side > 0 else 'minimum'} of {self.count:g} of {self.parent.describe()}"

    def nudged(self, mean_by: float, std_by: float) -> Marginal:
        return Extreme(self.parent.nudged(mean_by, std_by), self.count, self.side)

    @property
    def std(self) -> float:
        return super().std if math.isfinite(self.parent.std) else math.inf

    def _physical(self, z: Floats) -> Floats:
        return self.parent._physical(np.asarray(self.side * ndtri_exp(log_ndtr(self.side * z) / self.count)))

    def _standard(self, x: Floats) -> Floats:
        return self.side * ndtri_exp(log_ndtr(self.side * self.parent._standard(x)) * self.count)


def maximum_of(dist: Marginal, count: float) -> Marginal:
    """The maximum of ``count`` values. A count below 1 gives the maximum over a part of the period."""
    if isinstance(dist, Gumbel):
        return Gumbel(dist.location + dist.scale * math.log(count), dist.scale)
    if isinstance(dist, Extreme) and dist.side > 0:
        return maximum_of(dist.parent, dist.count * count)
    return _extreme(dist, count, 1)


def over_period(load: Marginal, years: float, count: float) -> Marginal:
    """Convert a load's maximum over one period to its maximum over ``years``, which are ``count`` periods.

    The maxima of a floor load in successive periods are not independent, because a tenancy spans them.
    """
    if isinstance(load, Rescaled) and isinstance(load.parent, FloorLoad):
        return replace(load, parent=replace(load.parent, years=years))
    return maximum_of(load, count)


def pulse_count(period: float, renewal: float) -> int:
    """The number of values that a load takes in the period. A pulse that has begun counts in full."""
    return max(math.ceil(period / renewal - 1e-9), 1)


def stated_pulses(period: float, renewal: float) -> float:
    """The number of pulses that a stated maximum covers.

    It is a fraction if the period is below one renewal.
    """
    return min(period / renewal, 1) * pulse_count(period, renewal)


def minimum_of(dist: Marginal, count: float) -> Marginal:
    return _extreme(dist, count, -1)


def _extreme(dist: Marginal, count: float, side: int) -> Marginal:
    if isinstance(dist, Discrete):
        raise InputError(
            "a discrete distribution has no maximum or minimum here; list the values of the extreme"
        )
    return dist if math.isclose(count, 1) else Extreme(dist, count, side)
