"""Applies a method by its name. scikit-learn is imported only for a method that needs a surrogate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from designpoint.analysis import collapse
from designpoint.analysis.capabilities import require
from designpoint.analysis.direct_methods import direct
from designpoint.analysis.task import Task
from designpoint.coupling.gradient_check import WrongGradients, check_at_design_point
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.published.options import PUBLISHED_OPTIONS
from designpoint.coupling.run_record import Stop
from designpoint.coupling.surface import Answer
from designpoint.coupling.tangent_search import tangent_search
from designpoint.reliability import Estimate
from designpoint.study.settings import method_names
from designpoint.study.study import Study
from designpoint.warning_codes import CodedWarning

ADAPTIVE_METHODS = ("response-surface", "active", *PUBLISHED_OPTIONS)


def chosen_methods(study: Study, methods: str | Sequence[str] | None) -> tuple[str, ...]:
    return method_names(methods) if methods else study.analysis.methods or default_methods(study)


def default_methods(study: Study) -> tuple[str, ...]:
    """The methods of a study that names none. The last of them confirms its probability."""
    is_costly = study.model_use is not None and (study.model_use.model.costly or study.table_of_runs)
    needs_active = study.discrete or (study.model_use and study.model_use.model.array_outputs)
    adaptive = "active" if needs_active and not study.table_of_runs else "response-surface"
    default: tuple[str, ...] = (adaptive,) if is_costly else ("auto",)
    if study.time:
        is_plain = not (study.variables.loads or study.observations or study.time.survived or study.discrete)
        has_corner = not all(system.is_series for system in study.systems.values())  # FORM is slow there
        has_corner |= study.policy.failed == "collapse"
        default = ("phi2", "importance") if is_plain and not has_corner else ("importance",)
    return default


def check_method(method: str, task: Task) -> None:
    """Refuse, before any run, a problem or settings with which the method could not finish."""
    require(method, task)
    if task.is_table and task.counts_collapse:
        collapse.check_table(method, task)
    if task.problem.period:
        from designpoint.analysis.time_variant import check_over_time

        check_over_time(method, task)
        return
    combination = task.problem.combination
    if task.problem.combined_loads and combination and combination.is_sampled:
        from designpoint.analysis.histories import Histories
        from designpoint.reliability.histories.grid import check_size

        check_size(Histories(task).without_limit_state())
    if method in ADAPTIVE_METHODS or task.is_table or task.study.analysis.surrogate is not None:
        from designpoint.analysis import surrogate_methods

        surrogate_methods.check(method, task.on(task.problem.prior()))


def apply_method(method: str, task: Task) -> Answer:
    """Apply a method to one limit state at one instant, with no evidence."""
    try:
        answer = _answer(method, task, task.split)
        if answer.sample and answer.estimate.u_star is not None:
            check_at_design_point(task.split, answer.sample, answer.estimate.u_star)
    except WrongGradients as fault:
        answer = _answer(method, task, replace(task.split, gradients=None))
        warning = CodedWarning(
            "wrong-gradients",
            f"The model's gradients were not used: {fault}. Check their signs, units and order, or state the "
            "model's noise.",
        )
        answer = answer.revised(warnings=(warning, *answer.estimate.warnings))
    if task.is_table and task.counts_collapse:
        answer = collapse.on_table(method, task, answer)
    if answer.sample:
        task.count.note_stages(answer.sample.x, answer.sample.stage)
    return answer


def _answer(method: str, task: Task, split: SplitProblem) -> Answer:
    if method in ADAPTIVE_METHODS or task.is_table:
        from designpoint.analysis import surrogate_methods

        return surrogate_methods.apply(method, task, split)
    settings = task.study.analysis
    is_plain_search = method in ("form", "sorm") and not (settings.search or settings.algorithm)
    if (
        split.gradients
        and is_plain_search
        and (answer := tangent_search(split, method == "sorm", task.count.max_calls))
        and not task.count.collapses
    ):
        return answer
    try:
        solve, g = partial(direct, method, task=task), split.limit_state()
        is_search = method in ("form", "sorm") and task.counts_collapse
        return Answer(collapse.searched(solve, g, task) if is_search else solve(g), sample=task.sample())
    except Stop as stop:  # other parts of the result have spent the budget, or a search has met a collapse
        return Answer(Estimate(stop.status, reason=stop.reason))
