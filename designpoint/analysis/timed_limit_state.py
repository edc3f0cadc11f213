"""From a study to g(u, t), and variants of a study that are quick to make."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint.analysis.limit_state import StudyLimitState
from designpoint.analysis.session import Session
from designpoint.arrays import Floats
from designpoint.model import Model
from designpoint.reliability.time_variant import Timeline
from designpoint.runs.call_count import CallCount
from designpoint.study.reference_period import TIME
from designpoint.study.study import Study


@dataclass(frozen=True)
class StudyTimedLimitState:
    """A limit state or system as g(u, t). In a study with no ``[time]``, its period is one instant."""

    posed: StudyLimitState
    constants: Mapping[str, float]
    timeline: Timeline
    time_column: int | None

    def __call__(self, u: Floats, times: Floats) -> Floats:
        return self.posed.problem.limit_state()(self._with_time(u, times))

    @property
    def noise(self) -> float:
        return self.posed.problem.noise

    def values(self, u: Floats, times: Floats) -> dict[str, Any]:
        """The constants, the variables and the time, by name."""
        joint = self.posed.problem.joint
        return {
            **self.constants,
            **dict(zip(joint.names, joint.to_physical(self._with_time(u, times)).T, strict=True)),
        }

    def _with_time(self, u: Floats, times: Floats) -> Floats:
        return u if self.time_column is None else np.insert(u.T, self.time_column, times, axis=0).T


def timed_limit_state(
    study: Study, name: str, session: Session, call_count: CallCount | None = None
) -> StudyTimedLimitState:
    if study.time is None:
        posed = session.pose(study, name, call_count=call_count)
        return StudyTimedLimitState(
            posed, study.constants, Timeline.timeless(posed.problem.joint.dimension), None
        )
    # As a standard normal variable, t passes unchanged from u to x, and reaches the model like any other.
    variables = {**study.tables["variables"], TIME: {"distribution": "normal", "mean": 0, "std": 1}}
    posed = session.pose(
        study.replace(variables=variables, time=None, optimize=None), name, call_count=call_count
    )
    names = posed.problem.joint.names
    timeline = study.time.timeline((other for other in names if other != TIME), TIME in names)
    return StudyTimedLimitState(
        posed, study.constants, timeline, names.index(TIME) if TIME in names else None
    )


def with_model(study: Study, model: Model | None = None) -> Study:
    """The study with its own model, or this one, already built. Its variants then read and fit no file."""
    variables = {
        name: study.joint.marginals[name]
        if isinstance(entry, Mapping) and "data" in map(str.casefold, entry)
        else entry
        for name, entry in study.tables["variables"].items()
    }
    if not (use := study.model_use):
        return study.replace(variables=variables, optimize=None)
    inputs = {name: expression.text for name, expression in use.inputs.items()}
    table = {"type": model or use.model, "inputs": inputs, "model_error": use.error is not None}
    return study.replace(variables=variables, model=table, optimize=None)
