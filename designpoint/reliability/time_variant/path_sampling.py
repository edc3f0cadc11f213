"""The probability of a failure within a period, by sampling whole paths of g(u, t).

For every sampler here, ``max_calls`` and the calls in the history count paths.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from designpoint.arrays import Floats
from designpoint.probability import JointDistribution, marginal
from designpoint.reliability.estimate import Estimate
from designpoint.reliability.first_order import form
from designpoint.reliability.histories.life import Life
from designpoint.reliability.histories.problem import Columns, HistoryProblem
from designpoint.reliability.histories.sampling import Method, sample_histories
from designpoint.reliability.time_variant.timeline import TimedLimitState, Timeline, at_instant, evaluate_at

_SAVED_TIMES = 101
_SEARCH_GRADIENTS = 40


def path_monte_carlo(
    g: TimedLimitState,
    timeline: Timeline,
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_calls: int | None = None,
) -> Estimate:
    """The share of random paths that fail at some time."""
    return _sampled(g, timeline, "monte-carlo", seed, target_cov, max_calls).estimate


def path_subset(
    g: TimedLimitState,
    timeline: Timeline,
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_calls: int | None = None,
) -> Estimate:
    """Subset simulation of the instants that fail, each completed to a path."""
    return _sampled(g, timeline, "subset", seed, target_cov, max_calls).estimate


def path_importance(
    g: TimedLimitState,
    timeline: Timeline,
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_calls: int | None = None,
    noise: float = 0.0,
    search: bool = True,
) -> Estimate:
    """Paths drawn through instants that fail, and weighted back without bias.

    ``noise`` serves the design point. The sampler looks for every way to fail, whatever ``search`` is.
    """
    life = _sampled(g, timeline, "importance", seed, target_cov, max_calls)
    return with_design_point(life, g, noise)


def with_design_point(life: Life, g: TimedLimitState, noise: float) -> Estimate:
    """That of the worst instant, by FORM from the likeliest failure in the sample, which has no evidence."""
    if not (life.estimate.pf and len(life.failures)):
        return life.estimate
    problem = life.space.problem
    dimension, times = problem.joint.dimension, np.linspace(0, problem.end, 4 * _SAVED_TIMES - 3)
    point, time, found = life.failures[:, :dimension], None, None
    point = point[np.linalg.norm(point, axis=1).argmin()]
    for _ in range(3):
        values = np.nan_to_num(evaluate_at(g, np.tile(point, (len(times), 1)), times), nan=np.inf)
        if time == (worst := times[values <= values.min()][-1]):
            break
        budget = _SEARCH_GRADIENTS * (dimension + 1)
        trial = form(at_instant(g, worst), dimension, start=point, noise=noise, max_calls=budget)
        if not trial.converged or trial.u_star is None:
            break
        point, time, found = trial.u_star, worst, trial
    if found is None:
        return life.estimate
    details = {**life.estimate.details, "critical_time": time, "beta_instantaneous": found.beta}
    return replace(life.estimate, u_star=found.u_star, alpha=found.alpha, details=details)


def _sampled(
    g: TimedLimitState,
    timeline: Timeline,
    method: Method,
    seed: int,
    target_cov: float | None,
    max_calls: int | None,
) -> Life:
    def margin(columns: Columns, times: Floats) -> Floats:
        *u, at = np.broadcast_arrays(*columns, times)
        return evaluate_at(g, np.reshape(u, (len(u), -1)).T, at.ravel()).reshape(at.shape)

    standard = marginal("normal", mean=0, std=1)
    problem = HistoryProblem(
        JointDistribution({f"u{k}": standard for k in range(timeline.dimension)}),
        margin,
        np.linspace(0, timeline.duration, _SAVED_TIMES),
        correlation_lengths={
            k: each for k, each in enumerate(timeline.correlation_lengths) if each < math.inf
        },
        ageing_steps=timeline.instants - 1,
    )
    life = sample_histories(problem, method, seed=seed, target_cov=target_cov, max_histories=max_calls)
    if life.curve is None or not life.estimate.pf:
        return life
    curve = {"t": life.curve.times.tolist(), "pf": life.curve.pf.tolist()}
    return replace(
        life, estimate=replace(life.estimate, details={**life.estimate.details, "over_time": curve})
    )
