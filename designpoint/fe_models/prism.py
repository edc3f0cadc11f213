"""A slice of a long column, shortened evenly: the solid model in generalised plane strain.

It has at most some thirty unknowns, so its whole load path runs in compiled code, where the solid's solver
would spend its time in calls. Numba renews its cache of these kernels only when this file changes.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import RunFailed
from designpoint.fe_models.column import Column
from designpoint.fe_models.concrete import COHESION, HARDENING, cohesion_at, return_map
from designpoint.fe_models.kernels import kernel
from designpoint.fe_models.meshes import CORE, DEPTH_WALL, WIDTH_WALL
from designpoint.fe_models.prism_mesh import IN_PLANE, PrismMesh, prism_mesh
from designpoint.fe_models.steel import radial_return

_TOLERANCE = 1e-5  # of the residual; the last Newton step then squares it
_MOST_ITERATIONS = 30
_SHORTEST_PIECE = 1 / 16
_CRUSHED = 1.5  # of κ, which is 1 at the peak


class Prism:
    """``stresses`` holds the mean axial compression of each part, in MPa, at zero and at each strain.

    With ``like``, a solved prism that differs very slightly, each step is one Newton step on its tangent.
    """

    def __init__(
        self, column: Column, materials: Mapping[int, Any], strains: Floats, like: Prism | None = None
    ) -> None:
        self.strains = np.concatenate([[0.0], strains])
        mesh = prism_mesh(column.circular, column.width, column.depth, column.thickness)
        laws = tuple(materials[part].constants for part in (CORE, WIDTH_WALL, DEPTH_WALL))
        shape = len(self.strains), int(mesh.equations.max()) + 1
        self._path: tuple = (
            like._path if like else (np.zeros(shape), np.empty((*shape, shape[1])), np.empty(shape))
        )
        tolerance = _TOLERANCE * column.squash_load / column.least_side
        softening = materials[CORE].softening
        self.stresses = _shorten(mesh, laws, softening, self.strains, self._path, tolerance, like is not None)
        if np.isnan(self.stresses).any():
            raise RunFailed("no equilibrium in the slice of the section that gives the fibres' laws")


@kernel
def _shorten(
    mesh: PrismMesh,
    laws: tuple,
    softening: float,
    strains: Floats,
    path: tuple,
    tolerance: float,
    replay: bool,
) -> Floats:
    """Fill ``path`` with each step's unknowns, tangent and residual, or else replay it. NaN on failure."""
    unknowns, matrices, residuals = path
    state, stresses = np.zeros((len(mesh.areas), 8)), np.zeros((len(strains), 3))
    shift, cohesion, kappa, rate = np.zeros(unknowns.shape[1]), 1.0, 0.0, 0.0
    for step in range(1, len(strains)):
        strain, length = strains[step], strains[step] - strains[step - 1]
        # The crushed zone is as wide as the section, so the whole core shares one cohesion.
        cohesion = min(cohesion_at(kappa + rate * length, softening), cohesion)
        state[: mesh.starts[1], COHESION] = cohesion
        if not replay:
            _advance(mesh, laws, strains, path, step, state, tolerance)
        if np.isnan(matrices[step, 0, 0]):  # a crushed core in a thin tube may come apart; its law ends flat
            for later in range(step, len(strains)):
                for part in range(3):
                    stresses[later, part] = stresses[step - 1, part] if kappa > _CRUSHED else np.nan
            break
        if replay:
            unbalance = _respond(mesh, laws, strain, unknowns[step] + shift, state)[0]
            shift -= np.linalg.solve(matrices[step], unbalance - residuals[step])
        residual, stress, _, state = _respond(mesh, laws, strain, unknowns[step] + shift, state)
        if not replay:
            _copy(residual, residuals[step])
        for part in range(3):
            stresses[step, part] = -_mean(mesh, part, stress, 2)
        reached = _mean(mesh, CORE, state, HARDENING)
        kappa, rate = reached, (reached - kappa) / length
    return stresses


