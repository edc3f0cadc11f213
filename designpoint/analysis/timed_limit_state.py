"""A study's limit state as g(u, t)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint.analysis.limit_state import StudyLimitState, limit_state_of
from designpoint.analysis.session import Session
from designpoint.arrays import Floats
from designpoint.probability import JointDistribution, marginal
from designpoint.reliability.time_variant import Timeline
from designpoint.runs.call_count import CallCount
from designpoint.study.reference_period import TIME
from designpoint.study.study import Study

STANDARD_NORMAL = marginal("normal", mean=0, std=1)


@dataclass(frozen=True)
class StudyTimedLimitState:
    """A limit state or system as g(u, t). In a study with no ``[time]``, its period is one instant."""

    state: StudyLimitState
    constants: Mapping[str, float]
    timeline: Timeline
    time_column: int | None

    def __call__(self, u: Floats, times: Floats) -> Floats:
        return self.state.problem.limit_state()(self._with_time(u, times))

    @property
    def noise(self) -> float:
        return self.state.problem.noise

    def blur(self, u: Floats, times: Floats, noise: float) -> Floats:
        """The deviation of g that this relative noise in each of the model's outputs would cause."""
        problem = self.state.problem
        x = problem.joint.to_physical(self._with_time(u, times))
        y = problem.respond(x[:, : problem.span])
        disturbed = np.array([problem.margin(x, y * (1 + step)) for step in noise * np.eye(y.shape[1])])
        return np.linalg.norm(disturbed - problem.margin(x, y), axis=0)

    def values(self, u: Floats, times: Floats) -> dict[str, Any]:
        """The constants, the variables and the time, by name."""
        joint = self.state.problem.joint
        return {
            **self.constants,
            **dict(zip(joint.names, joint.to_physical(self._with_time(u, times)).T, strict=True)),
        }

    def _with_time(self, u: Floats, times: Floats) -> Floats:
        return u if self.time_column is None else np.insert(u.T, self.time_column, times, axis=0).T


def timed_limit_state(
    study: Study, name: str, session: Session, count: CallCount | None = None
) -> StudyTimedLimitState:
    if study.time is None:
        state = limit_state_of(study, name, session, count=count)
        return StudyTimedLimitState(
            state, study.constants, Timeline.timeless(state.problem.joint.dimension), None
        )
    # As a standard normal variable, t passes unchanged from u to x, and reaches the model like any other.
    joint = JointDistribution({**study.joint.marginals, TIME: STANDARD_NORMAL}, study.joint.correlation)
    state = limit_state_of(study.changed(joint=joint), name, session, count=count)
    names = state.problem.joint.names
    timeline = study.time.timeline((other for other in names if other != TIME), TIME in names)
    return StudyTimedLimitState(
        state, study.constants, timeline, names.index(TIME) if TIME in names else None
    )
