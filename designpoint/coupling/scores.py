"""The named learning functions. Each scores points by the mean and standard deviation of the predicted g."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from designpoint.arrays import Floats
from designpoint.errors import InputError

type LearningFunction = Callable[[Floats, Floats], Floats]


def u_function(mean: Floats, std: Floats) -> Floats:
    """The score −U, where U = |mean| / std is the distance from a change of sign, in standard deviations."""
    return -np.abs(mean) / std


def expected_feasibility(mean: Floats, std: Floats) -> Floats:
    """E[max(2 std − |g|, 0)] for a normal g: the second difference of E[max(g − level, 0)]."""
    z = np.add.outer([-2.0, 0.0, 2.0], -np.abs(mean) / std)
    return std * ([1, -2, 1] @ (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)))


LEARNING_FUNCTIONS = {
    "u": u_function,
    "expected-feasibility": expected_feasibility,
    "eff": expected_feasibility,
}


def scores(learning: LearningFunction, mean: Floats, std: Floats) -> Floats:
    """Apply a learning function, which must return one number per point. NaN ranks last."""
    try:
        with np.errstate(all="ignore"):
            found = np.array(learning(mean.copy(), std.copy()), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the learning function must take two arrays, mean and std ({error})") from error
    if found.shape != mean.shape:
        raise InputError(f"the learning function must give one score per point, not the shape {found.shape}")
    return np.where(np.isnan(found), -np.inf, found)
