"""The member model: a slender, eccentric or reinforced column, followed until it loses its stability."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.axis import hinged_axis
from designpoint.fe_models.beam import Beam, State
from designpoint.fe_models.calibration import Calibration
from designpoint.fe_models.column import Column
from designpoint.fe_models.fibre_laws import fibre_laws
from designpoint.fe_models.fibres import FibreLaw, FibreSection
from designpoint.fe_models.solution import Fields, Solution, Variant
from designpoint.fe_models.stability import follow, load_changes

_PINNED_ELEMENTS = 5
_RESTRAINED_ELEMENTS = 12  # these must resolve a hinge that forms inside the span
_SQUARE = 0.01  # a column whose planes differ by less than this is bowed in the plane of its depth

type Sides = tuple[int, int]
"""For each plane, 1 for the bow of ``initial_bow`` and −1 for the opposite one."""


def solve_member(
    column: Column, calibration: Calibration, refinement: float = 1, variants: Sequence[Variant] = ()
) -> Solution:
    """The greatest load at which a braced column is stable. ``refinement`` divides the element length.

    The weakest of the cases that the inputs leave open governs.
    Raises ``RunFailed`` unless the solve passes a peak or reaches the strain limit.
    """
    cases = [
        (each, sides, *load_path(each, calibration, refinement, sides)) for each, sides in _open_cases(column)
    ]
    solved, sides, beam, path = min(cases, key=lambda case: max(state.load for state in case[3]))
    if solved.creep != column.creep:
        column, variants = solved, [(replace(other, creep=0.0), constants) for other, constants in variants]
    strongest = max(path, key=lambda state: state.load)
    peaked = strongest.control < column.strain_limit
    others = (
        beam_of(
            other,
            fibre_laws(other, constants, (column, calibration)),
            constants.bow,
            refinement,
            column,
            sides,
        )
        for other, constants in variants
    )
    changes = load_changes(beam, strongest, peaked, others) if variants else []
    starts = [other.creep > column.creep == 0 for other, _ in variants]  # the first creep cannot add either
    shown = [  # without the crowd of states that closed in on a bifurcation
        state
        for state, following in zip(path, [*path[1:], None], strict=True)
        if following is None or state is strongest or following.control > 1.002 * state.control
    ]
    curvatures, history = beam.curvature(strongest.unknowns), np.array([state.unknowns for state in shown])
    critical = int((curvatures**2).sum(axis=0).argmax())
    concrete = beam.section.concrete_force(beam.strains(history)[:, critical].copy()) / 1000
    deflections = beam.deflection(history)
    sideways = np.abs(deflections[-1]).max(axis=1).argmax() == 1
    return Solution(
        capacity=strongest.load / 1000,
        peaked=peaked,
        x=np.sqrt((deflections**2).sum(axis=1).max(axis=1)),
        x_label=f"greatest deflection{', mostly sideways' * int(sideways)} (mm)",
        steel=history[:, -1] / 1000 - concrete,
        concrete=concrete,
        fields=_axis_fields(beam, strongest.unknowns),
        changes=[
            min(change, 0) / 1000 if creeps else change / 1000
            for creeps, change in zip(starts, changes, strict=False)
        ],
    )


def _open_cases(column: Column) -> Iterator[tuple[Column, Sides]]:
    """What the inputs leave open: the age of the concrete at loading, and the side of the bow in each plane.

    Creep can delay the crushing of a yielding end, but the load may as well come before the concrete has
    crept. Beside a spring, the eccentricities do not tell which side of the bow is worse.
    """
    main, side = (
        (1, -1) if any(column.restraints) and bow is None and any(ends) else (1,)
        for bow, ends in zip((column.bow, column.side_bow), _eccentricities(column), strict=True)
    )
    ages = [column, replace(column, creep=0.0)] if column.creep else [column]
    return product(ages, product(main, side))


def load_path(
    column: Column, calibration: Calibration, refinement: float = 1, sides: Sides = (1, 1)
) -> tuple[Beam, list[State]]:
    beam = beam_of(column, fibre_laws(column, calibration), calibration.bow, refinement, sides=sides)
    return beam, follow(beam, column.strain_limit)


def beam_of(
    column: Column,
    laws: Mapping[int, FibreLaw],
    bow_ratio: float,
    refinement: float = 1,
    like: Column | None = None,
    sides: Sides = (1, 1),
) -> Beam:
    """The column as a beam. A variant keeps the planes, and the side of the bow, of the column ``like``."""
    like = like or column
    elements = _RESTRAINED_ELEMENTS if any(like.restraints) else _PINNED_ELEMENTS
    hinge = math.sqrt(column.width * column.depth) / column.length
    axis = hinged_axis(max(2, round(elements * refinement)), hinge, column.restraints)
    planes = 2 if any(_eccentricities(like)[1]) or initial_bow(like, bow_ratio, like)[1] else 1
    wave = np.sin(np.pi * axis.stations)
    offsets = [
        bottom + (top - bottom) * axis.top_share + side * bow * wave
        for (bottom, top), bow, side in zip(
            _eccentricities(column), initial_bow(column, bow_ratio, like), sides, strict=True
        )
    ]
    springs = (1e6 * column.end_spring_bottom, 1e6 * column.end_spring_top)
    return Beam(
        FibreSection(column, laws, planes == 2), axis, column.length, np.array(offsets[:planes]), springs
    )


def initial_bow(column: Column, bow_ratio: float, like: Column) -> tuple[float, float]:
    """The bow along the depth and the width. Unless given, it is ``bow_ratio`` √(length × side).

    That stands for crookedness, which grows with the length, and for errors of centring, which do not.
    Without a ``side_bow``, it turns smoothly towards the eccentricity and towards the weaker plane.
    """
    bars_narrower = (column.bar_side_inset or column.bar_inset) - column.bar_inset
    deeper = math.log(column.depth / column.width) + bars_narrower / column.width
    main, side = (math.hypot(*ends) for ends in _eccentricities(column))
    main, side = main / column.depth + max(-deeper, 0) + _SQUARE, side / column.width + max(deeper, 0)
    turn = math.atan2(side, main) if column.side_bow is None else 0.0
    sizes = [
        bow_ratio * math.sqrt(column.length * size) if column.bow is None else column.bow
        for size in (column.depth, column.width)
    ]
    worse, worse_side = (math.copysign(1, sum(ends)) for ends in _eccentricities(like))
    return (
        sizes[0] * math.cos(turn) * (worse if column.bow is None else 1),
        abs(sizes[1]) * math.sin(turn) * worse_side if column.side_bow is None else column.side_bow,
    )


def _eccentricities(column: Column) -> tuple[tuple[float, float], ...]:
    return (
        (column.eccentricity_bottom, column.eccentricity_top),
        (column.side_eccentricity_bottom, column.side_eccentricity_top),
    )


def _axis_fields(beam: Beam, unknowns: Floats) -> Fields:
    """The bowed axis as a line of cells. It bulges away from the line of thrust."""
    stations, offsets = beam.axis.stations, beam.offsets
    strain, across = unknowns[: len(stations)], slice(1, None if len(offsets) == 2 else 0, -1)  # y, then x
    points, displacement = np.zeros((2, len(stations), 3))
    points[:, across] = (offsets[:, :1] * (1 - stations) + offsets[:, -1:] * stations - offsets).T
    points[:, 2] = beam.length * stations
    displacement[:, across] = -beam.deflection(unknowns).T
    displacement[1:, 2] = ((points[:-1, 2] - points[1:, 2]) * (strain[1:] + strain[:-1]) / 2).cumsum()
    point_data = {"displacement": displacement, "axial_strain": -strain}
    for plane, curvature, moment in zip(
        ("", "side_"), beam.curvature(unknowns), beam.moment(unknowns), strict=False
    ):
        point_data |= {f"{plane}curvature_per_mm": curvature, f"{plane}moment_kNm": moment / 1e6}
    cells = np.arange(len(stations) - 1)[:, None] + (0, 1)
    return Fields(points=points, cell_type="line", cells=cells, point_data=point_data, cell_data={})
