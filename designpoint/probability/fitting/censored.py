"""Maximum likelihood by Newton's method, for many samples at once: bounds, classes and the GEV."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

import numpy as np

from designpoint.arrays import Floats
from designpoint.probability.fitting.likelihood import ESTIMATORS, GEV, POSITIVE, Estimates, log_likelihoods
from designpoint.probability.fitting.sample import Observed

_STEP = 1e-4
_MOST_STEPS = 60
_HALVINGS = 12


def likeliest(distribution: str, observed: Observed, counts: Floats) -> Estimates:
    """Maximise the likelihood, starting from the centre and the spread of the bounds and classes.

    A distribution is parametrised by the pair of values to which it would be fitted. The centre of that pair
    and the logarithm of its width are well scaled for every family, unlike the family's own parameters. The
    GEV starts as the Gumbel distribution. Its shape stays between −1 and 1, where the likelihood has a peak.
    """
    x, sides, widths = observed
    if distribution != GEV and not (sides.any() or widths.any()):
        return ESTIMATORS[distribution](x)
    scaled = np.log(x) if distribution in POSITIVE else x
    centre = np.average(scaled, axis=1, weights=counts)
    spread = np.sqrt(np.average((scaled - centre[:, None]) ** 2, axis=1, weights=counts))

    def estimates(theta: Floats, rows: np.ndarray) -> Estimates:
        if distribution == GEV:
            location = centre[rows] + spread[rows] * (theta[:, 0] - 0.45)
            scale = 0.78 * spread[rows] * np.exp(theta[:, 1])
            return {"location": location, "scale": scale, "shape": np.tanh(theta[:, 2] / 2)}
        pair = centre[rows, None] + spread[rows, None] * (theta[:, :1] + np.exp(theta[:, 1:]) * [-1, 1])
        return ESTIMATORS[distribution](np.exp(pair) if distribution in POSITIVE else pair)

    def likelihood(theta: Floats, rows: np.ndarray) -> Floats:
        with np.errstate(all="ignore"):
            return log_likelihoods(distribution, estimates(theta, rows), observed.at(rows), counts[rows])

    return estimates(_maximum(likelihood, np.zeros((len(x), 2 + (distribution == GEV)))), np.arange(len(x)))


def tallied(observed: Observed) -> tuple[Observed, Floats]:
    """List each class once in its row, with its count. A row with fewer classes lists some of them twice."""
    if not observed.widths.any():
        return observed, np.ones(observed.values.shape)
    is_new = np.any([np.diff(each, axis=1, prepend=np.nan) != 0 for each in observed], axis=0)
    columns, size = is_new.sum(axis=1).max(), is_new.shape[1]
    starts = np.sort(np.argsort(~is_new, axis=1, kind="stable")[:, :columns], axis=1)
    kept = Observed(*(np.take_along_axis(each, starts, axis=1) for each in observed))
    return kept, np.diff(starts, axis=1, append=size).astype(float)


def _maximum(likelihood: Callable[[Floats, np.ndarray], Floats], theta: Floats) -> Floats:
    axes, moving = np.eye(theta.shape[1]), np.arange(len(theta))
    directions = np.vstack([axes, *(one + other for one, other in combinations(axes, 2))])
    here = likelihood(theta, moving)
    for _ in range(_MOST_STEPS):
        ahead, behind = (
            np.array([likelihood(theta[moving] + step * each, moving) for each in directions])
            for step in (_STEP, -_STEP)
        )
        step = _newton_step(here[moving], ahead, behind, len(axes))
        found, worse = here[moving], np.arange(len(moving))
        for _ in range(_HALVINGS):
            found[worse] = likelihood(theta[moving[worse]] + step[worse], moving[worse])
            if not len(worse := np.flatnonzero(~(found > here[moving] - 1e-9))):
                break
            step[worse] /= 2
        with np.errstate(invalid="ignore"):
            gain = found - here[moving]
        theta[moving[gain > 0]] += step[gain > 0]
        here[moving[gain > 0]] = found[gain > 0]
        if not len(moving := moving[gain > 1e-8]):
            break
    return theta


def _newton_step(here: Floats, ahead: Floats, behind: Floats, size: int) -> Floats:
    """The Newton step from finite differences. It goes uphill at any curvature, by at most 1 on each axis."""
    here, ahead, behind = (np.nan_to_num(each, neginf=-1e100) for each in (here, ahead, behind))
    gradient, bends = (ahead - behind)[:size].T / (2 * _STEP), (ahead - 2 * here + behind) / _STEP**2
    hessian = bends[:size].T[:, :, None] * np.eye(size)
    for bend, (i, j) in zip(bends[size:], combinations(range(size), 2), strict=True):
        hessian[:, i, j] = hessian[:, j, i] = (bend - bends[i] - bends[j]) / 2
    curvatures, axes = np.linalg.eigh(hessian)
    lengths = np.einsum("rij,ri->rj", axes, gradient) / np.maximum(np.abs(curvatures), 1e-3)
    return np.einsum("rij,rj->ri", axes, lengths.clip(-1, 1))
