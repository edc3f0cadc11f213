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
    """Estimate the probability of a failure within a period, as the fraction of random paths that fail.

    Parameters
    ----------
    g : callable
        The limit state g(u, t). It takes an (n, d) array of standard normal points and n times, and returns n
        values.
    timeline : Timeline
        The period, and the correlation length of each variable.
    seed : int, default 0
        The seed of the random numbers.
    target_cov : float, optional
        The coefficient of variation of Pf at which sampling stops. By default it is between 0.01 and 0.04,
        depending on the method and on the cost of a path.
    max_calls : int, optional
        The largest number of paths.

    Returns
    -------
    Estimate
        Pf, β and the 95% confidence interval. ``details["over_time"]`` holds the cumulative Pf.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    If the resistance falls from 2 to 1 and the load is constant, the index of the period is 1.

    >>> from designpoint.reliability.time_variant import Timeline, path_monte_carlo
    >>> timeline = Timeline(10, (float("inf"),))
    >>> round(path_monte_carlo(lambda u, t: 2 - t / 10 - u[:, 0], timeline).beta, 1)
    1.0
    """
    return _sampled(g, timeline, "monte-carlo", seed, target_cov, max_calls).estimate


def path_subset(
    g: TimedLimitState,
    timeline: Timeline,
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_calls: int | None = None,
) -> Estimate:
    """Estimate the probability of a failure within a period, by subset simulation (Au and Beck, 2001).

    The instants that fail are sampled, and each is completed to a whole path.

    Parameters
    ----------
    g : callable
        The limit state g(u, t). It takes an (n, d) array of standard normal points and n times, and returns n
        values.
    timeline : Timeline
        The period, and the correlation length of each variable.
    seed : int, default 0
        The seed of the random numbers.
    target_cov : float, optional
        The coefficient of variation of Pf at which sampling stops. By default it is between 0.01 and 0.04,
        depending on the method and on the cost of a path.
    max_calls : int, optional
        The largest number of paths.

    Returns
    -------
    Estimate
        Pf, β and the 95% confidence interval. ``details["over_time"]`` holds the cumulative Pf.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    If the resistance falls from 3 to 2 and the load is constant, the index of the period is 2.

    >>> from designpoint.reliability.time_variant import Timeline, path_subset
    >>> timeline = Timeline(10, (float("inf"),))
    >>> round(path_subset(lambda u, t: 3 - t / 10 - u[:, 0], timeline, target_cov=0.05).beta, 1)
    2.0
    """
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
    """Estimate the probability of a failure within a period, by importance sampling of paths.

    Paths are drawn through instants that fail, and are weighted so that the estimate is unbiased. The density
    is adapted by the cross-entropy method (Geyer, Papaioannou and Straub, 2019).

    Parameters
    ----------
    g : callable
        The limit state g(u, t). It takes an (n, d) array of standard normal points and n times, and returns n
        values.
    timeline : Timeline
        The period, and the correlation length of each variable.
    seed : int, default 0
        The seed of the random numbers.
    target_cov : float, optional
        The coefficient of variation of Pf at which sampling stops. By default it is between 0.01 and 0.04,
        depending on the method and on the cost of a path.
    max_calls : int, optional
        The largest number of paths.
    noise : float, default 0
        The relative numerical noise of g. It affects only the search for the design point.
    search : bool, default True
        It has no effect, because the sampler always looks for every failure mode.

    Returns
    -------
    Estimate
        Pf, β, the 95% confidence interval, and the design point at the worst instant.
        ``details["over_time"]`` holds the cumulative Pf.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    If the resistance falls from 5 to 4 and the load is constant, the index of the period is 4.

    >>> from designpoint.reliability.time_variant import Timeline, path_importance
    >>> timeline = Timeline(10, (float("inf"),))
    >>> round(path_importance(lambda u, t: 5 - t / 10 - u[:, 0], timeline).beta, 1)
    4.0
    """
    life = _sampled(g, timeline, "importance", seed, target_cov, max_calls)
    return with_design_point(life, g, noise)


def with_design_point(life: Life, g: TimedLimitState, noise: float) -> Estimate:
    """Add the design point of the worst instant, by FORM from the most probable failure.

    It ignores evidence.
    """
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
