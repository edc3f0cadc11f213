"""Sampling from the variables' own law."""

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
    """The share of random points that fail, with its Clopper–Pearson interval.

    Like every sampler, it stops at ``target_cov`` or ``max_calls``, and is not ``converged`` if it misses
    the target. With no target it aims at 0.02 and accepts 0.05; a target of 0 spends the whole budget.
    """
    return _count(g, dimension, generator(seed), Goal.checked(target_cov, max_calls), standard_normal)


def latin_hypercube(
    g: LimitState, dimension: int, *, seed: int = 0, target_cov: float | None = None, max_calls: int = 10**7
) -> Estimate:
    """Monte Carlo in which each batch is a Latin hypercube.

    The cov and the interval are those of independent points, which bound the stratified ones from above.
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
