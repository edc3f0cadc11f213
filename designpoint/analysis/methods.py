"""From a method's name to its call. scikit-learn is imported only for one that needs a surrogate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from designpoint.analysis.direct_methods import direct
from designpoint.analysis.limit_state import StudyLimitState
from designpoint.coupling.gradient_check import WrongGradients
from designpoint.coupling.surface import Answer
from designpoint.coupling.tangent_search import tangent_search
from designpoint.errors import InputError
from designpoint.study.settings import method_names
from designpoint.study.study import Study

ADAPTIVE_METHODS = ("response-surface", "active")
GRADIENT_METHODS = ("form", "sorm", "active")
DESIGN_POINT_METHODS = ("response-surface", "form", "sorm")


def chosen_methods(study: Study, methods: str | Sequence[str] | None) -> tuple[str, ...]:
    is_costly = study.model_use is not None and (study.model_use.model.costly or study.table_of_runs)
    adaptive = "active" if study.discrete and not study.table_of_runs else "response-surface"
    default = ("phi2", "importance") if study.time else (adaptive,) if is_costly else ("auto",)
    return method_names(methods) if methods else study.analysis.methods or default


def check_method(method: str, state: StudyLimitState) -> None:
    """Refuse, before any run, settings with which the method could not finish."""
    if method == "phi2":
        raise InputError("the method phi2 needs a [time] table")
    discrete = [name for name in state.study.discrete if name in state.problem.joint.names]
    if discrete and method in DESIGN_POINT_METHODS:
        raise InputError(
            f"the method {method} follows gradients, but the variable {discrete[0]} is discrete; "
            "use auto, monte-carlo or subset, or active for a costly model"
        )
    if method in ADAPTIVE_METHODS or state.is_table or state.study.analysis.surrogate is not None:
        from designpoint.analysis import surrogate_methods

        surrogate_methods.check(method, state)


def apply_method(method: str, state: StudyLimitState) -> Answer:
    try:
        answer = _answer(method, state)
    except WrongGradients as fault:
        answer = _answer(method, replace(state, problem=replace(state.problem, gradients=None)))
        warning = (
            f"The model's gradients were not used: {fault}. Check their signs, units and order, or state the "
            "model's noise."
        )
        answer = answer.revised(warnings=(warning, *answer.estimate.warnings))
    if answer.sample:
        state.count.note_stages(answer.sample.x, answer.sample.stage)
    return answer


def _answer(method: str, state: StudyLimitState) -> Answer:
    if method in ADAPTIVE_METHODS or state.is_table:
        from designpoint.analysis import surrogate_methods

        return surrogate_methods.apply(method, state)
    problem, settings = state.problem, state.study.analysis
    is_plain_search = method in ("form", "sorm") and not (settings.search or settings.algorithm)
    if (
        problem.gradients
        and is_plain_search
        and (answer := tangent_search(problem, method == "sorm", settings.max_calls))
    ):
        return answer
    return Answer(direct(method, problem.limit_state(), state), sample=state.sample())
