"""The results of sampling histories."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.estimate import Estimate
from designpoint.reliability.histories.instants import Instants

_KEPT = 50_000


@dataclass(frozen=True, eq=False)
class Curve:
    """The probability of a first failure by each time, and the variances of these estimates."""

    times: Floats
    pf: Floats
    variances: Floats
    step_variances: Floats
    """The variance of each increment from the previous time."""

    @property
    def cov(self) -> Floats:
        return np.where(self.pf > 0, np.sqrt(self.variances) / np.maximum(self.pf, 1e-300), np.inf)


@dataclass(frozen=True, eq=False)
class Life:
    estimate: Estimate
    space: Instants
    posterior: Floats
    failures: Floats
    """Equally weighted points, given the evidence. ``failures`` are also failed, or nearest to failure."""
    log_evidence: float = 0.0
    """The logarithm of the prior mean of the likelihood, counting only survival
    and satisfied inequalities.
    """
    curve: Curve | None = None


class CurveSums:
    """Sums of independent terms.

    Each term is a row with one entry per time, and rows of zeros may be omitted.
    """

    def __init__(self, times: Floats) -> None:
        self._times, self._count, self._sums = times, 0, np.zeros((3, len(times)))

    def add(self, count: int, terms: Floats) -> None:
        self._count += count
        self._sums += [
            terms.sum(axis=0),
            (terms**2).sum(axis=0),
            (np.diff(terms, prepend=0.0) ** 2).sum(axis=0),
        ]

    def curve(self) -> Curve:
        mean, squares, step_squares = self._sums / max(self._count, 1)
        spreads = np.maximum([squares - mean**2, step_squares - np.diff(mean, prepend=0.0) ** 2], 0)
        return Curve(self._times, np.minimum(mean, 1.0), *spreads / max(self._count - 1, 1))


class WeightedPoints:
    """The first points of a weighted sample."""

    def __init__(self, dimension: int) -> None:
        self._points, self._weights = np.empty((0, dimension)), np.empty(0)

    def add(self, points: Floats, weights: Floats) -> None:
        if self._points.size < 20 * _KEPT and len(self._points) < _KEPT:
            self._points = np.vstack([self._points, points[weights > 0]])
            self._weights = np.append(self._weights, weights[weights > 0])

    def resampled(self, rng: np.random.Generator) -> Floats:
        """The same number of equally weighted points, in random order."""
        if not (size := len(self._weights)):
            return self._points
        marks = (rng.random() + np.arange(size)) / size * (1 - 1e-9) * self._weights.sum()
        return self._points[rng.permutation(np.searchsorted(np.cumsum(self._weights), marks))]
