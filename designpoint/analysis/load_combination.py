"""β with each load leading, and β of the whole period, from one set of model runs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from designpoint import reliability
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.surface import Answer
from designpoint.reliability import Estimate
from designpoint.reliability.best_estimate import best_estimate, best_of
from designpoint.reliability.pulses import pulse_sampling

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
) -> Case:
    """The governing case, with the estimate of the whole. The surfaces of ``known`` answers may be reused."""
    problem, combination = task.problem, task.problem.combination
    assert combination is not None
    cases: dict[str, Case] = {}
    for leader in problem.combined_loads:
        led, earlier = task.on(problem.led_by(leader)), [*known, *(case.answer for case in cases.values())]
        cases[leader] = Case(led, _on_earlier_surface(led, method, earlier) or solve(led, method))
    figures = {leader: _figures(case, method) for leader, case in cases.items()}
    leader = max(
        cases, key=lambda name: (not cases[name].answer.estimate.converged, figures[name]["pf_best"] or 0)
    )
    governing = cases[leader].answer
    whole = governing.estimate
    if not whole.converged:
        whole = replace(whole, reason=f"with {leader} leading, {whole.reason}")
    elif combination.is_sampled and whole.beta is not None:
        whole = _by_pulses(task, list(cases.values()), cases[leader])
    warnings = [text for case in cases.values() for text in case.answer.estimate.warnings]
    summary = {"rule": combination.rule, "period": combination.period, "governing": leader, "cases": figures}
    whole = replace(
        whole,
        warnings=tuple(dict.fromkeys([*warnings, *whole.warnings])),
        details={**whole.details, "combination": summary},
    )
    wanted = [x for case in cases.values() for x in case.answer.wanted]
    return Case(cases[leader].task, replace(governing, estimate=whole, wanted=wanted))


def _figures(case: Case, method: str) -> dict[str, Any]:
    estimate, x = case.answer.estimate, case.design_point
    point = {} if x is None else dict(zip(case.task.problem.prior().variables.names, x, strict=True))
    own = {"status": estimate.status, "beta": estimate.beta, "pf": estimate.pf, "design_point": point}
    return own | best_of(estimate, method)


def _on_earlier_surface(task: Task, method: str, earlier: Sequence[Answer]) -> Answer | None:
    """A change of load leaves the model as it was, so another case's surface serves if a true run agrees."""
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


def _by_pulses(task: Task, cases: list[Case], governing: Case) -> Estimate:
    """The design point stays that of the governing case."""
    (interval, counts), first = task.problem.one_interval(), governing.answer.estimate
    joint, split = interval.variables, task.on(interval).split
    respond = split.respond
    if task.is_costly or task.is_table:
        whole = _with_one_surface(governing, [case.answer for case in cases])
        if not (whole.estimate.converged and whole.surface):
            reason = f"the pulses need a confirmed surrogate; {whole.estimate.reason}"
            return replace(first, status=whole.estimate.status, reason=reason)
        respond = whole.surface
    sampled = pulse_sampling(
        split.limit_state(_once_for_equal_rows(respond)),
        joint.dimension,
        {joint.names.index(name): count for name, count in counts.items()},
        centres=[joint.to_standard(x) for case in cases if (x := case.design_point) is not None],
        seed=task.study.seed,
        target_cov=task.study.analysis.target_cov,
    )
    kept = {
        key: value for key, value in first.details.items() if key in ("gradient_norm", "surface", "options")
    }
    best = best_estimate(sampled.pf, sampled.pf_interval, "sampling of pulses")
    return replace(
        sampled,
        u_star=first.u_star,
        alpha=first.alpha,
        details={**kept, **sampled.details, **best},
    )


def _with_one_surface(governing: Case, answers: list[Answer]) -> Answer:
    """One surrogate for the runs of all the cases, which has been searched for other failure modes."""
    from designpoint.analysis.surrogate_methods import confirmed_whole, table_surface

    task, answer = governing.task, governing.answer
    if task.is_table:
        return replace(answer, surface=table_surface(task))
    is_shared = answer.surface is not None and all(each.surface is answer.surface for each in answers)
    if is_shared and task.study.analysis.surrogate is None:  # one of the user's choice holds only locally
        return answer
    return confirmed_whole(task, answer.estimate, answers)


def _once_for_equal_rows(respond: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """Through a history the model's variables stay the same, unless a load is among them."""

    def outputs(x: Floats) -> Floats:
        changes = np.append(True, (x[1:] != x[:-1]).any(axis=1))
        return respond(x[changes])[np.cumsum(changes) - 1]

    return outputs
