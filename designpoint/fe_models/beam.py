"""The braced beam-column in mixed form.

The unknowns are the axial strain ε and the curvatures κ at the nodes of the axis, and the load N. Every
section is in equilibrium in the deflected shape w: its force is N, and its moment is N (e + w) less the
moment of the end springs, where e holds the eccentricity and the bow.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from designpoint.arrays import Floats
from designpoint.fe_models.axis import Axis
from designpoint.fe_models.fibres import FibreSection, section_forces
from designpoint.fe_models.kernels import kernel

_POWER = 8  # makes the controlled strain follow the most strained section
_TOLERANCE = 1e-8  # of the residual; the last Newton step then squares it
_MOST_ITERATIONS = 16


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
        self.restrained = any(springs)
        self._halves = section.halves[: len(offsets), None]
        self._weights = np.concatenate([axis.weights] * (1 + len(offsets)))[:, None]
        ends = np.array([1 - axis.top_share, axis.top_share])
        # An end turns by ∫ κ s dx, and its spring's moment falls along the column as the same line s.
        self._restraint = length * (ends.T * springs) @ (ends * axis.weights)
        self._elastic = section.respond(np.zeros((1, 3)))[1][0].diagonal()[: 1 + len(offsets)].copy()
        sway = length**2 * axis.deflection
        self._arguments = (
            (section.fibres, section.core, section.laws),
            (offsets, section.halves, sway, self._restraint, axis.regularisation, self._elastic),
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
        forces = np.vstack([np.ones_like(self.axis.stations), self.offsets / self._halves])
        unknowns = np.append(forces / self._elastic[:, None], 1.0)
        return unknowns * control / self.greatest_strain(unknowns)

    def greatest_strain(self, unknowns: Floats) -> float:
        """The strain that controls the solve, and that the strain limit applies to."""
        return _controlled_strain(unknowns, self.axis.weights, np.zeros_like(unknowns))

    def energy_derivatives(self, unknowns: Floats) -> tuple[Floats, Floats, Floats, float]:
        """The gradient and Hessian of the potential energy under a constant load.

        They are in strains divided by the third result, so that the elastic Hessian is near the identity.
        The last result is the size of the residual, relative to the load.
        """
        residual, matrix, error = self.linearise(self.greatest_strain(unknowns), unknowns)
        weights = self._weights[:, 0]
        scales = (weights * np.repeat(self._elastic, len(self.axis.weights))) ** -0.5
        rows = scales * weights
        return rows * residual[:-1], rows[:, None] * matrix[:-1, :-1] * scales, scales, error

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
    """A smooth maximum of the strain f on the two faces, √(∫ f¹⁰ dx / ∫ f⁸ dx), and its gradient.

    It equals the strain of a hinge and that of a uniformly strained member alike, whatever the length.
    """
    count, upper, lower = len(weights), 0.0, 0.0
    strains = _by_node(unknowns, count)
    for node in range(count):
        bending = np.hypot(strains[node, 1], strains[node, 2])
        for face in (strains[node, 0] + bending, strains[node, 0] - bending):
            term = weights[node] * face**_POWER
            upper, lower = upper + term * face * face, lower + term
    value = np.sqrt(upper / lower)
    for node in range(count):
        bending = np.hypot(strains[node, 1], strains[node, 2])
        for sign in (1.0, -1.0):
            face = strains[node, 0] + sign * bending
            rate = weights[node] * face ** (_POWER - 1) / (2 * value * lower)
            rate *= (_POWER + 2) * face * face - _POWER * value * value
            gradient[node] += rate
            for index in range(node + count, len(unknowns) - 1, count):
                gradient[index] += sign * rate * unknowns[index] / bending if bending else 0.0
    return value


@kernel
def _linearise(
    control: float, unknowns: Floats, section: tuple, member: tuple, weights: Floats
) -> tuple[Floats, Floats, float]:
    offsets, halves, sway, restraint, regularisation, elastic = member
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
            for other in range(max(node - 2, 0), min(node + 3, count)):
                coupling = elastic[kind] * regularisation[node, other]
                held += coupling * unknowns[kind * count + other]
                matrix[row, kind * count + other] += coupling
            for other in range(1 + len(offsets)):
                matrix[row, other * count + node] += tangents[node, kind, other]
            residual[row], matrix[row, -1] = forces[node, kind] + held - load * arm, -arm
            error = max(error, abs(residual[row] / load) / (1 + abs(arm)))
    return residual, matrix, error
