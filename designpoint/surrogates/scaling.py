"""Scaling a table of runs, so that no surrogate depends on units."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from designpoint.arrays import Floats


@dataclass(frozen=True)
class Scale:
    """A scaling of each column to mean 0 and standard deviation 1. A constant column becomes zeros."""

    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, values: Floats) -> Scale:
        constant = np.ptp(values, axis=0) == 0
        centre = np.where(constant, values[0], values.mean(axis=0))
        # Dividing first keeps the squares finite for values such as 1e200.
        reach = np.where(constant, 1.0, np.abs(values - centre).max(axis=0))
        return cls(centre, np.where(constant, 1.0, reach * ((values - centre) / reach).std(axis=0)))

    def apply(self, values: ArrayLike) -> Floats:
        return (np.asarray(values, dtype=float) - self.centre) / self.spread

    def undo(self, scaled: Floats) -> Floats:
        return self.centre + self.spread * scaled


UNCHANGED = Scale(np.zeros(1), np.ones(1))


def in_blocks(function: Callable[[Floats], np.ndarray], points: Floats, width: int) -> np.ndarray:
    """Apply a function that needs ``width`` numbers per point, in blocks that fit the processor's cache."""
    rows = max(256, 2**15 // width)
    return np.concatenate([function(points[at : at + rows]) for at in range(0, max(len(points), 1), rows)])
