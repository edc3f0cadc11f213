"""Finite differences of g, with steps that suit its noise. Each stencil is evaluated as one batch."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.search.margin import Margin, length

FINEST_STEP = 1e-4
_PAIRS_PER_BATCH = 4096


@dataclass(frozen=True)
class Differences:
    """A difference scheme in standard normal space, where one step suits every variable."""

    step: float
    central: bool = False

    @classmethod
    def for_noise(cls, noise: float) -> Differences:
        """The forward step 2√(blur / curvature), which balances noise against truncation error.

        It assumes a curvature of 0.2, and outputs of about ten standard deviations, so that blur = 10 ×
        noise.
        """
        return cls(min(max(FINEST_STEP, math.sqrt(200 * noise)), 0.4), central=noise > 1e-4)

    @property
    def blur(self) -> float:
        """The uncertainty in the surface's position that this step is made for."""
        return self.step**2 / 20

    def coarser(self) -> list[Differences]:
        """Schemes to try in turn where this one fails, as it does if g is noisier than was declared."""
        steps = sorted({max(step, self.step) for step in (2e-3, 0.05, 0.4)})
        return [scheme for step in steps if (scheme := Differences(step, central=True)) != self]

    def gradient(self, margin: Margin, u: Floats, value: float) -> Floats:
        """∇g at u. If a run fails, the opposite side is used instead, and then other steps."""
        shifts = self.step * np.eye(len(u))
        with np.errstate(invalid="ignore", over="ignore"):
            if self.central:
                ahead, behind = margin(np.vstack([u + shifts, u - shifts])).reshape(2, -1)
                slopes = (ahead - behind) / (2 * self.step)
            else:
                slopes = (margin(u + shifts) - value) / self.step
            for factor in (-1.0, 1.5, -1.5, 2.0):
                missing = np.flatnonzero(~np.isfinite(slopes))
                if len(missing):
                    slopes[missing] = (margin(u + factor * shifts[missing]) - value) / (factor * self.step)
        return slopes


def tangent_basis(normal: Floats) -> Floats:
    """Orthonormal rows across a unit vector; row k mixes only the k + 2 variables that weigh most.

    So the basis does not depend on the variables' order, and an unused variable keeps its own axis.
    """
    order = np.argsort(-np.abs(normal), kind="stable")
    basis = np.zeros((len(normal) - 1, len(normal)))
    for row, newest in enumerate(order[1:]):
        earlier = order[: row + 1]
        size = length(normal[earlier])
        basis[row, earlier] = -normal[newest] * normal[earlier] / size
        basis[row, newest] = size
    return basis / np.linalg.norm(basis, axis=1, keepdims=True)


def bends(margin: Margin, u: Floats, centre: float, directions: Floats, step: float) -> Floats:
    """The central second difference of g along each row. If a run fails, other steps are tried."""
    along = np.full(len(directions), np.nan)
    for size in (step, 1.2 * step, 0.8 * step, 1.4 * step):
        missing = ~np.isfinite(along)
        shifts = size * directions[missing]
        ahead, behind = margin(np.vstack([u + shifts, u - shifts])).reshape(2, -1)
        with np.errstate(invalid="ignore"):
            along[missing] = (ahead + behind - 2 * centre) / size**2
    return along


def hessian(margin: Margin, u: Floats, centre: float, basis: Floats, step: float) -> Floats:
    """The Hessian of g in the span of the basis's m rows, in m(m + 1) calls. ``centre`` is g at u."""
    rows, columns = np.triu_indices(len(basis))
    along = np.empty(len(rows))
    for first in range(0, len(rows), _PAIRS_PER_BATCH):
        pairs = slice(first, first + _PAIRS_PER_BATCH)
        directions = basis[rows[pairs]] + (rows[pairs] != columns[pairs])[:, None] * basis[columns[pairs]]
        along[pairs] = bends(margin, u, centre, directions, step)
    diagonal = along[rows == columns]
    matrix = np.empty((len(basis), len(basis)))
    with np.errstate(invalid="ignore"):
        matrix[rows, columns] = matrix[columns, rows] = (along - diagonal[rows] - diagonal[columns]) / 2
    np.fill_diagonal(matrix, diagonal)
    return matrix
