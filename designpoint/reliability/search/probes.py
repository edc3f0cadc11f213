"""A few calls around a design point that test FORM's assumptions: a minimum on a nearly flat surface."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from designpoint.arrays import Floats
from designpoint.reliability.normal import hazard
from designpoint.reliability.search.differences import tangent_basis
from designpoint.reliability.search.margin import Margin, Point, generic_direction, length


@dataclass(frozen=True)
class Shape:
    """How far the surface lies behind its tangent plane, one unit each way along each tangent."""

    point: Point
    tangents: Floats
    offsets: Floats
    """One row for the tangents and one for their opposites; 0 where g is unknown."""
    flat: bool = False

    def correction(self, offsets: Floats | None = None) -> float:
        """A rough Pf / Φ(−β): Hohenbichler's factor, with a parabola through each probe."""
        bends = 2 * (self.offsets if offsets is None else offsets)
        factors = np.maximum(1 + hazard(self.point.distance) * bends, 0.02) ** -0.5
        return math.exp(np.clip(np.log(factors.mean(axis=0)).sum(), -300, 300))

    def nearer_start(self) -> Floats | None:
        """A new starting point, if a probe shows that the surface bends inside the sphere of radius β."""
        if not self.offsets.size:
            return None
        side, row = np.unravel_index(np.argmin(self.offsets), self.offsets.shape)
        return off_saddle(self.point, (1 - 2 * side) * self.tangents[row], 2 * self.offsets[side, row])


def off_saddle(point: Point, tangent: Floats, curvature: float) -> Floats | None:
    """The nearest point of the parabola with this curvature, unless that is the design point itself."""
    beta = point.distance
    if 1 + beta * curvature > -0.01:
        return None
    aside = min(math.sqrt(-2 * (1 + beta * curvature)) / -curvature, beta / 2)
    return max(beta + curvature * aside**2 / 2, 0.0) * point.direction + aside * tangent


def probe_shape(margin: Margin, point: Point) -> Shape:
    """Probe the surface in 2(d − 1) calls.

    One call is enough if g has been linear and is linear there too.
    """
    tangents = tangent_basis(point.direction)
    level = np.zeros((2, len(tangents)))
    if point.slope is None:
        return Shape(point, tangents, level)
    if point.looks_linear:
        aside = generic_direction(len(tangents)) @ tangents if len(tangents) else 0.0
        if abs(margin.at(point.u + point.direction + 2 * aside) / point.slope + 1) < 1e-5:
            return Shape(point, tangents, level, flat=True)
    values = margin(point.u + np.vstack([tangents, -tangents])).reshape(level.shape)
    return Shape(
        point, tangents, np.clip(np.nan_to_num(values), -1e6 * point.slope, 1e6 * point.slope) / point.slope
    )


def depth_behind(margin: Margin, point: Point) -> str:
    """Whether the far side is "deep" enough for the probability that FORM gives it, "thin" or "absent"."""
    deep = 1.5 / hazard(point.distance)
    for depth, verdict in ((deep, "deep"), (min(deep / 2, max(0.01, point.step)), "thin")):
        value = margin.at(point.u + depth * point.direction)
        if margin.is_beyond(value) or math.isnan(value):
            return verdict
    nearest = margin.nearest_beyond
    return "thin" if nearest is not None and point.distance and length(nearest - point.u) < 0.1 else "absent"


def other_region(margin: Margin, point: Point) -> Floats | None:
    """Find another direction in which the far side is near enough to add a tenth to Pf.

    It is looked for where symmetry would put it: opposite the design point, and at the mirror image of that
    point in the first direction of the search.
    """
    radius = -float(ndtri_exp(log_ndtr(-point.distance) - math.log(10)))
    directions = [-point.direction]
    if (axis := margin.first_direction) is not None:
        mirrored = 2 * (axis @ point.direction) * axis - point.direction
        if radius * (mirrored @ point.direction) < point.distance - 0.5:
            directions.append(mirrored)
    beyond = np.array(directions)[margin.is_beyond(margin(radius * np.array(directions)))]
    return beyond[0] if len(beyond) else None
