"""Factorisation of small dense matrices in compiled code, where LAPACK spends most of its time on overhead.

Unsigned indices spare numba its test for negative ones, so that it can use vector instructions.
"""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.kernels import kernel
from designpoint.fe_models.meshes import Indices

_PREFERENCE = 10  # a pivot must be this many times the diagonal to replace it, since an exchange fills zeros


@kernel
def factorise(matrix: Floats, pivots: Indices) -> None:
    """Gaussian elimination in place, with row exchanges. A singular matrix gives no finite solution."""
    size = len(matrix)
    for k in range(size):
        best, largest = k, _PREFERENCE * abs(matrix[k, k])
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > largest:
                best, largest = i, abs(matrix[i, k])
        pivots[k] = best
        for j in range(size if best != k else 0):
            matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
        inverse, end = 1 / matrix[k, k], size
        while end > k + 1 and matrix[k, end - 1] == 0:
            end -= 1
        for i in range(k + 1, size):
            if matrix[i, k] != 0:
                matrix[i, k] = factor = matrix[i, k] * inverse
                for j in range(np.uintp(k + 1), np.uintp(end)):
                    matrix[i, j] -= factor * matrix[k, j]


@kernel
def substitute(factors: Floats, pivots: Indices, vector: Floats) -> None:
    """Replace a right-hand side by the solution, given what ``factorise`` left."""
    size = len(vector)
    for k in range(size):
        vector[k], vector[pivots[k]] = vector[pivots[k]], vector[k]
    for k in range(size):
        known = vector[k]
        for i in range(np.uintp(k + 1), np.uintp(size)):
            vector[i] -= factors[i, k] * known
    for k in range(size - 1, -1, -1):
        vector[k] = known = vector[k] / factors[k, k]
        for i in range(np.uintp(k)):
            vector[i] -= factors[i, k] * known


@kernel
def is_positive_definite(matrix: Floats) -> bool:
    """Whether every pivot of a symmetric matrix is positive. It reads and overwrites the upper triangle."""
    size = len(matrix)
    for k in range(size):
        if not matrix[k, k] > 0:
            return False
        for i in range(k + 1, size):
            if matrix[k, i] != 0:
                factor = matrix[k, i] / matrix[k, k]
                for j in range(np.uintp(i), np.uintp(size)):
                    matrix[i, j] -= factor * matrix[k, j]
    return True
