"""Sobol indices: each variable's share of the variance of a cheap function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.probability import JointDistribution
from designpoint.surrogates.scaling import Scale


@dataclass(frozen=True)
class SobolIndices:
    first_order: dict[str, float]
    """The share of the variance that each variable explains alone."""
    total: dict[str, float]
    """Its share with all its interactions."""
    note: str = ""
    """What limits their meaning, if anything does."""


def sobol_indices(
    function: Callable[[Floats], Floats], joint: JointDistribution, seed: int = 0, samples: int = 4096
) -> SobolIndices:
    """Indices of a function of (n, d) physical points, from samples × (d + 2) calls.

    The pick-and-freeze estimator is that of ``scipy.stats.sobol_indices``, which cannot take one variable.
    ``samples`` is a power of two. The indices are defined for independent variables: a correlation is
    left out, and ``note`` says so. Refuses a function that is not finite at every sample.
    """
    if samples < 2 or samples & (samples - 1):
        raise InputError(f"samples must be a power of two; got {samples}")
    independent = JointDistribution(joint.marginals)

    def at(u: Floats) -> Floats:
        values = np.asarray(function(independent.to_physical(u)), dtype=float)
        if not np.isfinite(values).all():
            raise InputError("Sobol indices need a function that is finite over the variables' whole range")
        return values

    uniform = stats.qmc.Sobol(2 * joint.dimension, bits=52, rng=seed).random(samples)
    normal = stats.norm.ppf(uniform)
    a, b = normal[:, : joint.dimension], normal[:, joint.dimension :]
    at_a = at(a)
    at_b = at(b)
    scale = Scale.of(np.concatenate([at_a, at_b]))
    mixed = np.array([at(np.where(taken, b, a)) for taken in np.eye(joint.dimension, dtype=bool)])
    change = scale.apply(mixed) - scale.apply(at_a)

    def by_name(shares: Floats) -> dict[str, float]:
        return dict(zip(joint.names, np.clip(shares, 0, 1).tolist(), strict=True))

    pairs = ", ".join(f"{first} and {second}" for (first, second), rho in joint.correlation.items() if rho)
    note = (
        f"These indices treat the variables as independent, though {pairs} are correlated." if pairs else ""
    )
    # The total's estimator is the more precise, so where sampling puts the two out of order it prevails.
    total = (change**2).mean(axis=1) / 2
    return SobolIndices(
        by_name(np.minimum((change * scale.apply(at_b)).mean(axis=1), total)), by_name(total), note
    )
