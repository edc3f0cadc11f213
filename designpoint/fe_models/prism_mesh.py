"""The discretisation of a slice of a long column, as plain arrays for compiled code."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.body import equations_of
from designpoint.fe_models.column import Column
from designpoint.fe_models.continuum import continuum_of
from designpoint.fe_models.meshes import Indices, Layout

IN_PLANE = (0, 1, 5)  # of the Mandel components


class PrismMesh(NamedTuple):
    """Each array but the last has a row for each integration point, sorted by part."""

    operator: Floats
    """From the unknowns of the point's cell to its strains ``IN_PLANE``."""
    equations: Indices
    """The numbers of those unknowns. The operator is zero where a cell has fewer than the others."""
    areas: Floats
    starts: Indices
    """The first point of each part, and then the count."""


@lru_cache(maxsize=8)
def prism_mesh(circular: bool, width: float, depth: float, thickness: float) -> PrismMesh:
    return _rings(width / 2, thickness) if circular else _quarter(width, depth, thickness)


def _rings(outer: float, thickness: float) -> PrismMesh:
    """A round slice is axisymmetric: a uniform core and two rings, each linear in its radial movement."""
    radii = outer - thickness * np.array([1, 0.5, 0])
    middles = (radii[1:] + radii[:-1]) / 2
    operator = np.zeros((3, 3, 2))
    operator[0, :2, 0] = 1 / radii[0]
    operator[1:, 0] = -2 / thickness, 2 / thickness
    operator[1:, 1] = 0.5 / middles[:, None]
    areas = np.pi / 4 * np.diff(radii**2, prepend=0)
    return PrismMesh(operator, np.array([[0, 1], [0, 1], [1, 2]]), areas, np.array([0, 1, 3, 3]))


def _quarter(width: float, depth: float, thickness: float) -> PrismMesh:
    """One layer of the solid's bricks, whose strain operator dolfinx tabulates."""
    layout, gather, equations = _topology()
    continuum = continuum_of(layout)
    continuum.move_to(Column(False, width, depth, thickness, length=2.0, fc=1.0, fy=1.0))
    order = np.argsort(layout.parts(), kind="stable")
    lower = continuum.points[0, :, 2] < 0.5  # the upper points repeat them
    operator = continuum.strain_operator.reshape(-1, 8, 6, 60)[:, lower][:, :, IN_PLANE] @ gather[:, None]
    return PrismMesh(
        np.ascontiguousarray(operator[order].reshape(-1, 3, gather.shape[-1])),
        np.repeat(equations[order], 4, axis=0),
        2 * continuum.volumes[order][:, lower].ravel(),
        4 * np.searchsorted(layout.parts()[order], np.arange(4)),
    )


@cache
def _topology() -> tuple[Layout, Floats, Indices]:
    """The layout; and for each cell, the sum over nodes above one another, and its equations."""
    layout = Layout(False, across=1, layers=1)
    numbers = equations_of(layout, True, False)[continuum_of(layout).dofs]
    own = [np.setdiff1d(row, [-1]) for row in numbers]
    equations = np.array([np.pad(row, (0, 16 - len(row)), constant_values=-1) for row in own])
    gather = (numbers[:, :, None] == equations[:, None]) & (equations[:, None] >= 0)
    return layout, gather.astype(float), np.maximum(equations, 0)
