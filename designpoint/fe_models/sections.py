"""Where the fixed fibres of a section lie: the tube, the bars, and the concrete that these displace."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.column import Column
from designpoint.fe_models.meshes import CORE, DEPTH_WALL, WIDTH_WALL
from designpoint.tubes import bar_centres

BARS = 3
"""The part of a member's section that the solid model lacks."""

# Two Gauss layers through the wall. Their fibres differ in number, so that they do not yield in pairs.
_LAYERS = ((0.5 - 0.5 / math.sqrt(3), 6), (0.5 + 0.5 / math.sqrt(3), 8))

type Fibre = tuple[int, float, float, float]


def fixed_fibres(column: Column, biaxial: bool) -> Floats:
    """Rows of part, area, and place along the depth and the width, in mm.

    The core counts as a whole disc or a sharp rectangle, so concrete that is absent has a negative area.
    In plane bending, fibres at one depth may be merged, and all lie on the axis of symmetry.
    """
    quarter = _wall(column, biaxial)
    if not column.circular and column.corner_radius > column.thickness:
        quarter += _rounded_off(column)
    mirrors = [(1, 1, y, x) for y in (1, -1) for x in (1, -1)] if biaxial else [(1, 2, 1, 0), (1, 2, -1, 0)]
    fibres = (np.array(mirrors)[:, None] * np.array(quarter)).reshape(-1, 4)
    if not column.bar_diameter:
        return fibres
    area = math.pi * column.bar_diameter**2 / 4
    centres = bar_centres(column.bar_count, column.circular, *column.bar_reach)
    bars = [(part, sign * area, y, x * biaxial) for part, sign in ((BARS, 1), (CORE, -1)) for x, y in centres]
    return np.vstack([fibres, bars])


def _wall(column: Column, biaxial: bool) -> list[Fibre]:
    """A quarter of the tube. Each layer is two straight pieces and an arc, of which any may vanish."""
    fibres: list[Fibre] = []
    outer_radius = column.width / 2 if column.circular else column.corner_radius
    layer = column.thickness / 2
    for share, count in _LAYERS:
        inset = share * column.thickness
        top, side, radius = column.depth / 2 - inset, column.width / 2 - inset, max(outer_radius - inset, 0.0)
        high, wide = top - radius, side - radius
        if not column.circular:
            fibres += [(DEPTH_WALL, layer * high * w, high * s, side) for s, w in _gauss(count)]
            fibres += [
                (WIDTH_WALL, layer * wide * w, top, wide * s) for s, w in _gauss(count if biaxial else 1)
            ]
        for sine, cosine in _arc(count) if radius else ():
            part = WIDTH_WALL if column.circular or sine > cosine else DEPTH_WALL
            area = layer * radius * math.pi / 2 / count
            fibres.append((part, area, high + radius * sine, wide + radius * cosine))
    return fibres


def _rounded_off(column: Column) -> list[Fibre]:
    """The concrete that a rounded corner takes from a sharp one, in wedges about the arc's centre."""
    radius = column.corner_radius - column.thickness
    high, wide = (side / 2 - column.corner_radius for side in (column.depth, column.width))
    sine, cosine = np.array(_arc(8)).T
    reach = 1 / np.maximum(sine, cosine)
    areas = (1 - math.pi / 4) * radius**2 * (reach**2 - 1) / (reach**2 - 1).sum()
    arms = 2 / 3 * radius * (reach**3 - 1) / (reach**2 - 1)
    return [(CORE, -a, high + y, wide + x) for a, y, x in zip(areas, arms * sine, arms * cosine, strict=True)]


@cache
def _gauss(count: int) -> list[tuple[float, float]]:
    """Points and weights on [0, 1]: one half of Gauss's rule on [−1, 1]."""
    points, weights = np.polynomial.legendre.leggauss(2 * count)
    return list(zip(points[count:].tolist(), weights[count:].tolist(), strict=True))


@cache
def _arc(count: int) -> list[tuple[float, float]]:
    angles = [(k + 0.5) * math.pi / 2 / count for k in range(count)]
    return [(math.sin(angle), math.cos(angle)) for angle in angles]
