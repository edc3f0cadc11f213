"""Baus's design of a singly reinforced rectangular beam for a chosen risk."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from designpoint.errors import InputError
from designpoint.formulas.beam_laws.scatter import CONCRETE, STEEL, Scatter


@dataclass(frozen=True)
class Design:
    """A designed section, as `design_beam` returns it.

    Attributes
    ----------
    depth : float
        The effective depth in mm.
    steel_ratio : float
        The area of the steel divided by width × depth.
    steel_area : float
        The area of the tension steel in mm².
    steel_risk, concrete_risk : float
        The probability of each failure mode.

    Examples
    --------
    >>> from designpoint.formulas.beam_laws import design_beam
    >>> design = design_beam(100, 300, fc=30, fy=400, risk=0.001, depth=600)
    >>> design.depth, round(design.steel_risk, 6), design.concrete_risk < 0.001
    (600, 0.001, True)
    """

    depth: float
    steel_ratio: float
    steel_area: float
    steel_risk: float
    concrete_risk: float


def design_beam(
    moment: float,
    width: float,
    *,
    fc: float,
    fy: float,
    risk: float,
    fc_cov: float = 0.0,
    fy_cov: float = 0.0,
    depth: float | None = None,
    steel: Scatter = STEEL,
    concrete: Scatter = CONCRETE,
) -> Design:
    """Find the smallest depth and steel area for a given probability of each failure mode (Baus, 1962).

    The section is a singly reinforced rectangle.

    Parameters
    ----------
    moment : float
        The largest moment in service, in kN·m. It is not random.
    width : float
        The width in mm.
    fc, fy : float
        The mean strengths on site, in MPa. Both are normal.
    risk : float
        The probability of failure of each mode.
    fc_cov, fy_cov : float, default 0
        The coefficients of variation of the strengths on site.
    depth : float, optional
        The effective depth in mm. If it is given, only the steel is designed.
    steel, concrete : Scatter, optional
        The scatter of the tests about each power law. The defaults are those of Baus.

    Returns
    -------
    Design
        The depth, the steel and the probability of each mode.

    Raises
    ------
    InputError
        If a value is out of range, or the scatter on site or the given depth makes the risk unreachable.

    Examples
    --------
    >>> from designpoint.formulas.beam_laws import design_beam
    >>> design = design_beam(100, 300, fc=30, fy=400, risk=0.001)
    >>> round(design.steel_risk, 6), round(design.concrete_risk, 6)
    (0.001, 0.001)
    """
    sizes = {"moment": moment, "width": width, "fc": fc, "fy": fy, "depth": 1.0 if depth is None else depth}
    for name, value in sizes.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} must be positive, not {value:g}")
    if not 0 < risk < 0.5:
        raise InputError(f"risk must lie between 0 and 0.5, not {risk:g}")
    beta = -ndtri(risk)
    for name, cov in (("fc_cov", fc_cov), ("fy_cov", fy_cov)):
        if not 0 <= cov < 0.999 / beta:
            raise InputError(
                f"{name} must lie from 0 to {0.999 / beta:.3f} for a risk of {risk:g}, not {cov:g}"
            )

    crushing = float(concrete.law.unit_moment(fc))
    allowed = brentq(lambda m: concrete.index(m, fc, fc_cov) - beta, 1e-9 * crushing, 10 * crushing)
    least_depth = math.sqrt(1e6 * moment / (width * allowed))
    if depth is None:
        depth = least_depth
    elif depth < least_depth:
        raise InputError(f"the concrete needs a depth of {least_depth:.1f} mm for this risk, not {depth:g}")
    unit_moment = 1e6 * moment / (width * depth**2)
    strength = float(steel.needed_strength(unit_moment, beta, fy_cov))
    return Design(
        depth,
        steel_ratio=strength / fy,
        steel_area=strength / fy * width * depth,
        steel_risk=float(ndtr(-steel.index(unit_moment, strength, fy_cov))),
        concrete_risk=float(ndtr(-concrete.index(unit_moment, fc, fc_cov))),
    )
