"""Each method's name, turned into a call with the study's settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from designpoint import reliability
from designpoint.analysis.limit_state import StudyLimitState
from designpoint.analysis.table_runs import table_sample
from designpoint.coupling.active.method import learn
from designpoint.coupling.placement import Options
from designpoint.coupling.refinement import checked_surrogate, response_surface
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Answer, Surface
from designpoint.coupling.surface_checks import extrapolation_warnings
from designpoint.coupling.tabulated import tabulated_surface
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.reliability import Estimate, LimitState
from designpoint.study.settings import SAMPLING_METHODS, method_names
from designpoint.study.study import Study
from designpoint.surrogates import make_surrogate

COSTLY_BUDGET = 10_000
VECTORISED_BUDGET = 500_000
"""The samplers' default budgets where each call is a stored run."""
COSTLY_SEARCH_BUDGET = 100
"""FORM's and SORM's default budget there, in gradients."""

DESIGN_POINT_METHODS = ("response-surface", "form", "sorm")

_ADAPTIVE = {"response-surface": response_surface, "active": learn}
_SAMPLERS = (*SAMPLING_METHODS, "auto")


def chosen_methods(study: Study, methods: str | Sequence[str] | None) -> tuple[str, ...]:
    is_costly = study.model_use is not None and (study.model_use.model.costly or study.table_of_runs)
    default = ("phi2", "importance") if study.time else ("response-surface",) if is_costly else ("auto",)
    return method_names(methods) if methods else study.analysis.methods or default


def adaptive_options(study: Study) -> Options:
    shared = [item.name for item in fields(Options) if item.name in type(study.analysis).model_fields]
    return Options(seed=study.seed, **_given(study, *shared))


def check_method(method: str, state: StudyLimitState) -> None:
    """Refuse, before any run, settings with which the method could not finish."""
    study = state.study
    if method == "phi2":
        raise InputError("the method phi2 needs a [time] table")
    if state.is_table and study.table_of_runs:
        if method == "active":
            raise InputError("the method active must run the model; with a table, use response-surface")
        sample = table_sample(state)
        with keys.at(study.table_of_runs.describe()):
            _fitted_to_table(state, sample)
        return
    with keys.at("analysis"):
        if method == "response-surface":
            checked_surrogate(state.problem, adaptive_options(study))
        elif study.analysis.surrogate is not None:
            make_surrogate(study.analysis.surrogate)


def apply_method(method: str, state: StudyLimitState) -> Answer:
    problem, options = state.problem, adaptive_options(state.study)
    if method == "response-surface" and state.is_table:
        return tabulated_surface(problem, table_sample(state), options)
    if method in _ADAPTIVE:
        return _ADAPTIVE[method](problem, options)
    if state.is_table:
        return _on_table(method, state)
    return Answer(_direct(method, problem.limit_state(), state))


def _given(study: Study, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(study.analysis, name)) is not None}


def _direct(method: str, g: LimitState, state: StudyLimitState) -> Estimate:
    study, dimension = state.study, state.problem.joint.dimension
    options = _given(study, "max_calls")
    if state.is_costly and state.model_use:
        budget = COSTLY_BUDGET if method in _SAMPLERS else COSTLY_SEARCH_BUDGET * (dimension + 1)
        options.setdefault("max_calls", VECTORISED_BUDGET if state.model_use.model.vectorised else budget)
    if method in ("form", "sorm", "importance", "auto"):
        options["noise"] = state.problem.noise
    solver = getattr(reliability, method.replace("-", "_"))
    if method in _SAMPLERS:
        return solver(g, dimension, seed=study.seed, **options, **_given(study, "target_cov"))
    # One search cannot see a second branch, so more are made where branches are written out and cost little.
    options["search"] = state.is_table or (state.has_branches and not state.is_costly)
    return solver(g, dimension, **options | _given(study, "search", "algorithm"))


def _fitted_to_table(state: StudyLimitState, sample: Sample) -> Surface:
    if not sample.finished.any():
        raise InputError("no row has a result yet")
    return Surface.fit(adaptive_options(state.study).regressor(state.problem), sample)


def _on_table(method: str, state: StudyLimitState) -> Answer:
    """With no model to call, any method runs on the surface, and is judged by where its failures lie."""
    problem, sample = state.problem, table_sample(state)
    surface = _fitted_to_table(state, sample)
    g = problem.limit_state(surface)
    estimate = _direct(method, g, state)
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
