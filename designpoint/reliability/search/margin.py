"""The limit state as the search uses it, and the points that the search finds."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.estimate import LimitState
from designpoint.reliability.options import evaluate, whole_number


class OutOfCalls(Exception):
    """The next batch would exceed the budget."""


class Margin:
    """The limit state with its calls counted, and with its sign chosen to be positive at the median.

    The search always moves from the median to the *far side* of the surface. That is the failure region,
    unless the median itself has failed.
    """

    def __init__(self, g: LimitState, dimension: int, max_calls: int | None = None) -> None:
        self._g = g
        self.dimension = whole_number("dimension", dimension, 1)
        self.max_calls = math.inf if max_calls is None else whole_number("max_calls", max_calls, 1)
        self.calls = 0
        self.unknown_at: list[float] = []
        """The distance of each point where g had no value."""
        self.first_direction: Floats | None = None
        """The direction of the gradient at the median."""
        self.sign = 1.0
        self.at_median = math.nan
        self.nearest_beyond: Floats | None = None
        """Of all the points evaluated on the far side, the nearest to the median."""
        self.history: list[dict[str, Any]] = []

    def orient(self) -> bool:
        """Find the sign of g at the median, from nearby points if it is unknown there.

        Return False if that fails.
        """
        value = self.at(np.zeros(self.dimension))
        if math.isnan(value):
            around = self(np.outer([1e-3, -1e-3, 2e-3, -2e-3], generic_direction(self.dimension)))
            known = around[~np.isnan(around)]
            value = float(known.mean()) if len(known) else math.nan
        self.sign, self.at_median, self.nearest_beyond = -1.0 if value < 0 else 1.0, abs(value), None
        return not math.isnan(value)

    def __call__(self, u: Floats) -> Floats:
        if self.calls + len(u) > self.max_calls:
            raise OutOfCalls
        values = self.sign * evaluate(self._g, u)
        self.calls += len(u)
        self.unknown_at += np.linalg.norm(u[np.isnan(values)], axis=1).tolist()
        beyond = u[self.is_beyond(values)]
        if len(beyond):
            if self.nearest_beyond is not None:
                beyond = np.vstack([self.nearest_beyond, beyond])
            self.nearest_beyond = beyond[np.argmin(np.einsum("ij,ij->i", beyond, beyond))].copy()
        return values

    def at(self, u: Floats) -> float:
        if not u.any() and not math.isnan(self.at_median):
            return self.at_median
        return float(self(u[None])[0])

    def is_beyond(self, values: Floats | float) -> np.ndarray:
        """g = 0 is failure, so it lies on the far side only where the median is safe."""
        return np.less_equal(values, 0) if self.sign > 0 else np.less(values, 0)

    def record(self, distance: float) -> None:
        self.history.append({"calls": self.calls, "beta": self.sign * distance})


@dataclass(frozen=True, eq=False)
class Point:
    """A point of the surface at ``distance * direction``, where the far side begins."""

    distance: float
    direction: Floats
    algorithm: str
    slope: float | None = None
    """|∇g|, or None where the surface has no tangent plane that differences could find."""
    step: float = 0.0
    """The difference step that gave the slope."""
    looks_linear: bool = False

    @property
    def u(self) -> Floats:
        return self.distance * self.direction


def length(vector: Floats) -> float:
    """The Euclidean norm, safe from overflow and underflow in the squares."""
    return math.hypot(*vector.tolist())


def generic_direction(dimension: int) -> Floats:
    """A fixed unit vector that shares no symmetry with a limit state."""
    vector = np.sin(np.arange(1, dimension + 1) ** 2 * 0.7) + 0.3
    return vector / length(vector)
