"""The solid model: a stub column shortened between platens, past its greatest load."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from designpoint.arrays import Floats
from designpoint.errors import RunFailed
from designpoint.fe_models.body import Body, Response
from designpoint.fe_models.calibration import Calibration
from designpoint.fe_models.column import Column
from designpoint.fe_models.equilibrium import load_path
from designpoint.fe_models.meshes import CORE, HEX20, Indices, Layout, unit_column
from designpoint.fe_models.properties import core_concrete, materials_of
from designpoint.fe_models.replay import replayed_loads
from designpoint.fe_models.solution import Fields, Solution, Variant

_PLATEN_FRICTION = 0.1  # makes a plain cube 12 % stronger than a prism twice as high
_STEPS = 26
_STEPS_TO_CRUSHING = 10
_STEPS_PAST_PEAK = 3  # all that the interpolation of the peak reads
_SPENT = 0.9  # a load that has fallen to this share of its peak does not come back


def solve_solid(
    column: Column, calibration: Calibration, refinement: float = 1, variants: Sequence[Variant] = ()
) -> Solution:
    """The load curve of a concentric stub. ``refinement`` divides the size of the cells.

    Raises ``RunFailed`` unless the solve passes a peak or reaches the strain limit.
    """
    layout = Layout(
        column.circular, across=max(1, round(2 * refinement)), layers=max(3, round(4 * refinement))
    )
    body = _stub(column, calibration, layout)
    path, shares, loads = [], [(0.0, 0.0)], [0.0]
    try:
        for response in load_path(body, strain_steps(column, calibration)):
            path.append(response)
            shares.append(body.shares(response.stress))
            loads.append(sum(shares[-1]))
            if _past_peak(loads) and loads[-1] < _SPENT * max(loads):
                break
    except RunFailed:
        if not _past_peak(loads) or loads[-1] > loads[-2]:
            raise
    steel, concrete = np.array(shares).T / 1000
    return Solution(
        capacity=interpolated_peak(steel + concrete),
        peaked=loads[-1] < max(loads),
        x=100 * np.array([0.0, *(response.strain for response in path)]),
        x_label="mean axial strain (%)",
        steel=steel,
        concrete=concrete,
        fields=_whole_column(body, path[int(np.argmax(loads)) - 1]),
        changes=_changes(body, path, np.array(loads), variants),
    )


def _stub(column: Column, calibration: Calibration, layout: Layout) -> Body:
    return Body(column, layout, materials_of(column, calibration), _PLATEN_FRICTION)


def _changes(body: Body, path: list[Response], loads: Floats, variants: Sequence[Variant]) -> list[float]:
    """How each variant's capacity differs, in kN. A step that was cut cannot be replayed."""
    path = path[: int(loads.argmax()) + _STEPS_PAST_PEAK]
    if not variants or any(response.in_pieces for response in path):
        return []
    others = [(_stub(*variant, body.continuum.layout), strain_steps(*variant)) for variant in variants]
    own = interpolated_peak(loads[: len(path) + 1])
    return [(interpolated_peak(row) - own) / 1000 for row in replayed_loads(body, path, others)]


def strain_steps(column: Column, calibration: Calibration) -> Floats:
    """Mean strains: even steps until the concrete crushes, then ever longer ones to the limit.

    They are a smooth function of the column. Steps chosen by the solver would make capacity jump.
    """
    limit = column.strain_limit
    first = min(core_concrete(column, calibration).peak_strain / _STEPS_TO_CRUSHING, limit / _STEPS)
    count = np.arange(1, _STEPS + 1)
    return first * count + (limit - first * _STEPS) * (count / _STEPS) ** 6


def interpolated_peak(loads: Floats) -> float:
    """The greatest value of a smooth curve through evenly spaced loads, which uses near neighbours only."""
    slopes = np.gradient(loads, edge_order=2)
    slopes[2:-2] = (loads[:-4] - 8 * loads[1:-3] + 8 * loads[3:-1] - loads[4:]) / 12
    curve = CubicHermiteSpline(np.arange(len(loads)), loads, slopes)
    return float(np.nanmax([loads.max(), *curve(curve.derivative().roots(extrapolate=False))]))


def _past_peak(loads: list[float]) -> bool:
    return int(np.argmax(loads)) < len(loads) - _STEPS_PAST_PEAK


def _whole_column(body: Body, response: Response) -> Fields:
    """Mirror the solved eighth in its three planes of symmetry."""
    layout, continuum = body.continuum.layout, body.continuum
    nodes = layout.nodes(body.column)
    moved = np.zeros_like(nodes)
    moved[layout.cells()[:, *HEX20.T]] = continuum.at_nodes(body.displacement(response.strain, response.free))
    sources, signs, cells = _mirrored(layout)
    normal = response.stress[:, :, :3]
    deviator = np.concatenate(
        [normal - normal.mean(axis=2, keepdims=True), response.stress[:, :, 3:]], axis=2
    )
    at_points = {
        "axial_stress_MPa": normal[:, :, 2],
        "lateral_stress_MPa": normal[:, :, :2].mean(axis=2),
        "von_mises_stress_MPa": np.sqrt(1.5) * np.linalg.norm(deviator, axis=2),
    }
    cell_data = {
        name: np.average(value, axis=1, weights=continuum.volumes) for name, value in at_points.items()
    }
    cell_data["is_steel"] = (layout.parts() != CORE).astype(float)
    return Fields(
        points=(signs * nodes[sources]).round(6) + 0.0,
        cell_type="hexahedron20",
        cells=cells,
        point_data={"displacement": signs * moved[sources]},
        cell_data={name: np.tile(values, 8) for name, values in cell_data.items()},
    )


@lru_cache(maxsize=6)
def _mirrored(layout: Layout) -> tuple[Indices, Indices, Indices]:
    """For each node of the whole column, the node that it mirrors and its signs; and the cells' nodes."""
    grid, nodes = layout.cells(), layout.nodes(unit_column(layout.circular))
    mirrors = np.array(list(itertools.product((1, -1), repeat=3)))
    # An odd number of reflections turns a cell inside out; reversing one of its axes corrects that.
    cells = [
        grid[:, :: mirror.prod()][:, *HEX20.T] + copy * len(nodes) for copy, mirror in enumerate(mirrors)
    ]
    used = np.concatenate(cells).ravel()
    places = (mirrors[:, None] * nodes).reshape(-1, 3)[used].round(6) + 0.0
    _, first, numbers = np.unique(places, axis=0, return_index=True, return_inverse=True)
    copies, sources = np.divmod(used[first], len(nodes))
    return sources, mirrors[copies], numbers.reshape(-1, 20)
