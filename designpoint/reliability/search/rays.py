"""The points where rays from the median cross the surface.

Only the sign of g is used, so any g is allowed.
"""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.search.margin import Margin, generic_direction, length

COARSE_RADII = (3.0, 6.0, 12.0, FARTHEST)
FINE_RADII = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.5, 9.5, 12.0, 16.0, 24.0, FARTHEST)


def fan(dimension: int, extra: int) -> Floats:
    """Unit vectors in opposite pairs: the axes, the main diagonal, and ``extra`` fixed scattered ones."""
    scattered = np.random.default_rng(0).standard_normal((extra, dimension))
    half = np.vstack([np.eye(dimension), np.ones(dimension), generic_direction(dimension), scattered])
    half /= np.linalg.norm(half, axis=1, keepdims=True)
    return np.unique(np.vstack([half, -half]) + 0.0, axis=0)


def crossings(
    margin: Margin, directions: Floats, radii: tuple[float, ...], first_only: bool = False
) -> Floats:
    """Points just on the far side, one for each ray that gets there, nearest first."""
    found, inner = [np.empty((0, margin.dimension))], 0.0
    for outer in radii:
        crossed = margin.is_beyond(margin(outer * directions))
        if crossed.any():
            found.append(_bisect(margin, directions[crossed], inner, outer, 4))
            if first_only:
                break
        directions, inner = directions[~crossed], outer
    points = np.vstack(found)
    return points[np.argsort(np.linalg.norm(points, axis=1), kind="stable")]


def pull_back(margin: Margin, beyond: Floats, halvings: int = 8) -> Floats:
    """Move a point on the far side toward the median, until it reaches the surface."""
    return _bisect(margin, beyond[None], 0.0, 1.0, halvings)[0] if length(beyond) else beyond


def _bisect(margin: Margin, directions: Floats, inner: float, outer: float, halvings: int) -> Floats:
    low, high = np.full(len(directions), inner), np.full(len(directions), outer)
    for _ in range(halvings):
        middle = (low + high) / 2
        crossed = margin.is_beyond(margin(middle[:, None] * directions))
        low, high = np.where(crossed, low, middle), np.where(crossed, middle, high)
    return high[:, None] * directions
