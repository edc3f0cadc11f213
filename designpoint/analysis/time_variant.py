"""Answering a problem that has a period."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from designpoint.analysis.design_point import result_of
from designpoint.analysis.focus import Focus
from designpoint.analysis.input_surrogate import InputSurrogate
from designpoint.analysis.results import Result
from designpoint.analysis.run_table import run_rows
from designpoint.analysis.task import Task
from designpoint.coupling.run_record import Stop
from designpoint.coupling.targeted.surrogate import Region
from designpoint.reliability import Estimate
from designpoint.reliability.time_variant import path_importance, path_monte_carlo, path_subset, phi2
from designpoint.reliability.time_variant.paths import checked_steps
from designpoint.reliability.time_variant.tracing import trace


def check_over_time(method: str, task: Task) -> None:
    if method != "phi2":
        checked_steps(task.problem.timeline)
    if task.is_costly:
        InputSurrogate(task, task.problem.outputs, {})


def analyse_over_time(task: Task, method: str) -> Result:
    """A costly model is replaced by a surrogate that true runs confirm at the design points."""
    problem = task.problem
    if not task.is_costly:
        result = result_of(task, method, _estimate(task, method))
        return replace(
            result, run_rows=run_rows(task.arguments, task.output_names, task.count, task.sample())
        )
    surrogate = InputSurrogate(task, problem.outputs, {})
    substitute = surrogate.substitute

    def regions() -> list[Region]:
        cheap = task.uncounted(substitute.use)
        profile = trace(cheap.limit_state, problem.timeline, noise=cheap.noise, search=_searches(task))
        focus = Focus(substitute, problem, profile)
        return [focus.at(focus.centre), focus.surroundings()] if profile.branches else []

    try:
        surrogate.refinement.refine(regions)
        result = analyse_over_time(task.uncounted(substitute.use), method)
    except Stop as stop:
        result = Result(task.name, method, stop.status, None, None, 0, 0, reason=stop.reason)
    return surrogate.credit(result, problem.outputs)


def _estimate(task: Task, method: str) -> Estimate:
    g, timeline, study = task.limit_state, task.problem.timeline, task.study
    if method == "phi2":
        return phi2(g, timeline, noise=task.noise, search=_searches(task))
    options: dict[str, Any] = {
        "seed": study.seed,
        "target_cov": study.analysis.target_cov,
        "max_calls": task.count.max_calls,
    }
    if method == "importance":
        return path_importance(g, timeline, noise=task.noise, search=_searches(task), **options)
    return (path_subset if method == "subset" else path_monte_carlo)(g, timeline, **options)


def _searches(task: Task) -> bool:
    return task.study.analysis.search is not False
