"""Solves a problem that has a period."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, cast

from designpoint.analysis.conditional import with_updating
from designpoint.analysis.design_point import result_of
from designpoint.analysis.histories import Histories
from designpoint.analysis.results import Result
from designpoint.analysis.run_table import run_rows
from designpoint.analysis.service_life import curve_times, curves_of, service_life
from designpoint.analysis.task import Task
from designpoint.analysis.verdict import reaches
from designpoint.coupling.run_record import Stop
from designpoint.reliability import Estimate
from designpoint.reliability.histories.grid import check_size
from designpoint.reliability.histories.sampling import Method
from designpoint.reliability.time_variant import phi2
from designpoint.reliability.time_variant.path_sampling import with_design_point
from designpoint.reliability.time_variant.tracing import trace


def check_over_time(method: str, task: Task) -> None:
    if method != "phi2":
        check_size(Histories(task).without_limit_state())
    if task.is_costly:
        from designpoint.analysis.input_surrogate import InputSurrogate

        InputSurrogate(task, task.problem.outputs, {}, spans_pulses=True)


def analyse_over_time(task: Task, method: str) -> Result:
    if task.is_costly:
        return _on_surrogate(task, method)
    task = task.on(task.problem.instantaneous)
    estimate = _by_phi2(task) if method == "phi2" else _by_histories(task, method)
    rows = run_rows(task.arguments, task.output_names, task.count, task.sample(), task.columns.lengths)
    return replace(result_of(task, method, estimate), run_rows=rows)


def _on_surrogate(whole: Task, method: str) -> Result:
    """Solve on a surrogate.

    It is first confirmed without the evidence, so that other evidence can reuse those runs.
    """
    from designpoint.analysis.case_exploration import mode_warnings
    from designpoint.analysis.focus import Focus
    from designpoint.analysis.history_regions import history_regions
    from designpoint.analysis.input_surrogate import InputSurrogate

    problem, target = whole.problem.instantaneous, whole.study.targets.get(whole.name)
    task = whole.on(problem)
    surrogate = InputSurrogate(task, problem.outputs, {}, spans_pulses=True)
    substitute = surrogate.substitute

    def design_points() -> list[Any]:
        cheap = task.uncounted(substitute.use)
        profile = trace(cheap.limit_state, problem.timeline, noise=cheap.noise, search=_searches(task))
        focus = Focus(substitute, problem, profile)
        return [focus.at(focus.centre), focus.surroundings()] if profile.branches else []

    try:
        if method == "phi2":
            surrogate.refinement.refine(design_points)
        else:
            for each in (problem.prior(), problem)[: 1 + problem.has_evidence]:
                surrogate.refinement.refine(partial(history_regions, task.on(each), substitute))
            substitute.surrogate.fit()  # the validation runs improve it further
        result = analyse_over_time(task.uncounted(substitute.use), method)
        if target and method != "phi2" and result.converged and reaches(result, target):
            found = mode_warnings(substitute, [whole.uncounted(substitute.use)], target.beta)
            result = replace(result, warnings=(*result.warnings, *found))
    except Stop as stop:
        result = Result(task.name, method, stop.status, None, None, 0, 0, reason=stop.reason)
    return surrogate.with_model_runs(result, problem.outputs)


def _by_phi2(task: Task) -> Estimate:
    return phi2(task.limit_state, task.problem.timeline, noise=task.noise, search=_searches(task))


def _by_histories(task: Task, name: str) -> Estimate:
    problem, method = task.problem, cast(Method, "importance" if name == "auto" else name)
    assert problem.period is not None
    histories = Histories(task)
    life = histories.sample(method, curve_times(problem.period))
    estimate, curves, before = life.estimate, curves_of(histories, life, method), None
    if problem.has_evidence:
        prior = Histories(task.on(problem.prior()))
        earlier = prior.sample(method, curve_times(replace(problem.period, survived=0.0)))
        before = curves_of(prior, earlier, method)
        estimate = with_updating(estimate, earlier.estimate, name, histories, life)
    elif method == "importance":
        estimate = with_design_point(life, task.limit_state, task.noise)
    return replace(estimate, details={**estimate.details, **service_life(curves, before, problem.period)})


def _searches(task: Task) -> bool:
    return task.study.analysis.search is not False
