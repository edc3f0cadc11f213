"""Exploration points, which look for a failure mode that the runs of a shared surrogate do not show."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import hadamard

from designpoint.arrays import Floats
from designpoint.coupling.placement import farthest_points

_TRIALS = 300


def exploration_points(variables: int, distance: float, rng: np.random.Generator) -> Floats:
    """Corners of the cube ±``distance`` in standard normal space and, in few variables, points between them.

    The corners are a Hadamard design with its mirror image, so they hold all the sign patterns of any three
    variables. They therefore detect every linear failure mode of up to three variables that is nearer than
    ``distance``.
    """
    order = max(4, 1 << (variables - 1).bit_length())
    half = hadamard(order)[:, rng.permutation(order)[:variables]] * rng.choice([-1.0, 1.0], variables)
    corners = distance * np.vstack([half, -half])
    directions = rng.standard_normal((_TRIALS, variables))
    radii = distance * rng.random((_TRIALS, 1)) ** (1 / variables)
    inside = radii * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    gaps = 8 if variables <= 2 else 4 if variables <= 6 else 0
    picks = farthest_points(inside, np.vstack([corners, np.zeros(variables)]), gaps, 1.0)[0]
    return np.vstack([rng.permutation(corners), inside[picks]])


def drawn_back(u: Floats, margin: Callable[[Floats], Floats], least: float) -> Floats | None:
    """Set the most harmful variables to their medians, until the point's ``margin`` is at least ``least``."""
    while u.any():
        if margin(u[None])[0] >= least:
            return u
        trials = (u * (1 - np.eye(len(u))))[u != 0]
        u = trials[np.nan_to_num(margin(trials), nan=-np.inf).argmax()]
    return None
