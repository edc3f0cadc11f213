"""The second-order reliability method: the probability beyond the paraboloid at the design point."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri_exp

from designpoint.arrays import Floats
from designpoint.reliability.estimate import Estimate, LimitState
from designpoint.reliability.first_order import Survey, first_order_estimate, survey
from designpoint.reliability.normal import hazard, probability_of
from designpoint.reliability.search.differences import FINEST_STEP, bends, hessian
from designpoint.reliability.search.local import Solver
from designpoint.reliability.search.margin import Margin, OutOfCalls
from designpoint.reliability.search.probes import Shape, off_saddle
from designpoint.warning_codes import CodedWarning

FORMULAS = ("breitung", "hohenbichler", "tvedt")
_WARNING_FACTOR, _REFUSAL_FACTOR = 1.25, 2.0
"""If the paraboloid and a check of it differ by these factors on Pf, SORM warns or refuses."""
_FINE_STEP, _WIDE_STEP = 1e-3, 0.25
_NEARLY_SINGULAR = 0.15
"""Below this value of 1 + ψκ, a small error in κ is a large one in Pf."""


@dataclass(frozen=True)
class _Paraboloid:
    curvatures: Floats
    """The principal curvatures in increasing order.

    They are positive where the surface bends away from the median.
    """
    axes: Floats
    misfit: float
    """The factor on Pf between this paraboloid and the probes one unit from the design point."""


def sorm(
    g: LimitState,
    dimension: int,
    *,
    start: ArrayLike | None = None,
    noise: float = 0.0,
    search: bool = False,
    algorithm: str = "hl-rf",
    tolerance: float = 1e-3,
    max_calls: int | None = None,
) -> Estimate:
    """Correct FORM for the curvatures of the limit state, by the second-order reliability method.

    The curvatures cost about d² further calls in d variables. The formulas are those of Breitung (1984),
    Hohenbichler and Rackwitz (1988) and Tvedt (1988).

    Parameters
    ----------
    g : callable
        The limit state. It takes an (n, d) array of standard normal points and returns n values. Failure is g
        ≤ 0.
    dimension : int
        The number of random variables, d.
    start, noise, search, algorithm, tolerance, max_calls : optional
        As for `form`.

    Returns
    -------
    Estimate
        ``pf`` is Hohenbichler's probability, and ``beta`` is its generalised index. ``details`` holds the
        ``curvatures``, and keys such as ``beta_form`` and ``pf_breitung`` for ``form``, ``breitung``,
        ``hohenbichler`` and ``tvedt``. A formula with no value gives None. The status is ``"not-applicable"``
        if Hohenbichler's formula is singular or the surface is not a paraboloid.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    For β = 3 and a curvature of 0.2, Breitung's formula gives Φ(−3) / √1.6 = 0.00107.

    >>> from designpoint.reliability import sorm
    >>> estimate = sorm(lambda u: 3 - u[:, 0] + 0.1 * u[:, 1] ** 2, 2)
    >>> round(estimate.details["pf_breitung"], 5)
    0.00107
    """
    solver = Solver.checked(Margin(g, dimension, max_calls), noise, tolerance, algorithm)
    found = survey(solver, start, search)
    if isinstance(found, Estimate):
        return replace(found, details={**found.details, **_by_formula(None, {})})
    try:
        found, paraboloid = _fit_at_minimum(solver, found)
    except OutOfCalls:
        reason = f"max_calls = {max_calls} leaves too few calls for the curvatures"
        return _without_answer(first_order_estimate(solver.margin, found), "out-of-calls", reason)
    first = first_order_estimate(solver.margin, found)
    if paraboloid is None:
        return _without_answer(first, "not-applicable", "g has no second derivatives at the design point")
    return _corrected(first, paraboloid, found.shape.point.distance, solver.margin.sign)


def log_probabilities(beta: float, curvatures: Floats) -> dict[str, float]:
    """ln P beyond a paraboloid at a distance β ≥ 0, by each formula that has a value.

    With ψ = φ(β)/Φ(−β) and F(c) = Π (1 + c κ)^−½, P / Φ(−β) is F(β) for Breitung, F(ψ) for Hohenbichler,
    and F(β) + (β − ψ) [F(β) − F(β + 1) + (β + 1) (F(β) − Re F(β + i))] for Tvedt.
    """
    psi, least = hazard(beta), curvatures.min(initial=0.0)

    def log_factor(c: complex) -> complex:
        return complex(-0.5 * np.log(1 + c * curvatures.astype(complex)).sum())

    factors = {
        name: log_factor(c).real for name, c in (("breitung", beta), ("hohenbichler", psi)) if c * least > -1
    }
    if (beta + 1) * least > -1:
        shifted, turned = (np.exp(log_factor(beta + c) - factors["breitung"]).real for c in (1, 1j))
        bracket = 1 + (beta - psi) * (1 - shifted + (beta + 1) * (1 - turned))
        if bracket > 0:
            factors["tvedt"] = factors["breitung"] + math.log(bracket)
    plane = float(log_ndtr(-beta))
    return {name: plane + factor for name, factor in factors.items() if plane + factor < 0}


def _fit_at_minimum(solver: Solver, found: Survey) -> tuple[Survey, _Paraboloid | None]:
    """The full Hessian can show a saddle that FORM's probes missed; the search then goes on."""
    paraboloid = _fit(solver.margin, found.shape)
    for _ in range(3):
        if paraboloid is None or not len(paraboloid.curvatures):
            break
        start = off_saddle(found.shape.point, paraboloid.axes[0], paraboloid.curvatures[0])
        nearer = None if start is None else solver.improve(found.shape.point, start)
        if nearer is None:
            break
        warning = CodedWarning(
            "first-order-error",
            "FORM stopped at a saddle, so there are probably several design points and Pf may be too low",
        )
        found = Survey(
            solver.settle(nearer)[0], found.others, tuple(dict.fromkeys([*found.warnings, warning]))
        )
        paraboloid = _fit(solver.margin, found.shape)
    return found, paraboloid


