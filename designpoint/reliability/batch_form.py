"""FORM for many limit states at once. One call of g evaluates a step of all the searches."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from designpoint.arrays import Floats
from designpoint.reliability.estimate import LimitState
from designpoint.reliability.first_order import form

type Rows = NDArray[np.intp]
type LimitStates = Callable[[Rows, Floats], Floats]
"""g(rows, u): limit state number ``rows[i]`` at the standard normal point ``u[i]``."""

_MOST_STEPS = 60
_HALVINGS = 8
_TOLERANCE = 1e-4
"""The tolerance on the last move of a point. The error in β is about its square."""


@dataclass(frozen=True)
class DesignPoints:
    """One row for each limit state.

    With no design point, ``beta`` is NaN and ``u`` is the last point tried.
    """

    beta: Floats
    u: Floats
    slope: Floats
    """The length of the gradient of g there."""


def batch_form(g: LimitStates, count: int, dimension: int, noise: float = 0.0) -> DesignPoints:
    """The signed Hasofer–Lind indices, by HL-RF steps that are halved until a merit function decreases.

    A search that does not converge is passed to ``form``. Unlike ``form``, this function looks for no second
    design point and gives no warnings, so the caller checks some of its results by sampling.
    """
    step = max(1e-4, noise ** (1 / 3))
    tolerance = max(_TOLERANCE, 100 * noise / step)
    # A start on a plane of symmetry would never leave it, and might end on a saddle.
    u = np.tile(0.05 * np.cos(np.arange(dimension)), (count, 1))
    beta, slope = np.full(count, np.nan), np.full(count, np.nan)
    rows, last_length = np.arange(count), np.full(count, np.inf)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            value, gradient = _linearised(g, rows, u[rows], step)
            slope[rows] = np.linalg.norm(gradient, axis=1)
            index = (value - (gradient * u[rows]).sum(axis=1)) / slope[rows]
            move = -(index / slope[rows])[:, None] * gradient - u[rows]
            length = np.linalg.norm(move, axis=1)
            settled, going = length < tolerance, np.isfinite(length) & (length >= tolerance)
            beta[rows[settled]] = index[settled]
            # converging without a line search
            fast = going & (length < np.minimum(1, 0.8 * last_length[rows]))
            u[rows[fast]] += move[fast]
            if len(slow := rows[needs_search := going & ~fast]):
                u[slow] = _stepped(g, slow, u[slow], move[needs_search], value[needs_search], slope[slow])
            last_length[rows] = length
            if not len(rows := rows[going]):
                break
    for row in np.flatnonzero(np.isnan(beta)).tolist():
        found = form(one_of(g, row), dimension, noise=noise)
        if found.u_star is not None and "gradient_norm" in found.details:
            beta[row], u[row], slope[row] = found.beta, found.u_star, found.details["gradient_norm"]
    return DesignPoints(beta, u, slope)


def one_of(g: LimitStates, row: int) -> LimitState:
    return lambda u: g(np.full(len(u), row), u)


def _linearised(g: LimitStates, rows: Rows, u: Floats, step: float) -> tuple[Floats, Floats]:
    """g and its gradient, by central differences."""
    dimension = u.shape[1]
    offsets = step * np.vstack([np.zeros(dimension), np.eye(dimension), -np.eye(dimension)])
    points = (u[:, None] + offsets).reshape(-1, dimension)
    values = g(np.repeat(rows, len(offsets)), points).reshape(len(rows), -1)
    return values[:, 0], (values[:, 1 : dimension + 1] - values[:, dimension + 1 :]) / (2 * step)


def _stepped(g: LimitStates, rows: Rows, u: Floats, move: Floats, value: Floats, slope: Floats) -> Floats:
    """The merit is |u|²/2 + c |g|; with c over |u| / |∇g|, it falls along the move."""
    penalty = 2 * np.maximum(np.linalg.norm(u, axis=1), np.linalg.norm(u + move, axis=1)) / slope
    merit = (u**2).sum(axis=1) / 2 + penalty * np.abs(value)
    reached, left = u + move, np.arange(len(rows))
    for _ in range(_HALVINGS):
        tried = (reached[left] ** 2).sum(axis=1) / 2 + penalty[left] * np.abs(g(rows[left], reached[left]))
        left = left[~(tried < merit[left])]
        if not len(left):
            break
        reached[left] = (u[left] + reached[left]) / 2
    return reached
