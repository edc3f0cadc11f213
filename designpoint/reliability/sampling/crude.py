"""Crude Monte Carlo and Latin hypercube sampling, from the variables' own distribution."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.reliability.estimate import Estimate, LimitState
from designpoint.reliability.options import evaluate, whole_number
from designpoint.reliability.sampling.loop import (
    Goal,
    Run,
    batch_rows,
    generator,
    standard_normal,
    weighted_batch,
)
from designpoint.reliability.sampling.running_mean import Batch

type _Points = Callable[[np.random.Generator, int, int], Floats]


def monte_carlo(
    g: LimitState, dimension: int, *, seed: int = 0, target_cov: float | None = None, max_calls: int = 10**7
) -> Estimate:
    """Estimate Pf as the fraction of random points that fail.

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
    max_calls : int, default 10,000,000
        The largest number of evaluations of g.

    Returns
    -------
    Estimate
        Pf, β, the coefficient of variation and the 95% Clopper–Pearson interval. The status is not
        ``"converged"`` if the target is missed.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    >>> from designpoint.reliability import monte_carlo
    >>> round(monte_carlo(lambda u: 2 - u[:, 0], 1).beta, 1)
    2.0
    """
    return _count(g, dimension, generator(seed), Goal.checked(target_cov, max_calls), standard_normal)


def latin_hypercube(
    g: LimitState, dimension: int, *, seed: int = 0, target_cov: float | None = None, max_calls: int = 10**7
) -> Estimate:
    """Estimate Pf by Monte Carlo in which each batch is a Latin hypercube (McKay, Beckman and Conover, 1979).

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
    max_calls : int, default 10,000,000
        The largest number of evaluations of g.

    Returns
    -------
    Estimate
        Pf and β. The coefficient of variation and the interval are those of independent points, so they are
        conservative.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    >>> from designpoint.reliability import latin_hypercube
    >>> round(latin_hypercube(lambda u: 2 - u[:, 0], 1).beta, 1)
    2.0
    """
    return _count(g, dimension, generator(seed), Goal.checked(target_cov, max_calls), _hypercube)


def extend(
    run: Run, g: LimitState, dimension: int, rng: np.random.Generator, points: _Points = standard_normal
) -> None:
    """Add points to a binomial run until its goal is met."""

    def draw(size: int, calls_left: int) -> Batch:
        return weighted_batch(evaluate(g, points(rng, size, dimension)), lambda hit: np.ones(len(hit)))

    run.sample(draw, first=256, largest=batch_rows(dimension))


def _count(g: LimitState, dimension: int, rng: np.random.Generator, goal: Goal, points: _Points) -> Estimate:
    run = Run(goal, binomial=True)
    extend(run, g, whole_number("dimension", dimension, 1), rng, points)
    return run.estimate()


def _hypercube(rng: np.random.Generator, size: int, dimension: int) -> Floats:
    strata = rng.permuted(np.tile(np.arange(size), (dimension, 1)), axis=1)
    return ndtri(np.clip((strata + rng.random(strata.shape)) / size, 1e-300, 1 - 1e-16)).T
