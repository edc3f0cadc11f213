"""The response-surface method: move and shrink the plan until a true run confirms the design point."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.loop import Round, adapt
from designpoint.coupling.placement import Options, check_first_plan, first_plan, local_plan
from designpoint.coupling.problem import Problem, pulled_inside
from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.coupling.surface import Answer, Surface
from designpoint.coupling.surface_checks import appraise, fit_and_solve, misses_in_beta
from designpoint.reliability import Estimate, form
from designpoint.surrogates import LinearSurface

MAX_ITERATIONS = 15
LONGEST_MOVE = 4.0
FIRST_RADIUS = 1.0
LEAST_RADIUS = 0.125
POINT_TOLERANCE = 0.15
"""All four are in standard deviations. β is stationary along the limit state, so the point may be looser."""

_NUDGES = (0.0, -0.01, 0.01, -0.03, 0.03, -0.1)
"""Steps along α at which the confirming run is tried, should it fail. The safe side comes first."""


def checked_surrogate(problem: Problem, options: Options) -> Any:
    """The unfitted surrogate. Refuses, without a run, a first plan that cannot determine it."""
    surrogate = options.regressor(problem)
    check_first_plan(problem.model_point(first_plan(problem, options)), surrogate, options.max_calls)
    return surrogate


def response_surface(problem: Problem, options: Options) -> Answer:
    """``beta`` is the FORM index on the last surface; the SORM values are in the details."""
    method = _Refinement(problem, options)
    ending = adapt(method, options.stopping)
    estimate = replace(method.found, history=ending.history, warnings=method.found.warnings + ending.warnings)
    if not ending.converged:
        estimate = replace(estimate, status=ending.status, reason=ending.reason)
    return appraise(problem, Answer(estimate, method.surface, method.runs.sample), options)


class _Refinement:
    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.surrogate = checked_surrogate(problem, options)
        self.runs = RunRecord(problem, options.max_calls)
        self.surface: Surface | None = None
        self.found = self._previous = Estimate("not-started")
        self._centre, self._radius = np.zeros(problem.span), FIRST_RADIUS
        self._target = np.zeros(problem.joint.dimension)

    def start(self) -> None:
        self.runs.run_plan(first_plan(self.problem, self.options), self._centre)

    def estimate(self) -> Round:
        """FORM on the surface, which after the first plan is weighted toward the latest one."""
        sample, self._previous = self.runs.sample, self.found
        weights = sample.weights_around(self._centre, self._radius) if self.runs.stage else None
        start = self._target if self.runs.stage else None
        with self.runs.fitting():
            self.surface, self.found = fit_and_solve(self.problem, self.surrogate, sample, weights, start)
        guide = self.found
        if not guide.converged:
            # A quadratic may turn back before it reaches failure; a plane still points the way.
            plane = Surface.fit(LinearSurface(), sample, weights)
            guide = form(self.problem.limit_state(plane), self.problem.joint.dimension)
        if not guide.converged or guide.u_star is None:
            raise self._no_design_point()
        self._target = guide.u_star
        return {"beta": self.found.beta, "pf": self.found.pf}

    def is_confirmed(self, latest: Round) -> bool:
        if not self.options.refine:
            return True
        if not self._has_settled():
            return False
        self._require_possible()
        return self._distance_to_target() <= 1.5 * self._radius and self._run_confirms(latest)

    def enrich(self) -> None:
        if self.runs.stage > MAX_ITERATIONS:
            self._require_possible()
            if not self.found.converged:
                raise self._no_design_point()
            raise Stop(
                "not-settled",
                f"β and the design point were not settled and confirmed after {MAX_ITERATIONS} plans; the "
                "model may be noisy or far from smooth, for which the method active is better suited",
            )
        if self.runs.stage > 1 and self._distance_to_target() <= self._radius:
            self._radius = max(self._radius / 2, LEAST_RADIUS)
        self._centre = self._next_centre(self._centre, self._target[: self.problem.span], self._radius)
        self.runs.run_plan(local_plan(self.problem, self._centre, self._radius), self._centre)

    def _distance_to_target(self) -> float:
        return float(np.linalg.norm(self._target[: self.problem.span] - self._centre))

    def _no_design_point(self) -> Stop:
        return Stop("no-design-point", f"FORM finds no design point on the surface: {self.found.reason}")

    def _next_centre(self, centre: Floats, target: Floats, radius: float) -> Floats:
        move = target - centre
        reached = centre + move * min(1.0, LONGEST_MOVE / max(float(np.linalg.norm(move)), 1e-300))
        # On a lattice, a study with a slightly different load asks for the same runs again.
        spacing = radius / 2 / max(1.0, np.ceil(np.sqrt(self.problem.span) / 2))
        snapped = np.round(reached / spacing) * spacing + 0.0
        return pulled_inside(self.problem, snapped[None], centre)[0]

    def _has_settled(self) -> bool:
        now, previous = self.found, self._previous
        if not (now.converged and previous.converged) or now.u_star is None or previous.u_star is None:
            return False
        moved = np.linalg.norm(now.u_star - previous.u_star)
        change = abs((now.beta or 0) - (previous.beta or 0))
        return bool(change <= self.options.beta_tolerance and moved <= POINT_TOLERANCE)

    def _require_possible(self) -> None:
        if not self.problem.possible(self.problem.model_point(self._target[None]))[0]:
            raise Stop(
                "outside-model",
                "the design point lies where the model refuses its inputs; truncate the variables, or give "
                "them laws that stay physical, such as the lognormal",
            )

    def _run_confirms(self, latest: Round) -> bool:
        found, span = self.found, self.problem.span
        assert self.surface and found.u_star is not None and found.alpha is not None
        toward_failure = found.alpha[:span] / max(np.linalg.norm(found.alpha[:span]), 1e-12)
        for nudge in _NUDGES:
            (row,) = self.runs.add((found.u_star[:span] + nudge * toward_failure)[None], whole=True)
            if row is not None and self.runs.sample.finished[row]:
                miss = float(misses_in_beta(self.problem, found, self.surface, self.runs.sample)[row])
                latest |= {"calls": len(self.runs), "confirmation_error": miss}
                return abs(miss) <= self.options.beta_tolerance
        raise Stop("failed-runs", "the runs at and around the design point all failed, so none confirms it")
