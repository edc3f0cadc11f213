"""A design point in the user's terms: physical values, importance, sensitivities and Sobol indices."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from designpoint.analysis.limit_state import StudyLimitState
from designpoint.analysis.methods import Outcome
from designpoint.analysis.results import Result
from designpoint.analysis.session import Session
from designpoint.analysis.table_runs import table_model_of
from designpoint.arrays import Floats
from designpoint.coupling.problem import Problem
from designpoint.errors import InputError
from designpoint.files import plain
from designpoint.reliability import Estimate, constant_sensitivity, cornell_index, sensitivities
from designpoint.runs.call_count import CallCount
from designpoint.study.study import Study
from designpoint.surrogates import sobol_indices

MOST_SENSITIVE_CONSTANTS = 50
MOST_SOBOL_VARIABLES = 50


@dataclass(frozen=True)
class Explanation:
    design_point: dict[str, float]
    importance: dict[str, float]
    details: dict[str, Any]


def result_of(
    name: str, method: str, estimate: Estimate, explanation: Explanation, call_count: CallCount
) -> Result:
    """An estimate as a result. The method's own count of calls gives way to that of true calls."""
    details = {key: value for key, value in estimate.details.items() if key != "calls"} | explanation.details
    return Result(
        limit_state=name,
        method=method,
        status=estimate.status,
        beta=plain(estimate.beta),
        pf=plain(estimate.pf),
        model_calls=call_count.calls,
        new_model_calls=call_count.new_calls,
        design_point=explanation.design_point,
        importance=explanation.importance,
        warnings=estimate.warnings,
        reason=estimate.reason,
        cov=plain(estimate.cov),
        pf_interval=estimate.pf_interval,
        failed_runs=len(call_count.failed),
        history=tuple(plain(estimate.history)),
        details=plain(details),
    )


def free_problem(
    study: Study, name: str, posed: StudyLimitState, outcome: Outcome, session: Session
) -> Problem | None:
    """The problem on the surface or on a cheap model, whose calls neither cost nor count; else None."""
    if outcome.surface:
        return replace(posed.problem, respond=outcome.surface)
    if posed.is_costly or posed.is_table:
        return None
    return session.pose(study, name, call_count=CallCount()).problem


def explain(
    study: Study, name: str, posed: StudyLimitState, outcome: Outcome, free: Problem | None, session: Session
) -> Explanation:
    estimate, joint = outcome.estimate, posed.problem.joint
    if estimate.u_star is None or estimate.alpha is None or not np.isfinite(estimate.alpha).all():
        return Explanation({}, {}, {})
    if not np.isfinite(estimate.u_star).all() or not estimate.alpha.any():
        return Explanation({}, {}, {})
    shares = sensitivities(joint, estimate, study.analysis.characteristic_of(joint.names))
    # A variable that plays no part stays at its median.
    medians = {variable: float(law.to_physical(0.0)) for variable, law in study.joint.marginals.items()}
    design_point = medians | {variable: share.design_value for variable, share in shares.items()}
    importance = dict.fromkeys(medians, 0.0) | {
        variable: share.importance for variable, share in shares.items()
    }
    details: dict[str, Any] = {"sensitivity": {variable: asdict(share) for variable, share in shares.items()}}
    if "gradient_norm" in estimate.details and estimate.converged:
        details["constants"] = _constants(study, name, posed, estimate, free, session)
    if free:
        details["beta_cornell"] = cornell_index(free.limit_state(), joint)
    if free and outcome.surface and joint.dimension <= MOST_SOBOL_VARIABLES:
        with suppress(InputError):  # g is undefined somewhere, and has no variance to share
            indices = sobol_indices(
                lambda x: free.margin(x, free.respond(x[:, : free.span])), joint, study.seed
            )
            details["sobol"] = asdict(indices)
    return Explanation(design_point, importance, details)


def _constants(
    study: Study,
    name: str,
    posed: StudyLimitState,
    estimate: Estimate,
    free: Problem | None,
    session: Session,
) -> dict[str, Any]:
    """dβ/dθ for the constants written in the limit state or in the model's inputs."""
    assert estimate.u_star is not None
    problem = posed.problem
    x = problem.joint.to_physical(estimate.u_star[None])
    in_model = set(posed.model_use.names if posed.model_use else ())
    in_margin = set(study.limit_states[name].names) if name in study.limit_states else set()
    may_rerun = not table_model_of(study) and (not posed.is_costly or study.analysis.model_sensitivity)
    wanted = [c for c in study.constants if (may_rerun if c in in_model else c in in_margin)]
    if not wanted or (free is None and not posed.is_costly):
        return {}
    outputs: Callable[[Floats], Floats] = free.respond if free else _nearest_outputs(posed)

    def margin(constant: str, value: float) -> float:
        constants = study.constants | {constant: value}
        if constant not in in_model:
            return float(posed.margin_with(constants, x, outputs(x[:, : problem.span]))[0])
        call_count = posed.call_count if posed.is_costly else CallCount()
        moved = session.pose(study, name, call_count=call_count, constants=constants).problem
        return float(moved.margin(x, moved.respond(x[:, : problem.span]))[0])

    return {
        constant: asdict(
            constant_sensitivity(
                estimate,
                study.constants[constant],
                partial(margin, constant),
                problem.noise * (constant in in_model),
            )
        )
        for constant in wanted[:MOST_SENSITIVE_CONSTANTS]
    }


def _nearest_outputs(posed: StudyLimitState) -> Callable[[Floats], Floats]:
    """FORM has already run the model next to its design point, so no further run is needed."""

    def outputs(x: Floats) -> Floats:
        scale = np.abs(x[0]) + np.finfo(float).tiny
        finished = [row for row in posed.call_count.rows if np.isfinite(row[1]).all()]
        return min(finished, key=lambda row: float(np.abs((row[0] - x[0]) / scale).max()))[1][None]

    return outputs
