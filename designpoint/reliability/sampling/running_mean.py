"""The running mean of independent terms, with its confidence interval."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, stdtrit

from designpoint.arrays import Floats


@dataclass(frozen=True)
class Batch:
    """``size`` independent terms, of which those that are zero may be left out."""

    size: int
    failed: Floats
    failed_or_unknown: Floats
    """The same terms, with every point where g is NaN counted as failed."""
    calls: int
    unknown_calls: int


class RunningMean:
    """Terms are summed in units of the largest so far, so that their squares do not underflow."""

    def __init__(self, binomial: bool) -> None:
        self.binomial = binomial
        self.count = 0
        self._unit = self._sum = self._squares = 0.0

    def add(self, size: int, terms: Floats) -> None:
        self.count += int(size)
        largest = float(np.abs(terms).max(initial=0.0))
        if largest > self._unit:
            ratio, self._unit = self._unit / largest, largest
            self._sum, self._squares = self._sum * ratio, self._squares * ratio**2
        if largest:
            scaled = terms / self._unit
            self._sum += float(scaled.sum())
            self._squares += float(scaled @ scaled)

    @property
    def mean(self) -> float:
        return min(self._unit * self._sum / self.count, 1.0) if self._sum > 0 else 0.0

    @property
    def effective_hits(self) -> float:
        """The effective number of non-zero terms."""
        return self._sum**2 / self._squares if self._sum > 0 else 0.0

    @property
    def cov(self) -> float:
        if not self.mean or self.count < 2:
            return math.inf
        spread = max(1 / self.effective_hits - 1 / self.count, 0.0) * self.count / (self.count - 1)
        # Even equal terms, as on a sphere, carry the error in the position of a root.
        return math.sqrt(spread) if self.binomial else max(math.sqrt(spread), 1e-4)

    def interval(self) -> tuple[float, float]:
        """The 95% interval: Clopper–Pearson for counts, and Student's on the logarithm for skewed terms."""
        if self.binomial or not self.mean:
            hits = round(self.mean * self.count)
            low = betaincinv(hits, self.count - hits + 1, 0.025) if hits else 0.0
            high = betaincinv(hits + 1, self.count - hits, 0.975) if hits < self.count else 1.0
            return float(low), float(high)
        factor = math.exp(min(stdtrit(max(self.effective_hits - 1, 1.0), 0.975) * self.cov, 700))
        return self.mean / factor, min(self.mean * factor, 1.0)
