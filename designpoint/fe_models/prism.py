"""A slice of a long column, shortened evenly: the solid model in generalised plane strain.

It has at most some thirty unknowns, so its whole load path runs in compiled code, where the solid's solver
would spend its time in calls.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import RunFailed
from designpoint.fe_models.column import Column
from designpoint.fe_models.concrete import COHESION, HARDENING, cohesion_at, return_map
from designpoint.fe_models.dense import factorise, substitute
from designpoint.fe_models.kernels import kernel
from designpoint.fe_models.meshes import CORE, DEPTH_WALL, WIDTH_WALL, Indices
from designpoint.fe_models.prism_mesh import IN_PLANE, PrismMesh, prism_mesh
from designpoint.fe_models.steel import radial_return

_TOLERANCE = 1e-7  # of the residual
_NEAR = 300  # a residual within this many tolerances needs no new factorisation
_MOST_ITERATIONS = 30
_MOST_DAMPED_ITERATIONS = 1000
_DAMPING = 0.03  # of the core's shear modulus
_CRUSHED = 1.5  # of κ, which is 1 at the peak


class Prism:
    """``stresses`` holds the mean axial compression of each part, in MPa, at zero and at each strain.

    With ``like``, a solved prism that differs very slightly, each step is one Newton step from its path.
    """

    def __init__(
        self, column: Column, materials: Mapping[int, Any], strains: Floats, like: Prism | None = None
    ) -> None:
        self.strains = np.concatenate([[0.0], strains])
        mesh = prism_mesh(column.circular, column.width, column.depth, column.thickness)
        laws = tuple(materials[part].constants for part in (CORE, WIDTH_WALL, DEPTH_WALL))
        points, _, size = mesh.operator.shape
        self._path: Floats = like._path if like else np.zeros((2, len(self.strains), size))
        work = _Work(
            state=np.zeros((points, 8)),
            updated=np.empty((points, 8)),
            strain=np.zeros((points, 6)),
            stress=np.empty((points, 6)),
            tangent=np.empty((points, 6, 6)),
            residual=np.empty(size),
            factors=np.empty((size, size)),
            pivots=np.empty(size, dtype=np.intp),
        )
        tolerance = _TOLERANCE * column.squash_load / column.least_side
        self.stresses = _shorten(
            mesh, laws, materials[CORE].softening, self.strains, self._path, work, tolerance, like is not None
        )
        if np.isnan(self.stresses[-1, CORE]):
            raise RunFailed("no equilibrium in the slice of the section that gives the fibres' laws")


class _Work(NamedTuple):
    """The points' states at the start of a step, and the arrays that every iteration fills again."""

    state: Floats
    updated: Floats
    strain: Floats
    stress: Floats
    tangent: Floats
    residual: Floats
    factors: Floats
    pivots: Indices


@kernel
def _shorten(
    mesh: PrismMesh,
    laws: tuple,
    softening: float,
    strains: Floats,
    path: Floats,
    work: _Work,
    tolerance: float,
    replay: bool,
) -> Floats:
    """Fill ``path`` with each step's unknowns and residual, or else replay it. NaN on failure."""
    unknowns, residuals, size = path[0], path[1], path.shape[2]
    stresses, shift, trial = np.zeros((len(strains), 3)), np.zeros(size), np.zeros(size)
    cohesion, kappa, rate = 1.0, 0.0, 0.0
    for step in range(1, len(strains)):
        strain, length = strains[step], strains[step] - strains[step - 1]
        # The crushed zone is as wide as the section, so the whole core shares one cohesion.
        cohesion = min(cohesion_at(kappa + rate * length, softening), cohesion)
        for point in range(mesh.starts[1]):
            work.state[point, COHESION] = cohesion
        if not replay:
            solved = _advance(mesh, laws, strains, unknowns, step, work, tolerance)
            for a in range(size):
                residuals[step, a] = work.residual[a] if solved else np.nan
        if np.isnan(residuals[step, 0]):  # as a last resort, the law of a crushed core ends flat
            for later in range(step, len(strains)):
                for part in range(3):
                    stresses[later, part] = stresses[step - 1, part] if kappa > _CRUSHED else np.nan
            break
        if replay:
            _add(trial, unknowns[step], 1.0, shift)
            _respond(mesh, laws, strain, trial, work)
            _factorise(mesh, work, 0.0)
            _add(work.residual, work.residual, -1.0, residuals[step])
            substitute(work.factors, work.pivots, work.residual)
            _add(shift, shift, -1.0, work.residual)
            _add(trial, unknowns[step], 1.0, shift)
            _respond(mesh, laws, strain, trial, work)
        for point in range(len(mesh.areas)):
            for i in range(8):
                work.state[point, i] = work.updated[point, i]
        for part in range(3):
            stresses[step, part] = -_mean(mesh, part, work.stress, 2)
        reached = _mean(mesh, CORE, work.state, HARDENING)
        kappa, rate = reached, (reached - kappa) / length
    return stresses


