"""The response-surface method: move and shrink the plan until a true run confirms the design point."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.coupling.placement import SurfaceOptions, first_plan, local_plan, pulled_inside
from designpoint.coupling.problem import Problem
from designpoint.coupling.surface import Sample, Surface
from designpoint.coupling.surface_checks import SurfaceAnswer, appraise, fit_and_solve, miss_in_beta
from designpoint.errors import InputError
from designpoint.reliability import Estimate, form
from designpoint.surrogates import LinearSurface, make_surrogate

MAX_ITERATIONS = 15
LONGEST_MOVE = 4.0
FIRST_RADIUS = 1.0
LEAST_RADIUS = 0.125
POINT_TOLERANCE = 0.15
"""All four are in standard deviations. β is stationary along the limit state, so the point may be looser."""

_STAND_INS = (0.85, 1.15, 0.7)
"""A failed run is replaced by one at these multiples of its distance from the plan's centre."""
_NUDGES = (0.0, -0.01, 0.01, -0.03, 0.03, -0.1)
"""Steps along α at which the confirming run is tried, should it fail. The safe side comes first."""


class _Stop(Exception):
    def __init__(self, status: str, reason: str) -> None:
        self.status, self.reason = status, reason


def checked_surrogate(problem: Problem, options: SurfaceOptions) -> Any:
    """The unfitted surrogate. Refuses, without a run, a first plan that cannot determine it."""
    surrogate = make_surrogate(
        options.surrogate_for(problem.span), options.seed, problem.joint.names[: problem.span]
    )
    plan = first_plan(problem, options)
    if options.max_calls is not None and len(plan) > options.max_calls:
        raise InputError(f"the first plan has {len(plan)} runs, more than max_calls = {options.max_calls}")
    if hasattr(surrogate, "check_plan"):
        surrogate.check_plan(problem.model_point(plan))
    return surrogate


def response_surface(problem: Problem, options: SurfaceOptions) -> SurfaceAnswer:
    """``beta`` is the FORM index on the last surface; the SORM values are in the details."""
    refinement = _Refinement(problem, options)
    try:
        refinement.converge()
    except _Stop as stop:
        refinement.estimate = replace(refinement.estimate, status=stop.status, reason=stop.reason)
    estimate = replace(refinement.estimate, history=tuple(refinement.history))
    return appraise(problem, SurfaceAnswer(estimate, refinement.surface, refinement.sample), options)


