"""Gradients of the model, and the few directions that they span."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.problem import SplitProblem

MOST_DIRECTIONS = 4


@dataclass(frozen=True)
class Gradients:
    """The known gradients, of shape (points, outputs, variables), in standard normal and physical space."""

    standard: Floats
    physical: Floats

    @classmethod
    def at(cls, problem: SplitProblem, u: Floats, physical: Floats) -> Gradients:
        known = np.isfinite(physical).all(axis=(1, 2))
        standard = [
            slopes @ problem.jacobian(at).T for at, slopes in zip(u[known], physical[known], strict=True)
        ]
        return cls(np.reshape(standard, physical[known].shape), physical[known])


def leading_directions(gradients: Floats, inputs: Floats) -> Floats:
    """Rows that span the gradients, the most important first.

    Each variable is scaled by its spread in ``inputs``.
    """
    spread = np.maximum(inputs.std(axis=0), np.finfo(float).tiny)
    sizes = np.linalg.norm(scaled := gradients * spread, axis=1)
    if not sizes.any():
        return gradients[:0]
    _, weights, rows = np.linalg.svd(scaled[sizes > 0] / sizes[sizes > 0, None], full_matrices=False)
    return rows[weights > 0.02 * weights[0]][: min(MOST_DIRECTIONS, len(spread) // 2)] / spread
