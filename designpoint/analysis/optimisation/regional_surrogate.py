"""The surrogate behind a costly optimisation, which is fitted and believed within a trust region."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from designpoint.analysis.global_surrogate import GlobalSurrogate
from designpoint.analysis.session import Session
from designpoint.analysis.surrogate_trials import Design, Focus, Trial
from designpoint.arrays import Floats, Mask
from designpoint.coupling.loop import Round
from designpoint.coupling.optimisation.trust_region import LEAST_RADIUS, TrustRegion
from designpoint.coupling.run_record import Sample, Stop
from designpoint.study.design_brief import DesignBrief
from designpoint.study.study import Study

MAX_ROUNDS = 60
_MARGIN = 0.5
"""Runs are fitted as far outside the region as this share of its width, as a mean square over the inputs."""
_RUNS_PER_INPUT = 2
_LONG_MOVE = 0.15
"""A round that carries the design so far is progress, and does not count as a refinement."""
_NEARLY_ACTIVE = 0.25
"""The leeway of a mode 1.5 from its target. Beyond it, the design point alone is tried."""


class RegionalSurrogate(GlobalSurrogate):
    """The solver must keep within ``region``, which follows the designs that true runs bear out."""

    region: TrustRegion

    def __init__(self, study: Study, brief: DesignBrief, session: Session) -> None:
        super().__init__(study, brief.limit_states, session, brief.bounds)
        self._session, self._is_moving = session, False
        self._foci: list[Focus] = []

    def begin_in(self, region: TrustRegion) -> None:
        self.region, self._foci, self._refinements, self._fitted = region, [], 0, 0

    def is_confirmed(self, latest: Round) -> bool:
        """Try the design points, and move the region. A design at rest within it is tried more closely."""
        region = self.region
        if not self._answer:  # nothing could be analysed, which may be the surrogate's fault
            self.region, self._is_moving = region.after(region.centre, np.inf), True
            return region.radius <= LEAST_RADIUS
        design = np.array(list(self._answer[0].design.values()))
        is_held, neighbours = region.holds_back(design), self._neighbours(design)
        centres = [_first_trial(focus) for focus in self._foci]
        active = [focus for focus in self._foci if focus.leeway < _NEARLY_ACTIVE and not is_held]
        around = [trial for focus in active for trial in focus.surroundings(neighbours)]
        misses = self._trials.misses(self.study, centres, around, neighbours)
        error = max((self._misplacement(t, misses.get(t, 0.0), neighbours) for t in centres), default=0.0)
        self.region = region.after(design, error)
        may_shrink = region.radius > LEAST_RADIUS
        is_advancing = region.distance_to(self.region.centre) > (0 if is_held else _LONG_MOVE)
        self._is_moving = is_advancing or (is_held and may_shrink)
        if may_shrink and (is_held or error == np.inf):
            return False
        if not self._is_borne_out(misses) or is_held:
            return False
        remote = [focus.centre() for focus in self._foci if focus.profile.is_remote]
        return self._is_borne_out(misses | self._trials.misses(self.study, [], remote, neighbours))

    def enrich(self) -> None:
        if self.runs.stage > MAX_ROUNDS:
            reason = f"the design still moved after {MAX_ROUNDS} rounds; start again from the last one"
            raise Stop("not-settled", reason)
        if self._is_moving:
            self._fit()
        else:
            super().enrich()

    def _neighbours(self, design: Floats) -> list[Design]:
        """A small step down in each design variable, and then one up."""
        problem = self.region.problem
        steps = LEAST_RADIUS * np.diag(problem.scale_at(design))
        moved = np.clip(design + np.vstack([-steps, steps]), problem.lower, problem.upper)
        return [dict(zip(self._bounds, row, strict=True)) for row in moved.tolist()]

    def _misplacement(self, trial: Trial, miss: float, neighbours: list[Design]) -> float:
        """The move of the design, as a share of its scale, that would make up for a miss in β."""
        if np.isnan(miss):
            return 0.0 if trial.focus.leeway else np.inf
        if miss <= self._trials.tolerance:
            return 0.0
        here = trial.margin(self.study, self._session)
        near = np.array([replace(trial, design=d).margin(self.study, self._session) for d in neighbours])
        change = np.nan_to_num(np.abs(near - here)).reshape(2, -1).max(axis=0).sum()
        return LEAST_RADIUS * miss / max(float(change), 1e-12)

    def _runs_to_fit(self) -> Sample:
        """The runs in and near the region, with new ones if those are too few. Far ones only blur the fit."""
        ends = zip(self.region.lower.tolist(), self.region.upper.tolist(), strict=True)
        size = len(self._placement.first_plan)
        if self._choice == "kriging":  # another surrogate may need as many runs as the first plan has
            size = min(size, _RUNS_PER_INPUT * (self._placement.varying + 1))
        bounds = dict(zip(self._bounds, ends, strict=True))
        plan = self._placement.hypercube(bounds, size, self._true.seed + self.runs.stage + 1)
        if len(plan) < 3:  # the model refuses nearly all of the region
            return self.runs.sample
        # A design point may lie further out than any plan goes.
        centre = dict(zip(bounds, self.region.centre.tolist(), strict=True))
        points = [replace(focus.centre(), design=centre) for focus in self._foci]
        reached = np.vstack([plan, self._trials.inputs_of(points)])
        lacking = len(plan) - (_is_near(self.runs.sample.x, reached) & self.runs.sample.finished).sum()
        if lacking > 0:
            self.runs.run_plan(plan[:lacking], plan.mean(axis=0))
        return self.runs.sample.where(_is_near(self.runs.sample.x, reached))


def _first_trial(focus: Focus) -> Trial:
    """Until the design is confirmed, the remote modes share one run, at the median."""
    trial = focus.centre()
    return replace(trial, u=np.zeros(len(trial.u))) if focus.profile.is_remote else trial


def _is_near(x: Floats, reached: Floats) -> Mask:
    low, high = np.nanmin(reached, axis=0), np.nanmax(reached, axis=0)
    excess = np.maximum(low - x, x - high).clip(0) / np.where(high > low, high - low, np.inf)
    return np.linalg.norm(excess, axis=1) <= _MARGIN * x.shape[1] ** 0.5
