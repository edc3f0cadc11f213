"""The greatest or the least of several independent values of one law."""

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
    """Fⁿ for ``side`` 1, and 1 − (1 − F)ⁿ for ``side`` −1. n need not be whole."""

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


def maximum_of(law: Marginal, count: float) -> Marginal:
    """A count below 1 goes back from the maximum over a period to that over a part of it."""
    if isinstance(law, Gumbel):
        return Gumbel(law.location + law.scale * math.log(count), law.scale)
    if isinstance(law, Extreme) and law.side > 0:
        return maximum_of(law.parent, law.count * count)
    return _extreme(law, count, 1)


def over_period(load: Marginal, years: float, count: float) -> Marginal:
    """From a load's maximum over one period to that over ``years``, which hold ``count`` such periods.

    The maxima of a floor load in successive periods are not independent, since a tenancy spans them.
    """
    if isinstance(load, Rescaled) and isinstance(load.parent, FloorLoad):
        return replace(load, parent=replace(load.parent, years=years))
    return maximum_of(load, count)


def pulse_count(period: float, renewal: float) -> int:
    """How many values a load takes. A pulse that has begun counts in full."""
    return max(math.ceil(period / renewal - 1e-9), 1)


def stated_pulses(period: float, renewal: float) -> float:
    """How many pulses a stated maximum covers. Over less than one renewal, it is a fraction of one."""
    return min(period / renewal, 1) * pulse_count(period, renewal)


def minimum_of(law: Marginal, count: float) -> Marginal:
    return _extreme(law, count, -1)


def _extreme(law: Marginal, count: float, side: int) -> Marginal:
    if isinstance(law, Discrete):
        raise InputError("a discrete law has no maximum or minimum here; list the values of the extreme")
    return law if math.isclose(count, 1) else Extreme(law, count, side)
