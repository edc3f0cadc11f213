"""From a study and its ``[optimize]`` table to a ``DesignProblem``."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from designpoint.analysis.session import Session
from designpoint.analysis.timed_limit_state import timed_limit_state
from designpoint.arrays import Floats
from designpoint.coupling.optimisation import DesignProblem, Mode, Requirement
from designpoint.errors import InputError
from designpoint.reliability import System
from designpoint.reliability.time_variant import TimedLimitState
from designpoint.runs.call_count import CallCount
from designpoint.study.design_brief import DesignBrief
from designpoint.study.limit_states import Margin
from designpoint.study.study import Study


def modes_of(study: Study, name: str) -> tuple[str, ...]:
    """The members of a series system are followed apart, so that none is lost from sight while it is safe."""
    system = study.systems.get(name)
    return system.components if system and _is_series(system) else (name,)


def _is_series(member: System | str) -> bool:
    return isinstance(member, str) or (member.kind == "series" and all(map(_is_series, member.members)))


class DesignProblems:
    """Poses a study, and counts the evaluations of its limit states in ``calls``."""

    def __init__(self, study: Study, brief: DesignBrief, session: Session) -> None:
        self._study, self._brief, self._session = study, brief, session
        self._variant = lru_cache(maxsize=1)(self._make_variant)
        self._call_count = CallCount()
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
            g = timed_limit_state(self._study, name, self._session)
            modes[name] = Mode(partial(self._limit_state, name), g.timeline, g.noise)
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
        values = dict(zip(self._brief.bounds, design.tolist(), strict=True))
        try:
            return float(formula(self._study.constants_at(values)))
        except InputError:  # a constant has no finite value at this design
            return np.nan

    def _make_variant(self, design: tuple[float, ...]) -> Study | None:
        try:
            return self._study.at_design(dict(zip(self._brief.bounds, design, strict=True)))
        except InputError:  # an impossible design
            return None

    def _limit_state(self, name: str, design: Floats) -> TimedLimitState:
        if (variant := self._variant(tuple(design.tolist()))) is None:
            return lambda u, times: np.full(len(u), np.nan)
        g = timed_limit_state(variant, name, self._session, self._call_count)

        def counted(u: Floats, times: Floats) -> Floats:
            self.calls += len(u)
            return g(u, times)

        return counted
