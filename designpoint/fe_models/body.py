"""A meshed column with its materials and supports: what the equilibrium iterations work on."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np
from scipy.spatial.distance import cdist

from designpoint.arrays import Floats
from designpoint.fe_models.column import Column
from designpoint.fe_models.continuum import continuum_of
from designpoint.fe_models.meshes import CORE, Indices, Layout, unit_column
from designpoint.fe_models.multifrontal import Front, SparseSystem, dissect
from designpoint.fe_models.platen import Platen

type States = dict[int, Floats]


class Material(Protocol):
    """A batched law that knows nothing of the mesh. It never changes the state that it is given."""

    def initial_state(self, points: int) -> Floats: ...

    def look_ahead(
        self, state: Floats, previous: Floats, ratio: float, spread: Callable[[Floats], Floats]
    ) -> Floats: ...

    def integrate(self, strain: Floats, state: Floats) -> tuple[Floats, Floats, Floats]: ...


@dataclass(frozen=True)
class Response:
    """The body at a mean compressive ``strain``, with ``free`` added to uniform shortening."""

    strain: float
    free: Floats
    stress: Floats
    tangents: dict[int, Floats]
    """By part, like ``states``."""
    states: States
    residual: Floats
    in_pieces: bool = False
    """Whether the step that led here had to be cut."""


class Body:
    """One eighth of a column between rigid platens, whose ``friction`` hinders its ends from spreading.

    Infinite friction holds the ends. With None, every cross-section deforms alike, as far from the
    ends of a long column.
    """

    def __init__(
        self, column: Column, layout: Layout, materials: Mapping[int, Material], friction: float | None
    ) -> None:
        self.column, self.materials = column, materials
        self.continuum = continuum = copy(continuum_of(layout))
        continuum.move_to(column)
        prismatic, held = friction is None, friction == np.inf
        self._platen = Platen(continuum, column, friction) if friction and not held else None
        parts = layout.parts()
        self.cells = {part: np.flatnonzero(parts == part) for part in np.unique(parts).tolist()}
        self._topology = layout, prismatic, held
        self._equations = equations_of(*self._topology)
        self.unknowns = int(self._equations.max()) + 1
        self._shortening = (continuum.unit_positions * [0, 0, -column.length / 2]).ravel()
        self._neighbours = self._neighbour_weights(prismatic)

    @cached_property
    def system(self) -> SparseSystem:
        return SparseSystem(_fronts_of(*self._topology))

    def initial_states(self) -> States:
        return {
            part: self.materials[part].initial_state(8 * len(cells)) for part, cells in self.cells.items()
        }

    def look_ahead(self, states: States, previous: States, ratio: float) -> States:
        """The states to start from, for a step ``ratio`` times as long as the one from ``previous``."""
        return {
            part: self.materials[part].look_ahead(states[part], previous[part], ratio, self._spread)
            for part in states
        }

    def displacement(self, strain: float, free: Floats) -> Floats:
        return strain * self._shortening + np.append(free, 0.0)[self._equations]

    def integrate(self, displacement: Floats, start: States) -> tuple[Floats, dict[int, Floats], States]:
        """Stresses, tangents and new states."""
        strains = self.continuum.strain(displacement)
        stress, tangents, states = np.empty_like(strains), {}, {}
        for part, cells in self.cells.items():
            sigma, tangents[part], states[part] = self.materials[part].integrate(
                strains[cells].reshape(-1, 6), start[part]
            )
            stress[cells] = sigma.reshape(-1, 8, 6)
        return stress, tangents, states

    def respond(self, strain: float, free: Floats, start: States) -> Response:
        displacement = self.displacement(strain, free)
        stress, tangents, states = self.integrate(displacement, start)
        force = self.continuum.internal_force(stress)
        if self._platen:
            force += self._platen.force(displacement)
        residual = np.bincount(self._equations + 1, force)[1:]
        return Response(strain, free, stress, tangents, states, residual)

    def factorise(self, response: Response) -> None:
        tangent = np.empty((*response.stress.shape, 6))
        for part, cells in self.cells.items():
            tangent[cells] = response.tangents[part].reshape(-1, 8, 6, 6)
        matrices = self.continuum.cell_stiffness(tangent)
        if self._platen:
            displacement = self.displacement(response.strain, response.free)
            matrices[self._platen.cells] += self._platen.cell_stiffness(displacement)
        self.system.factorise(matrices)

    def shares(self, stress: Floats) -> tuple[float, float]:
        """Compression in the whole tube and in the whole core, in N, averaged over the height."""
        forces = -8 / self.column.length * (stress[:, :, 2] * self.continuum.volumes).sum(axis=1)
        core = float(forces[self.cells[CORE]].sum())
        return float(forces.sum()) - core, core

    def _neighbour_weights(self, prismatic: bool) -> Floats:
        """Gaussian weights from the core's cells to its points; a crushed zone is as long as it is wide."""
        axes = 2 if prismatic else 3
        points = (
            self.continuum.points[self.cells[CORE], :, :axes] / (self.column.width * self.column.depth) ** 0.5
        )
        squares = cdist(points.reshape(-1, axes), points.mean(axis=1), "sqeuclidean")
        weights = np.exp(squares.min(axis=1, keepdims=True) - squares)
        return weights / (weights @ self.continuum.volumes[self.cells[CORE]].sum(axis=1))[:, None]

    def _spread(self, values: Floats) -> Floats:
        volumes = self.continuum.volumes[self.cells[CORE]]
        return self._neighbours @ (values.reshape(volumes.shape) * volumes).sum(axis=1)


@lru_cache(maxsize=12)
def equations_of(layout: Layout, prismatic: bool, held: bool) -> Indices:
    """The equation of each degree of freedom; −1 if it is prescribed."""
    positions = continuum_of(layout).unit_positions.round(9) + 0.0
    fixed = positions == 0  # the three planes of symmetry
    if prismatic:
        fixed[:, 2] = True
        positions[:, 2] = 0  # nodes above one another share their equations
    else:
        fixed[positions[:, 2] == 1] |= [held, held, True]
    nodes = np.unique(positions, axis=0, return_inverse=True)[1].reshape(-1, 1)
    equations = np.full(fixed.shape, -1)
    equations[~fixed] = np.unique((3 * nodes + np.arange(3))[~fixed], return_inverse=True)[1]
    return equations.ravel()


@lru_cache(maxsize=12)
def _fronts_of(layout: Layout, prismatic: bool, held: bool) -> list[Front]:
    """The order of elimination. A round section may also be cut along a radius or a ring."""
    x, y, z = layout.nodes(unit_column(layout.circular))[layout.cells()[:, 1, 1, 1]].T
    directions = [x, y, z, np.arctan2(y, x), np.hypot(x, y)] if layout.circular else [x, y, z]
    return dissect(equations_of(layout, prismatic, held)[continuum_of(layout).dofs], np.round(directions, 9))
