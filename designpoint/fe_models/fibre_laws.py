"""The fibres' laws, measured on a slice of the solid model.

A prismatic slice of the section is shortened, and each part's mean stress is recorded. So the member
has the solid's materials, confinement, hoop tension and wall buckling, with no law of its own.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.calibration import Calibration
from designpoint.fe_models.column import STRAIN_LIMIT, Column
from designpoint.fe_models.fibres import FibreLaw
from designpoint.fe_models.meshes import CORE, DEPTH_WALL, WIDTH_WALL
from designpoint.fe_models.prism import Prism
from designpoint.fe_models.properties import bar_steel, materials_of, tube_steel, wall_steel
from designpoint.fe_models.sections import BARS
from designpoint.fe_models.solid import strain_steps
from designpoint.fe_models.solution import Variant
from designpoint.fe_models.steel import Steel

_CRACKED = np.array([[0.0, 0.0], [1.0, 0.0]])
_BELOW_KNEE = np.linspace(0, 1, 10, endpoint=False)  # shares of the stress at the first plastic strain
_PLASTIC_STRAINS = np.geomspace(1e-5, 0.2, 30)


def fibre_laws(column: Column, calibration: Calibration, like: Variant | None = None) -> dict[int, FibreLaw]:
    """The law of each part of the section. ``like`` names the problem of which this one is a variant.

    The laws of a rectangle tend to those of a circle as its corners grow beyond those of real tubes.
    """
    laws, (original, constants) = _laws_of(column, calibration, like), like or (column, calibration)
    if not original.roundness:
        return laws
    share, round_laws = (
        column.roundness,
        _laws_of(column.circle(), calibration, (original.circle(), constants)),
    )
    round_laws[DEPTH_WALL] = round_laws[WIDTH_WALL]
    return {
        part: replace(law, compression=(1 - share) * law.compression + share * round_laws[part].compression)
        for part, law in laws.items()
    }


def _laws_of(column: Column, calibration: Calibration, like: Variant | None) -> dict[int, FibreLaw]:
    """Concrete carries no tension. Creep stretches its strains, as in EN 1992-1-1, 5.8.6(4) (from memory)."""
    own = _slice_of(column, calibration)
    solved = _slice_of(*like) if like else own
    prism = _prism(solved) if own == solved else _prism(own, _prism(solved))
    stretched = _uniaxial(tube_steel(column, calibration))
    laws = {
        CORE: FibreLaw(
            np.column_stack([(1 + column.creep) * prism.strains, prism.stresses[:, CORE]]), _CRACKED
        )
    }
    for part, side in ((WIDTH_WALL, column.width), (DEPTH_WALL, column.depth)):
        rows = np.column_stack([prism.strains, prism.stresses[:, part]])
        if column.creep:
            rows = _beside_creep(rows, wall_steel(column, side, calibration), column.creep)
        laws[part] = FibreLaw(rows, stretched)
    if column.bar_diameter:
        bars = _uniaxial(bar_steel(column))
        laws[BARS] = FibreLaw(bars, bars)
    return laws


def _slice_of(column: Column, calibration: Calibration) -> Variant:
    """All that the slice depends on, so that columns which differ in nothing else share one."""
    strain_limit = max(column.strain_limit, STRAIN_LIMIT)
    return replace(column.plain(), length=1.0, strain_limit=strain_limit, ends="auto"), calibration


@lru_cache(maxsize=16)
def _prism(variant: Variant, like: Prism | None = None) -> Prism:
    return Prism(variant[0], materials_of(*variant), strain_steps(*variant), like)


def _beside_creep(rows: Floats, steel: Steel, creep: float) -> Floats:
    """A wall loses axial stress to hoop tension as the core crushes, so creep puts that loss off too."""
    from scipy.interpolate import CubicSpline

    strains, stresses = rows[1:].T
    alone = CubicSpline(*_uniaxial(steel).T)(strains)
    kept = CubicSpline(rows[:, 0], np.r_[stresses[0] / alone[0], stresses / alone])
    return np.column_stack([rows[:, 0], np.r_[0.0, alone * kept(strains / (1 + creep))]])


def _uniaxial(steel: Steel) -> Floats:
    first = _PLASTIC_STRAINS[0]
    plastic = np.concatenate([first * _BELOW_KNEE**steel.exponent, _PLASTIC_STRAINS])
    stresses = steel.flow_stress(plastic)
    return np.column_stack([stresses / steel.young + plastic, stresses])