def _fit(margin: Margin, shape: Shape) -> _Paraboloid | None:
    point = shape.point
    if point.slope is None:
        return None
    centre = margin.at(point.u)
    # Noise enters a second difference as blur / step², so this step is the square root of the gradient's
    # step.
    step = min(1.3 * math.sqrt(point.step), 0.6) if point.step > FINEST_STEP else _FINE_STEP
    bending = hessian(margin, point.u, centre, shape.tangents, step) / point.slope
    if step == _FINE_STEP:  # this step needs a noiseless g, for which twice the step gives the same result
        again = bends(margin, point.u, centre, shape.tangents, 2 * step) / point.slope
        if not np.allclose(again, np.diag(bending), rtol=0.01, atol=0.002):
            bending = hessian(margin, point.u, centre, shape.tangents, _WIDE_STEP) / point.slope
    if not np.isfinite(bending).all():
        return None
    curvatures, axes = np.linalg.eigh(bending)
    ratio = shape.correction() / shape.correction(np.diag(bending)[None] / 2)
    return _Paraboloid(curvatures, axes.T @ shape.tangents, max(ratio, 1 / ratio))


def _corrected(first: Estimate, paraboloid: _Paraboloid, distance: float, sign: float) -> Estimate:
    """Where the median has failed, the formulas give the probability of the safe side."""
    logs = log_probabilities(distance, paraboloid.curvatures)
    indices = {name: float(-sign * ndtri_exp(value)) for name, value in logs.items()}
    details = {**first.details, **_by_formula(first.beta, indices)}
    details |= {"formula": "hohenbichler", "curvatures": (sign * paraboloid.curvatures).tolist()}
    result = replace(first, beta=details["beta_hohenbichler"], pf=details["pf_hohenbichler"], details=details)
    if result.beta is None or 1 + hazard(distance) * paraboloid.curvatures.min(initial=0) < _NEARLY_SINGULAR:
        reason = (
            "the surface bends too tightly around the median (curvature "
            f"{paraboloid.curvatures[0]:.3g} at a distance of {distance:.3g}) for the second-order "
            "formula; use a sampling method or auto"
        )
        return replace(result, status="not-applicable", reason=reason)
    misfit = f"the surface is not a paraboloid, which may change Pf by a factor of {paraboloid.misfit:.2g}"
    if paraboloid.misfit > _REFUSAL_FACTOR:
        return replace(result, status="not-applicable", reason=f"{misfit}; use a sampling method or auto")
    warnings = (
        [CodedWarning("first-order-error", f"{misfit}; check it by sampling")]
        if paraboloid.misfit > _WARNING_FACTOR
        else []
    )
    if len(logs) < len(FORMULAS) or max(logs.values()) - min(logs.values()) > math.log(_WARNING_FACTOR):
        warnings.append(
            CodedWarning(
                "first-order-error",
                "the curvature is so strong that the three SORM formulas disagree; check Pf by sampling",
            )
        )
    return replace(result, warnings=(*result.warnings, *warnings))


def _without_answer(first: Estimate, status: str, reason: str) -> Estimate:
    details = {**first.details, **_by_formula(first.beta, {})}
    return replace(first, status=status, reason=reason, beta=None, pf=None, details=details)


def _by_formula(first_order: float | None, indices: dict[str, float]) -> dict[str, Any]:
    details: dict[str, Any] = {}
    for name, beta in {"form": first_order, **{name: indices.get(name) for name in FORMULAS}}.items():
        details |= {f"beta_{name}": beta, f"pf_{name}": None if beta is None else probability_of(beta)}
    return details
