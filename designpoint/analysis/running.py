"""Running a study: every method on every limit state and system."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from designpoint.analysis.capabilities import capability, unread_settings
from designpoint.analysis.confirmation import (
    checked_against_bounds,
    confirmed_by,
    needs_sample,
    sampling_task,
    warnings_if_met,
    why_unconfirmed,
)
from designpoint.analysis.design_point import result_of, with_whole_arrays
from designpoint.analysis.field_truncation import with_truncation_checked
from designpoint.analysis.fitted_surrogate import FittedSurrogate
from designpoint.analysis.load_combination import Case, combine
from designpoint.analysis.load_effects import load_effects
from designpoint.analysis.methods import apply_method, check_method, chosen_methods
from designpoint.analysis.model_warnings import model_warnings
from designpoint.analysis.plot_data import plot_data_of
from designpoint.analysis.provenance import record_of
from designpoint.analysis.result_checks import failure_warnings, result_warnings
from designpoint.analysis.results import Result, Results
from designpoint.analysis.run_checks import checked_against_runs
from designpoint.analysis.run_table import run_rows
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.analysis.verdict import with_verdict, with_warnings
from designpoint.coupling.run_record import Stop
from designpoint.coupling.surface import Answer
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.reliability import Estimate, system_form
from designpoint.reliability.best_estimate import best_of
from designpoint.study.parts import NO_LIMIT_STATES
from designpoint.study.study import Study
from designpoint.warning_codes import CodedWarning


def check_study(study: Study, methods: Sequence[str], session: Session) -> list[CodedWarning]:
    """Make every check that needs no run, and return the warnings on the settings."""
    with keys.at(study.path or study.title):
        if not study.limit_states:
            raise InputError(NO_LIMIT_STATES)
        tasks = [Task.of(study, name, session) for name in study.events]
        for task in tasks:
            for method in methods:
                check_method(method, task)
        session.check_model(study)
    return unread_settings(study, methods, tasks)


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
    warnings = check_study(study, chosen, session)
    once_checked()
    record = record_of(study)
    return Results(tuple(analyse_all(study, chosen, session, warnings)), record)


def analyse_all(
    study: Study, methods: Sequence[str], session: Session, on_settings: Sequence[str]
) -> Iterator[Result]:
    """Each method on each limit state and system."""
    for name in study.events:
        yield from _analyse_event({method: Task.of(study, name, session) for method in methods}, on_settings)


def analyse(task: Task, method: str, on_settings: Sequence[str] = ()) -> Result:
    """One result, with its warnings and its verdict."""
    return next(_analyse_event({method: task}, on_settings))


def _analyse_event(tasks: Mapping[str, Task], on_settings: Sequence[str]) -> Iterator[Result]:
    """The results of one limit state or system, by method. All that need a confirming sample share one."""
    found = {method: with_truncation_checked(task, method, _answered) for method, task in tasks.items()}
    problem = next(iter(tasks.values())).problem
    is_whole = not problem.combination or problem.combination.is_sampled
    sampled = found.get("importance" if problem.period else "auto") if is_whole else None
    for method, (task, result) in found.items():
        target = task.study.targets.get(task.name)
        if method == "phi2" and result.converged and sampled:
            result = confirmed_by(task, result, sampled[1], "importance sampling")
        elif method == "importance" and "phi2" in found:
            result = checked_against_bounds(result, found["phi2"][1])
        elif target and needs_sample(task, result, target):
            sampled = sampled or _sample_of(task)
            is_replaced = sampled[1].converged and not result.converged
            task, result = sampled[0] if is_replaced else task, confirmed_by(task, result, sampled[1])
        yield _with_warnings_and_verdict(task, result, on_settings)


def _with_warnings_and_verdict(task: Task, result: Result, on_settings: Sequence[str]) -> Result:
    study, prior = task.study, task.on(task.problem.prior())
    target = study.targets.get(task.name)
    of_model = (*task.session.warnings, *model_warnings(task.problem, result)) if prior.model_use else ()
    warnings = [
        *study.warnings_on(task.problem),
        *on_settings,
        *of_model,
        *result_warnings(prior, result),
        *result.warnings,
    ]
    warnings += warnings_if_met(task, result, target) if target else ()
    result = with_warnings(result, warnings, study.analysis.acknowledge)
    if target:
        result = with_verdict(result, target, why_unconfirmed(task, result))
    return with_whole_arrays(result, study.variables.arrays)


def _answered(task: Task, method: str) -> Result:
    """The method's own result, unless the model's runs contradict it."""
    task.session.wants_gradients = capability(method, task).uses_gradients
    if task.problem.period:
        from designpoint.analysis.time_variant import analyse_over_time

        result = analyse_over_time(task, method)
        result = replace(result, details={**result.details, **_model_error(task)})
    else:
        result = _analyse_timeless(task, method)
    task.session.wants_gradients = False
    return checked_against_runs(task, with_warnings(result, result.warnings, ()))


def _sample_of(task: Task) -> tuple[Task, Result]:
    whole = sampling_task(task)
    try:
        check_method("auto", whole)
    except InputError as refusal:  # too many pulses to simulate, which the method itself did not need
        return whole, Result(task.name, "auto", "refused", None, None, 0, 0, reason=str(refusal))
    return with_truncation_checked(whole, "auto", _answered)


def solve(task: Task, method: str, known: Sequence[Answer] = ()) -> Case:
    """Solve a problem with no period, by applying the method to its load cases and its system's members.

    Pulses that cannot be replaced by one extreme value, and then the evidence, are sampled as a whole.
    """
    problem, is_mixed = task.problem, False
    if problem.loads:
        try:
            effects = load_effects(task)
        except Stop as stop:
            return Case(task, Answer(Estimate(stop.status, reason=stop.reason)))
        task, is_mixed = task.on(effects.problem), bool(effects.mixed)
    if problem.combined_loads and problem.combination and not problem.combination.is_sampled:
        return combine(task, method, _solve_case, known)[0]
    prior, is_sampled, first_method = (
        task.on(task.problem.prior()),
        problem.combined_loads or is_mixed,
        method,
    )
    is_quick = method == "auto" and not (task.is_costly or task.is_table or task.study.discrete)
    if is_quick and (is_sampled or problem.evidence):  # FORM gives the design point, and sampling gives Pf
        is_sampled, first_method = True, "form"
    if problem.combined_loads:
        case, answers = combine(prior, first_method, _solve_system, known)
    else:
        case = Case(prior, _solve_system(prior, first_method))
        answers = [case.answer]
    answer = case.answer
    if is_sampled:
        from designpoint.analysis.whole_problem import over_pulses

        answer = over_pulses(prior, case, answers)
    whole = case.task.on(replace(case.task.problem, evidence=problem.evidence))
    return Case(whole, _given_evidence(task, method, answer))


def _solve_case(task: Task, method: str) -> Answer:
    return _given_evidence(task, method, _solve_system(task.on(task.problem.prior()), method))


def _given_evidence(task: Task, method: str, before: Answer) -> Answer:
    if not task.problem.evidence:
        return before
    from designpoint.analysis.whole_problem import given_evidence

    return given_evidence(task, method, before)


def _solve_system(task: Task, method: str) -> Answer:
    event = task.problem.event
    if event.system is None or not capability(method, task).finds_design_point:
        return apply_method(method, task)
    answers = {member.name: apply_method(method, member) for member in task.members()}
    estimate = system_form(event.system, {name: each.estimate for name, each in answers.items()})
    if not (estimate.converged and all("confirmation" in each.estimate.details for each in answers.values())):
        return Answer(estimate)
    from designpoint.analysis.surrogate_methods import confirmed_whole

    return confirmed_whole(task, estimate, list(answers.values()))


def _analyse_timeless(task: Task, method: str) -> Result:
    whole = solve(task, method)
    of_model_error = _without_model_error(task, method, whole.answer)
    # The design point, the surface and the sample are those before any evidence.
    task, answer, cheap = whole.task.on(whole.task.problem.prior()), whole.answer, None
    if answer.surface:
        cheap = replace(task.split, respond=answer.surface)
    elif not (task.is_costly or task.is_table):
        cheap = task.uncounted().split
    searched = answer.sample if capability(method, task).finds_design_point and task.model_use else None
    estimate = answer.estimate
    warnings = (*estimate.warnings, *failure_warnings(task.count, estimate.beta, searched))
    estimate = replace(estimate, warnings=warnings, details={**estimate.details, **of_model_error})
    result, names = result_of(task, method, estimate, cheap), (task.arguments, task.output_names)
    result = replace(
        result,
        model_calls=len(answer.sample) if task.is_table and answer.sample else result.model_calls,
        evidence=plot_data_of(task, answer, cheap),
        run_rows=run_rows(
            whole.task.arguments if task.count.runs else names[0],
            names[1],
            task.count,
            answer.sample,
            task.columns.lengths,
        ),
        surrogate=FittedSurrogate(*names, answer.surface) if answer.surface else None,
    )
    if not (task.is_table or method == "response-surface"):
        return result
    from designpoint.analysis.surface_appraisal import with_surface_appraisal

    return with_surface_appraisal(task, answer, result)


def _model_error(task: Task) -> dict[str, Any]:
    use = task.problem.model_use
    if not (use and task.model_use and (error := use.model.model_error())):
        return {}
    return {"model_error" if use.error else "unapplied_model_error": vars(error)}


def _without_model_error(task: Task, method: str, answer: Answer) -> dict[str, Any]:
    """The same analysis with the model taken as exact. Its runs count with those of the result."""
    stated = _model_error(task)
    if "model_error" not in stated or task.problem.evidence:  # the evidence updates the error itself
        return stated
    estimate = solve(task.on(task.problem.without_model_error()), method, [answer]).answer.estimate
    without = {"status": estimate.status, "beta": estimate.beta, "pf": estimate.pf}
    return stated | {"without_model_error": without | best_of(estimate, method)}
