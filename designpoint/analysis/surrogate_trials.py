"""The points at which a surrogate of the model's inputs is set against the model itself."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from designpoint.analysis.global_plan import Placement
from designpoint.analysis.session import Session
from designpoint.analysis.timed_limit_state import timed_limit_state
from designpoint.arrays import Floats
from designpoint.coupling.run_record import RunRecord
from designpoint.errors import InputError
from designpoint.reliability.time_variant.profile import Profile
from designpoint.study.study import Study

_TOLERANCE = 0.02
"""On β, at a design point and one deviation around it."""
_RELEVANT = 1.0
"""Design points whose β is within this of the least are tried."""
_APART = 0.4
"""A trial nearer than this share of its step to an earlier run is left out."""

type Design = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Focus:
    """Where an answer leans on the surrogate: a limit state's design points, at a design."""

    name: str
    profile: Profile
    design: Design = field(default_factory=dict)
    level: float | None = None
    """The index at which the limit state would begin to bear on the answer, if not its own."""

    @property
    def leeway(self) -> float:
        """A further error in β that could not change the answer."""
        return 0.0 if self.level is None else max(abs(self.profile.index - self.level) - 0.5, 0.0) / 4

    def centre(self) -> Trial:
        """The nearest design point. A remote one is drawn in to where it would begin to matter."""
        critical = self.profile.critical()
        distance = self.level if self.profile.is_remote and self.level is not None else critical.betas[0]
        return Trial(self, self.design, distance * critical.alphas[0], critical.times[0], critical.slopes[0])

    def stencil(self, neighbours: Sequence[Design] = ()) -> list[Trial]:
        """The centre, one deviation around it, and the same point at these designs."""
        centre = self.centre()
        axes = np.eye(len(centre.u))
        around = [replace(centre, u=centre.u + step) for step in (*-axes, *axes)]
        return [centre, *around, *(replace(centre, design=design) for design in neighbours)]

    def surroundings(self, neighbours: Sequence[Design] = ()) -> list[Trial]:
        """The rest of the stencil, and the design points of all instants that are nearly as near."""
        least = self.profile.critical().betas[0]
        return self.stencil(neighbours)[1:] + [
            Trial(self, self.design, u, time, slope)
            for b in self.profile.branches
            for u, time, slope, beta in zip(b.points, b.times, b.slopes, b.betas, strict=True)
            if beta < least + _RELEVANT
        ]


@dataclass(frozen=True, eq=False)
class Trial:
    """``slope`` is |∇g|, which turns an error in g into one in β."""

    focus: Focus
    design: Design
    u: Floats
    time: float
    slope: float

    def values(self, study: Study) -> dict[str, Any] | None:
        """The constants, the variables and the time; None at an impossible design."""
        try:
            g = timed_limit_state(study.at_design(self.design), self.focus.name, Session())
        except InputError:
            return None
        return g.values(self.u[None], np.array([self.time]))

    def margin(self, study: Study, session: Session) -> float:
        """g on this study's model, in units of β."""
        try:
            variant = study.at_design(self.design)
        except InputError:  # an impossible design
            return np.nan
        g = timed_limit_state(variant, self.focus.name, session)
        return float(g(self.u[None], np.array([self.time]))[0]) / self.slope

    def blur(self, study: Study, session: Session, noise: float) -> float:
        """The deviation in β that this relative noise in the model's outputs would cause."""
        g = timed_limit_state(study.at_design(self.design), self.focus.name, session)
        return float(g.blur(self.u[None], np.array([self.time]), noise)[0]) / self.slope


class TrialRuns:
    """Runs the model at trials, and measures the surrogate's error there."""

    def __init__(self, study: Study, session: Session, placement: Placement, runs: RunRecord) -> None:
        self._study, self._session, self._placement, self._runs = study, session, placement, runs
        self.tolerance = study.analysis.tolerance or _TOLERANCE

    def misses(
        self, cheap: Study, needed: list[Trial], optional: list[Trial], neighbours: Sequence[Design] = ()
    ) -> dict[Trial, float]:
        """The error in β beyond the leeway, by trial; NaN where the run failed. The runs are one batch.

        An optional trial is left out if another run has as good as made it.
        """
        trials = [*needed, *optional]
        x, known = self.inputs_of(trials), self._runs.sample.x
        steps = {focus: self._steps(focus, neighbours) for focus in {trial.focus for trial in optional}}
        rows = []
        for row in np.flatnonzero(self._placement.possible(x)):
            apart = np.abs(known - x[row])
            if row < len(needed) or (apart > _APART * steps[trials[row].focus]).any(axis=1).all():
                known = np.vstack([known, x[row]])
                rows.append(row)
        if rows:
            self._runs.stage = max(self._runs.stage, 1)
            self._runs.add(np.unique(x[rows], axis=0), whole=True)
        return {trials[row]: self._miss(trials[row], cheap) for row in rows}

    def inputs_of(self, trials: list[Trial]) -> Floats:
        """One row a trial; NaN at an impossible design."""
        x = np.full((len(trials), self._placement.first_plan.shape[1]), np.nan)
        for row, trial in enumerate(trials):
            if values := trial.values(self._study):
                x[row] = self._placement.inputs(values)
        return x

    def _steps(self, focus: Focus, neighbours: Sequence[Design]) -> Floats:
        """How far the stencil moves each input, or a twentieth of the range of one that it leaves alone."""
        x = self.inputs_of(focus.stencil(neighbours))
        steps = np.fmax.reduce(np.abs(x - x[0]))
        return np.where(steps > 0, steps, np.ptp(self._placement.first_plan, axis=0) / 20)

    def _miss(self, trial: Trial, cheap: Study) -> float:
        true, foretold = (trial.margin(study, self._session) for study in (self._study, cheap))
        # Off the limit state only the slope matters, so the tolerance grows with the distance.
        allowed = trial.focus.leeway + self.tolerance * max(abs(foretold) - 1, 0.0)
        if self._study.model_use and (noise := self._study.model_use.model.noise):
            allowed += 2 * trial.blur(cheap, self._session, noise)
        return abs(true - foretold) - allowed
