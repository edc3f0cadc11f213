"""Probabilities of intersections and unions of half-spaces αᵢ·u ≥ βᵢ in standard normal space.

Genz's separation of variables on a fixed Sobol net. The least likely condition is integrated exactly,
so the relative error stays small in the tails. It works on the vectors α rather than on their
correlation matrix, so that matrix may be singular.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from designpoint.arrays import Floats
from designpoint.reliability.normal import FARTHEST, hazard

_DEPENDENT = 1e-6
"""A unit vector that lies this close to the span of earlier ones adds no variable."""


def intersection_probability(betas: Floats, alphas: Floats, log2_points: int = 14) -> float:
    """P(αᵢ·u ≥ βᵢ for every i), for unit rows α. Negate both to ask for a half-space's complement."""
    binding = betas > -FARTHEST
    betas, alphas = betas[binding], alphas[binding]
    if not len(betas) or betas.max() > FARTHEST:
        return float(not len(betas))
    factor, stage = _triangulate(betas, alphas)
    rank = factor.shape[1]
    net = _net(rank, log2_points if rank > 1 else 0)
    y, weight = np.empty(net.shape), np.ones(net.shape[1])
    for k in range(rank):
        rows = stage == k
        pivots = factor[rows, k]
        limits = (betas[rows, None] - factor[rows, :k] @ y[:k]) / pivots[:, None]
        low = limits[pivots > 0].max(axis=0, initial=-np.inf)
        high = limits[pivots < 0].min(axis=0, initial=np.inf)
        mirror = np.where(low > 0, -1.0, 1.0)  # Φ is accurate on its lower side only
        first, last = ndtr(mirror * low), ndtr(mirror * high)
        weight *= np.where(high > low, np.abs(last - first), 0.0)
        y[k] = mirror * np.clip(ndtri(first + net[k] * (last - first)), -40, 40)
    return float(weight.mean())


def union_probability(betas: Floats, alphas: Floats) -> float:
    """P(αᵢ·u ≥ βᵢ for some i). It sums the probabilities that i holds and no more probable condition does."""
    order = np.argsort(betas)
    total = 0.0
    for count, newest in enumerate(order, start=1):
        if ndtr(-betas[newest]) <= 1e-9 * total:
            break
        signs = np.append(-np.ones(count - 1), 1.0)
        rows = order[:count]
        total += intersection_probability(signs * betas[rows], signs[:, None] * alphas[rows], 12)
    return min(total, 1.0)


def _triangulate(betas: Floats, alphas: Floats) -> tuple[Floats, np.ndarray]:
    """Each α in an orthonormal basis, and the last basis vector that each one uses.

    The next basis vector comes from the condition that is least likely, given the earlier ones' means.
    """
    rest, stage = alphas.copy(), np.full(len(betas), -1)
    columns: list[Floats] = []
    expected = np.zeros(len(betas))
    while len(waiting := np.flatnonzero(stage < 0)):
        sizes = np.linalg.norm(rest[waiting], axis=1)
        limits = (betas - expected)[waiting] / sizes
        pick = int(np.argmax(limits))
        axis = rest[waiting[pick]] / sizes[pick]
        column = rest @ axis
        rest -= np.outer(column, axis)
        stage[waiting[np.linalg.norm(rest[waiting], axis=1) < _DEPENDENT]] = len(columns)
        columns.append(column)
        expected += column * hazard(float(limits[pick]))
    return np.array(columns).T, stage


@lru_cache(maxsize=8)
def _net(dimension: int, log2_points: int) -> Floats:
    from scipy.stats import qmc

    return np.ascontiguousarray(
        qmc.Sobol(dimension, rng=np.random.default_rng(0)).random_base2(log2_points).T
    )
