"""The braced beam-column in mixed form.

The unknowns are the axial strain ε and the curvatures κ at the nodes of the axis, and the load N. Every
section is in equilibrium in the deflected shape w: its force is N, and its moment is N (e + w) less the
moment of the end springs, where e holds the eccentricity and the bow.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.axis import Axis
from designpoint.fe_models.dense import factorise, is_positive_definite, substitute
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
        self._sway = length**2 * axis.deflection
        self._arguments = (
            (section.fibres, section.core, section.laws),
            (offsets, section.halves, self._sway, self._restraint, axis.regularisation, self._elastic),
            axis.weights,
        )

    def strains(self, unknowns: Floats) -> Floats:
        """The three strains of the section at each node, for one state or for a row of ``unknowns`` each."""
        strains = np.zeros((*unknowns.shape[:-1], 3 * len(self.axis.stations)))
        strains[..., : unknowns.shape[-1] - 1] = unknowns[..., :-1]
        return strains.reshape(*unknowns.shape[:-1], 3, -1).swapaxes(-1, -2)

    def curvature(self, unknowns: Floats) -> Floats:
        """In each plane at each node, for one state or for a row of ``unknowns`` each."""
        bending = unknowns[..., len(self.axis.stations) : -1]
        return bending.reshape(unknowns.shape[:-1] + self.offsets.shape) / self._halves

    def deflection(self, unknowns: Floats) -> Floats:
        return self.curvature(unknowns) @ self._sway.T

    def moment(self, unknowns: Floats) -> Floats:
        load = unknowns[-1]
        return load * self.offsets + self.curvature(unknowns) @ (load * self._sway - self._restraint).T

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
        unknowns, rates = unknowns.copy(), np.zeros(len(unknowns))
        found, stable = _newton(control, unknowns, rates, tolerance, *self._arguments)
        # The controlled strain has no sign, so Newton may also find the member in tension.
        return State(control, unknowns, rates, stable) if found and unknowns[-1] > 0 else None


@kernel
def _newton(
    control: float,
    unknowns: Floats,
    rates: Floats,
    tolerance: float,
    section: tuple,
    member: tuple,
    weights: Floats,
) -> tuple[bool, bool]:
    """Whether an equilibrium is found, and whether it is stable. It is left in ``unknowns`` and ``rates``."""
    size = len(unknowns) - 1
    pivots, hessian = np.empty(size + 1, np.intp), np.empty((size, size))
    for _ in range(_MOST_ITERATIONS):
        step, matrix, error = _linearise(control, unknowns, section, member, weights)
        for i in range(size if error < tolerance else 0):
            weight = weights[i % len(weights)]
            for j in range(np.uintp(i), np.uintp(size)):
                hessian[i, j] = weight * matrix[i, j]
        factorise(matrix, pivots)
        substitute(matrix, pivots, step)
        for i in range(size + 1):
            if i < size and not abs(step[i]) < 10 * control:
                return False, False
            unknowns[i] -= step[i]
        if error < tolerance:
            rates[size] = 1.0
            substitute(matrix, pivots, rates)
            return True, is_positive_definite(hessian)
    return False, False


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
        bending = np.sqrt(strains[node, 1] ** 2 + strains[node, 2] ** 2)
        for face in (strains[node, 0] + bending, strains[node, 0] - bending):
            term = weights[node] * face**_POWER
            upper, lower = upper + term * face * face, lower + term
    value = np.sqrt(upper / lower)
    for node in range(count):
        bending = np.sqrt(strains[node, 1] ** 2 + strains[node, 2] ** 2)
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
                arm, scale = offsets[kind - 1, node] / halves[kind - 1], 1 / halves[kind - 1] ** 2
                for other in range(count):
                    column = np.uintp(kind * count + other)
                    arm += sway[node, other] * (scale * unknowns[column])
                    held += restraint[node, other] * (scale * unknowns[column])
                    matrix[row, column] = scale * (restraint[node, other] - load * sway[node, other])
            for other in range(max(node - 2, 0), min(node + 3, count)):
                coupling = elastic[kind] * regularisation[node, other]
                held += coupling * unknowns[kind * count + other]
                matrix[row, kind * count + other] += coupling
            for other in range(1 + len(offsets)):
                matrix[row, other * count + node] += tangents[node, kind, other]
            residual[row], matrix[row, -1] = forces[node, kind] + held - load * arm, -arm
            error = max(error, abs(residual[row] / load) / (1 + abs(arm)))
    return residual, matrix, error