@kernel
def _advance(
    mesh: PrismMesh, laws: tuple, strains: Floats, unknowns: Floats, step: int, work: _Work, tolerance: float
) -> bool:
    """Solve one step of the path, and say whether that succeeded.

    Beside a flat wall, crushed concrete may come apart suddenly. Newton's method can fail to cross that
    snap, and a damped iteration then follows it to the new equilibrium.
    """
    trial, first = unknowns[step], max(step - 3, 0)
    for one in range(first, step):  # Lagrange's polynomial through the last equilibria
        weight = 1.0
        for other in range(first, step):
            if other != one:
                weight *= (strains[step] - strains[other]) / (strains[one] - strains[other])
        _add(trial, trial, weight, unknowns[one])
    guess = trial.copy()
    if _balance(mesh, laws, strains[step], trial, work, tolerance):
        return True
    _add(trial, guess, 0.0, guess)
    for _ in range(_MOST_DAMPED_ITERATIONS):
        if _respond(mesh, laws, strains[step], trial, work) < tolerance:
            return True
        _factorise(mesh, work, _DAMPING * laws[0][1])
        substitute(work.factors, work.pivots, work.residual)
        _add(trial, trial, -1.0, work.residual)
    return False


@kernel
def _balance(
    mesh: PrismMesh, laws: tuple, strain: float, unknowns: Floats, work: _Work, tolerance: float
) -> bool:
    """Newton's method in place, halving a step that does not lower the residual."""
    least, step, share = np.inf, np.zeros(len(unknowns)), 1.0
    for _ in range(_MOST_ITERATIONS):
        error = _respond(mesh, laws, strain, unknowns, work)
        if error < tolerance:
            return True
        if not error < least and share > 1 / 16:
            share /= 2
            _add(unknowns, unknowns, share, step)
            continue
        if not np.isfinite(error):
            break
        if error > min(_NEAR * tolerance, 0.05 * least) or least == np.inf:
            _factorise(mesh, work, 0.0)
        least, share = error, 1.0
        for a in range(len(step)):
            step[a] = work.residual[a]
        substitute(work.factors, work.pivots, step)
        _add(unknowns, unknowns, -1.0, step)
    return False


@kernel
def _respond(mesh: PrismMesh, laws: tuple, shortening: float, unknowns: Floats, work: _Work) -> float:
    """Find the stresses, tangents, new states and residual, and return the residual's norm."""
    operator, areas, starts = mesh
    state, updated, strain, stress, tangent, residual = work[:6]
    rows = operator.reshape((-1, len(unknowns)))
    values = np.dot(rows, unknowns)
    for point in range(len(areas)):
        strain[point, 2] = -shortening
        for i in range(3):
            strain[point, IN_PLANE[i]] = values[3 * point + i]
    for part in range(3):
        own = slice(starts[part], starts[part + 1])
        if part == CORE:
            return_map(strain[own], state[own], laws[0], stress[own], tangent[own], updated[own])
        else:
            steel = laws[1] if part == WIDTH_WALL else laws[2]
            radial_return(strain[own], state[own], steel, stress[own], tangent[own], updated[own])
    for point in range(len(areas)):
        for i in range(3):
            values[3 * point + i] = areas[point] * stress[point, IN_PLANE[i]]
    np.dot(values, rows, residual)
    square = 0.0
    for force in residual:
        square += force**2
    return np.sqrt(square)


@kernel
def _factorise(mesh: PrismMesh, work: _Work, damping: float) -> None:
    """Assemble Bᵀ C B from the tangents, with ``damping`` added to their diagonals, and factorise it."""
    operator, size = mesh.operator, len(work.factors)
    weighted = np.empty((3 * len(operator), size))
    for point in range(len(operator)):
        area = mesh.areas[point]
        for i in range(3):
            row = IN_PLANE[i]
            xx, yy, xy = work.tangent[point, row, 0], work.tangent[point, row, 1], work.tangent[point, row, 5]
            for a in range(size):
                entry = xx * operator[point, 0, a] + yy * operator[point, 1, a] + xy * operator[point, 2, a]
                weighted[3 * point + i, a] = area * (entry + damping * operator[point, i, a])
    np.dot(operator.reshape(weighted.shape).T, weighted, work.factors)
    factorise(work.factors, work.pivots)


@kernel
def _mean(mesh: PrismMesh, part: int, values: Floats, column: int) -> float:
    total = area = 0.0
    for point in range(mesh.starts[part], mesh.starts[part + 1]):
        total, area = total + values[point, column] * mesh.areas[point], area + mesh.areas[point]
    return total / area if area else 0.0


@kernel
def _add(result: Floats, first: Floats, factor: float, second: Floats) -> None:
    """result = first + factor × second. Numba takes seconds to compile an assignment to a slice."""
    for index in range(len(result)):
        result[index] = first[index] + factor * second[index]
