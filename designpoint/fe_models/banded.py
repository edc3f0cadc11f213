"""Assembly into band storage, and its block LU factorisation."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import lapack

from designpoint.arrays import Floats
from designpoint.fe_models.kernels import kernel
from designpoint.fe_models.meshes import Indices

_BLOCK = 72


def _reach(cell_equations: Indices) -> Indices:
    """For each equation, one past the last that it or an earlier one is coupled to."""
    last = np.zeros(cell_equations.max() + 2, dtype=np.intp)
    np.maximum.at(last, cell_equations, cell_equations.max(axis=1, keepdims=True) + 1)
    return np.maximum.accumulate(last[:-1])


def factorisation_cost(cell_equations: Indices) -> float:
    """Roughly the multiplications that this numbering costs."""
    ends = _reach(cell_equations)
    return float(((ends - np.arange(len(ends))) ** 2).sum())


class BandedSystem:
    """A stiffness matrix, not necessarily symmetric. Thin walls make it too ill-conditioned for float32.

    Eliminating by blocks turns nearly all the work into matrix products, which outrun
    LAPACK's band routines. ``cell_equations`` gives each cell's equations, and −1 for a fixed unknown.
    """

    def __init__(self, cell_equations: Indices) -> None:
        self._equations = cell_equations
        ends = _reach(cell_equations).tolist()
        size = len(ends)
        stops = [(start, min(start + _BLOCK, size)) for start in range(0, size, _BLOCK)]
        self._blocks = [(slice(start, stop), slice(stop, ends[stop - 1])) for start, stop in stops]
        # Rows that overlap in memory outside the band let the band be indexed as a square matrix.
        stride = min(size, 2 * max(coupled.stop - own.start for own, coupled in self._blocks))
        self._storage = np.empty(size * (stride + 1))
        self._matrix = as_strided(
            self._storage, (size, size), (stride * self._storage.itemsize, self._storage.itemsize)
        )

    def factorise(self, cell_matrices: Floats) -> None:
        """Assemble and factorise. A singular matrix shows as a solution that is not finite."""
        matrix = self._matrix
        self._storage[:] = 0
        self._scale = _assemble(matrix, self._equations, cell_matrices)
        with np.errstate(all="ignore"):
            for own, coupled in self._blocks:
                inverse, singular = lapack.dgetri(*lapack.dgetrf(matrix[own, own])[:2], overwrite_lu=True)
                matrix[own, own] = np.nan if singular else inverse
                matrix[own, coupled] = upper = matrix[own, own] @ matrix[own, coupled]
                matrix[coupled, coupled] -= matrix[coupled, own] @ upper

    def solve(self, load: Floats) -> Floats:
        """For one load, or for a row of ``load`` each."""
        matrix = self._matrix
        with np.errstate(all="ignore"):
            solution = (self._scale * load).T
            for own, coupled in self._blocks:
                solution[own] = matrix[own, own] @ solution[own]
                solution[coupled] -= matrix[coupled, own] @ solution[own]
            for own, coupled in reversed(self._blocks):
                solution[own] -= matrix[own, coupled] @ solution[coupled]
            return self._scale * solution.T


@kernel
def _assemble(matrix: Floats, equations: Indices, cell_matrices: Floats) -> Floats:
    """Add the cells into the matrix, scaled to a unit diagonal; return the scale."""
    diagonal = np.zeros(len(matrix))
    for cell in range(len(equations)):
        for i, row in enumerate(equations[cell]):
            if row >= 0:
                diagonal[row] += abs(cell_matrices[cell, i, i])
    scale = 1 / np.sqrt(diagonal)
    for cell in range(len(equations)):
        for i, row in enumerate(equations[cell]):
            if row >= 0:
                for j, column in enumerate(equations[cell]):
                    if column >= 0:
                        matrix[row, column] += scale[row] * scale[column] * cell_matrices[cell, i, j]
    return scale
