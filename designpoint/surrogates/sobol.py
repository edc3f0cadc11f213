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
    """The Sobol indices of a function, as `sobol_indices` returns them.

    Attributes
    ----------
    first_order : dict
        The fraction of the variance that each variable explains alone.
    total : dict
        The fraction that each variable explains together with all its interactions.
    note : str
        A sentence on any limit to their meaning, such as an ignored correlation.

    Examples
    --------
    The product of two centred variables is a pure interaction.

    >>> from scipy import stats
    >>> from designpoint.probability import JointDistribution
    >>> from designpoint.surrogates import sobol_indices
    >>> joint = JointDistribution({"a": stats.norm(), "b": stats.norm()})
    >>> indices = sobol_indices(lambda x: x[:, 0] * x[:, 1], joint)
    >>> round(indices.first_order["a"], 1), round(indices.total["a"], 1)
    (0.0, 1.0)
    """

    first_order: dict[str, float]
    total: dict[str, float]
    note: str = ""


def sobol_indices(
    function: Callable[[Floats], Floats], joint: JointDistribution, seed: int = 0, samples: int = 4096
) -> SobolIndices:
    """Estimate each variable's share of the variance of a cheap function.

    The pick-and-freeze estimator is the same as in ``scipy.stats.sobol_indices``. The indices are defined for
    independent variables, so any correlation is ignored, and ``note`` says so.

    Parameters
    ----------
    function : callable
        A function of an (n, d) array of physical points that returns n values.
    joint : JointDistribution
        The random variables.
    seed : int, default 0
        The seed of the scrambled Sobol sequence.
    samples : int, default 4096
        The base sample size, which must be a power of two. The function is evaluated at samples × (d + 2)
        points.

    Returns
    -------
    SobolIndices
        The first-order and the total index of each variable.

    Raises
    ------
    InputError
        If ``samples`` is not a power of two, or the function is not finite at every point.

    Examples
    --------
    In a + 2b, the variances are in the ratio 1 to 4.

    >>> from scipy import stats
    >>> from designpoint.probability import JointDistribution
    >>> from designpoint.surrogates import sobol_indices
    >>> joint = JointDistribution({"a": stats.norm(), "b": stats.norm()})
    >>> round(sobol_indices(lambda x: x @ [1, 2], joint).total["b"], 2)
    0.8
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
    # The estimator of the total index is more precise, so it caps the first-order index.
    total = (change**2).mean(axis=1) / 2
    return SobolIndices(
        by_name(np.minimum((change * scale.apply(at_b)).mean(axis=1), total)), by_name(total), note
    )
