"""A design point in the user's terms: physical values, importance, sensitivities and Sobol indices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from designpoint.analysis.code_factors import with_code_factors
from designpoint.analysis.constant_sensitivity import constant_sensitivities
from designpoint.analysis.envelope_check import envelope_warnings
from designpoint.analysis.governing_entries import array_details
from designpoint.analysis.results import Result
from designpoint.analysis.task import Task
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.surface import Surface, sobol_details
from designpoint.files import plain
from designpoint.parsing.expression import Expression
from designpoint.probability.random_arrays import RandomArray, RandomField
from designpoint.reliability import Estimate, cornell_index, sensitivities
from designpoint.reliability.best_estimate import best_of
from designpoint.study.study import Study


def result_of(task: Task, method: str, estimate: Estimate, cheap: SplitProblem | None = None) -> Result:
    """``cheap`` is the problem on a surface or on a cheap model, whose calls are not counted."""
    details = {key: value for key, value in estimate.details.items() if key != "calls"}
    details |= best_of(estimate, method)
    design_point, importance = {}, {}
    u_star, alpha = estimate.u_star, estimate.alpha
    if u_star is not None and alpha is not None and np.isfinite([u_star, alpha]).all() and alpha.any():
        study, problem, joint = task.study, task.problem, task.problem.variables
        characteristic = {
            name: value for name, value in problem.characteristic.items() if name in joint.names
        }
        shares = sensitivities(joint, estimate, characteristic)
        for name, each in problem.joint.marginals.items():  # an unused variable stays at its median
            design_point[name] = shares[name].design_value if name in shares else float(each.to_physical(0.0))
            importance[name] = shares[name].importance if name in shares else 0.0
        details["sensitivity"] = with_code_factors(
            {name: asdict(share) for name, share in shares.items()}, study.variables
        )
        if study.definitions.formulas:
            instant = problem.at_instant(details.get("critical_time", 0.0))
            details["definitions"] = _definitions(study, {**instant.constants, **design_point})
        if "gradient_norm" in estimate.details and estimate.converged:
            details["constants"] = constant_sensitivities(task, estimate, cheap)
        if cheap:
            details["beta_cornell"] = cornell_index(cheap.limit_state(), joint)
        if cheap and isinstance(cheap.respond, Surface):
            details |= sobol_details(cheap, study.seed)
    details |= array_details(task, estimate, cheap)
    return Result(
        limit_state=task.name,
        method=method,
        status=estimate.status,
        beta=plain(estimate.beta),
        pf=plain(estimate.pf),
        model_calls=task.count.calls,
        new_model_calls=task.count.new_calls,
        design_point=design_point,
        importance=importance,
        warnings=(*estimate.warnings, *envelope_warnings(task, estimate, cheap)),
        reason=estimate.reason,
        cov=plain(estimate.cov),
        pf_interval=estimate.pf_interval,
        failed_runs=len(task.count.failed),
        history=tuple(plain(estimate.history)),
        details=plain(details),
    )


def _definitions(study: Study, values: dict[str, float]) -> dict[str, float]:
    """The values of the definitions that need no output of the model."""
    names = study.definitions.given(values)
    return {name: float(study.definitions.bound(Expression(name))(values)) for name in names}


def with_whole_arrays(result: Result, arrays: Mapping[str, RandomArray]) -> Result:
    """An array's importance is that of its parts together, and its design point is a list of values."""
    point: dict[str, Any] = dict(result.design_point)
    importance, details = dict(result.importance), dict(result.details)
    for name, array in arrays.items():
        parts = array.part_names(name)
        if result.design_point:
            point[name] = array.values(np.array([point.pop(part) for part in parts])).tolist()
            importance[name] = sum(importance.pop(part) for part in parts)
        if isinstance(array, RandomField):
            kept = {
                "terms": len(parts),
                "variance_kept": array.variance_kept,
                "least_variance_kept": array.least_variance_kept,
                "eigenvalues": array.eigenvalues.tolist(),
            }
            details["fields"] = details.get("fields", {}) | {name: kept}
            if shares := details.get("sensitivity"):  # a term has no parameter that the user could change
                details["sensitivity"] = {key: share for key, share in shares.items() if key not in parts}
    return replace(result, design_point=point, importance=importance, details=details)
