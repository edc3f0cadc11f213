"""A model's own warnings, at the values to which its limits refer."""

from __future__ import annotations

from itertools import product

from designpoint.analysis.results import Result
from designpoint.formulas.formula_model import FormulaModel
from designpoint.model import Point
from designpoint.probability.characteristic import value_at
from designpoint.problem.period import TIME
from designpoint.problem.problem import Problem
from designpoint.warning_codes import CodedWarning, coded, prefixed

_STRENGTH_FRACTILE = 0.05


def model_warnings(problem: Problem, result: Result) -> list[str]:
    """The model's warnings for the specified structure, and any with another code where it fails."""
    found = nominal_warnings(problem)
    place, later = _at_failure(problem, result)
    codes = {warning.code for warning in found}
    return [*found, *(prefixed(place, warning) for warning in later if warning.code not in codes)]


def nominal_warnings(problem: Problem, time: float | None = None) -> list[CodedWarning]:
    """The warnings at the means, or at the characteristic values if the model follows a design code.

    A strength that states no characteristic value may have been specified as anything from its 5 % fractile
    to its mean, so it breaks a limit only if both do.
    """
    use = problem.model_use
    assert use is not None
    means = problem.nominal | ({} if time is None else {TIME: time})
    if not (isinstance(model := use.model, FormulaModel) and model.follows_code):
        return _at(problem, use.point(means))
    fractiles = {
        name: value_at(marginal, _STRENGTH_FRACTILE)
        for name, marginal in problem.joint.marginals.items()
        if name in use.names
    }
    stated, low = (use.point({**means, **values, **problem.characteristic}) for values in ({}, fractiles))
    strengths = [name for name in model.characteristic_inputs if name in stated]
    points = [
        stated | dict(zip(strengths, values, strict=True))
        for values in product(*((stated[name], low[name]) for name in strengths))
    ]
    return min((_at(problem, point) for point in points if not model.refusal(point)), key=len, default=[])


def _at_failure(problem: Problem, result: Result) -> tuple[str, list[CodedWarning]]:
    """A code allows for scatter about the values that it limits, but not for their deterioration."""
    use = problem.model_use
    assert use is not None
    if isinstance(use.model, FormulaModel) and use.model.follows_code:
        end = problem.period.duration if problem.period else None
        return "At the end of the period: ", nominal_warnings(problem, end) if end else []
    if not result.design_point:
        return "", []
    clock = {TIME: result.details["critical_time"]} if problem.period else {}
    point = use.point({**problem.constants, **result.design_point, **clock})
    return "At the design point: ", [] if use.model.refusal(point) else _at(problem, point)


def _at(problem: Problem, point: Point) -> list[CodedWarning]:
    assert problem.model_use is not None
    return [coded(text, "outside-model-range") for text in problem.model_use.model.cautions(point)]
