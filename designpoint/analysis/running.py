"""Running a study: every method on every limit state and system."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from designpoint.analysis.array_results import with_whole_arrays
from designpoint.analysis.design_point import result_of
from designpoint.analysis.failed_runs import failure_warnings
from designpoint.analysis.fitted_surrogate import FittedSurrogate
from designpoint.analysis.limit_state import StudyLimitState, components_of, limit_state_of
from designpoint.analysis.load_combination import Case, combine, combined_loads
from designpoint.analysis.methods import (
    DESIGN_POINT_METHODS,
    GRADIENT_METHODS,
    apply_method,
    check_method,
    chosen_methods,
)
from designpoint.analysis.plot_data import plot_data_of
from designpoint.analysis.provenance import record_of
from designpoint.analysis.questions import questions_on
from designpoint.analysis.results import Result, Results
from designpoint.analysis.run_table import run_rows
from designpoint.analysis.session import Session
from designpoint.analysis.verdict import verdict_on
from designpoint.coupling.surface import Answer
from designpoint.parsing import keys
from designpoint.reliability import system_form
from designpoint.reliability.best_figure import best_of
from designpoint.study.reference_period import TIME
from designpoint.study.study import Study


def check_study(study: Study, methods: Sequence[str], session: Session) -> None:
    """Everything that can be refused without a run."""
    with keys.at(study.path or study.title):
        for name in study.limit_states:
            if study.time:
                from designpoint.analysis.time_variant import check_over_time

                check_over_time(study, name, methods, session)
                continue
            for method in methods:
                check_method(method, limit_state_of(study, name, session))
        session.check_model(study)


def run_study(
    study: Study,
    methods: str | Sequence[str] | None,
    session: Session,
    once_checked: Callable[[], object] = lambda: None,
) -> Results:
    """A method that does not converge gives a result that says so; nothing is raised for it.

    ``once_checked`` is called when nothing more can be refused, before the first run.
    """
    chosen = chosen_methods(study, methods)
    check_study(study, chosen, session)
    once_checked()
    record = record_of(study)
    return Results(tuple(analyse(study, name, m, session) for name in study.events for m in chosen), record)


def solve(state: StudyLimitState, method: str) -> Answer:
    """The bare answer of one method. A system's design points are found member by member."""
    study, count = state.study, state.count
    if state.name not in study.systems or method not in DESIGN_POINT_METHODS:
        return apply_method(method, state)
    members = components_of(study, state.name)
    parts = {name: limit_state_of(study, name, state.session, among=members, count=count) for name in members}
    answers = {name: apply_method(method, part) for name, part in parts.items()}
    estimate = system_form(study.systems[state.name], {name: each.estimate for name, each in answers.items()})
    if not (estimate.converged and all("confirmation" in each.estimate.details for each in answers.values())):
        return Answer(estimate)
    from designpoint.analysis.surrogate_methods import confirmed_system

    return confirmed_system(state, estimate, list(answers.values()))


def solve_in_full(state: StudyLimitState, method: str, known: Sequence[Answer] = ()) -> Case:
    """``solve``, given the study's observations and with its loads combined over the period."""
    if combined_loads(state):
        return combine(state, method, _solve_conditional, known)
    return Case(state, _solve_conditional(state, method))


def _solve_conditional(state: StudyLimitState, method: str) -> Answer:
    if not state.study.observations:
        return solve(state, method)
    from designpoint.analysis.conditional import given_observations

    return given_observations(state, method, solve(state, method))


def analyse(study: Study, name: str, method: str, session: Session) -> Result:
    session.wants_gradients = method in GRADIENT_METHODS and not study.time
    state = limit_state_of(study, name, session)
    if study.time:
        from designpoint.analysis.time_variant import analyse_over_time

        result = analyse_over_time(state, method)
    else:
        result = _analyse(state, method)
    of_model = (*(session.warnings if state.model_use else ()), *_cautions(state, result))
    questions = questions_on(state, result)
    warnings = (*study.warnings, *of_model, *questions, *result.warnings)
    verdict = (
        verdict_on(result, target, bool(study.warnings or questions)) if (target := study.target) else {}
    )
    result = replace(result, warnings=warnings, details={**result.details, **verdict})
    session.wants_gradients = False
    return with_whole_arrays(result, study.variables.arrays)


def _analyse(state: StudyLimitState, method: str) -> Result:
    whole = solve_in_full(state, method)
    of_model_error = _without_model_error(state, method, whole.answer)
    state, answer, free = whole.state, whole.answer, None
    if answer.surface:
        free = replace(state.problem, respond=answer.surface)
    elif not (state.is_costly or state.is_table):
        free = limit_state_of(state.study, state.name, state.session).problem
    searched = answer.sample if method in DESIGN_POINT_METHODS and state.model_use else None
    estimate = answer.estimate
    warnings = (*estimate.warnings, *failure_warnings(state.count, estimate.beta, searched))
    details = {**estimate.details, **of_model_error}
    estimate = replace(estimate, warnings=warnings, details=details)
    result = result_of(state, method, estimate, free)
    calls = len(answer.sample) if state.is_table and answer.sample else result.model_calls
    names = state.problem.model_joint.names, state.problem.output_names
    return replace(
        result,
        model_calls=calls,
        evidence=plot_data_of(state, answer, free),
        run_rows=run_rows(state.problem, state.count, answer.sample),
        surrogate=FittedSurrogate(*names, answer.surface) if answer.surface else None,
    )


def _without_model_error(state: StudyLimitState, method: str, answer: Answer) -> dict[str, Any]:
    """The same analysis with the model taken at its word. Its runs count with those of the result."""
    if not (state.model_use and (error := state.model_use.model.model_error())):
        return {}
    if not state.model_use.error:
        return {"unapplied_model_error": vars(error)}
    if state.study.observations:  # they bear on the error itself
        return {"model_error": vars(error)}
    bare = state.study.changed(model_use=replace(state.model_use, error=None))
    bare_state = limit_state_of(bare, state.name, state.session, count=state.count)
    estimate = solve_in_full(bare_state, method, [answer]).answer.estimate
    without = {"status": estimate.status, "beta": estimate.beta, "pf": estimate.pf}
    without |= best_of(estimate, method)
    return {"model_error": vars(error), "without_model_error": without}


def _cautions(state: StudyLimitState, result: Result) -> list[str]:
    """The model's own warnings at the means, or else at the design point."""
    study, use = state.study, state.model_use
    if not use:
        return []
    if at_means := use.model.cautions(use.point(study.nominal)):
        return at_means
    clock = {TIME: result.details["critical_time"]} if study.time and result.design_point else {}
    point = use.point(study.constants | result.design_point | clock) if result.design_point else None
    if point is None or use.model.refusal(point):
        return []
    return [f"At the design point: {caution}" for caution in use.model.cautions(point)]
