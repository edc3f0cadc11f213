"""A design point in the user's terms: physical values, importance, sensitivities and Sobol indices."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from designpoint.analysis.limit_state import StudyLimitState, limit_state_of
from designpoint.analysis.results import Result
from designpoint.arrays import Floats
from designpoint.coupling.problem import Problem
from designpoint.coupling.surface import Surface, sobol_details
from designpoint.files import plain
from designpoint.parsing.expression import Expression
from designpoint.reliability import Estimate, constant_sensitivity, cornell_index, sensitivities
from designpoint.reliability.best_figure import best_of
from designpoint.runs.call_count import CallCount
from designpoint.study.study import Study

MOST_SENSITIVE_CONSTANTS = 50


def result_of(state: StudyLimitState, method: str, estimate: Estimate, free: Problem | None = None) -> Result:
    """``free`` is the problem on a surface or on a cheap model, whose calls neither cost nor count."""
    details = {key: value for key, value in estimate.details.items() if key != "calls"}
    details |= best_of(estimate, method)
    design_point, importance = {}, {}
    u_star, alpha = estimate.u_star, estimate.alpha
    if u_star is not None and alpha is not None and np.isfinite([u_star, alpha]).all() and alpha.any():
        study, joint = state.study, state.problem.joint
        shares = sensitivities(joint, estimate, study.analysis.characteristic_of(joint.names))
        for name, law in study.joint.marginals.items():  # a variable that plays no part stays at its median
            design_point[name] = shares[name].design_value if name in shares else float(law.to_physical(0.0))
            importance[name] = shares[name].importance if name in shares else 0.0
        details["sensitivity"] = {name: asdict(share) for name, share in shares.items()}
        if study.definitions.formulas:
            details["definitions"] = _definitions(study, design_point)
        if "gradient_norm" in estimate.details and estimate.converged:
            details["constants"] = _constants(state, estimate, free)
        if free:
            details["beta_cornell"] = cornell_index(free.limit_state(), joint)
        if free and isinstance(free.respond, Surface):
            details |= sobol_details(free, study.seed)
    return Result(
        limit_state=state.name,
        method=method,
        status=estimate.status,
        beta=plain(estimate.beta),
        pf=plain(estimate.pf),
        model_calls=state.count.calls,
        new_model_calls=state.count.new_calls,
        design_point=design_point,
        importance=importance,
        warnings=estimate.warnings,
        reason=estimate.reason,
        cov=plain(estimate.cov),
        pf_interval=estimate.pf_interval,
        failed_runs=len(state.count.failed),
        history=tuple(plain(estimate.history)),
        details=plain(details),
    )


def _definitions(study: Study, design_point: dict[str, float]) -> dict[str, float]:
    """Those that need no output of the model."""
    values = study.constants | design_point
    names = study.definitions.given(values)
    return {name: float(study.definitions.bound(Expression(name))(values)) for name in names}


def _constants(state: StudyLimitState, estimate: Estimate, free: Problem | None) -> dict[str, Any]:
    """dβ/dθ for the constants written in the limit state or in the model's inputs."""
    assert estimate.u_star is not None
    study, name, problem = state.study, state.name, state.problem
    x = problem.joint.to_physical(estimate.u_star[None])
    in_model = set(state.model_use.names if state.model_use else ())
    in_margin = set(study.limit_states[name].names) if name in study.limit_states else set()
    may_rerun = not study.table_of_runs and (not state.is_costly or study.analysis.model_sensitivity)
    wanted = [c for c in study.constants if (may_rerun if c in in_model else c in in_margin)]
    if not wanted or (free is None and not state.is_costly):
        return {}
    outputs = free.respond if free else partial(_nearest_outputs, state)

    def margin(constant: str, value: float) -> float:
        constants = study.constants | {constant: value}
        if constant not in in_model:
            return float(state.margin_with(constants, x, outputs(x[:, : problem.span]))[0])
        count = state.count if state.is_costly else CallCount()
        moved = limit_state_of(study.changed(constants=constants), name, state.session, count=count).problem
        return float(moved.physical_margin(x)[0])

    found = {}
    for constant in wanted[:MOST_SENSITIVE_CONSTANTS]:
        value, noise = study.constants[constant], problem.noise * (constant in in_model)
        found[constant] = asdict(constant_sensitivity(estimate, value, partial(margin, constant), noise))
    return found


def _nearest_outputs(state: StudyLimitState, x: Floats) -> Floats:
    """FORM has already run the model next to its design point, so no further run is needed."""
    scale = np.abs(x[0]) + np.finfo(float).tiny
    finished = [row for row in state.count.rows if np.isfinite(row[1]).all()]
    return min(finished, key=lambda row: float(np.abs((row[0] - x[0]) / scale).max()))[1][None]
