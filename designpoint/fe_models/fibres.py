"""The fibre section: axial force and moments from a plane distribution of strain.

Compression is positive here. Stress depends on the present strain alone, as in monotonic loading.
A section's three strains are that of its centre, and its curvatures times half the depth and half the
width. Its three forces are the axial force, and the moments over those same halves.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.column import Column
from designpoint.fe_models.kernels import kernel
from designpoint.fe_models.meshes import CORE
from designpoint.fe_models.sections import BARS, fixed_fibres
from designpoint.fe_models.splines import fit_spline, stress_at

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_CRUSHING = 0.004  # the core is integrated apart on either side of this strain, so that its peak is resolved


@dataclass(frozen=True)
class FibreLaw:
    """Stress against strain on either side of zero, each as rows of magnitudes (strain, stress) from (0, 0).

    Cubic splines join the rows, and a straight line carries on from the last.
    """

    compression: Floats
    tension: Floats


class FibreSection:
    """A column's section, bent in the plane of its depth, or in both planes if ``biaxial``.

    The core's fibres are chords parallel to the neutral axis, at Gauss points on either side of it.
    They move with it, so the response has none of the ripples that fixed fibres give as they crack.
    """

    def __init__(self, column: Column, laws: Mapping[int, FibreLaw], biaxial: bool = False) -> None:
        self.halves = np.array([column.depth, column.width]) / 2
        self.fibres = fixed_fibres(column, biaxial)
        self.fibres[:, 2:] /= self.halves
        deep, wide = (1 - column.thickness / self.halves).tolist()
        crushing = _CRUSHING * (1 + column.creep)
        self.core = (float(column.circular), deep, wide, column.depth * column.width / 4, crushing)
        sides = [(law.compression, law.tension) for law in laws.values()]
        self.laws = np.full((BARS + 1, 2, 1 + max(len(rows) for pair in sides for rows in pair), 5), np.inf)
        for part, pair in zip(laws, sides, strict=True):
            for side, rows in enumerate(pair):
                fit_spline(rows, self.laws[part, side])

    def respond(self, strains: Floats) -> tuple[Floats, Floats]:
        """The forces (n, 3) in N, and their tangents (n, 3, 3), at the strains (n, 3)."""
        return section_forces(strains, self.fibres, self.core, self.laws)

    def concrete_force(self, strains: Floats) -> Floats:
        return section_forces(strains, self.fibres[self.fibres[:, 0] == CORE], self.core, self.laws)[0][:, 0]


@kernel
def section_forces(
    strains: Floats, fibres: Floats, core: tuple[float, ...], laws: Floats
) -> tuple[Floats, Floats]:
    forces, tangents = np.zeros((len(strains), 3)), np.zeros((len(strains), 3, 3))
    pieces = np.zeros(len(fibres), dtype=np.intp)
    for node in range(len(strains)):
        centre, main, side = strains[node, 0], strains[node, 1], strains[node, 2]
        total = _core(centre, main, side, core, laws)
        for n in range(len(fibres)):
            area, y, x = fibres[n, 1], fibres[n, 2], fibres[n, 3]
            strain = centre + main * y + side * x
            stress, modulus, pieces[n] = stress_at(laws, int(fibres[n, 0]), strain, pieces[n])
            total = _with_fibre(total, area * stress, area * modulus, y, x, 0.0, 0.0)
        for i in range(3):
            forces[node, i] = total[i]
            for j in range(3):
                tangents[node, i, j] = total[3 + i + j + (i > 0 and j > 0)]
    return forces, tangents


@kernel
def _with_fibre(
    total: tuple[float, ...], force: float, stiffness: float, y: float, x: float, dy: float, dx: float
) -> tuple[float, ...]:
    """Three forces and the tangent's upper triangle, with a fibre that reaches (dy, dx) either way."""
    return (
        total[0] + force,
        total[1] + force * y,
        total[2] + force * x,
        total[3] + stiffness,
        total[4] + stiffness * y,
        total[5] + stiffness * x,
        total[6] + stiffness * (y * y + dy * dy / 3),
        total[7] + stiffness * (y * x + dy * dx / 3),
        total[8] + stiffness * (x * x + dx * dx / 3),
    )


@kernel
def _core(
    centre: float, main: float, side: float, core: tuple[float, ...], laws: Floats
) -> tuple[float, ...]:
    """The totals of a whole disc or a sharp rectangle. A level runs up the slope of the strain."""
    circular, deep, wide, scale, crushing = core
    slope = np.hypot(main, side)
    up, aside = (main / slope, side / slope) if slope > 0 else (1.0, 0.0)
    top = deep if circular else deep * abs(up) + wide * abs(aside)
    corner = top if circular else abs(deep * abs(up) - wide * abs(aside))
    neutral, crushed = _level(0.0, centre, slope, top), _level(crushing, centre, slope, top)
    total: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    k, lowest = 0, neutral if laws[CORE, 1, 0, 3] == 0 else -top
    for start, end in ((-top, -corner), (-corner, corner), (corner, top)):
        for bottom, upper in ((lowest, neutral), (neutral, crushed), (crushed, top)):
            low, high = max(start, bottom), min(end, upper)
            if high <= low:
                continue
            if circular:  # over the angle whose sine is the level
                low, high = np.arcsin(low / top), np.arcsin(high / top)
            for n in range(len(_POINTS)):
                level, height = low + (high - low) * (1 + _POINTS[n]) / 2, (high - low) * _WEIGHTS[n] / 2
                if circular:
                    level = top * np.sin(level)
                    right = np.sqrt(top * top - level * level)
                    left, height = -right, height * right
                else:
                    left, right = _chord(level, up, aside, deep, wide)
                middle, half = (left + right) / 2, (right - left) / 2
                stress, modulus, k = stress_at(laws, CORE, centre + slope * level, k)
                area = 2 * half * height * scale
                y, x = level * up - middle * aside, level * aside + middle * up
                total = _with_fibre(total, area * stress, area * modulus, y, x, -half * aside, half * up)
    return total


@kernel
def _level(strain: float, centre: float, slope: float, top: float) -> float:
    """Where the core has this strain, or else its nearer edge."""
    return min(max((strain - centre) / slope, -top), top) if slope > 0 else np.sign(strain - centre) * top


@kernel
def _chord(level: float, up: float, aside: float, deep: float, wide: float) -> tuple[float, float]:
    """The ends of a rectangle's chord, measured along it: where it first leaves either pair of sides."""
    left, right = -np.inf, np.inf
    for offset, drift, half in ((level * up, -aside, deep), (level * aside, up, wide)):
        if drift:
            left = max(left, -offset / drift - half / abs(drift))
            right = min(right, -offset / drift + half / abs(drift))
    return left, right
