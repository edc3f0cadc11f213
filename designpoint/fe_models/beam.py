"""The braced beam-column in mixed form, with its compatibility assembled by dolfinx.

The unknowns are the axial strain ε and the curvatures κ at the nodes of quadratic elements, and the
load N. The deflection w follows from ∫ w′ v′ dx = ∫ κ v dx. Every section is in equilibrium in the
deflected shape: its force is N, and its moment N (e + w), where e holds eccentricity and bow, less what
the end springs take.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from designpoint.arrays import Floats
from designpoint.fe_models.fibres import FibreSection, section_forces
from designpoint.fe_models.kernels import kernel
from designpoint.fe_models.runtime import compilation, start_dolfinx

_NORM = 8  # the power that makes the controlled strain follow the most strained section
_TOLERANCE = 1e-8  # of the residual; the last Newton step then squares it
_MOST_ITERATIONS = 16


@dataclass(frozen=True)
class Axis:
    """A discretised axis of unit length: the nodes, their weights, and the map from κ to w."""

    stations: Floats
    weights: Floats
    deflection: Floats


@lru_cache(maxsize=4)
def unit_axis(elements: int) -> Axis:
    dolfinx = start_dolfinx()
    import ufl
    from mpi4py import MPI

    space = dolfinx.fem.functionspace(
        dolfinx.mesh.create_unit_interval(MPI.COMM_SELF, elements), ("Lagrange", 2)
    )
    field, test = ufl.TrialFunction(space), ufl.TestFunction(space)
    with compilation(__file__) as jit:
        bending = dolfinx.fem.form(field.dx(0) * test.dx(0) * ufl.dx, jit_options=jit)
        nodal = dolfinx.fem.form(test * ufl.dx, jit_options=jit)
    stations = space.tabulate_dof_coordinates()[:, 0]
    order = np.argsort(stations)
    inner = order[1:-1]
    # ∫ κ v dx is taken at the nodes (Simpson's rule), which keeps the tangent symmetric.
    weights = dolfinx.fem.assemble_vector(nodal).array[order]
    stiffness = dolfinx.fem.assemble_matrix(bending).to_dense()[np.ix_(inner, inner)]
    return Axis(stations[order], weights, np.pad(np.linalg.solve(stiffness, np.diag(weights[1:-1])), 1))


@dataclass(frozen=True)
class State:
    """An equilibrium. ``unknowns`` holds each of the section's strains at every node, and then the load."""

    control: float
    unknowns: Floats
    rates: Floats
    """The derivatives of the unknowns by the controlled strain."""
    stable: bool

    @property
    def load(self) -> float:
        return float(self.unknowns[-1])

    @property
    def slope(self) -> float:
        """d ln N / d ln control."""
        return float(self.rates[-1]) * self.control / self.load


