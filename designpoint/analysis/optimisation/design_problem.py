"""Builds a ``DesignProblem`` from a study and its ``[optimize]`` table."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.problem.model_use import ModelUse
from designpoint.problem.problem import Problem
from designpoint.reliability.optimisation import DesignProblem, Mode, Requirement
from designpoint.reliability.time_variant import TimedLimitState, Timeline
from designpoint.study.design_brief import DesignBrief
from designpoint.study.limit_states import Margin
from designpoint.study.study import Study


def modes_of(study: Study, name: str) -> tuple[str, ...]:
    """The members of a series system are followed separately, so that none is missed while it is safe."""
    system = study.systems.get(name)
    return system.components if system and system.is_series else (name,)


class DesignProblems:
    """Builds the design problem of a study, on its model or on a ``surrogate``.

    ``calls`` counts the evaluations of g.
    """

    def __init__(
        self, study: Study, brief: DesignBrief, session: Session, surrogate: ModelUse | None = None
    ) -> None:
        self._study, self._brief, self._session, self._surrogate = study, brief, session, surrogate
        self._problem_at = lru_cache(maxsize=1)(self._compiled)
        self.calls = 0

    def problem(self, start: Mapping[str, float], corrections: Mapping[str, float]) -> DesignProblem:
        brief = self._brief
        lower, upper = np.array(list(brief.bounds.values())).T
        requirements = tuple(
            Requirement(
                name,
                modes_of(self._study, name),
                brief.targets.get(name),
                partial(self._value, brief.failure_costs[name]) if name in brief.failure_costs else None,
                corrections.get(name, 0.0),
            )
            for name in brief.limit_states
        )
        modes = {}
        for name in dict.fromkeys(mode for requirement in requirements for mode in requirement.modes):
            task = Task.of(self._study, name, self._session).uncounted(self._surrogate)
            timeline = partial(self._timeline, task) if task.problem.period else None
            modes[name] = Mode(partial(self._limit_state, task), task.problem.timeline, task.noise, timeline)
        return DesignProblem(
            lower,
            upper,
            np.clip([start[name] for name in brief.bounds], lower, upper),
            partial(self._value, brief.cost),
            {name: partial(self._value, margin) for name, margin in brief.constraints.items()},
            modes,
            requirements,
            brief.discount_rate,
        )

    def _value(self, formula: Margin, design: Floats) -> float:
        values = self._brief.admissible(dict(zip(self._brief.bounds, design.tolist(), strict=True)))
        try:
            return float(formula(self._study.constants_at(values)))
        except InputError:  # a constant has no finite value at this design
            return np.nan

    def _compiled(self, design: tuple[float, ...]) -> Problem | None:
        return self._study.problem_if_possible(dict(zip(self._brief.bounds, design, strict=True)))

    def _timeline(self, task: Task, design: Floats) -> Timeline:
        problem = self._problem_at(tuple(design.tolist())) or task.problem
        return problem.of(task.problem.event).timeline

    def _limit_state(self, task: Task, design: Floats) -> TimedLimitState:
        if (problem := self._problem_at(tuple(design.tolist()))) is None:
            return lambda u, times: np.full(len(u), np.nan)
        g = task.on(problem.of(task.problem.event)).limit_state

        def counted(u: Floats, times: Floats) -> Floats:
            self.calls += len(u)
            return g(u, times)

        return counted
