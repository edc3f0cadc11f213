"""The Karhunen–Loève expansion of a standard normal field at the points of a mesh, and what it leaves out."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtri

from designpoint.arrays import Floats
from designpoint.errors import InputError

MAX_TERMS = 1_000
MAX_DIRECT = 4_000
"""Up to this many points, the eigenproblem is solved on the points themselves."""
REMAINDERS = 64

_FEW_NODES, _NODES_PER_TERM = 1_000, 4
_WAVES, _LEAST_TAIL = 1_024, 1e-5
_BLOCK = 2**20  # entries of a matrix


class Correlation(NamedTuple):
    """A correlation function, with distances in units of the correlation length."""

    at: Callable[[Floats], Floats]
    """The correlation as a function of the distance."""
    squared_wavenumber: Callable[[int, Floats], Floats]
    """The squared wavenumber above which the spectrum holds a given share of the variance."""


CORRELATIONS = {
    "exponential": Correlation(lambda r: np.exp(-r), lambda d, tail: d * fdtri(d, 1, 1 - tail)),
    "gaussian": Correlation(lambda r: np.exp(-(r**2)), lambda d, tail: 2 * chdtri(d, tail)),
    "matern-3/2": Correlation(
        lambda r: (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r), lambda d, tail: d * fdtri(d, 3, 1 - tail)
    ),
}


@dataclass(frozen=True, eq=False)
class Expansion:
    """z = Σ √λₖ φₖ ξₖ + remainder. Coordinates are in units of the correlation length."""

    correlation: str
    points: Floats
    shares: Floats
    """Each point's share of the domain, with a mean of 1."""
    modes: Floats
    """√λₖ φₖ, with one row for each point and one column for each term."""
    nodes: Floats
    """The points of the quadrature."""
    projection: Floats
    """ξ = z at the nodes @ projection."""

    @cached_property
    def eigenvalues(self) -> Floats:
        """The eigenvalues as shares of the variance.

        They belong to the continuous problem on a unit domain.
        """
        return _mean_squares(self.modes, self.shares)

    @cached_property
    def variances(self) -> Floats:
        """The share of the variance that is kept at each point."""
        return np.einsum("pk,pk->p", self.modes, self.modes).clip(max=1)

    @cached_property
    def remainders(self) -> Floats:
        """Fixed samples of the truncated part, one per row. Each is a sum of waves minus its own expansion.

        The waves are spaced evenly in the logarithm of the spectrum's tail, which is the part that matters.
        """
        generator, dimension = np.random.default_rng(0), self.points.shape[1]
        tails = np.geomspace(1, _LEAST_TAIL, _WAVES + 1)
        squares = CORRELATIONS[self.correlation].squared_wavenumber(dimension, (tails[1:] + tails[:-1]) / 2)
        vectors = generator.standard_normal((dimension, _WAVES))
        vectors *= np.sqrt(squares) / np.linalg.norm(vectors, axis=0)
        phases = generator.uniform(0, 2 * np.pi, _WAVES)
        amplitudes = generator.standard_normal((_WAVES, REMAINDERS)) * np.sqrt(-2 * np.diff(tails))[:, None]

        def field(points: Floats) -> Floats:
            return np.vstack(
                [np.cos(points[rows] @ vectors + phases) @ amplitudes for rows in _blocks(points, _WAVES)]
            )

        at_points = field(self.points)
        at_nodes = at_points if self.nodes is self.points else field(self.nodes)
        return np.ascontiguousarray((at_points - self.modes @ (self.projection.T @ at_nodes)).T)


def expand(points: Floats, shares: Floats, correlation: str, terms: int | None, variance: float) -> Expansion:
    """Expand in ``terms`` terms, or else in the fewest that keep this share of the variance."""
    if len(points) > MAX_DIRECT:
        return _by_nystrom(points, shares, correlation, terms, variance)
    values, vectors = _eigenpairs(points, shares, correlation, terms)
    terms = terms or min(_terms_for(values / len(points), variance), len(points))
    if terms > MAX_TERMS:
        raise _too_many_terms(variance)
    values, vectors = values[:terms], vectors[:, :terms]
    modes = np.ascontiguousarray(vectors * np.sqrt(values) / np.sqrt(shares)[:, None])
    return Expansion(correlation, points, shares, modes, points, _projection(values, vectors, shares))


