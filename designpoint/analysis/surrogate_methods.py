"""The methods that run on a surrogate: the adaptive ones, and any method on a table of runs."""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np

from designpoint import reliability
from designpoint.analysis.direct_methods import direct
from designpoint.analysis.limit_state import StudyLimitState
from designpoint.analysis.table_runs import NEXT_RUNS, table_sample
from designpoint.coupling.active.method import checked_learning, learn
from designpoint.coupling.placement import Options
from designpoint.coupling.refinement import checked_surrogate
from designpoint.coupling.response_surface import response_surface, system_probability
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Answer, Surface
from designpoint.coupling.surface_checks import extrapolation_warnings
from designpoint.coupling.tabulated import tabulated_surface
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.reliability import Estimate
from designpoint.study.study import Study


def adaptive_options(study: Study) -> Options:
    return Options(seed=study.seed, **study.analysis.given(*(item.name for item in fields(Options))))


def check(method: str, state: StudyLimitState) -> None:
    """Refuse, before any run, settings with which the method could not finish."""
    options = adaptive_options(state.study)
    if state.is_table and (table := state.study.table_of_runs):
        if method == "active":
            raise InputError("the method active must run the model; with a table, use response-surface")
        sample = table_sample(state)
        with keys.at(table.describe()):
            _fitted_to_table(state, sample)
        return
    with keys.at("analysis"):
        if method == "response-surface":
            checked_surrogate(state.problem, options)
        elif method == "active":
            checked_learning(state.problem, options)
        else:
            options.regressor(state.problem)


def apply(method: str, state: StudyLimitState) -> Answer:
    options = adaptive_options(state.study)
    if not state.is_table:
        return (learn if method == "active" else response_surface)(state.problem, options)
    if method != "response-surface":
        answer = _on_table(method, state)
    else:
        answer = tabulated_surface(state.problem, table_sample(state), options)
    if answer.wanted and (out := state.session.out):
        where = f"; run them, fill in {out / NEXT_RUNS} and give the same command again"
        answer = answer.revised(reason=answer.estimate.reason + where)
    return answer


def confirmed_system(state: StudyLimitState, first_order: Estimate, members: list[Answer]) -> Answer:
    problem = replace(state.problem, gradients=None)
    runs = [each.sample.u for each in members if each.sample and each.sample.u.shape[1] == problem.span]
    answer = system_probability(problem, first_order, np.vstack(runs), adaptive_options(state.study))
    if answer.sample:
        state.count.note_stages(answer.sample.x, answer.sample.stage + max(state.count.stages.values()))
    return answer


def _fitted_to_table(state: StudyLimitState, sample: Sample) -> Surface:
    if not sample.finished.any():
        raise InputError("no row has a result yet")
    return Surface.fit(adaptive_options(state.study).regressor(state.problem), sample)


def _on_table(method: str, state: StudyLimitState) -> Answer:
    """With no model to call, any method runs on the surface, and is judged by where its failures lie."""
    problem, sample = state.problem, table_sample(state)
    surface = _fitted_to_table(state, sample)
    g = problem.limit_state(surface)
    estimate = direct(method, g, state)
    u_star = estimate.u_star
    if u_star is None:
        u_star = reliability.form(g, problem.joint.dimension, search=True).u_star
    unsupported = [] if u_star is None else extrapolation_warnings(problem, sample, u_star)
    if estimate.converged and (unsupported or u_star is None):
        reason = "the runs do not cover the region that decides the result; response-surface names more"
        estimate = replace(estimate, status="extrapolated", reason=reason)
    note = "The model is a table, so this method ran on the surface fitted to all its rows."
    warnings = [*estimate.warnings, note, *unsupported]
    return Answer(replace(estimate, warnings=tuple(warnings)), surface, sample)
