"""Running a study: every method on every limit state and system."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from designpoint.analysis.design_point import explain, free_problem, result_of
from designpoint.analysis.failed_runs import with_failed_runs_explained
from designpoint.analysis.limit_state import StudyLimitState, components_of
from designpoint.analysis.methods import (
    DESIGN_POINT_METHODS,
    Outcome,
    apply_method,
    check_method,
    default_methods,
)
from designpoint.analysis.provenance import record_of
from designpoint.analysis.results import Result, Results
from designpoint.analysis.run_table import gather, sample_of
from designpoint.analysis.session import Session
from designpoint.analysis.table_runs import NEXT_RUNS
from designpoint.analysis.time_variant import analyse_over_time, check_over_time
from designpoint.files import plain
from designpoint.parsing import keys
from designpoint.reliability import Estimate, system_form
from designpoint.runs.call_count import CallCount
from designpoint.study.reference_period import TIME
from designpoint.study.settings import method_names
from designpoint.study.study import Study


def chosen_methods(study: Study, methods: str | Sequence[str] | None) -> tuple[str, ...]:
    return method_names(methods) if methods else default_methods(study)


def check_study(study: Study, methods: Sequence[str], session: Session) -> None:
    """Everything that can be refused without a run."""
    with keys.at(study.path or study.title):
        for name in study.limit_states:
            if study.time:
                check_over_time(study, name, methods, session)
                continue
            posed = session.pose(study, name)
            for method in methods:
                check_method(method, posed, study, session)
        if study.model_use and not session.is_remote:
            study.model_use.model.require()


def run_study(study: Study, methods: str | Sequence[str] | None, session: Session) -> Results:
    """A method that does not converge gives a result that says so; nothing is raised for it."""
    chosen = chosen_methods(study, methods)
    check_study(study, chosen, session)
    record = record_of(study)
    names = [*study.limit_states, *study.systems]
    return Results(
        tuple(analyse(study, name, method, session) for name in names for method in chosen), record
    )


def solve(
    study: Study, name: str, method: str, session: Session, call_count: CallCount
) -> tuple[StudyLimitState, Outcome]:
    """The bare answer of one method, with its calls added to the count."""
    posed = session.pose(study, name, call_count=call_count)
    if name not in study.systems or method not in DESIGN_POINT_METHODS:
        return posed, apply_method(method, posed, study, session)
    members = components_of(study, name)
    parts = [session.pose(study, member, among=members, call_count=call_count) for member in members]
    estimates = [apply_method(method, part, study, session).estimate for part in parts]
    call_count.rows.clear()  # they are the members' points, and no sample of the system
    return posed, Outcome(system_form(study.systems[name], dict(zip(members, estimates, strict=True))))


def analyse(study: Study, name: str, method: str, session: Session) -> Result:
    if study.time:
        result = analyse_over_time(study, name, method, session)
        worst = result.design_point and result.design_point | {TIME: result.details["critical_time"]}
        cautions = _cautions(study, session.pose(study, name), worst)
        return replace(result, warnings=(*study.warnings, *cautions, *result.warnings))
    call_count = CallCount()
    posed, outcome = solve(study, name, method, session, call_count)
    free = free_problem(study, name, posed, outcome, session)
    explanation = explain(study, name, posed, outcome, free, session)
    evidence = gather(study, posed, outcome, free, session)
    searched = sample_of(posed, outcome) if method in DESIGN_POINT_METHODS and posed.model_use else None
    estimate = with_failed_runs_explained(outcome.estimate, call_count, searched)
    without_error = _without_model_error(study, name, method, posed, session)
    if estimate.status == "needs-runs" and session.out:
        where = f"; run them, fill in {session.out / NEXT_RUNS} and give the same command again"
        estimate = replace(estimate, reason=estimate.reason + where)
    result = result_of(name, method, estimate, explanation, call_count)
    return replace(
        result,
        model_calls=len(outcome.sample) if posed.is_table and outcome.sample else call_count.calls,
        warnings=(*study.warnings, *_cautions(study, posed, explanation.design_point), *result.warnings),
        details={**result.details, **plain(without_error)},
        evidence=evidence,
    )


def _without_model_error(
    study: Study, name: str, method: str, posed: StudyLimitState, session: Session
) -> dict[str, Any]:
    """The same analysis with the model taken at its word. Its runs count with those of the result."""
    if not (posed.model_use and (error := posed.model_use.model.model_error())):
        return {}
    if not posed.model_use.error:
        return {"unapplied_model_error": vars(error)}
    bare = study.replace(model=keys.folded(study.tables["model"], "") | {"model_error": False})
    estimate: Estimate = solve(bare, name, method, session, posed.call_count)[1].estimate
    without = {"status": estimate.status, "beta": estimate.beta, "pf": estimate.pf}
    return {"model_error": vars(error), "without_model_error": without}


def _cautions(study: Study, posed: StudyLimitState, design_point: dict[str, float]) -> list[str]:
    """The model's own warnings at the means, or else at the design point."""
    if not (use := posed.model_use):
        return []
    if at_means := use.model.cautions(use.point(study.nominal)):
        return at_means
    point = use.point(study.constants | design_point) if design_point else None
    if point is None or use.model.refusal(point):
        return []
    return [f"At the design point: {caution}" for caution in use.model.cautions(point)]
