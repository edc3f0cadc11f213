"""β with each load leading, and β of the whole period, from one set of model runs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from designpoint import reliability
from designpoint.analysis.limit_state import StudyLimitState, limit_state_of
from designpoint.analysis.methods import apply_method
from designpoint.arrays import Floats
from designpoint.coupling.surface import Answer
from designpoint.probability import JointDistribution
from designpoint.reliability import Estimate
from designpoint.reliability.best_figure import best_figure, best_of
from designpoint.reliability.pulses import pulse_sampling

type Solver = Callable[[StudyLimitState, str], Answer]

_TOLERANCE = 0.01  # on β, where the study sets none


@dataclass(frozen=True)
class Case:
    state: StudyLimitState
    answer: Answer

    @property
    def design_point(self) -> Floats | None:
        u_star = self.answer.estimate.u_star
        return None if u_star is None else self.state.problem.joint.to_physical(u_star)


def combined_loads(state: StudyLimitState) -> list[str]:
    """The limit state's variable loads, if it has more than one."""
    loads = [name for name in state.study.variables.loads if name in state.problem.joint.names]
    return loads if len(loads) > 1 else []


def combine(state: StudyLimitState, method: str, solve: Solver, known: Sequence[Answer] = ()) -> Case:
    """The governing case, with the estimate of the whole. The surfaces of ``known`` answers may be reused."""
    study, combination = state.study, state.study.combination
    assert combination is not None
    cases: dict[str, Case] = {}
    for leader in combined_loads(state):
        led = _with_joint(
            state, combination.led_by(leader, combined_loads(state), study.joint, study.constants)
        )
        earlier = [*known, *(case.answer for case in cases.values())]
        cases[leader] = Case(led, _on_earlier_surface(led, method, earlier) or solve(led, method))
    figures = {leader: _figures(case, method) for leader, case in cases.items()}
    leader = max(
        cases, key=lambda name: (not cases[name].answer.estimate.converged, figures[name]["pf_best"] or 0)
    )
    governing = cases[leader].answer
    whole = governing.estimate
    if not whole.converged:
        whole = replace(whole, reason=f"with {leader} leading, {whole.reason}")
    elif combination.rule == "ferry-borges" and whole.beta is not None:
        whole = _by_pulses(state, list(cases.values()), whole)
    warnings = [text for case in cases.values() for text in case.answer.estimate.warnings]
    summary = {"rule": combination.rule, "period": combination.period, "governing": leader, "cases": figures}
    whole = replace(
        whole,
        warnings=tuple(dict.fromkeys([*warnings, *whole.warnings])),
        details={**whole.details, "combination": summary},
    )
    wanted = [x for case in cases.values() for x in case.answer.wanted]
    return Case(cases[leader].state, replace(governing, estimate=whole, wanted=wanted))


def _with_joint(state: StudyLimitState, joint: JointDistribution) -> StudyLimitState:
    return limit_state_of(state.study.changed(joint=joint), state.name, state.session, count=state.count)


def _figures(case: Case, method: str) -> dict[str, Any]:
    estimate, x = case.answer.estimate, case.design_point
    point = {} if x is None else dict(zip(case.state.problem.joint.names, x, strict=True))
    own = {"status": estimate.status, "beta": estimate.beta, "pf": estimate.pf, "design_point": point}
    return own | best_of(estimate, method)


def _on_earlier_surface(state: StudyLimitState, method: str, earlier: Sequence[Answer]) -> Answer | None:
    """A change of load leaves the model as it was, so another case's surface serves if a true run agrees."""
    study, problem = state.study, state.problem
    reusable = [answer for answer in earlier if answer.surface and answer.estimate.converged]
    loads_enter = not study.variables.loads.keys().isdisjoint(problem.model_joint.names)
    if (
        method != "response-surface"
        or not state.is_costly
        or loads_enter
        or study.observations
        or not reusable
    ):
        return None
    answer, dimension = reusable[-1], problem.joint.dimension
    g = problem.limit_state(answer.surface)
    estimate = reliability.form(g, dimension, search=True)
    if not estimate.converged or estimate.u_star is None or "pf_all_design_points" in estimate.details:
        return None
    shift = problem.limit_state()(estimate.u_star[None])[0] / estimate.details["gradient_norm"]
    sampled = reliability.importance(g, dimension, seed=study.seed, centres=[estimate.u_star])
    if not (abs(shift) <= (study.analysis.tolerance or _TOLERANCE) and sampled.converged):
        return None
    best = best_figure(sampled.pf, sampled.pf_interval, "importance sampling on the surface of another case")
    return replace(answer, estimate=replace(estimate, warnings=(), details={**estimate.details, **best}))


def _by_pulses(state: StudyLimitState, cases: list[Case], governing: Estimate) -> Estimate:
    """The design point stays that of the governing case."""
    study, combination = state.study, state.study.combination
    assert combination is not None
    joint, counts = combination.pulses(combined_loads(state), study.joint)
    interval = _with_joint(state, joint).problem
    respond = interval.respond
    if state.is_costly or state.is_table:
        cases = [
            c if c.answer.surface else Case(c.state, apply_method("response-surface", c.state)) for c in cases
        ]
        for case in cases:
            if not (case.answer.estimate.converged and case.answer.surface and case.design_point is not None):
                reason = f"the pulses need a confirmed response surface; {case.answer.estimate.reason}"
                return replace(governing, status="no-surface", reason=reason)
        respond = _nearest_surface(cases)
    points = [x for case in cases if (x := case.design_point) is not None]
    sampled = pulse_sampling(
        interval.limit_state(_once_for_equal_rows(respond)),
        interval.joint.dimension,
        {interval.joint.names.index(name): count for name, count in counts.items()},
        centres=[interval.joint.to_standard(x) for x in points],
        seed=study.seed,
        target_cov=study.analysis.target_cov,
    )
    kept = {key: value for key, value in governing.details.items() if key in ("gradient_norm", "surface")}
    details = {
        **kept,
        **sampled.details,
        **best_figure(sampled.pf, sampled.pf_interval, "sampling of pulses"),
    }
    return replace(sampled, u_star=governing.u_star, alpha=governing.alpha, details=details)


def _nearest_surface(cases: list[Case]) -> Callable[[Floats], Floats]:
    """Each surface is confirmed near its own design point, and so answers for the points nearest to that."""
    problem, surfaces = cases[0].state.problem, [case.answer.surface for case in cases if case.answer.surface]
    centres = np.array([case.design_point for case in cases])[:, : problem.span]
    scale = np.ptp(problem.model_point(np.outer([-1.0, 1.0], np.ones(problem.span))), axis=0)

    def respond(x: Floats) -> Floats:
        nearest = np.linalg.norm((x[:, None] - centres) / scale, axis=2).argmin(axis=1)
        y = np.empty((len(x), len(problem.output_names)))
        for index, surface in enumerate(surfaces):
            y[nearest == index] = surface(x[nearest == index])
        return y

    return respond


def _once_for_equal_rows(respond: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """Through a history the model's variables stay the same, unless a load is among them."""

    def outputs(x: Floats) -> Floats:
        changes = np.append(True, (x[1:] != x[:-1]).any(axis=1))
        return respond(x[changes])[np.cumsum(changes) - 1]

    return outputs