class _Refinement:
    def __init__(self, problem: Problem, options: SurfaceOptions) -> None:
        self.problem, self.options = problem, options
        self.surrogate = checked_surrogate(problem, options)
        empty = np.empty((0, problem.span))
        self.sample = Sample(empty, empty, np.empty((0, len(problem.output_names))), np.empty(0))
        self.surface: Surface | None = None
        self.estimate = Estimate("not-started")
        self.history: list[dict[str, Any]] = []

    def converge(self) -> None:
        centre, radius = np.zeros(self.problem.span), FIRST_RADIUS
        self._run_plan(first_plan(self.problem, self.options), centre)
        target = self._solve(None, None)
        if not self.options.refine:
            return
        for iteration in range(MAX_ITERATIONS):
            previous = self.estimate
            if iteration and np.linalg.norm(target[: self.problem.span] - centre) <= radius:
                radius = max(radius / 2, LEAST_RADIUS)
            centre = self._next_centre(centre, target[: self.problem.span], radius)
            self._run_plan(local_plan(self.problem, centre, radius), centre)
            target = self._solve(self.sample.weights_around(centre, radius), target)
            is_near = np.linalg.norm(target[: self.problem.span] - centre) <= 1.5 * radius
            if self._has_settled(previous):
                self._require_possible(target)
                if is_near and self._is_confirmed():
                    return
        self._require_possible(target)
        if not self.estimate.converged:
            raise _Stop(
                "no-design-point", f"FORM finds no design point on the surface: {self.estimate.reason}"
            )
        raise _Stop(
            "not-settled",
            f"β and the design point were not settled and confirmed after {MAX_ITERATIONS} plans; the model "
            "may be noisy or far from smooth, for which the method active is better suited",
        )

    def _next_centre(self, centre: Floats, target: Floats, radius: float) -> Floats:
        move = target - centre
        reached = centre + move * min(1.0, LONGEST_MOVE / max(float(np.linalg.norm(move)), 1e-300))
        # On a lattice, a study with a slightly different load asks for the same runs again.
        spacing = radius / 2 / max(1.0, np.ceil(np.sqrt(self.problem.span) / 2))
        snapped = np.round(reached / spacing) * spacing + 0.0
        return pulled_inside(self.problem, snapped[None], centre)[0]

    def _run_plan(self, plan: Floats, centre: Floats) -> None:
        failed = plan[~self._run(plan)]
        for factor in _STAND_INS:
            offsets = failed - centre
            offsets[~offsets.any(axis=1)] = 0.1 / np.sqrt(len(centre))
            moved = pulled_inside(self.problem, centre + factor * offsets, centre)
            failed = failed[~self._run(moved)]
            if 2 * len(failed) > len(plan):  # no scattered mishaps: stand-ins would fail as well
                break

    def _run(self, u: Floats, confirming: bool = False) -> Mask:
        """Add the points that are new to the sample; tells for each point whether its run finished."""
        fresh = np.array([not (self.sample.distances(point) < 1e-12).any() for point in u], dtype=bool)
        if fresh.any():
            budget = self.options.max_calls
            if budget is not None and len(self.sample) + fresh.sum() > budget:
                raise _Stop("budget-spent", f"refinement needs more than max_calls = {budget} runs")
            x = self.problem.model_point(u[fresh])
            stage = np.full(len(x), float(len(self.history) - confirming))
            self.sample = self.sample.joined(Sample(u[fresh], x, self.problem.respond(x), stage))
        finished = self.sample.finished
        return np.array([finished[self.sample.distances(point).argmin()] for point in u], dtype=bool)

    def _solve(self, weights: Floats | None, start: Floats | None) -> Floats:
        """Fit, find the design point, and give the point toward which the next plan moves."""
        try:
            self.surface, self.estimate = fit_and_solve(
                self.problem, self.surrogate, self.sample, weights, start
            )
        except (InputError, ValueError) as error:
            if self.sample.finished.all():
                raise _Stop("no-surface", f"the surrogate cannot be fitted: {error}") from None
            lost = (~self.sample.finished).sum()
            raise _Stop(
                "failed-runs", f"{lost} of {len(self.sample)} runs failed, and no surface fits the rest"
            ) from None
        self.history.append({"calls": len(self.sample), "beta": self.estimate.beta})
        guide = self.estimate
        if not guide.converged:
            # A quadratic may turn back before it reaches failure; a plane still points the way.
            plane = Surface.fit(LinearSurface(), self.sample, weights)
            guide = form(self.problem.limit_state(plane), self.problem.joint.dimension)
        if not guide.converged or guide.u_star is None:
            raise _Stop(
                "no-design-point", f"FORM finds no design point on the surface: {self.estimate.reason}"
            )
        return guide.u_star

    def _has_settled(self, previous: Estimate) -> bool:
        now = self.estimate
        if not (now.converged and previous.converged):
            return False
        if now.beta is None or previous.beta is None or now.u_star is None or previous.u_star is None:
            return False
        moved = np.linalg.norm(now.u_star - previous.u_star)
        return bool(abs(now.beta - previous.beta) <= self.options.tolerance and moved <= POINT_TOLERANCE)

    def _require_possible(self, target: Floats) -> None:
        if not self.problem.possible(self.problem.model_point(target[None]))[0]:
            raise _Stop(
                "outside-model",
                "the design point lies where the model refuses its inputs; truncate the variables, or give "
                "them laws that stay physical, such as the lognormal",
            )

    def _is_confirmed(self) -> bool:
        assert self.surface and self.estimate.u_star is not None and self.estimate.alpha is not None
        span = self.problem.span
        toward_failure = self.estimate.alpha[:span] / max(np.linalg.norm(self.estimate.alpha[:span]), 1e-12)
        for nudge in _NUDGES:
            point = self.estimate.u_star[:span] + nudge * toward_failure
            if self._run(point[None], confirming=True)[0]:
                run = int(self.sample.distances(point).argmin())
                miss = miss_in_beta(self.problem, self.estimate, self.surface, self.sample, run)
                self.history[-1] |= {"calls": len(self.sample), "confirmation_error": miss}
                return abs(miss) <= self.options.tolerance
        raise _Stop("failed-runs", "the runs at and around the design point all failed, so none confirms it")
