"""Metropolis proposals for a whole population in standard normal space.

Each takes the points, a step from 0 to 1 and a generator. It returns the trial points, and the logarithm of
the acceptance ratio for the standard normal distribution alone.
"""

from __future__ import annotations

import math

import numpy as np

from designpoint.arrays import Floats

_DOF = 5.0


def normal_fit(u: Floats) -> tuple[Floats, Floats]:
    """The points' mean, and the lower factor of their covariance."""
    covariance = np.atleast_2d(np.cov(u.T))
    return u.mean(axis=0), np.linalg.cholesky(covariance + np.diag(1e-9 * np.diag(covariance) + 1e-20))


def about_the_prior(u: Floats, step: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A Crank–Nicolson step, which preserves the prior in any dimension."""
    spread = np.minimum(3 * step * u.std(axis=0), 1.0)
    return np.sqrt(1 - spread**2) * u + spread * rng.standard_normal(u.shape), np.zeros(len(u))


def about_the_population(u: Floats, step: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A Crank–Nicolson step about a Student distribution that is fitted to the points.

    It follows the correlation that precise measurements cause. With a normal distribution, points in a tail
    would get stuck. Each half of the points moves by the fit to the other half, because a fit that includes a
    point would pull that point inward.
    """
    trials, log_ratios, halves = [], [], np.array_split(u, 2)
    for own, other in (halves, halves[::-1]):
        mean, factor = normal_fit(other)
        z = (own - mean) @ np.linalg.inv(factor).T
        weight = _DOF + u.shape[1]
        width = np.sqrt((_DOF + _squares(z)) / rng.chisquare(weight, len(z)))
        moved = math.sqrt(1 - step**2) * z + step * width[:, None] * rng.standard_normal(z.shape)
        trials.append(mean + moved @ factor.T)
        log_ratios.append(
            _log_density_ratio(trials[-1], own)
            + weight / 2 * np.log((_DOF + _squares(moved)) / (_DOF + _squares(z)))
        )
    return np.vstack(trials), np.concatenate(log_ratios)


def along_differences(u: Floats, step: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A step along the difference of two other points, which follows a ridge or crosses to another mode."""
    length = rng.choice([1.0, step, step, step / 3], (len(u), 1))
    trial = u + length * (u[rng.permutation(len(u))] - u[rng.permutation(len(u))])
    return trial, _log_density_ratio(trial, u)


def _log_density_ratio(new: Floats, old: Floats) -> Floats:
    return (_squares(old) - _squares(new)) / 2


def _squares(u: Floats) -> Floats:
    return np.einsum("ij,ij->i", u, u)


PROPOSALS = (about_the_population, about_the_prior, along_differences)
