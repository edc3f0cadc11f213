"""The first-order reliability method: Pf ≈ Φ(−β), where β is the distance to the nearest failure point."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from designpoint.reliability import options
from designpoint.reliability.estimate import CONVERGED, Estimate, LimitState
from designpoint.reliability.multinormal import union_probability
from designpoint.reliability.normal import FARTHEST, probability_of
from designpoint.reliability.search.local import Solver
from designpoint.reliability.search.margin import Margin, OutOfCalls, Point, length
from designpoint.reliability.search.probes import Shape, depth_behind, other_region
from designpoint.reliability.search.several import explore
from designpoint.warning_codes import CodedWarning

_TOO_CURVED = 1.5
"""FORM warns if the probes indicate that Pf differs from Φ(−β) by more than this factor."""
_TURNED = 0.6
"""FORM warns if the cosine between the gradients at the median and at the design point is below this."""
_SAMPLE = "check it with importance sampling or auto"
_FIRST_POINT_WAS_FARTHER = CodedWarning(
    "first-order-error",
    "the search first stopped at a point that was not the nearest, so there are probably several design "
    f"points and Pf may be too low; {_SAMPLE}",
)
_AS_NEAR_ELSEWHERE = CodedWarning(
    "first-order-error", f"the limit state is about as near in another direction, which Pf omits; {_SAMPLE}"
)
_OTHER_VARIABLES_LEAD = CodedWarning(
    "first-order-error",
    "other variables dominate at the median point than at the design point, and may have design "
    f"points of their own; {_SAMPLE}",
)
OF_FURTHER_POINTS = (_FIRST_POINT_WAS_FARTHER, _AS_NEAR_ELSEWHERE, _OTHER_VARIABLES_LEAD)
"""The warnings that do not apply to a caller that counts those points too."""


@dataclass(frozen=True)
class Survey:
    """The nearest design point with the shape of the surface there, the other design points, and warnings."""

    shape: Shape
    others: tuple[Point, ...]
    warnings: tuple[CodedWarning, ...]


def form(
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
    """Find the design point and the reliability index by the first-order reliability method.

    The index is that of Hasofer and Lind (1974), and the search follows Rackwitz and Fiessler (1978). A few
    further calls check the design point. The result has a warning if Φ(−β) may be far from Pf.

    Parameters
    ----------
    g : callable
        The limit state. It takes an (n, d) array of standard normal points and returns n values. Failure is g
        ≤ 0.
    dimension : int
        The number of random variables, d.
    start : array_like, optional
        The starting point in standard normal space. The default is the origin.
    noise : float, default 0
        The relative numerical noise of the model outputs in g. It sets the finite-difference step.
    search : bool, default False
        Whether to search in all directions for further design points. This costs a few thousand calls.
    algorithm : {"hl-rf", "slsqp", "cobyla"}, default "hl-rf"
        The HL-RF iteration, or one of SciPy's optimisers. COBYLA needs no derivatives.
    tolerance : float, default 0.001
        The tolerance on the last move of the point. The error in β is about its square.
    max_calls : int, optional
        The largest number of evaluations of g. By default there is no limit.

    Returns
    -------
    Estimate
        The signed index ``beta``, ``pf`` = Φ(−β), the design point ``u_star`` and the direction ``alpha``. If
        no design point is found, ``status`` and ``reason`` say why.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    For normal R and S, the index of R − S is (200 − 100) / √(20² + 15²) = 4.

    >>> from designpoint.probability import JointDistribution, marginal
    >>> from designpoint.reliability import form
    >>> joint = JointDistribution(
    ...     {"R": marginal("normal", mean=200, std=20), "S": marginal("normal", mean=100, std=15)}
    ... )
    >>> def g(u):
    ...     resistance, load = joint.to_physical(u).T
    ...     return resistance - load
    >>> estimate = form(g, joint.dimension)
    >>> round(estimate.beta, 3), estimate.alpha.round(3).tolist()
    (4.0, [-0.8, 0.6])
    """
    solver = Solver.checked(Margin(g, dimension, max_calls), noise, tolerance, algorithm)
    found = survey(solver, start, search)
    if isinstance(found, Estimate):
        return found
    estimate = first_order_estimate(solver.margin, found)
    factor = found.shape.correction()
    if 1 / _TOO_CURVED < factor < _TOO_CURVED or found.shape.point.distance > FARTHEST:
        return estimate
    event = "Pf" if solver.margin.sign > 0 else "1 − Pf"
    size = f"{max(factor, 1 / factor):.2g} times too {'low' if factor > 1 else 'high'}"
    warning = CodedWarning(
        "first-order-error",
        f"the limit state is curved: FORM's {event} may be about {size}; use SORM or sampling",
    )
    return replace(estimate, warnings=(*estimate.warnings, warning))


def design_points(
    g: LimitState, dimension: int, *, noise: float = 0.0, max_calls: int | None = None
) -> list[Estimate]:
    """Find all the local design points, by FORM from starting points in all directions.

    Parameters
    ----------
    g : callable
        The limit state. It takes an (n, d) array of standard normal points and returns n values. Failure is g
        ≤ 0.
    dimension : int
        The number of random variables, d.
    noise : float, default 0
        The relative numerical noise of the model outputs in g. It sets the finite-difference step.
    max_calls : int, optional
        The largest number of evaluations of g. By default there is no limit.

    Returns
    -------
    list of Estimate
        The first-order result at each design point, the nearest first. The list is empty if none is found.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    >>> import numpy as np
    >>> from designpoint.reliability import design_points
    >>> found = design_points(lambda u: np.minimum(3 - u[:, 0], 3.5 + u[:, 0]), 1)
    >>> [round(each.beta, 3) for each in found]
    [3.0, 3.5]
    """
    solver = Solver.checked(Margin(g, dimension, max_calls), noise)
    found = survey(solver, None, search=True)
    if isinstance(found, Estimate):
        return []
    return [point_estimate(solver.margin, point) for point in (found.shape.point, *found.others)]


def survey(solver: Solver, start: ArrayLike | None, search: bool) -> Survey | Estimate:
    """Find and check the design point, or return an Estimate that says why there is none."""
    margin = solver.margin
    first = np.zeros(margin.dimension) if start is None else options.point("start", start, margin.dimension)
    try:
        if not margin.orient():
            return _refusal(margin, "undefined", "g has no value at or around the median point")
        point = solver.locate(first)
        others: list[Point] = []
        warnings = []
        if search:
            point, others, finished = _widen(solver, point)
            warnings += (
                []
                if finished
                else [
                    CodedWarning(
                        "first-order-error", "max_calls cut short the search for further design points"
                    )
                ]
            )
        if point is None:
            return _not_found(margin)
        return _check(solver, point, others, warnings, search)
    except OutOfCalls:
        reason = f"max_calls = {margin.max_calls} is too few to find and check the design point"
        return _refusal(margin, "out-of-calls", reason)


def point_estimate(margin: Margin, point: Point) -> Estimate:
    beta = margin.sign * point.distance + 0.0
    details: dict[str, Any] = {"algorithm": point.algorithm}
    if point.slope is not None:
        details["gradient_norm"] = point.slope
    alpha = margin.sign * point.direction + 0.0
    rough = (
        (CodedWarning("first-order-error", "g is not smooth here, so this point is only approximate"),)
        if point.algorithm == "rays"
        else ()
    )
    return Estimate(
        CONVERGED,
        beta,
        probability_of(beta),
        u_star=point.u + 0.0,
        alpha=alpha,
        warnings=rough,
        details=details,
    )


def first_order_estimate(margin: Margin, found: Survey) -> Estimate:
    estimate = point_estimate(margin, found.shape.point)
    details: dict[str, Any] = {**estimate.details, "calls": margin.calls}
    warnings = list(found.warnings)
    if found.others:
        points = (found.shape.point, *found.others)
        distances = np.array([point.distance for point in points])
        beyond = union_probability(distances, np.array([point.direction for point in points]))
        details["design_points"] = [
            {"beta": margin.sign * p.distance, "u_star": p.u.tolist()} for p in points
        ]
        details["pf_all_design_points"] = together = beyond if margin.sign > 0 else 1 - beyond
        if beyond > 1.05 * probability_of(distances[0]):
            listed = ", ".join(f"{margin.sign * distance:.3f}" for distance in distances[:4])
            warnings.append(
                CodedWarning(
                    "first-order-error",
                    f"there are at least {len(points)} design points (β = "
                    f"{listed}{', ...' * (len(points) > 4)}) and this result counts the nearest only; "
                    f"together they give Pf ≈ {together:.3g} to first order; {_SAMPLE}",
                )
            )
    if nearby := sum(distance < found.shape.point.distance + 1.5 for distance in margin.unknown_at):
        warnings.append(
            CodedWarning(
                "first-order-error",
                f"g had no value at {nearby} of {margin.calls} points; the search avoided them",
            )
        )
    last: dict[str, Any] = {"calls": margin.calls, "beta": estimate.beta}
    return replace(estimate, warnings=tuple(warnings), history=(*margin.history, last), details=details)


def _widen(solver: Solver, point: Point | None) -> tuple[Point | None, list[Point], bool]:
    margin = solver.margin
    history, budget = list(margin.history), margin.max_calls
    margin.max_calls = budget - 4 * (margin.dimension + 2)  # reserve calls for the checks
    explored = explore(solver, [] if point is None else [solver.leave_saddle(point)])
    points, finished = explored.points, explored.finished
    margin.max_calls, margin.history = budget, history
    if points and points[0].algorithm == "rays":
        point = solver.locate(points[0].u)
        apart = [other for other in points[1:] if point and other.direction @ point.direction < 0.9]
        return point, apart, finished
    return (points[0] if points else None), points[1:], finished


def _check(
    solver: Solver, point: Point, others: list[Point], warnings: list[CodedWarning], searched: bool
) -> Survey | Estimate:
    margin = solver.margin
    shape, moved = solver.settle(point)
    if moved and not others:
        warnings.append(_FIRST_POINT_WAS_FARTHER)
    if not (others or moved):
        if (elsewhere := other_region(margin, shape.point)) is not None:
            warnings.append(_AS_NEAR_ELSEWHERE)
            if margin.is_beyond(margin.at(0.99 * shape.point.distance * elsewhere)):
                shape = solver.settle(shape.point)[0]
        elif not searched and _has_turned(margin, shape.point):
            warnings.append(_OTHER_VARIABLES_LEAD)
    point, seen = shape.point, margin.nearest_beyond
    if seen is not None and length(seen) < point.distance - point.step - 0.1:
        return _not_found(margin)
    depth = "deep" if shape.flat or point.distance > FARTHEST else depth_behind(margin, point)
    if depth == "absent":
        reason = (
            f"g reaches zero at a distance of {point.distance:.4g} but does not cross it as a plane would"
        )
        return _refusal(margin, "degenerate", f"{reason}; use a sampling method or auto")
    if depth == "thin":
        warnings.append(
            CodedWarning(
                "first-order-error",
                f"g changes sign again just behind the design point, so Pf may be far off; {_SAMPLE}",
            )
        )
    if point.slope is None or _has_jumped(margin, point):
        warnings.append(
            CodedWarning(
                "first-order-error",
                f"g is not smooth at the design point, so Φ(−β) may be far from Pf; {_SAMPLE}",
            )
        )
    elif point.step > max(solver.scheme.step, 0.01):
        warnings.append(
            CodedWarning(
                "first-order-error",
                f"g is noisy or has a kink: the difference step had to grow to {point.step:g} "
                "standard deviations",
            )
        )
    return Survey(shape, tuple(others), tuple(warnings))


def _has_jumped(margin: Margin, point: Point) -> bool:
    """Whether g changes by half its median value within one difference step, as a Boolean g does."""
    return point.distance > 10 * point.step and (point.slope or 0) * point.step > margin.at_median / 2


def _has_turned(margin: Margin, point: Point) -> bool:
    return margin.first_direction is not None and bool(margin.first_direction @ point.direction < _TURNED)


def _not_found(margin: Margin) -> Estimate:
    gaps = f" (g had no value at {len(margin.unknown_at)} of them)" if margin.unknown_at else ""
    if margin.nearest_beyond is not None:
        reason = f"no search converged to a design point in {margin.calls} calls{gaps}; use subset or auto"
        return _refusal(margin, "not-converged", reason)
    status, side = ("no-failure", "failed") if margin.sign > 0 else ("no-survival", "was safe")
    reason = (
        f"none of the {margin.calls} points tried {side}{gaps}, so there may be no design point; try auto"
    )
    return _refusal(margin, status, reason)


def _refusal(margin: Margin, status: str, reason: str) -> Estimate:
    return Estimate(status, reason=reason, history=tuple(margin.history), details={"calls": margin.calls})
