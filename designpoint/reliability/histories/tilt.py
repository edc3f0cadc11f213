"""A tilted density: in half of the samples, a varying load is drawn as its extreme over the period.

A failure that needs a rare load is far rarer among instants than among histories. Without the tilt, a
population of instants would hold only the failures of weak structures, which last all the time.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from designpoint.arrays import Floats
from designpoint.reliability.histories.problem import HistoryProblem

_SIZES = np.linspace(0, 30, 3001)
_MOST_TILTS = 4


@dataclass(frozen=True)
class Tilt:
    column: int
    count: float
    """The number of values that the variable takes. With 1, the tilt has no effect."""

    def __call__(self, points: Floats) -> Floats:
        """Tilt standard normal points. Both signs are treated alike."""
        if self.count == 1:
            return points
        tails, tilted = 2 * ndtr(-_SIZES[1:]), points.copy()
        ordinary = -ndtri((tails - np.expm1(self.count * np.log1p(-tails))) / 4)
        z = points[:, self.column]
        tilted[:, self.column] = np.sign(z) * np.interp(np.abs(z), np.append(0.0, ordinary), _SIZES)
        return tilted

    def weights(self, tilted: Floats) -> Floats:
        """The standard normal density divided by the tilted density."""
        within = 1 - 2 * ndtr(-np.abs(tilted[:, self.column]))
        return 2 / (1 + self.count * within ** (self.count - 1))


def tilts_of(problem: HistoryProblem) -> list[Tilt]:
    """The tilts of the fastest variables. There is always at least one."""
    scales = {**problem.renewals, **problem.correlation_lengths}
    counts = {column: math.ceil((problem.end - problem.survived) / scale) for column, scale in scales.items()}
    tilts = [Tilt(column, count) for column, count in counts.items() if count > 2]
    return sorted(tilts, key=lambda tilt: -tilt.count)[:_MOST_TILTS] or [Tilt(0, 1)]
