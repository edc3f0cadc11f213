"""Sparse LU factorisation by the multifrontal method, in the order of a nested dissection of the mesh.

The mesh is cut in two, and each half again, down to groups of a few cells. Each group eliminates the
equations that lie wholly inside it, and hands a dense matrix of the others to the group that contains it.
So nearly all the work is done by products of dense matrices.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from designpoint.arrays import Floats
from designpoint.fe_models.kernels import kernel
from designpoint.fe_models.meshes import Indices

_SMALLEST_GROUP = 8  # cells; a further cut would cost more in copying than it saves
_BLOCK = 5  # a front of n equations eliminates at most this many times √n, since large inverses are slow


class Front(NamedTuple):
    """A dense matrix that eliminates the equations ``own``. Its other rows are the equations ``coupled``."""

    own: Indices
    coupled: Indices
    cells: list[int]
    """The cells that it adds up. If there are none, it adds up what the latest fronts have left."""
    places: list[Indices]
    """For each matrix that it adds up, the rows that receive it; −1 for a fixed unknown."""


def dissect(cell_equations: Indices, coordinates: Floats) -> list[Front]:
    """The fronts in the order of elimination.

    ``cell_equations`` gives each cell's equations, and −1 for a fixed unknown. Each row of ``coordinates``
    gives a number to every cell, and so a direction in which the mesh may be cut.
    """
    fixed = cell_equations.max() + 1
    numbers = np.where(cell_equations < 0, fixed, cell_equations)
    uses = np.bincount(numbers.ravel())[:fixed]
    fronts: list[Front] = []

    def eliminate(cells: Indices) -> Indices:
        """Add the fronts of these cells, and return the equations that they share with other cells."""
        equations, smallest = numbers[cells], len(cells) <= _SMALLEST_GROUP
        halves = [] if smallest else _halves(equations, coordinates[:, cells])
        parts = [eliminate(cells[half]) for half in halves] or list(equations)
        present = np.zeros(fixed + 1, dtype=bool)
        present[np.concatenate(parts)] = True
        inside = np.bincount(equations.ravel(), minlength=fixed)[:fixed] == uses
        inner, outer = (np.flatnonzero(present[:fixed] & chosen) for chosen in (inside, ~inside))
        rows, added = np.concatenate([inner, outer]), cells.tolist() if smallest else []
        for own in np.array_split(inner, max(1, math.ceil(len(inner) / (_BLOCK * len(rows) ** 0.5)))):
            place = np.full(fixed + 1, -1)
            place[rows] = np.arange(len(rows))
            rows = rows[len(own) :]
            fronts.append(Front(own, rows, added, [place[part] for part in parts]))
            parts, added = [rows], []
        return outer

    eliminate(np.arange(len(numbers)))
    return fronts


def _halves(equations: Indices, coordinates: Floats) -> list[Indices]:
    """The two sides of the best cut: it crosses few equations, and leaves parts of similar size."""
    count = len(equations)
    ranks, cuts = np.arange(count), []
    for order in np.argsort(coordinates, kind="stable"):
        first, last = np.zeros((2, equations.max() + 1), dtype=np.intp)
        last[equations[order]], first[equations[order[::-1]]] = ranks[:, None], ranks[::-1, None]
        crossed = np.cumsum(np.bincount(first, minlength=count) - np.bincount(last, minlength=count))
        costs = crossed[:-1] / (ranks[1:] * (count - ranks[1:]))
        cuts.append((costs.min(), np.split(order, [costs.argmin() + 1])))
    return min(cuts, key=lambda cut: cut[0])[1]


class SparseSystem:
    """A stiffness matrix, not necessarily symmetric. Thin walls make it too ill-conditioned for float32.

    Of each front [[A, B], [C, D]] it keeps A⁻¹ above C, and A⁻¹ B. The front leaves D − C A⁻¹ B.
    """

    def __init__(self, fronts: list[Front]) -> None:
        self._sizes = np.array([(len(front.own), len(front.coupled)) for front in fronts])
        self._rows = np.concatenate([rows for front in fronts for rows in (front.own, front.coupled)])
        own, coupled = self._sizes.T
        self._factors = np.empty(own @ (own + 2 * coupled))
        shapes = [shape for k, m in self._sizes.tolist() for shape in ((k + m, k), (k, m))]
        pieces = np.split(self._factors, np.cumsum(np.prod(shapes, axis=1))[:-1])
        blocks = list(map(np.reshape, pieces, shapes))
        self._fronts = list(zip(fronts, blocks[::2], blocks[1::2], strict=True))
        # Room for B above D, for as many fronts as are ever in use. Fresh memory is slow, so it is kept.
        waiting = np.cumsum([1 - len(front.places) + len(front.cells) for front in fronts])
        self._rooms = np.empty((waiting.max() + 1, (coupled * (own + coupled)).max()))

    def factorise(self, cell_matrices: Floats) -> None:
        """Assemble and factorise. A singular matrix shows as a solution that is not finite."""
        waiting: list[tuple[Floats, Floats]] = []
        spare = list(self._rooms)
        with np.errstate(all="ignore"):
            for front, left, upper in self._fronts:
                own, coupled = upper.shape
                room = spare.pop()
                right = room[: len(left) * coupled].reshape(len(left), coupled)
                left[:], right[:] = 0.0, 0.0
                for cell, places in zip(front.cells, front.places, strict=False):
                    _add(cell_matrices[cell], places, left, right)
                for places in reversed(front.places[len(front.cells) :]):
                    matrix, freed = waiting.pop()
                    _add(matrix, places, left, right)
                    spare.append(freed)
                if own:
                    inverse, singular = lapack.dgetri(*lapack.dgetrf(left[:own].T)[:2], overwrite_lu=True)
                    left[:own] = np.nan if singular else inverse.T
                if own and coupled:
                    np.matmul(left[:own], right[:own], out=upper)
                    blas.dgemm(-1.0, upper.T, left[own:].T, 1.0, right[own:].T, overwrite_c=True)
                waiting.append((right[own:], room))

    def solve(self, load: Floats) -> Floats:
        """For one load, or for a row of ``load`` each."""
        solution = load.copy()
        _substitute(self._factors, self._sizes, self._rows, np.atleast_2d(solution))
        return solution


@kernel
def _substitute(factors: Floats, sizes: Indices, rows: Indices, vectors: Floats) -> None:
    """Forward through the fronts and then back, which turns each row of loads into its solution."""
    start, first, known, found = 0, 0, np.empty(vectors.shape[1]), np.empty(vectors.shape[1])
    for front in range(len(sizes)):
        own, coupled = sizes[front, 0], sizes[front, 1]
        left = factors[start : start + (own + coupled) * own].reshape((own + coupled, own))
        for case in range(len(vectors) if own else 0):
            for i in range(own):
                known[i] = vectors[case, rows[first + i]]
            np.dot(left[:own], known[:own], found[:own])
            np.dot(left[own:], found[:own], known[:coupled])
            for i in range(own):
                vectors[case, rows[first + i]] = found[i]
            for i in range(coupled):
                vectors[case, rows[first + own + i]] -= known[i]
        start, first = start + own * (own + 2 * coupled), first + own + coupled
    for front in range(len(sizes) - 1, -1, -1):
        own, coupled = sizes[front, 0], sizes[front, 1]
        upper = factors[start - own * coupled : start].reshape((own, coupled))
        start, first = start - own * (own + 2 * coupled), first - own - coupled
        for case in range(len(vectors) if own and coupled else 0):
            for i in range(coupled):
                known[i] = vectors[case, rows[first + own + i]]
            np.dot(upper, known[:coupled], found[:own])
            for i in range(own):
                vectors[case, rows[first + i]] -= found[i]


@kernel
def _add(matrix: Floats, places: Indices, left: Floats, right: Floats) -> None:
    """Add a matrix into a front, whose columns lie in two arrays so that each block is contiguous."""
    sources, targets = np.empty(len(places), np.uintp), np.empty(len(places), np.uintp)
    for block, start in ((left, 0), (right, left.shape[1])):
        count = 0
        for j in range(len(places)):
            if 0 <= places[j] - start < block.shape[1]:
                sources[count], targets[count] = j, places[j] - start
                count += 1
        for i in range(len(places)):
            row = places[i]
            for j in range(count if row >= 0 else 0):
                block[row, targets[j]] += matrix[i, sources[j]]
