"""N–M interaction curves of a filled tube, by the member model and by Eurocode 4."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np
import pandas as pd

from designpoint.arrays import Floats
from designpoint.errors import RunFailed
from designpoint.fe_models import cft
from designpoint.fe_models.column import Column
from designpoint.formulas import eurocode4

_ARMS = np.geomspace(0.005, 20, 30)  # eccentricity over depth
_SECTION_LENGTH = 0.1  # of the depth; too short to deflect


def interaction_curves(column: Column, coded: eurocode4.Column) -> pd.DataFrame:
    """Rows of ``curve``, ``source``, ``N_kN`` and ``M_kNm``, for bending in the plane of the depth.

    The ``section`` curve has no second-order effect. On the ``column`` curve, M is the moment at both
    ends, in single curvature; the column keeps its length, bow and springs, but not its eccentricities.
    """
    arms = _ARMS * column.depth
    in_plane = replace(column, side_eccentricity_top=0.0, side_eccentricity_bottom=0.0)
    short = replace(in_plane, length=_SECTION_LENGTH * column.depth, bow=0.0, side_bow=0.0)
    short = replace(short, end_spring_top=0.0, end_spring_bottom=0.0)
    bent = replace(coded, eccentricities=(arms, arms), side_eccentricities=(0.0, 0.0))
    unconfined = replace(bent, eccentricities=(column.depth, column.depth))
    loads = np.linspace(unconfined.squash_load, 0, len(arms))
    curves = {
        ("section", "model"): _with_moments(_capacities(short, arms), arms),
        ("section", "Eurocode 4"): (loads, eurocode4.resisting_moment(unconfined, loads)),
        ("column", "model"): _with_moments(_capacities(in_plane, arms), arms),
        ("column", "Eurocode 4"): _with_moments(np.asarray(eurocode4.resistance(bent)), arms),
    }
    tables = [
        pd.DataFrame({"curve": curve, "source": source, "N_kN": forces, "M_kNm": moments})
        for (curve, source), (forces, moments) in curves.items()
    ]
    return pd.concat(tables, ignore_index=True).round(3)


def _with_moments(loads: Floats, arms: Floats) -> tuple[Floats, Floats]:
    return loads, loads * arms / 1e3


def _capacities(column: Column, arms: Floats) -> Floats:
    """NaN where a solve fails."""
    loads = np.full(len(arms), np.nan)
    for index, arm in enumerate(arms.tolist()):
        with contextlib.suppress(RunFailed):
            loads[index] = cft.solve(
                replace(column, eccentricity_top=arm, eccentricity_bottom=arm), "member"
            ).capacity
    return loads
