"""Importance sampling around all the design points that can be found."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from designpoint.reliability import options
from designpoint.reliability.estimate import Estimate, LimitState
from designpoint.reliability.first_order import point_estimate
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.sampling import crude
from designpoint.reliability.sampling.loop import Goal, Run, batch_rows, generator, weighted_batch
from designpoint.reliability.sampling.mixture import Mixture
from designpoint.reliability.sampling.running_mean import Batch
from designpoint.reliability.search.local import Solver
from designpoint.reliability.search.margin import Margin, OutOfCalls, Point
from designpoint.reliability.search.several import Exploration, explore
from designpoint.warning_codes import CodedWarning

WIDE_SHARE = 0.1


def importance(
    g: LimitState,
    dimension: int,
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_calls: int = 2 * 10**6,
    noise: float = 0.0,
    centres: Sequence[ArrayLike] | None = None,
) -> Estimate:
    """Estimate Pf by importance sampling around all the design points that can be found.

    The density is a mixture of unit normal densities at the design points and at other nearby parts of the
    limit state. One sample in ten comes from a wide density. If there is no design point, or the median point
    has failed, the method is plain Monte Carlo (see Ditlevsen and Madsen, 2007).

    Parameters
    ----------
    g : callable
        The limit state. It takes an (n, d) array of standard normal points and returns n values. Failure is g
        ≤ 0.
    dimension : int
        The number of random variables, d.
    seed : int, default 0
        The seed of the random numbers.
    target_cov : float, optional
        The coefficient of variation of Pf at which sampling stops. By default the method aims at 0.02 and
        accepts 0.05. A target of 0 uses the whole budget.
    max_calls : int, default 2,000,000
        The largest number of evaluations of g. The search for design points uses at most half.
    noise : float, default 0
        The relative numerical noise of the model outputs in g. It sets the finite-difference step.
    centres : sequence of array_like, optional
        Points in standard normal space around which to sample. They replace the search for design points.

    Returns
    -------
    Estimate
        Pf, β, the coefficient of variation, the 95% confidence interval and the nearest design point.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    >>> from designpoint.reliability import importance
    >>> round(importance(lambda u: 5 - u[:, 0], 2).beta, 1)
    5.0
    """
    goal, rng = Goal.checked(target_cov, max_calls), generator(seed)
    solver = Solver.checked(Margin(g, dimension, max(goal.max_calls // 2, 1)), noise)
    margin, warnings = solver.margin, []
    points: list[Point] = []
    if centres is None:
        explored = find_points(solver)
        points = explored.points
        around = [point.u for point in points if point.distance < FARTHEST and margin.sign > 0]
        around += explored.flanks if around else []
        if not explored.finished:
            warnings.append(
                CodedWarning(
                    "missed-mode",
                    "max_calls cut short the search for design points, so one may have been missed",
                )
            )
    else:
        around = [options.point("each centre", centre, margin.dimension) for centre in centres]
    run = Run(goal, binomial=not around, calls=margin.calls)
    if around:
        wide = Mixture.wide(margin.dimension, min(float(np.linalg.norm(u)) for u in around))
        extend(
            run, g, Mixture.blend((1 - WIDE_SHARE, Mixture.around(np.array(around))), (WIDE_SHARE, wide)), rng
        )
    else:
        crude.extend(run, g, margin.dimension, rng)
        cause = "no design point was found" if margin.sign > 0 else "the median point has failed"
        warnings = [CodedWarning("method-replaced", f"{cause}, so the sampling was plain Monte Carlo")]
    result = run.estimate(centres=len(around))
    if around and result.status == "no-failure":  # a bound on the fraction of these samples does not bound Pf
        result = replace(result, pf_interval=(0.0, 1.0), reason="no sample around the centres failed")
    return with_design_point(replace(result, warnings=(*result.warnings, *warnings)), margin, points)


def find_points(solver: Solver) -> Exploration:
    """Find the points to sample around. No calls are spent on making an approximate point exact."""
    with contextlib.suppress(OutOfCalls):
        if not solver.margin.orient():
            return Exploration([], [], finished=True)
        end = solver.descend(np.zeros(solver.margin.dimension))
        known = [end] if isinstance(end, Point) else []
        with contextlib.suppress(OutOfCalls):
            known = [solver.leave_saddle(point) for point in known]
        return explore(solver, known)
    return Exploration([], [], finished=False)


def with_design_point(result: Estimate, margin: Margin, points: list[Point]) -> Estimate:
    """Attach the nearest point, if the search converged on it."""
    if not points or points[0].slope is None:
        return result
    nearest = point_estimate(margin, points[0])
    listed = [{"beta": margin.sign * p.distance, "u_star": p.u.tolist()} for p in points if p.slope]
    details = {
        **result.details,
        "beta_form": nearest.beta,
        "gradient_norm": points[0].slope,
        "design_points": listed,
    }
    return replace(result, u_star=nearest.u_star, alpha=nearest.alpha, details=details)


def extend(run: Run, g: LimitState, density: Mixture, rng: np.random.Generator) -> None:
    """Add weighted points from this density until the run's goal is met."""

    def draw(size: int, calls_left: int) -> Batch:
        u = density.draw(rng, size)
        return weighted_batch(options.evaluate(g, u), lambda hit: np.exp(density.log_weights(u[hit])))

    run.sample(draw, first=256, largest=batch_rows(max(density.centres.shape)))
