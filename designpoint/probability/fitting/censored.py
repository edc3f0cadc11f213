"""Maximum likelihood where some values are only bounds, for many samples at once."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.probability.fitting.likelihood import ESTIMATORS, POSITIVE, Estimates, log_likelihoods

_STEP = 1e-4
_STENCIL = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)])
_MOST_STEPS = 60
_HALVINGS = 12


def censored_estimates(distribution: str, x: Floats, sides: Floats) -> Estimates:
    """Newton's method, from the centre and the spread that the bounds would give if they were values.

    A law is addressed by the pair of values to which it would be fitted. Their centre and the logarithm of
    their distance are well scaled for every family, which its own parameters are not.
    """
    if not sides.any():
        return ESTIMATORS[distribution](x)
    scaled = np.log(x) if distribution in POSITIVE else x
    centre, spread = scaled.mean(axis=1), scaled.std(axis=1)

    def estimates(theta: Floats, rows: np.ndarray) -> Estimates:
        pair = centre[rows, None] + spread[rows, None] * (theta[:, :1] + np.exp(theta[:, 1:]) * [-1, 1])
        return ESTIMATORS[distribution](np.exp(pair) if distribution in POSITIVE else pair)

    def likelihood(theta: Floats, rows: np.ndarray) -> Floats:
        with np.errstate(all="ignore"):
            return log_likelihoods(distribution, estimates(theta, rows), x[rows], sides[rows])

    theta, moving = np.zeros((len(x), 2)), np.arange(len(x))
    for _ in range(_MOST_STEPS):
        values = np.array([likelihood(theta[moving] + _STEP * offset, moving) for offset in _STENCIL])
        step, gain = _newton_step(values), np.zeros(len(moving))
        for _ in range(_HALVINGS):
            gain = likelihood(theta[moving] + step, moving) - values[0]
            if not (worse := ~(gain > -1e-9)).any():
                break
            step[worse] /= 2
        theta[moving[gain > 0]] += step[gain > 0]
        if not len(moving := moving[gain > 1e-8]):
            break
    return estimates(theta, np.arange(len(x)))


def _newton_step(values: Floats) -> Floats:
    """From the likelihood on the stencil. It goes uphill whatever the curvature, and at most 1 far."""
    here, east, west, north, south, north_east, south_west = np.nan_to_num(values, neginf=-1e100)
    gradient = np.stack([east - west, north - south], axis=1) / (2 * _STEP)
    along, across = east - 2 * here + west, north - 2 * here + south
    mixed = (north_east - 2 * here + south_west - along - across) / 2
    curvatures, axes = np.linalg.eigh(np.array([[along, mixed], [mixed, across]]).T / _STEP**2)
    lengths = np.einsum("rij,ri->rj", axes, gradient) / np.maximum(np.abs(curvatures), 1e-3)
    return np.einsum("rij,rj->ri", axes, lengths.clip(-1, 1))