@kernel
def _advance(
    mesh: PrismMesh, laws: tuple, strains: Floats, path: tuple, step: int, state: Floats, tolerance: float
) -> None:
    """Solve one step of the path, or leave NaN in its tangent.

    The pieces of a hard step only improve the guess: each starts from the same state, so the step replays.
    """
    unknowns, matrices, _ = path
    length, before = strains[step] - strains[step - 1], max(step - 2, 0)
    change = (unknowns[step - 1] - unknowns[before]) * (
        length / (strains[max(step - 1, 1)] - strains[before])
    )
    reached, done, piece = unknowns[step - 1].copy(), 0.0, 1.0
    while done < 1 and piece >= _SHORTEST_PIECE:
        trial = reached + piece * change
        if _balance(
            mesh, laws, strains[step] - (1 - done - piece) * length, trial, state, tolerance, matrices[step]
        ):
            reached, change, done = trial, (trial - reached) / piece, done + piece
        else:
            piece /= 2
    _copy(reached, unknowns[step])
    if done < 1:
        matrices[step, 0, 0] = np.nan


@kernel
def _balance(
    mesh: PrismMesh,
    laws: tuple,
    strain: float,
    unknowns: Floats,
    state: Floats,
    tolerance: float,
    matrix: Floats,
) -> bool:
    """Newton's method in place, halving a step that does not lower the residual."""
    least, step, halvings = np.inf, np.zeros(len(unknowns)), 0
    for _ in range(_MOST_ITERATIONS):
        residual, _, tangent, _ = _respond(mesh, laws, strain, unknowns, state)
        error = np.sqrt((residual**2).sum())
        if not error < least and halvings < 4:
            step /= 2
            unknowns += step
            halvings += 1
            continue
        _assemble(mesh, tangent, matrix)
        if not np.isfinite(error + matrix.sum()):
            break
        least, step, halvings = error, np.linalg.solve(matrix, residual), 0
        unknowns -= step
        if error < tolerance:
            return True
    return False


@kernel
def _respond(
    mesh: PrismMesh, laws: tuple, shortening: float, unknowns: Floats, state: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The residual; and the stress, tangent and new state at each point."""
    operator, equations, areas, starts = mesh
    strain, residual = np.zeros((len(state), 6)), np.zeros(len(unknowns))
    for point, i, a in np.ndindex(operator.shape):
        strain[point, IN_PLANE[i]] += operator[point, i, a] * unknowns[equations[point, a]]
    strain[:, 2] = -shortening
    core = return_map(strain[: starts[1]], state[: starts[1]], laws[0])
    one = radial_return(strain[starts[1] : starts[2]], state[starts[1] : starts[2]], laws[1])
    other = radial_return(strain[starts[2] :], state[starts[2] :], laws[2])
    stress = np.concatenate((core[0], one[0], other[0]))
    for point, i, a in np.ndindex(operator.shape):
        residual[equations[point, a]] += operator[point, i, a] * stress[point, IN_PLANE[i]] * areas[point]
    return (
        residual,
        stress,
        np.concatenate((core[1], one[1], other[1])),
        np.concatenate((core[2], one[2], other[2])),
    )


@kernel
def _assemble(mesh: PrismMesh, tangent: Floats, matrix: Floats) -> None:
    operator, equations, areas, _ = mesh
    matrix[:] = 0.0
    for point in range(len(areas)):
        for a in range(equations.shape[1]):
            xx = yy = xy = 0.0
            for i in range(3):
                weight, row = operator[point, i, a] * areas[point], tangent[point, IN_PLANE[i]]
                xx, yy, xy = xx + weight * row[0], yy + weight * row[1], xy + weight * row[5]
            for b in range(equations.shape[1]):
                entry = xx * operator[point, 0, b] + yy * operator[point, 1, b] + xy * operator[point, 2, b]
                matrix[equations[point, a], equations[point, b]] += entry


@kernel
def _mean(mesh: PrismMesh, part: int, values: Floats, column: int) -> float:
    total = area = 0.0
    for point in range(mesh.starts[part], mesh.starts[part + 1]):
        total, area = total + values[point, column] * mesh.areas[point], area + mesh.areas[point]
    return total / area if area else 0.0


@kernel
def _copy(source: Floats, target: Floats) -> None:
    """Numba takes seconds to compile an assignment to a slice."""
    for index in range(len(source)):
        target[index] = source[index]
