"""Nataf's model: the correlation of the normal variables that gives a wanted Pearson coefficient.

With each marginal expanded in orthonormal Hermite polynomials, Mehler's formula makes the Pearson
coefficient a power series Σ aₖ bₖ rᵏ in the normal correlation r. It has no singularity at |r| = 1.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.probability.marginals import NODES, WEIGHTS, Marginal


class Rank(float):
    """A rank correlation. No increasing map changes it, so it gives the normal correlation directly."""

    def normal(self) -> float:
        raise NotImplementedError


class Spearman(Rank):
    def normal(self) -> float:
        return 2 * math.sin(math.pi * self / 6)


class Kendall(Rank):
    def normal(self) -> float:
        return math.sin(math.pi * self / 2)


def coefficient_name(rho: float) -> str:
    """The key of this kind of coefficient in a study file."""
    return "kendall" if isinstance(rho, Kendall) else "spearman" if isinstance(rho, Spearman) else "rho"


def as_pearson(marginals: Mapping[str, Marginal], pair: tuple[str, str], rho: float) -> float:
    if not isinstance(rho, Rank):
        return rho
    first, second = (_hermite_series(name, marginals[name]) for name in pair)
    return float((first * second) @ rho.normal() ** np.arange(1, len(first) + 1))


def normal_correlation(marginals: Mapping[str, Marginal], pearson: Mapping[tuple[str, str], float]) -> Floats:
    """The matrix for the normal variables.

    A coefficient that the two distributions cannot reach is refused.
    """
    index = {name: position for position, name in enumerate(marginals)}
    pairs = {pair: rho for pair, rho in pearson.items() if rho != 0}
    involved = dict.fromkeys(
        name for pair, rho in pairs.items() if not isinstance(rho, Rank) for name in pair
    )
    series = {name: _hermite_series(name, marginals[name]) for name in involved}
    matrix = np.eye(len(index))
    for (first, second), rho in pairs.items():
        place = f"correlation between {first} and {second}"
        r = rho.normal() if isinstance(rho, Rank) else _invert(series[first] * series[second], rho, place)
        matrix[index[first], index[second]] = matrix[index[second], index[first]] = r
    return matrix


def cholesky_factor(matrix: Floats, names: tuple[str, ...]) -> Floats:
    """The lower factor. An impossible matrix is refused, naming a set of variables that conflict."""
    if _is_possible(matrix):
        return np.linalg.cholesky(matrix).astype(float)
    conflicting = [int(row) for row in np.flatnonzero(np.count_nonzero(matrix, axis=1) > 1)]
    for candidate in list(conflicting):
        rest = [row for row in conflicting if row != candidate]
        if not _is_possible(matrix[np.ix_(rest, rest)]):
            conflicting = rest
    raise InputError(
        f"the correlations among {', '.join(names[row] for row in conflicting)} cannot hold together: their "
        "matrix is not positive definite (a pair that is not listed counts as uncorrelated)"
    )


def _is_possible(matrix: Floats) -> bool:
    try:
        return bool(np.diag(np.linalg.cholesky(matrix)).min() > 1e-7)
    except np.linalg.LinAlgError:
        return False


def _hermite_series(name: str, dist: Marginal) -> Floats:
    """Coefficients of degree 1 and up of the standardised variable."""
    if not math.isfinite(dist.std):
        raise InputError(f"{name} has no finite variance, so it has no Pearson correlation; give spearman")
    x = (dist.to_physical(NODES) - dist.mean) / dist.std
    weighted = WEIGHTS * np.where(np.isfinite(x), x, 0.0)
    coefficients = _hermite_polynomials() @ weighted
    return coefficients / np.linalg.norm(coefficients)


@cache
def _hermite_polynomials() -> Floats:
    """The orthonormal Hermite polynomials of degree 1 and up at the nodes, one per row."""
    rows = [np.ones_like(NODES), NODES]
    for degree in range(1, len(NODES) - 1):
        rows.append((NODES * rows[-1] - math.sqrt(degree) * rows[-2]) / math.sqrt(degree + 1))
    return np.array(rows[1:])


def _invert(series: Floats, rho: float, place: str) -> float:
    from scipy.optimize import brentq

    series = series[: np.flatnonzero(np.abs(series) > 1e-17).max(initial=0) + 1]
    degrees = np.arange(1, len(series) + 1)

    def pearson(r: float) -> float:
        return float(series @ r**degrees)

    if not pearson(-1.0) < rho < pearson(1.0):
        reach = f"between {pearson(-1.0):.4f} and {pearson(1.0):.4f}"
        raise InputError(
            f"{place}: rho = {rho:g} is impossible; these two distributions allow only values {reach}"
        )
    return float(brentq(lambda r: pearson(r) - rho, -1.0, 1.0, xtol=1e-15))
