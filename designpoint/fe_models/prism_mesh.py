"""The discretisation of a slice of a long column, as plain arrays for compiled code."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.fe_models.body import equations_of
from designpoint.fe_models.continuum import continuum_of
from designpoint.fe_models.meshes import Indices, Layout, unit_column

IN_PLANE = (0, 1, 5)  # of the Mandel components


class PrismMesh(NamedTuple):
    """Each array but the last has a row for each integration point, sorted by part."""

    operator: Floats
    """From the unknowns to the point's strains ``IN_PLANE``."""
    areas: Floats
    starts: Indices
    """The first point of each part, and then the count."""


def prism_mesh(circular: bool, width: float, depth: float, thickness: float) -> PrismMesh:
    return _rings(width / 2, thickness) if circular else _quarter(width, depth, thickness)


def _rings(outer: float, thickness: float) -> PrismMesh:
    """A round slice is axisymmetric: a uniform core and two rings, each linear in its radial movement."""
    inner, across = outer - thickness, 2 / thickness
    first, second = 0.5 / (inner + thickness / 4), 0.5 / (outer - thickness / 4)  # for the rings' hoop strain
    operator = [
        [[1 / inner, 0, 0], [1 / inner, 0, 0], [0, 0, 0]],
        [[-across, across, 0], [first, first, 0], [0, 0, 0]],
        [[0, -across, across], [0, second, second], [0, 0, 0]],
    ]
    areas = np.pi / 4 * np.array([inner**2, thickness / (2 * first), thickness / (2 * second)])
    return PrismMesh(np.array(operator), areas, np.array([0, 1, 3, 3]))


def _quarter(width: float, depth: float, thickness: float) -> PrismMesh:
    """The cells are rectangles, so those of the unit column need only be stretched."""
    unit, in_wall, axes = _unit_quarter()
    column = unit_column(circular=False)
    core = (np.array([width, depth]) / 2 - thickness) / (column.width / 2 - column.thickness)
    stretch = np.where(in_wall, thickness / column.thickness, core)
    operator = unit.operator / stretch.take(axes, axis=1)
    return PrismMesh(operator, unit.areas * stretch[:, 0] * stretch[:, 1], unit.starts)


@cache
def _unit_quarter() -> tuple[PrismMesh, Mask, Indices]:
    """One layer of the solid's bricks, whose strain operator dolfinx tabulates.

    With it come, for each point, whether it lies past the core along x and along y; and for each entry of a
    point's operator, the axis along which it differentiates.
    """
    layout, column = Layout(False, across=1, layers=1), unit_column(circular=False)
    continuum = continuum_of(layout)
    continuum.move_to(column)
    numbers = equations_of(layout, True, False)[continuum.dofs]
    gather = numbers[:, None, :, None] == np.arange(numbers.max() + 1)
    order = np.argsort(layout.parts(), kind="stable")
    lower = continuum.points[0, :, 2] < 0.5  # the upper points repeat them
    operator = continuum.strain_operator.reshape(-1, 8, 6, 60)[:, lower][:, :, IN_PLANE] @ gather
    mesh = PrismMesh(
        np.concatenate(operator[order]),
        2 * continuum.volumes[order][:, lower].ravel(),
        4 * np.searchsorted(layout.parts()[order], np.arange(4)),
    )
    points, along_x = np.concatenate(continuum.points[order][:, lower, :2]), mesh.operator[:, 0].any(axis=0)
    axes = np.where(along_x, [[0], [1], [1]], [[0], [1], [0]])  # the shear strain is ∂u/∂y + ∂v/∂x
    return mesh, points > column.width / 2 - column.thickness, axes
