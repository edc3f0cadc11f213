"""Each method's name, turned into a call with the study's settings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from designpoint import reliability
from designpoint.analysis.limit_state import StudyLimitState
from designpoint.analysis.session import Session
from designpoint.analysis.table_runs import table_model_of, table_sample
from designpoint.arrays import Floats
from designpoint.coupling.placement import SurfaceOptions
from designpoint.coupling.refinement import checked_surrogate, response_surface
from designpoint.coupling.surface import Sample, Surface
from designpoint.coupling.surface_checks import extrapolation_warnings
from designpoint.coupling.tabulated import tabulated_surface
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.reliability import Estimate, LimitState
from designpoint.study.study import Study
from designpoint.surrogates import make_surrogate

COSTLY_BUDGET = 10_000
VECTORISED_BUDGET = 500_000
"""The samplers' default budgets where each call is a stored run."""
COSTLY_SEARCH_BUDGET = 100
"""FORM's and SORM's default budget there, in gradients."""

DESIGN_POINT_METHODS = ("response-surface", "form", "sorm")

_SAMPLERS: dict[str, Callable[..., Estimate]] = {
    "monte-carlo": reliability.monte_carlo,
    "latin-hypercube": reliability.latin_hypercube,
    "importance": reliability.importance,
    "directional": reliability.directional,
    "subset": reliability.subset,
    "auto": reliability.auto,
}


@dataclass(frozen=True)
class Outcome:
    estimate: Estimate
    surface: Surface | None = None
    sample: Sample | None = None
    """The runs that a surface was fitted to."""
    wanted: Floats | None = None


def default_methods(study: Study) -> tuple[str, ...]:
    if study.time:
        return study.analysis.methods or ("phi2", "importance")
    is_costly = study.model_use is not None and (study.model_use.model.costly or table_model_of(study))
    return study.analysis.methods or (("response-surface",) if is_costly else ("auto",))


def surface_options(study: Study) -> SurfaceOptions:
    names = {"surrogate", "plan", "plan_runs", "spread", "refine", "tolerance", "max_calls"}
    return SurfaceOptions(seed=study.seed, **_given(study, *names))


def check_method(method: str, posed: StudyLimitState, study: Study, session: Session) -> None:
    """Refuse, before any run, settings with which the method could not finish."""
    if method == "phi2":
        raise InputError("the method phi2 needs a [time] table")
    if posed.is_table:
        if method == "active":
            raise InputError(
                "the method active must run the model itself; with a table, use response-surface"
            )
        sample = table_sample(study, posed.problem, session.out)
        with keys.at(posed.model_use.model.describe() if posed.model_use else ""):
            _fitted_to_table(posed, study, sample)
        return
    with keys.at("analysis"):
        if method == "response-surface":
            checked_surrogate(posed.problem, surface_options(study))
        elif study.analysis.surrogate is not None:
            make_surrogate(study.analysis.surrogate)


def apply_method(method: str, posed: StudyLimitState, study: Study, session: Session) -> Outcome:
    problem = posed.problem
    if method == "response-surface":
        if posed.is_table:
            answer = tabulated_surface(
                problem, table_sample(study, problem, session.out), surface_options(study)
            )
        else:
            answer = response_surface(problem, surface_options(study))
        return Outcome(answer.estimate, answer.surface, answer.sample, answer.wanted)
    if method == "active":
        from designpoint.coupling.active import active_learning

        options = _given(study, "surrogate", "batch", "max_calls")
        return Outcome(active_learning(problem, seed=study.seed, **options, **_given(study, "tolerance")))
    if posed.is_table:
        return _on_table(method, posed, study, table_sample(study, problem, session.out))
    return Outcome(_direct(method, problem.limit_state(), posed, study))


def _given(study: Study, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(study.analysis, name)) is not None}


def _direct(method: str, g: LimitState, posed: StudyLimitState, study: Study) -> Estimate:
    dimension, options = posed.problem.joint.dimension, _given(study, "max_calls")
    if posed.is_costly and posed.model_use:
        budget = COSTLY_BUDGET if method in _SAMPLERS else COSTLY_SEARCH_BUDGET * (dimension + 1)
        options.setdefault("max_calls", VECTORISED_BUDGET if posed.model_use.model.vectorised else budget)
    if method in ("form", "sorm", "importance", "auto"):
        options["noise"] = posed.problem.noise
    if method in _SAMPLERS:
        return _SAMPLERS[method](g, dimension, seed=study.seed, **options, **_given(study, "target_cov"))
    # One search cannot see a second branch, so more are made where branches are written out and cost little.
    options["search"] = posed.is_table or (posed.has_branches and not posed.is_costly)
    options |= _given(study, "search", "algorithm")
    return (reliability.form if method == "form" else reliability.sorm)(g, dimension, **options)


def _fitted_to_table(posed: StudyLimitState, study: Study, sample: Sample) -> Surface:
    problem = posed.problem
    if not sample.finished.any():
        raise InputError("no row has a result yet")
    choice = surface_options(study).surrogate_for(problem.span)
    return Surface.fit(make_surrogate(choice, study.seed, problem.joint.names[: problem.span]), sample)


def _on_table(method: str, posed: StudyLimitState, study: Study, sample: Sample) -> Outcome:
    """With no model to call, any method runs on the surface, and is judged by where its failures lie."""
    problem, surface = posed.problem, _fitted_to_table(posed, study, sample)
    g = problem.limit_state(surface)
    estimate = _direct(method, g, posed, study)
    u_star = estimate.u_star
    if u_star is None:
        u_star = reliability.form(g, problem.joint.dimension, search=True).u_star
    unsupported = [] if u_star is None else extrapolation_warnings(problem, sample, u_star)
    if estimate.converged and (unsupported or u_star is None):
        reason = (
            "the runs do not cover the region that decides the result; response-surface names those to add"
        )
        estimate = replace(estimate, status="extrapolated", reason=reason)
    note = "The model is a table, so this method ran on the surface fitted to all its rows."
    warnings = [*estimate.warnings, note, *unsupported]
    return Outcome(replace(estimate, warnings=tuple(warnings)), surface, sample)
