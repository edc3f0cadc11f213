"""Each point's share of the line, surface or volume that a mesh covers, from the coordinates alone."""

from __future__ import annotations

import math
from functools import reduce
from itertools import product

import numpy as np

from designpoint.arrays import Floats

_SAME_POINT = 1e-9  # of the mesh's size
_FLAT = 1e-4  # of the mesh's size; a rotated plane is written with rounded coordinates
_EVEN, _EVEN_IF_SAMPLED = 0.1, 0.25
"""Shares with a smaller cov count as equal, so that a regular mesh keeps its modes and its stored runs."""
_SAMPLES_PER_POINT, _MOST_SAMPLES = 400, 2**18


def domain_shares(points: Floats) -> Floats:
    """The measure of each point's Voronoi cell, scaled to a mean of 1. Repeated points divide one cell.

    A cell on the boundary reaches as far outward as inward, so that an even mesh has equal shares.
    """
    scaled = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0)
    _, first, cell, repeats = np.unique(
        np.round(scaled / _SAME_POINT), axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    measures, is_sampled = _measures(scaled[first])
    shares = (measures / repeats)[cell.ravel()]
    variance = shares.var() - is_sampled * shares.mean()  # subtract the variance of Poisson counts
    is_even = variance <= ((_EVEN_IF_SAMPLED if is_sampled else _EVEN) * shares.mean()) ** 2
    return np.ones(len(points)) if is_even else shares / shares.mean()


def _measures(points: Floats) -> tuple[Floats, bool]:
    """The measures of the cells of distinct points, and whether they were estimated by sampling."""
    axes = [np.unique(np.round(axis / _SAME_POINT), return_inverse=True) for axis in points.T]
    if math.prod(len(levels) for levels, _ in axes) == len(points):
        return reduce(np.multiply, (_lengths(levels)[index] for levels, index in axes)), False
    centred = points - points.mean(axis=0)
    principal = centred @ np.linalg.svd(centred, full_matrices=False)[2].T
    spanned = principal[:, np.ptp(principal, axis=0) > _FLAT]
    if spanned.shape[1] == 1:
        return domain_shares(spanned), False
    return _sampled_measures(spanned if spanned.shape[1] < points.shape[1] else points), True


def _lengths(levels: Floats) -> Floats:
    return np.gradient(levels) if len(levels) > 1 else np.ones(1)


def _sampled_measures(points: Floats) -> Floats:
    """How many uniform samples fall in each cell, within the coarsest spacing of the mesh.

    Around a curve or a shell, that region has one thickness, so its volume measures length or area. It
    follows holes and concave boundaries, and needs no connectivity.
    """
    from scipy.spatial import KDTree

    count, dimension = points.shape
    tree, neighbours = KDTree(points), min(2 * dimension, count - 1)
    spacings = np.sort(tree.query(points, [neighbours + 1])[0][:, 0])
    reach = max(spacings[-neighbours] / 2, 1e-6)  # ignore a few isolated points
    samples = _samples_near(points, reach, min(_SAMPLES_PER_POINT * count, _MOST_SAMPLES))
    distances, nearest = tree.query(samples, distance_upper_bound=reach)
    inside = np.isfinite(distances)
    nearest, distances = nearest[inside], distances[inside, None]
    centres, offsets = points[nearest], samples[inside] - points[nearest]
    # A cell that is open in one direction ends where its mirror image does.
    beyond = tree.query(centres + offsets / distances * 2 * reach, distance_upper_bound=reach)[0]
    is_open = np.isinf(beyond)
    counted = ~is_open
    counted[is_open] = tree.query((centres - offsets)[is_open])[0] > 0.999 * distances[is_open, 0]
    return np.bincount(nearest[counted], minlength=count) + min(0.1, 0.002 * counted.sum() / count)


def _samples_near(points: Floats, reach: float, count: int) -> Floats:
    """Uniform over the boxes of a lattice that lie within reach of a point."""
    places = (points - points.min(axis=0)) / (2 * reach) + 0.5
    shape = tuple(places.max(axis=0).astype(int) + 2)
    corners = product((-0.5, 0.5), repeat=points.shape[1])
    boxes = np.unique([np.ravel_multi_index(tuple((places + c).astype(int).T), shape) for c in corners])
    generator = np.random.default_rng(0)
    chosen = np.sort(np.resize(generator.permutation(boxes), count))
    samples = np.transpose(np.unravel_index(chosen, shape)) + generator.random((count, points.shape[1]))
    return (samples - 0.5) * 2 * reach + points.min(axis=0)
