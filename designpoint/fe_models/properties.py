"""From a column's two strengths to the constants of its material laws."""

from __future__ import annotations

import math
from dataclasses import replace

from designpoint.fe_models.calibration import Calibration
from designpoint.fe_models.column import Column
from designpoint.fe_models.concrete import Concrete
from designpoint.fe_models.meshes import CORE, DEPTH_WALL, WIDTH_WALL
from designpoint.fe_models.steel import Steel

_CYLINDER = 150.0  # mm
_RING_BUCKLING = 0.2  # a round wall buckles as it yields when D/t is this many times E/fy
_MOST_DILATANCY = 1.5  # about that of associated flow
_LEAST_RESERVE = 1e-3  # MPa; in the tails of a study, fy may pass fu


def core_concrete(column: Column, calibration: Calibration) -> Concrete:
    """Young's modulus is Eurocode 2's, and the peak strain is near its 0.7 fc^0.31 ‰ (both from memory).

    Concrete dilates less under the pressure that a strong tube can exert.
    """
    strength = calibration.in_place * column.fc * size_factor(column, calibration)
    return Concrete(
        strength=strength,
        young=column.concrete_modulus or 22_000 * (strength / 10) ** 0.3,
        peak_plastic_strain=0.0012 * math.exp(-strength / 150),
        dilatancy=min(calibration.dilatancy / column.confinement**calibration.restraint, _MOST_DILATANCY),
        friction=calibration.friction,
    )


def size_factor(column: Column, calibration: Calibration) -> float:
    """A core larger than a test cylinder is weaker. The tests show it in flat-sided tubes only."""
    if column.circular:
        return 1.0
    return (1 + (math.sqrt(column.core_area) / _CYLINDER) ** 4) ** (-calibration.size_effect / 4)


def tube_steel(column: Column, calibration: Calibration) -> Steel:
    """The steel where it cannot buckle. The usual fu − fy follows the 587 tested tubes that state both."""
    usual = 115 * math.exp((300 - column.fy) / 700)
    reserve = usual if column.fu is None else max(column.fu - column.fy, _LEAST_RESERVE)
    return Steel(column.fy, calibration.knee, reserve / calibration.hardening, reserve, column.steel_modulus)


def bar_steel(column: Column) -> Steel:
    """Hot-rolled bars of ductility class B, which the concrete keeps from buckling."""
    return Steel(column.fs, exponent=30, hardening=2 * column.fs, reserve=0.08 * column.fs, young=200_000)


def wall_steel(column: Column, side: float, calibration: Calibration) -> Steel:
    """The steel of a compressed wall, weakened for its local buckling.

    With λ the wall's slenderness, its strength tends to fy/λ, as in von Kármán's effective width.
    A wall that reaches fy may still buckle before it hardens. Both changes are smooth in λ.
    """
    steel = tube_steel(column, calibration)
    yield_strain = column.fy / steel.young
    if column.circular:
        slenderness = math.sqrt(side / column.thickness * yield_strain / _RING_BUCKLING)
    else:
        slenderness = (side / column.thickness - 2) * math.sqrt(yield_strain) / calibration.buckling
    kept = 1 / (1 + (slenderness / calibration.compact) ** 4)
    return replace(
        steel,
        strength=steel.strength / (1 + slenderness**4) ** 0.25,
        hardening=kept * steel.hardening,
        reserve=kept * steel.reserve,
    )


def materials_of(column: Column, calibration: Calibration) -> dict[int, Concrete | Steel]:
    return {
        CORE: core_concrete(column, calibration),
        WIDTH_WALL: wall_steel(column, column.width, calibration),
        DEPTH_WALL: wall_steel(column, column.depth, calibration),
    }
