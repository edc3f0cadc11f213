"""Where the runs of a global surrogate go. Each is a row of the model's inputs, in the model's order."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from designpoint.analysis.session import Session
from designpoint.analysis.timed_limit_state import timed_limit_state
from designpoint.arrays import Floats, Mask
from designpoint.doe.plans import SPACE_FILLING_REACH, coded_plan
from designpoint.errors import InputError
from designpoint.reliability.time_variant.profile import Profile
from designpoint.study.reference_period import TIME
from designpoint.study.study import Study

_RUNS_PER_INPUT = 5
_PLAN_REACH = 3.0
_DESIGN_STEP = 0.03
_RELEVANT = 1.0
"""Design points whose β is within this of the least are tried."""
_APART = 0.4
"""A trial nearer than this share of its step to an earlier run is left out."""

type Bounds = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Focus:
    """Where an answer leans on the surrogate: a limit state's design points, at a design."""

    name: str
    profile: Profile
    design: Mapping[str, float] = field(default_factory=dict)
    leeway: float = 0.0
    """A further error in β that could not change the answer."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A point at which to set the surrogate against the model. ``slope`` is |∇g|."""

    focus: Focus
    design: Mapping[str, float]
    u: Floats
    time: float
    slope: float

    def miss(self, true: Study, cheap: Study, session: Session) -> float:
        """In units of β."""
        both = [timed_limit_state(s.at_design(self.design), self.focus.name, session) for s in (true, cheap)]
        return float(np.ptp([g(self.u[None], np.array([self.time])) for g in both])) / self.slope


class Placement:
    def __init__(self, study: Study, bounds: Bounds) -> None:
        assert study.model_use is not None
        self._study, self._use, self._bounds = study, study.model_use, bounds
        varying = int((np.ptp(self._hypercube(16), axis=0) > 0).sum())
        if not varying:
            raise InputError("nothing that varies reaches the model's inputs; write its outputs as constants")
        self.first_plan = self._hypercube(study.analysis.plan_runs or _RUNS_PER_INPUT * (varying + 1))
        """A Latin hypercube over the bounds, the period and the variables. No load or target moves it."""

    def trials(self, focus: Focus, known: Floats) -> list[tuple[Trial, Floats]]:
        """The nearest design point, one deviation around it, designs near by, and the other design points."""
        critical = focus.profile.critical()
        centre = Trial(focus, focus.design, critical.points[0], critical.times[0], critical.slopes[0])
        around = list(self._around(centre)) if focus.leeway < _RELEVANT else []
        others = [
            Trial(focus, focus.design, u, time, slope)
            for branch in focus.profile.branches
            for u, time, slope, beta in zip(
                branch.points, branch.times, branch.slopes, branch.betas, strict=True
            )
            if beta < critical.betas[0] + _RELEVANT
        ]
        wanted = [centre, *around, *others]
        x = np.array([self._inputs_of(trial) for trial in wanted])
        steps = np.fmax(
            np.fmax.reduce(np.abs(x[: 1 + len(around)] - x[0])), np.ptp(self.first_plan, axis=0) / 20
        )
        kept = []
        for row in np.flatnonzero(self._possible(x)):
            if row == 0 or (np.abs(known - x[row]) > _APART * steps).any(axis=1).all():
                known = np.vstack([known, x[row]])
                kept.append((wanted[row], x[row]))
        return kept

    def _around(self, centre: Trial) -> Iterator[Trial]:
        for sign in (-1, 1):
            yield from (replace(centre, u=centre.u + sign * axis) for axis in np.eye(len(centre.u)))
            for name, (low, high) in self._bounds.items():
                moved = min(max(centre.design[name] + sign * _DESIGN_STEP * (high - low), low), high)
                yield replace(centre, design={**centre.design, name: moved})

    def _hypercube(self, size: int) -> Floats:
        study, count = self._study, len(self._bounds)
        feeding = [name for name in study.joint.names if name in self._use.names]
        coded = (
            coded_plan("latin-hypercube", count + len(feeding) + 1, size, study.seed) / SPACE_FILLING_REACH
        )
        plan = np.full((size, len(self._use.model.inputs)), np.nan)
        for row, point in enumerate(coded):
            shares = zip(self._bounds.items(), (point[:count] + 1) / 2, strict=True)
            with suppress(InputError):  # an impossible design
                variant = study.at_design({name: low + (high - low) * s for (name, (low, high)), s in shares})
                x = variant.joint.subset(feeding).to_physical(_PLAN_REACH * point[count:-1])
                clock = {TIME: study.time.duration * (point[-1] + 1) / 2} if study.time else {}
                plan[row] = self._inputs(variant.constants | dict(zip(feeding, x, strict=True)) | clock)
        plan = plan[self._possible(plan)]
        if len(plan) < 3:
            raise InputError(f"the model accepts only {len(plan)} of the first plan's {size} points")
        return plan

    def _inputs_of(self, trial: Trial) -> Floats:
        try:
            g = timed_limit_state(self._study.at_design(trial.design), trial.focus.name, Session())
        except InputError:  # an impossible design
            return np.full(len(self._use.model.inputs), np.nan)
        return self._inputs(g.values(trial.u[None], np.array([trial.time])))

    def _inputs(self, values: Mapping[str, Any]) -> Floats:
        batch = self._use.batch(values, 1)
        return np.array([batch[name][0] for name in self._use.model.inputs], dtype=float)

    def _possible(self, x: Floats) -> Mask:
        model = self._use.model
        return np.isfinite(x).all(axis=1) & model.possible(dict(zip(model.inputs, x.T, strict=True)))
