"""The fibre section: axial force and moment from a plane distribution of strain.

Compression is positive here. Stress depends on the present strain alone, as in monotonic loading.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from designpoint.arrays import Floats
from designpoint.fe_models.column import Column
from designpoint.fe_models.kernels import kernel
from designpoint.fe_models.meshes import CORE, DEPTH_WALL, WIDTH_WALL

_STRIP, _DISC, _RING = 0, 1, 2
_GAUSS = np.array(np.polynomial.legendre.leggauss(16))


@dataclass(frozen=True)
class FibreLaw:
    """Stress against strain on either side of zero, each as rows of magnitudes (strain, stress) from (0, 0).

    Cubic splines join the rows, and a straight line carries on from the last.
    """

    compression: Floats
    tension: Floats


class FibreSection:
    """A column's section, bent in the plane of its depth.

    The fibres are Gauss points on either side of the neutral axis. They move with it, so the
    response has none of the ripples that fixed fibres give as they crack one by one.
    """

    def __init__(self, column: Column, laws: Mapping[int, FibreLaw]) -> None:
        self.half_depth = column.depth / 2
        self._pieces = [
            (part, (kind, low, high, width, _spline(laws[part].compression), _spline(laws[part].tension)))
            for part, kind, low, high, width in _pieces(column)
        ]

    def respond(
        self, strain: Floats, curvature: Floats, part: int | None = None, split: Floats | None = None
    ) -> Floats:
        """Rows N, M, ∂N/∂ε, ∂N/∂κ = ∂M/∂ε and ∂M/∂κ in N and mm, of the section or of one part.

        ``split`` places the fibres about these ordinates, in place of the neutral axes.
        """
        split = neutral_axis(strain, curvature) if split is None else split
        totals = np.zeros((5, len(strain)))
        for owner, piece in self._pieces:
            if part in (None, owner):
                _add_piece(totals, strain, curvature, split, _GAUSS, *piece)
        return totals


def neutral_axis(strain: Floats, curvature: Floats) -> Floats:
    return np.divide(-strain, curvature, out=np.full(len(strain), -np.inf), where=curvature != 0)


def _pieces(column: Column) -> list[tuple[int, int, float, float, float]]:
    """Part, kind, lowest and highest ordinate, and width (or a ring's thickness) of each piece."""
    wall, outer = float(column.thickness), column.depth / 2
    inner = outer - wall
    if column.circular:
        radii = inner + wall * (1 + np.array([-1, 1]) / np.sqrt(3)) / 2
        rings = [(WIDTH_WALL, _RING, -radius, radius, wall / 2) for radius in radii.tolist()]
        return [(CORE, _DISC, -inner, inner, 0.0), *rings]
    return [
        (CORE, _STRIP, -inner, inner, column.width - 2 * wall),
        (DEPTH_WALL, _STRIP, -inner, inner, 2 * wall),
        (WIDTH_WALL, _STRIP, inner, outer, float(column.width)),
        (WIDTH_WALL, _STRIP, -outer, -inner, float(column.width)),
    ]


def _spline(rows: Floats) -> Floats:
    """For each row: its strain, then the cubic's coefficients from there on, highest power first."""
    spline = CubicSpline(*rows.T, bc_type="natural")
    onward = [0.0, 0.0, float(spline(rows[-1, 0], 1)), rows[-1, 1]]
    return np.ascontiguousarray(np.vstack([rows[:, 0], np.column_stack([spline.c, onward])]))


@kernel
def _add_piece(
    totals: Floats,
    strains: Floats,
    curvatures: Floats,
    splits: Floats,
    gauss: Floats,
    kind: int,
    low: float,
    high: float,
    width: float,
    compression: Floats,
    tension: Floats,
) -> None:
    for section in range(len(strains)):
        strain, curvature = strains[section], curvatures[section]
        neutral = min(max(splits[section], low), high)
        # Round pieces are integrated over the angle whose sine is the ordinate.
        ends = (low, neutral, high) if kind == _STRIP else (-np.pi / 2, np.arcsin(neutral / high), np.pi / 2)
        for side in range(2):
            half = (ends[side + 1] - ends[side]) / 2
            for fibre in range(gauss.shape[1] if half > 0 else 0):
                y, area = ends[side] + half * (1 + gauss[0, fibre]), half * gauss[1, fibre]
                if kind == _STRIP:
                    area *= width
                else:
                    y = high * np.sin(y)
                    area *= 2 * (high**2 - y**2) if kind == _DISC else 2 * high * width
                local = strain + curvature * y
                law = compression if local >= 0 else tension
                k = np.searchsorted(law[0], abs(local), side="right") - 1
                x = abs(local) - law[0, k]
                force = (
                    area * np.sign(local) * (((law[1, k] * x + law[2, k]) * x + law[3, k]) * x + law[4, k])
                )
                stiffness = area * ((3 * law[1, k] * x + 2 * law[2, k]) * x + law[3, k])
                totals[0, section] += force
                totals[1, section] += force * y
                totals[2, section] += stiffness
                totals[3, section] += stiffness * y
                totals[4, section] += stiffness * y**2