class Beam:
    """A member whose line of thrust lies ``offsets`` (mm; a row for each plane) from its unloaded axis.

    ``springs`` hold the bottom and the top against rotation, in N·mm/rad.
    """

    def __init__(
        self, section: FibreSection, axis: Axis, length: float, offsets: Floats, springs: tuple[float, float]
    ) -> None:
        self.section, self.axis, self.length, self.offsets = section, axis, length, offsets
        self._halves = section.halves[: len(offsets), None]
        self._weights = np.concatenate([axis.weights] * (1 + len(offsets)))[:, None]
        ends = np.array([1 - axis.stations, axis.stations])
        # An end turns by ∫ κ s dx, and its spring's moment falls along the column as the same line s.
        self._restraint = length * (ends.T * springs) @ (ends * axis.weights)
        self._arguments = (
            (section.fibres, section.core, section.laws),
            (offsets, section.halves, length**2 * axis.deflection, self._restraint),
            axis.weights,
        )

    def strains(self, state: State) -> Floats:
        """The three strains of the section at each node."""
        return _by_node(state.unknowns, len(self.axis.stations))

    def curvature(self, state: State) -> Floats:
        return state.unknowns[:-1].reshape(1 + len(self.offsets), -1)[1:] / self._halves

    def deflection(self, state: State) -> Floats:
        return self.length**2 * self.curvature(state) @ self.axis.deflection.T

    def moment(self, state: State) -> Floats:
        return (
            state.load * (self.offsets + self.deflection(state)) - self.curvature(state) @ self._restraint.T
        )

    def first_guess(self, control: float) -> Floats:
        """The unknowns of the uncracked, undeflected and pinned member, scaled to ``control``."""
        stiffness = self.section.respond(np.zeros((1, 3)))[1][0].diagonal()[: 1 + len(self.offsets), None]
        forces = np.vstack([np.ones_like(self.axis.stations), self.offsets / self._halves])
        unknowns = np.append(forces / stiffness, 1.0)
        return unknowns * control / _controlled_strain(unknowns, self.axis.weights, np.zeros_like(unknowns))

    def linearise(self, control: float, unknowns: Floats) -> tuple[Floats, Floats, float]:
        """The residual, its Jacobian, and its size relative to the load."""
        return _linearise(control, unknowns, *self._arguments)

    def balance(self, control: float, unknowns: Floats, tolerance: float = _TOLERANCE) -> State | None:
        """The equilibrium near this guess whose controlled strain is ``control``; None if none is found."""
        sides = np.zeros((len(unknowns), 2), order="F")
        sides[-1, 1] = 1.0
        for _ in range(_MOST_ITERATIONS):
            sides[:, 0], matrix, error = self.linearise(control, unknowns)
            *_, steps, singular = lapack.dgesv(matrix, sides)
            if singular or not np.abs(steps[:-1, 0]).max() < 10 * control:
                return None
            unknowns = unknowns - steps[:, 0]
            if error < tolerance:
                stable = lapack.dpotrf(self._weights * matrix[:-1, :-1])[1] == 0
                # The controlled strain has no sign, so Newton may also find the member in tension.
                return State(control, unknowns, steps[:, 1], stable) if unknowns[-1] > 0 else None
        return None


@kernel
def _by_node(unknowns: Floats, count: int) -> Floats:
    strains = np.zeros((count, 3))
    for index in range(len(unknowns) - 1):
        strains[index % count, index // count] = unknowns[index]
    return strains


@kernel
def _controlled_strain(unknowns: Floats, weights: Floats, gradient: Floats) -> float:
    """A smooth maximum of the strain on the two faces. It rises through the peak of the load."""
    count, total = len(weights), 0.0
    strains = _by_node(unknowns, count)
    for node in range(count):
        bending = np.hypot(strains[node, 1], strains[node, 2])
        faces = strains[node, 0] + bending, strains[node, 0] - bending
        near, far = weights[node] / 2 * faces[0] ** (_NORM - 1), weights[node] / 2 * faces[1] ** (_NORM - 1)
        total += near * faces[0] + far * faces[1]
        gradient[node] = near + far
        for index in range(node + count, len(unknowns) - 1, count):
            gradient[index] = (near - far) * unknowns[index] / bending if bending else 0.0
    value = total ** (1 / _NORM)
    gradient *= value / total
    return value


@kernel
def _linearise(
    control: float, unknowns: Floats, section: tuple, member: tuple, weights: Floats
) -> tuple[Floats, Floats, float]:
    offsets, halves, sway, restraint = member
    size, count, load = len(unknowns), len(weights), unknowns[-1]
    forces, tangents = section_forces(_by_node(unknowns, count), *section)
    residual, matrix = np.empty(size), np.zeros((size, size))
    residual[-1] = _controlled_strain(unknowns, weights, matrix[-1]) - control
    error = abs(residual[-1]) / control
    for kind in range(1 + len(offsets)):
        for node in range(count):
            row, arm, held = kind * count + node, 1.0, 0.0
            if kind > 0:
                half = halves[kind - 1]
                arm = offsets[kind - 1, node] / half
                for other in range(count):
                    curvature = unknowns[kind * count + other] / half**2
                    arm += sway[node, other] * curvature
                    held += restraint[node, other] * curvature
                    matrix[row, kind * count + other] = (
                        restraint[node, other] - load * sway[node, other]
                    ) / half**2
            for other in range(1 + len(offsets)):
                matrix[row, other * count + node] += tangents[node, kind, other]
            residual[row], matrix[row, -1] = forces[node, kind] + held - load * arm, -arm
            error = max(error, abs(residual[row] / load) / (1 + abs(arm)))
    return residual, matrix, error
