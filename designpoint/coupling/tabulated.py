"""The response-surface method on runs made by hand. It keeps no state: the table alone decides the step."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.placement import Options, local_plan
from designpoint.coupling.problem import Problem, pulled_inside
from designpoint.coupling.refinement import LONGEST_MOVE, MAX_ITERATIONS
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Answer, Surface
from designpoint.coupling.surface_checks import appraise, fit_and_solve, misses_in_beta, sampled_as_it_is
from designpoint.errors import InputError

RADII = (0.5, 0.25)
"""Of the plan around the design point: the usual one, and a finer one should that not confirm it."""
NEAR = 0.7
"""A run within this share of the radius serves for a point of that plan, so rounded inputs do."""
CONFIRMING_DISTANCE = 0.2


def tabulated_surface(problem: Problem, sample: Sample, options: Options) -> Answer:
    """The status is ``needs-runs``, with the points ``wanted``, until runs surround and confirm the point."""
    surrogate = options.regressor(problem)
    surface, estimate = fit_and_solve(problem, surrogate, sample, None, None)
    answer = Answer(estimate, surface, sample)
    if options.refine and estimate.converged:
        answer = _refined(problem, surrogate, sample, answer, options)
    history = ({"calls": len(sample), "beta": answer.estimate.beta},)
    return sampled_as_it_is(problem, appraise(problem, answer.revised(history=history), options), options)


def _refined(problem: Problem, surrogate: Any, sample: Sample, answer: Answer, options: Options) -> Answer:
    for radius in RADII:
        answer, weights = _focused(problem, surrogate, sample, answer, radius)
        assert answer.estimate.u_star is not None
        point = answer.estimate.u_star[: problem.span]
        plan = local_plan(problem, _within_reach(problem, sample, point), radius)
        gaps = np.array([sample.distances(planned).min() for planned in plan])
        lacking = gaps > np.append(CONFIRMING_DISTANCE, np.full(len(plan) - 1, NEAR * radius))
        if lacking.any():
            count = int(lacking.sum())
            reason = f"refinement needs {count} more run{'s' * (count > 1)} near the design point"
            estimate = replace(answer.estimate, status="needs-runs", reason=reason)
            return replace(answer, estimate=estimate, wanted=list(problem.model_point(plan[lacking])))
        distances = np.where(sample.finished, sample.distances(point), np.inf)
        if distances.min() > 1.5 * radius:
            return answer.revised(status="failed-runs", reason="the runs around the design point all failed")
        miss = _held_out_miss(problem, surrogate, sample, answer, weights, int(distances.argmin()))
        if abs(miss) <= options.beta_tolerance:
            return answer.revised(details={**answer.estimate.details, "confirmation_error": miss})
    reason = (
        f"the other runs mispredict the one at the design point by {abs(miss):.3f} in β; "
        "check that run, or raise analysis.tolerance if the solver is this noisy"
    )
    return answer.revised(status="not-confirmed", reason=reason)


def _focused(
    problem: Problem, surrogate: Any, sample: Sample, answer: Answer, radius: float
) -> tuple[Answer, Floats]:
    """Weight the runs toward the design point, over and over, until it stays put."""
    weights = np.ones(len(sample))
    for _ in range(MAX_ITERATIONS):
        point: Any = answer.estimate.u_star
        nearest = np.sort(sample.distances(point)[sample.finished])[: 2 * problem.span + 1]
        trial = sample.weights_around(point, max(radius, nearest[-1]))
        surface, estimate = fit_and_solve(problem, surrogate, sample, trial, point)
        if not estimate.converged:
            break
        answer, weights = Answer(estimate, surface, sample), trial
        if np.linalg.norm(estimate.u_star - point) < 0.01:
            break
    return answer, weights


def _within_reach(problem: Problem, sample: Sample, point: Floats) -> Floats:
    """A far extrapolation is approached in steps, since each run costs the user real work."""
    nearest = sample.u[sample.distances(point).argmin()]
    share = min(1.0, LONGEST_MOVE / max(float(np.linalg.norm(point - nearest)), 1e-300))
    return pulled_inside(problem, (nearest + share * (point - nearest))[None], nearest)[0]


def _held_out_miss(
    problem: Problem, surrogate: Any, sample: Sample, answer: Answer, weights: Floats, run: int
) -> float:
    """A surface that was fitted to the run could not be contradicted by it, so it is left out."""
    others = np.arange(len(sample)) != run
    try:
        surface = Surface.fit(surrogate, sample.where(others), weights[others])
    except InputError:
        return np.inf
    return float(misses_in_beta(problem, answer.estimate, surface, sample)[run])
