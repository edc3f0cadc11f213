"""The refinement of a local surface: the plan moves and shrinks until a run confirms the design point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.collapse import COLLAPSE
from designpoint.coupling.loop import Round, adapt
from designpoint.coupling.options import SurfaceOptions
from designpoint.coupling.placement import (
    MOST_CROSSED_VARIABLES,
    check_first_plan,
    first_plan,
    local_plan,
    surface_regressor,
    with_replicates,
)
from designpoint.coupling.problem import SplitProblem, pulled_inside
from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.coupling.surface import Answer, Surface
from designpoint.coupling.surface_checks import appraise, design_point_on, misses_in_beta
from designpoint.reliability import Estimate, form
from designpoint.surrogates import Kriging, LinearSurface

_MOST_RUNS = 100
"""Local plans stop after this many runs plus two per variable, because more are not worth their cost."""
_BRIEF_RUNS = 60
"""The largest number of runs in the local plans of a brief refinement.

It is usually enough for a smooth model.
"""
_MOST_BETA_NOISE = 0.1
_RETRY_STEPS = (0.0, -0.01, 0.01, -0.03, 0.03, -0.1)
"""The steps along α at which the confirming run is retried if it fails. The safe side comes first."""


def checked_surrogate(problem: SplitProblem, options: SurfaceOptions) -> Any:
    """Build the unfitted surrogate. Refuse, before any run, an initial design that cannot determine it."""
    surrogate = surface_regressor(problem, options)
    check_first_plan(problem.model_point(first_plan(problem, options)), surrogate, options.max_calls)
    return surrogate


def refine(problem: SplitProblem, runs: RunRecord, options: SurfaceOptions, is_brief: bool = False) -> Answer:
    """Refine the surface. ``beta`` is the FORM index on the last surface, and the details hold SORM's values.

    A brief refinement stops early. It is for a caller whose later runs also locate the design point.
    """
    method = _Refinement(problem, runs, options, is_brief)
    ending = adapt(method, options.stopping)
    estimate = replace(method.found, history=ending.history, warnings=method.found.warnings + ending.warnings)
    if not ending.converged:
        estimate = replace(estimate, status=ending.status, reason=ending.reason)
    sample = with_replicates(runs.sample, method.surrogate, options)
    return appraise(problem, Answer(estimate, method.surface, sample), options)


class _Refinement:
    records: Sequence[RunRecord]

    def __init__(
        self, problem: SplitProblem, runs: RunRecord, options: SurfaceOptions, is_brief: bool
    ) -> None:
        self.problem, self.runs, self.options = problem, runs, options
        self._is_brief = is_brief
        self.records, self.surrogate = [runs], checked_surrogate(problem, options)
        self.surface: Surface | None = None
        self.found = self._previous = Estimate("not-started")
        self._centre, self._radius = np.zeros(problem.span), options.first_radius
        self._target = np.zeros(problem.joint.dimension)
        self._plans: list[tuple[float, ...]] = []
        self._beta_noise = 0.0
        """The model's noise, in units of β."""

    def run_initial_design(self) -> None:
        self.runs.run_plan(first_plan(self.problem, self.options), self._centre)

    def fit_surrogate(self) -> None:
        """After the first plan, the runs are weighted toward the latest one."""
        self._require_no_collapse()
        sample = self._fitted = with_replicates(self.runs.sample, self.surrogate, self.options)
        self._weights = sample.weights_around(self._centre, self._radius) if self.runs.stage else None
        self.surface = Surface.fit(self.surrogate, sample, self._weights)

    def estimate(self) -> Round:
        assert self.surface is not None
        start, self._previous = self._target if self.runs.stage else None, self.found
        self.found = design_point_on(self.problem, self.surface, start)
        guide = self.found
        if not guide.converged:
            # A quadratic may turn back before it reaches failure, but a plane still gives the direction.
            plane = Surface.fit(LinearSurface(), self._fitted, self._weights)
            guide = form(self.problem.limit_state(plane), self.problem.joint.dimension)
        if not guide.converged or guide.u_star is None:
            raise self._no_design_point()
        self._target = guide.u_star
        self._beta_noise = self._noise_in_beta() if self.found.converged else self._beta_noise
        return {"beta": self.found.beta, "pf": self.found.pf}

    def is_confirmed(self, latest: Round) -> bool:
        if not self.options.refine:
            return True
        if self._skips_plans:
            self.runs.stage = 1  # the run is not part of the initial design
            return self.found.converged and self._run_confirms(latest)
        if not self._has_settled():
            return False
        self._require_possible()
        return self._distance_to_target() <= 1.5 * self._radius and self._run_confirms(latest)

    def learn(self) -> None:
        if self.runs.stage > 1 and self._distance_to_target() <= self._radius:
            # Across a smaller plan, noise would hide the slopes.
            self._radius = min(
                max(self._radius / 2, self.options.least_radius, np.sqrt(20 * self._beta_noise)), self._radius
            )
        self._centre = self._next_centre(self._centre, self._target[: self.problem.span], self._radius)
        plan, spent = (self._radius, *self._centre), (self.runs.sample.stage > 0).sum()
        points = local_plan(self.problem, self._centre, self._radius)
        is_cycling = self._plans.count(plan) > 1 and not self.options.stopping
        if (
            is_cycling
            or self.runs.stage > self.options.max_plans
            or spent > _MOST_RUNS + 2 * self.problem.span
            or (self._is_brief and spent + len(points) > _BRIEF_RUNS)
            or self._skips_plans
        ):
            self._require_possible()
            if not self.found.converged:
                raise self._no_design_point()
            raise Stop(
                "not-settled",
                "β and the design point had not converged and been confirmed after "
                f"{len(self._plans)} plans; the model may be far from smooth, and then the method "
                "active is better suited",
            )
        self._plans.append(plan)
        self.runs.run_plan(points, self._centre)

    @property
    def _skips_plans(self) -> bool:
        """In many variables, one local plan costs more than the confirmation that follows."""
        is_many = self.problem.span > MOST_CROSSED_VARIABLES
        return self._is_brief and is_many and not self._plans and self._is_target_possible()

    def _is_target_possible(self) -> bool:
        return bool(self.problem.possible(self.problem.model_point(self._target[None]))[0])

    @property
    def _tolerance(self) -> float:
        return max(self.options.beta_tolerance, 3 * self._beta_noise)

    def _noise_in_beta(self) -> float:
        """The noise that the model declares, in units of β.

        After two plans, Kriging's estimate is used if larger.
        """
        assert self.surface and self.found.u_star is not None
        problem, done = self.problem, self.runs.sample.where(self.runs.sample.finished)
        x = problem.joint.to_physical(self.found.u_star[None])
        y = self.surface(x[:, : problem.span])
        noise = problem.noise * np.abs(y[0])
        if self.runs.stage > 1 and problem.span <= MOST_CROSSED_VARIABLES:
            noise = np.maximum(noise, [Kriging("gaussian").fit(done.x, column).noise_ for column in done.y.T])
        changes = problem.margin(np.repeat(x, len(noise), axis=0), y + np.diag(noise)) - problem.margin(x, y)
        slope = self.found.details.get("gradient_norm", np.inf)
        return min(float(np.linalg.norm(np.nan_to_num(changes))) / slope, _MOST_BETA_NOISE)

    def _distance_to_target(self) -> float:
        return float(np.linalg.norm(self._target[: self.problem.span] - self._centre))

    def _no_design_point(self) -> Stop:
        return Stop("no-design-point", f"FORM finds no design point on the surface: {self.found.reason}")

    def _next_centre(self, centre: Floats, target: Floats, radius: float) -> Floats:
        move = target - centre
        reached = centre + move * min(
            1.0, self.options.longest_move / max(float(np.linalg.norm(move)), 1e-300)
        )
        # The centre is rounded to a lattice, so that a study with a slightly different load reuses the runs.
        spacing = radius / 2 / max(1.0, np.ceil(np.sqrt(self.problem.span) / 2))
        snapped = np.round(reached / spacing) * spacing + 0.0
        return pulled_inside(self.problem, snapped[None], centre)[0]

    def _has_settled(self) -> bool:
        now, previous = self.found, self._previous
        if not (now.converged and previous.converged) or now.u_star is None or previous.u_star is None:
            return False
        moved = np.linalg.norm(now.u_star - previous.u_star)
        scatter = 2 * self._beta_noise / self._radius * np.sqrt(self.problem.span) * abs(now.beta or 0)
        change = abs((now.beta or 0) - (previous.beta or 0))
        return bool(change <= self._tolerance and moved <= self.options.point_tolerance + scatter)

    def _require_no_collapse(self) -> None:
        if count := self.runs.sample.collapsed.sum():
            raise Stop(
                COLLAPSE,
                f"{count} of {len(self.runs)} runs collapsed, and a polynomial cannot show the boundary of "
                "that region; leave out refine and stopping in [analysis], or use the method active",
            )

    def _require_possible(self) -> None:
        if not self._is_target_possible():
            raise Stop(
                "outside-model",
                "the design point lies where the model refuses its inputs; truncate the variables, or give "
                "them distributions that stay physical, such as the lognormal",
            )

    def _run_confirms(self, latest: Round) -> bool:
        found, span = self.found, self.problem.span
        assert self.surface and found.u_star is not None and found.alpha is not None
        toward_failure = found.alpha[:span] / max(np.linalg.norm(found.alpha[:span]), 1e-12)
        for step in _RETRY_STEPS:
            (row,) = self.runs.add((found.u_star[:span] + step * toward_failure)[None], whole=True)
            self._require_no_collapse()
            if row is not None and self.runs.sample.finished[row]:
                miss = float(misses_in_beta(self.problem, found, self.surface, self.runs.sample)[row])
                latest |= {"calls": len(self.runs), "confirmation_error": miss}
                return abs(miss) <= self._tolerance
        raise Stop("failed-runs", "the runs at and around the design point all failed, so none confirms it")
