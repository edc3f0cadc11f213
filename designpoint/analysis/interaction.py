"""The N–M interaction diagram of a filled tube, by the member model and by Eurocode 4."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from designpoint.arrays import Floats
from designpoint.errors import RunFailed
from designpoint.fe_models import cft
from designpoint.fe_models.column import Column
from designpoint.formulas import eurocode4

MODEL, CODE = "model", "Eurocode 4"
_LARGEST_ECCENTRICITY = 20  # times the depth; the column is then almost in pure bending
_SECTION_LENGTH = 0.1  # times the depth; such a member is too short to deflect
_CODE_POINTS = 80
_ENDS = ("eccentricity_top", "eccentricity_bottom", "side_eccentricity_top", "side_eccentricity_bottom")


@dataclass(frozen=True)
class InteractionDiagram:
    """The N–M curves of one column. M is the largest end moment, and the others keep their ratios to it."""

    curves: pd.DataFrame
    """The columns are ``curve`` (section or column), ``source`` (model or Eurocode 4), ``N_kN``
    and ``M_kNm``."""
    eccentricity: float
    """The largest given eccentricity in mm. A load N lies on the diagram at M = N × eccentricity."""
    conditions: tuple[str, ...]
    """What the ``column`` curves assume, as short phrases. The first gives the ratio of the end moments."""
    is_restrained: bool = False
    """Whether the member model has end springs or platens, which Eurocode 4 leaves out."""
    design_values: bool = False
    """Whether the strengths are divided by their partial factors."""


def interaction_diagram(
    coded: eurocode4.Column,
    column: Column | None = None,
    *,
    section: bool = True,
    points: int = 16,
    refinement: float = 1,
    kind: str = "member",
) -> InteractionDiagram:
    """Compute the N–M curves of a column for its given ratio of end moments.

    All four end eccentricities are multiplied by one factor, so each ``column`` curve passes through the
    capacity of the column as it was given. A column without eccentricity is given equal end moments.

    Parameters
    ----------
    coded : eurocode4.Column
        The column as Eurocode 4 sees it. If it has partial factors, all the curves use design strengths.
    column : fe_models.column.Column, optional
        The same column for the member model, with its bow and springs. Without it, the diagram has only
        the curves of Eurocode 4 and costs no FE run.
    section : bool
        Whether the member model also computes the curve of the cross-section, which has no second-order
        effect. Eurocode 4 always does.
    points : int
        Each curve of the member model costs this many runs, and one more for the given eccentricity.
    refinement : float
        Divides the length of the elements.
    kind : str
        The option ``kind`` of the ``cft`` model, for the column's curve. With ``auto``, a short column
        near the N axis also needs runs of the solid model.

    Returns
    -------
    InteractionDiagram
        A point at which the member model does not converge is left out.

    Examples
    --------
    >>> tube = eurocode4.Section.circular(323.9, 8)
    >>> coded = eurocode4.Column(tube, 6000, fc=38, fy=390, eccentricities=(100, -100))
    >>> interaction_diagram(coded).conditions
    ('ratio of end moments −1 (double curvature)',)
    """
    given = np.array([*coded.eccentricities, *coded.side_eccentricities], dtype=float)
    eccentricity = float(np.abs(given).max())
    pattern = given / eccentricity if eccentricity else np.array([1.0, 1.0, 0.0, 0.0])
    sideways = np.abs(pattern).argmax() >= 2
    uniform = np.array([0.0, 0.0, 1.0, 1.0] if sideways else [1.0, 1.0, 0.0, 0.0])

    bent = coded.turned() if sideways else coded
    depth = float(bent.section.outline.depth)
    unconfined = replace(bent, eccentricities=(depth, depth))
    loads = np.linspace(unconfined.squash_load, 0, _CODE_POINTS)
    moments = np.asarray(eurocode4.resisting_moment(unconfined, loads))
    column_scale = 1e3 * moments.max() / float(unconfined.buckling_resistance)
    arms = np.union1d(_eccentricities(column_scale, depth, _CODE_POINTS), eccentricity)
    top, bottom, side_top, side_bottom = np.outer(pattern, arms)
    scaled = replace(coded, eccentricities=(top, bottom), side_eccentricities=(side_top, side_bottom))
    curves = {
        ("section", CODE): (loads, moments),
        ("column", CODE): _with_moments(np.asarray(eurocode4.resistance(scaled)), arms),
    }
    if column is not None:
        steel, concrete, bars = map(float, coded.factors)
        column = replace(column, fy=column.fy / steel, fc=column.fc / concrete, fs=column.fs / bars)
        arms = np.union1d(_eccentricities(column_scale, depth, points), eccentricity)
        curves["column", MODEL] = _model_curve(column, pattern, arms, kind, refinement)
        if section:
            short = replace(column, length=_SECTION_LENGTH * depth, bow=0.0, side_bow=0.0)
            short = replace(short, end_spring_top=0.0, end_spring_bottom=0.0, ends="pins")
            arms = _eccentricities(1e3 * moments.max() / loads[0], depth, points + 1)[1:]
            arms = np.append(arms[0] / 5, arms)
            curves["section", MODEL] = _model_curve(short, uniform, arms, "member", refinement)

    tables = [
        pd.DataFrame({"curve": curve, "source": source, "N_kN": forces, "M_kNm": moments})
        for (curve, source), (forces, moments) in curves.items()
    ]
    springs = (column.end_spring_top, column.end_spring_bottom) if column else (0.0, 0.0)
    platens = ("between platens",) if column and column.ends == "platens" else ()
    return InteractionDiagram(
        pd.concat(tables, ignore_index=True).dropna().round(3),
        eccentricity,
        _conditions(pattern, bool(sideways), springs, float(coded.creep)) + platens,
        is_restrained=any(springs) or bool(platens),
        design_values=any(factor != 1 for factor in coded.factors),
    )


def _eccentricities(scale: float, depth: float, count: int) -> Floats:
    """Rays from the origin at equal angles, on a diagram whose width over height is ``scale``."""
    return scale * np.tan(np.linspace(0, np.arctan(_LARGEST_ECCENTRICITY * depth / scale), count))


def _with_moments(loads: Floats, arms: Floats) -> tuple[Floats, Floats]:
    return loads, loads * arms / 1e3


def _model_curve(
    column: Column, pattern: Floats, arms: Floats, kind: str, refinement: float
) -> tuple[Floats, Floats]:
    loads = np.full(len(arms), np.nan)
    for index, arm in enumerate(arms):
        eccentric = replace(column, **dict(zip(_ENDS, (arm * pattern).tolist(), strict=True)))
        with contextlib.suppress(RunFailed):
            loads[index] = cft.solve(eccentric, kind, refinement).capacity
    return _with_moments(loads, arms)


def _conditions(
    pattern: Floats, sideways: bool, springs: tuple[float, float], creep: float
) -> tuple[str, ...]:
    main, other = (pattern[2:], pattern[:2]) if sideways else (pattern[:2], pattern[2:])
    phrases = [f"ratio of end moments {_ratio(main)}"]
    if sideways:
        phrases.append("M acts along the width")
    if other.any():
        share = np.abs(other).max()
        phrases.append(f"{share:.2g} M in the other plane, with the ratio {_ratio(other)}")
    if springs[0] == springs[1] > 0:
        phrases.append(f"end springs of {springs[0]:.0f} kN·m/rad")
    elif any(springs):
        phrases.append(f"end springs of {springs[0]:.0f} (top) and {springs[1]:.0f} (bottom) kN·m/rad")
    if creep:
        phrases.append(f"creep {creep:.2g}")
    return tuple(phrases)


def _ratio(ends: Floats) -> str:
    """The smaller end moment over the larger one."""
    ratio = ends.prod() / np.abs(ends).max() ** 2 + 0.0
    shape = "single curvature" if ratio > 0 else "double curvature" if ratio < 0 else "moment at one end"
    return f"{ratio:.2g} ({shape})".replace("-", "−")
