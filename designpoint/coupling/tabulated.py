"""The response-surface method on runs made by hand. It keeps no state, so the table decides the next step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.loop import Round, adapt
from designpoint.coupling.options import SurfaceOptions
from designpoint.coupling.placement import local_plan, surface_regressor
from designpoint.coupling.problem import SplitProblem, pulled_inside
from designpoint.coupling.run_record import RunRecord, Sample, Stop
from designpoint.coupling.surface import Answer, Surface
from designpoint.coupling.surface_checks import appraise, design_point_on, misses_in_beta, sampled_as_it_is
from designpoint.errors import InputError

RADII = (0.5, 0.25)
"""The radii of the plan around the design point.

The second is used if the first does not confirm the point.
"""
NEAR = 0.7
"""A run within this fraction of the radius counts as a point of that plan, so inputs may be rounded."""
CONFIRMING_DISTANCE = 0.2


def tabulated_surface(problem: SplitProblem, sample: Sample, options: SurfaceOptions) -> Answer:
    """Fit the table. The status is ``needs-runs`` until runs surround and confirm the design point.

    ``wanted`` then holds the points to run next.
    """
    recipe = _Tabulated(problem, sample, options)
    ending, estimate = adapt(recipe), recipe.found
    if not ending.converged:
        estimate = replace(estimate, status=ending.status, reason=ending.reason)
    estimate = replace(estimate, history=({"calls": len(sample), "beta": estimate.beta},))
    answer = Answer(estimate, recipe.surface, sample, recipe.wanted)
    remedy = "add runs near the limit state"
    return sampled_as_it_is(problem, appraise(problem, answer, options, remedy), options, remedy)


class _Tabulated:
    """The steps of the method. It makes no run: if one is missing, it stops and asks for it."""

    records: Sequence[RunRecord] = ()

    def __init__(self, problem: SplitProblem, sample: Sample, options: SurfaceOptions) -> None:
        self.problem, self.sample, self.options = problem, sample, options
        self.wanted: list[Floats] = []
        self._regressor, self._radii = surface_regressor(problem, options), list(RADII)

    def run_initial_design(self) -> None:
        self._weights = np.ones(len(self.sample))
        self.surface = Surface.fit(self._regressor, self.sample)
        self.found = design_point_on(self.problem, self.surface, None)
        self._refines = self.options.refine and self.found.converged

    def fit_surrogate(self) -> None:
        """Weight the runs toward the design point repeatedly, until that point stops moving."""
        points, span = np.unique(self.sample.u[self.sample.finished], axis=0), self.problem.span
        for _ in range(self.options.max_plans if self._refines else 0):
            point: Any = self.found.u_star
            nearest = np.sort(np.linalg.norm(points - point[:span], axis=1))[: 2 * span + 1]
            weights = self.sample.weights_around(point, max(self._radii[0], nearest[-1]))
            surface = Surface.fit(self._regressor, self.sample, weights)
            if not (found := design_point_on(self.problem, surface, point)).converged:
                break
            self.surface, self.found, self._weights = surface, found, weights
            if np.linalg.norm(found.u_star - point) < 0.01:
                break

    def estimate(self) -> Round:
        return {"beta": self.found.beta}

    def is_confirmed(self, latest: Round) -> bool:
        if not self._refines or self.found.u_star is None:
            return True
        point, sample = self.found.u_star[: self.problem.span], self.sample
        self._require_plan_around(point)
        distances = np.where(sample.finished, sample.distances(point), np.inf)
        if distances.min() > 1.5 * self._radii[0]:
            raise Stop("failed-runs", "the runs around the design point all failed")
        self._miss = self._held_out_miss(int(distances.argmin()))
        if is_confirmed := abs(self._miss) <= self.options.beta_tolerance:
            self.found = replace(self.found, details={**self.found.details, "confirmation_error": self._miss})
        return is_confirmed

    def learn(self) -> None:
        del self._radii[0]
        if not self._radii:
            raise Stop(
                "not-confirmed",
                f"the other runs mispredict the one at the design point by {abs(self._miss):.3f} in β; "
                "check that run, or raise analysis.tolerance if the solver is this noisy",
            )

    def _require_plan_around(self, point: Floats) -> None:
        """Ask for the missing runs.

        A far design point is approached in steps, as each run is work for the user.
        """
        nearest = self.sample.u[self.sample.distances(point).argmin()]
        share = min(1.0, self.options.longest_move / max(float(np.linalg.norm(point - nearest)), 1e-300))
        centre = pulled_inside(self.problem, (nearest + share * (point - nearest))[None], nearest)[0]
        plan = local_plan(self.problem, centre, self._radii[0])
        gaps = np.array([self.sample.distances(planned).min() for planned in plan])
        lacking = gaps > np.append(CONFIRMING_DISTANCE, np.full(len(plan) - 1, NEAR * self._radii[0]))
        if count := int(lacking.sum()):
            self.wanted = list(self.problem.model_point(plan[lacking]))
            raise Stop(
                "needs-runs", f"refinement needs {count} more run{'s' * (count > 1)} near the design point"
            )

    def _held_out_miss(self, run: int) -> float:
        """The error in β at a run, from a fit without that run and its replicates.

        A surface that was fitted to the run could not be tested by it.
        """
        others = (self.sample.x != self.sample.x[run]).any(axis=1)
        try:
            surface = Surface.fit(self._regressor, self.sample.where(others), self._weights[others])
        except InputError:
            return np.inf
        return float(misses_in_beta(self.problem, self.found, surface, self.sample)[run])