def _by_nystrom(
    points: Floats, shares: Floats, correlation: str, terms: int | None, variance: float
) -> Expansion:
    """Solve on fewer nodes. Each mode is the covariance of z with its ξ, so no variance can exceed 1."""

    def modes_at(where: Floats, projection: Floats) -> Floats:
        modes = np.empty((projection.shape[1], len(where)))  # so that terms can be cut off without a copy
        for rows in _blocks(where, len(nodes)):
            modes[:, rows] = (_matrix(where[rows], nodes, correlation) @ projection).T
        return modes.T

    # The nodes' own eigenvalues overstate the variance between the nodes, so a sample of points measures it.
    sample = points[np.random.default_rng(0).choice(len(points), _FEW_NODES, p=shares / shares.sum())]
    for count, most in ((_FEW_NODES, _FEW_NODES // _NODES_PER_TERM), (MAX_DIRECT, MAX_TERMS)):
        if terms and terms > most:
            continue
        nodes, weights = _quadrature(points, shares, count)
        values, vectors = _eigenpairs(nodes, weights, correlation, min(terms or most, len(nodes)))
        projection = _projection(values, vectors, weights)
        if terms:
            return Expansion(correlation, points, shares, modes_at(points, projection), nodes, projection)
        sampled = (modes_at(sample, projection) ** 2).mean(axis=0)
        if (needed := _terms_for(sampled, variance)) <= most:
            modes = modes_at(points, projection[:, : needed + needed // 5 + 2])
            if (kept := _terms_for(_mean_squares(modes, shares), variance)) <= modes.shape[1]:
                return Expansion(correlation, points, shares, modes[:, :kept], nodes, projection[:, :kept])
            del modes
        # Four times the terms leave out at least a quarter as much, with an exponential correlation.
        if correlation == "exponential" and 1 - sampled.sum() > 6 * (1 - variance):
            break
    raise _too_many_terms(variance)


def _quadrature(points: Floats, shares: Floats, count: int) -> tuple[Floats, Floats]:
    """The centroids and shares of compact groups of points, by halving the most scattered group each time."""

    def group(members: np.ndarray) -> tuple[float, int, np.ndarray, Floats, int]:
        own, weights = points[members], shares[members]
        centroid = weights @ own / weights.sum()
        scatter = weights @ (own - centroid) ** 2
        return -scatter.sum(), members[0], members, centroid, scatter.argmax()

    groups = [group(np.arange(len(points)))]
    while len(groups) < count:
        _, _, members, centroid, axis = groups[0]
        below = points[members, axis] < centroid[axis]
        if below.all() or not below.any():  # only repeated points are left
            break
        heapq.heapreplace(groups, group(members[below]))
        heapq.heappush(groups, group(members[~below]))
    return np.array([each[3] for each in groups]), np.array([shares[each[2]].sum() for each in groups])


def _eigenpairs(points: Floats, shares: Floats, correlation: str, terms: int | None) -> tuple[Floats, Floats]:
    """The eigenvalues and eigenvectors of W^½ C W^½, the largest first."""
    from scipy.linalg import eigh

    matrix, count, roots = _matrix(points, points, correlation), len(points), np.sqrt(shares)
    matrix *= roots
    matrix *= roots[:, None]
    values, vectors = eigh(matrix, subset_by_index=(count - terms, count - 1) if terms else None)
    values, vectors = values[::-1].clip(0), vectors[:, ::-1]
    # An eigenvector's sign is arbitrary, and stored runs depend on it.
    return values, vectors * np.where(np.sin(np.arange(1, count + 1) ** 2 * 0.7) @ vectors < 0, -1, 1)


def _projection(values: Floats, vectors: Floats, shares: Floats) -> Floats:
    """The projection from z to ξ. A term whose eigenvalue is at the level of round-off gets zero."""
    return vectors * np.sqrt(shares)[:, None] / np.sqrt(np.where(values > 1e-13 * values[0], values, np.inf))


def _matrix(rows: Floats, columns: Floats, correlation: str) -> Floats:
    from scipy.spatial.distance import cdist

    return CORRELATIONS[correlation].at(cdist(rows, columns))


def _mean_squares(modes: Floats, shares: Floats) -> Floats:
    return np.einsum("p,pk,pk->k", shares, modes, modes) / len(shares)


def _terms_for(eigenvalues: Floats, variance: float) -> int:
    """The number of terms that keep the variance. It is one more than are available if they are too few."""
    return int(np.searchsorted(eigenvalues.cumsum(), variance * (1 - 1e-9))) + 1


def _blocks(points: Floats, columns: int) -> Iterator[slice]:
    rows = _BLOCK // columns
    return (slice(start, start + rows) for start in range(0, len(points), rows))


def _too_many_terms(variance: float) -> InputError:
    return InputError(
        f"keeping {100 * variance:g}% of the variance takes more terms than the limit of {MAX_TERMS:,}; "
        "check that correlation_length is in the unit of the points, or give a lower variance_kept"
    )
