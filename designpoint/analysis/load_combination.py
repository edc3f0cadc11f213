"""Turkstra's cases: β with each load leading, from one set of model runs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from designpoint import reliability
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.surface import Answer
from designpoint.reliability.best_estimate import best_estimate, best_of

if TYPE_CHECKING:
    from designpoint.analysis.substitute import Substitute
    from designpoint.coupling.targeted.surrogate import Region


@dataclass(frozen=True)
class Case:
    task: Task
    answer: Answer

    @property
    def design_point(self) -> Floats | None:
        u_star = self.answer.estimate.u_star
        return None if u_star is None else self.task.problem.prior().variables.to_physical(u_star)


def combine(
    task: Task, method: str, solve: Callable[[Task, str], Answer], known: Sequence[Answer] = ()
) -> tuple[Case, list[Answer]]:
    """The governing case, and the answers of all. The surfaces of ``known`` answers may be reused."""
    problem, combination = task.problem, task.problem.combination
    assert combination is not None
    cases: dict[str, Case] = {}
    for leader in problem.combined_loads:
        led, earlier = task.on(problem.led_by(leader)), [*known, *(case.answer for case in cases.values())]
        cases[leader] = Case(led, _on_earlier_surface(led, method, earlier) or solve(led, method))
    summaries = {leader: _summary(case, method) for leader, case in cases.items()}
    leader = max(
        cases, key=lambda name: (not cases[name].answer.estimate.converged, summaries[name]["pf_best"] or 0)
    )
    governing = cases[leader].answer
    whole = governing.estimate
    if not whole.converged:
        whole = replace(whole, reason=f"with {leader} leading, {whole.reason}")
    warnings = [text for case in cases.values() for text in case.answer.estimate.warnings]
    summary = {
        "rule": combination.rule,
        "period": combination.period,
        "governing": leader,
        "cases": summaries,
    }
    whole = replace(
        whole,
        warnings=tuple(dict.fromkeys([*warnings, *whole.warnings])),
        details={**whole.details, "combination": summary},
    )
    wanted = [x for case in cases.values() for x in case.answer.wanted]
    answers = [case.answer for case in cases.values()]
    return Case(cases[leader].task, replace(governing, estimate=whole, wanted=wanted)), answers


def _summary(case: Case, method: str) -> dict[str, Any]:
    estimate, x = case.answer.estimate, case.design_point
    point = {} if x is None else dict(zip(case.task.problem.prior().variables.names, x, strict=True))
    own = {"status": estimate.status, "beta": estimate.beta, "pf": estimate.pf, "design_point": point}
    return own | best_of(estimate, method)


def _on_earlier_surface(task: Task, method: str, earlier: Sequence[Answer]) -> Answer | None:
    """Reuse the surface of another load case, which has the same model, if a true run agrees."""
    problem, split = task.problem, task.split
    reusable = [answer for answer in earlier if answer.surface and answer.estimate.converged]
    loads_enter = not problem.loads.keys().isdisjoint(problem.model_variables)
    if method != "response-surface" or not task.is_costly or loads_enter or problem.evidence or not reusable:
        return None
    from designpoint.analysis.validated_model import OPTIONS, validated_model

    answer, g = reusable[-1], split.limit_state(reusable[-1].surface)
    estimate = reliability.form(g, split.joint.dimension, search=True)
    if not estimate.converged or estimate.u_star is None or "pf_all_design_points" in estimate.details:
        return None
    if not split.possible(split.model_point(estimate.u_star[None]))[0]:
        return None
    values = problem.values(split.joint.to_physical(estimate.u_star[None]))
    slopes = np.array([estimate.details["gradient_norm"]])

    def design_point(substitute: Substitute) -> list[Region]:
        region = substitute.at_limit_state("the design point", problem, values, slopes, is_essential=True)
        return [replace(region, spacing=0)]

    once = replace(OPTIONS, tolerance=task.study.analysis.tolerance or OPTIONS.tolerance, max_misses=1)
    if not validated_model(task, design_point, answer.surface, once).ending.converged:
        return None
    sampled = reliability.importance(
        g, split.joint.dimension, seed=task.study.seed, centres=[estimate.u_star]
    )
    if not sampled.converged:
        return None
    best = best_estimate(
        sampled.pf, sampled.pf_interval, "importance sampling on the surface of another case"
    )
    details = {**estimate.details, **best, "options": answer.estimate.details.get("options")}
    return replace(answer, estimate=replace(estimate, warnings=(), details=details))
