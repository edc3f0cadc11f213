"""Steel: von Mises plasticity with a rounded knee and bounded hardening.

Strains and stresses are Mandel vectors (xx, yy, zz, √2 yz, √2 xz, √2 xy), tension positive.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.kernels import kernel

PROOF_STRAIN = 0.002
_KNEE_STRAIN = 0.001  # the plastic strain about which the knee levels off


@dataclass(frozen=True)
class Steel:
    """The flow stress, in MPa, is a knee through ``strength`` at 0.2 % plastic strain, plus hardening.

    The knee rises as εp^(1/exponent) and levels off past the proof strain. It stands for the residual
    stresses of a formed or welded tube. Hardening starts at the modulus ``hardening``, and tends to
    ``reserve``. The state of a point is its plastic strain, the equivalent one, and its flow stress.
    """

    strength: float
    exponent: float
    hardening: float = 0.0
    reserve: float = math.inf
    young: float = 205_000.0
    poisson: float = 0.3

    @property
    def constants(self) -> tuple[float, ...]:
        """What ``radial_return`` needs."""
        bulk, shear = self.young / (3 * (1 - 2 * self.poisson)), self.young / (2 * (1 + self.poisson))
        scale = self.strength * (1 + PROOF_STRAIN / _KNEE_STRAIN) ** (1 / self.exponent)
        return bulk, shear, scale, float(self.exponent), float(self.hardening), self.hardening / self.reserve

    def initial_state(self, points: int) -> Floats:
        return np.zeros((points, 8))

    def look_ahead(self, state: Floats, previous: Floats, ratio: float, spread: object) -> Floats:
        """The state to start a step from. Steel has nothing that is treated explicitly."""
        return state

    def integrate(self, strain: Floats, state: Floats) -> tuple[Floats, Floats, Floats]:
        """Stress (n, 6), consistent tangent (n, 6, 6) and new state at the total strains (n, 6)."""
        return radial_return(strain, state, self.constants)

    def flow_stress(self, plastic_strain: Floats) -> Floats:
        scale, exponent, hardening, saturation = self.constants[2:]
        knee = scale * (plastic_strain / PROOF_STRAIN / (1 + plastic_strain / _KNEE_STRAIN)) ** (1 / exponent)
        return knee + hardening * plastic_strain / (1 + saturation * plastic_strain)


@kernel
def _flow_curve(root: float, constants: tuple[float, ...]) -> tuple[float, float, float, float]:
    """Plastic strain and flow stress at root = (εp/0.002)^(1/exponent), and their derivatives by it."""
    scale, exponent, hardening, saturation = constants[2:]
    plastic = PROOF_STRAIN * root**exponent
    rate, levelled, spent = exponent * plastic / root, 1 + plastic / _KNEE_STRAIN, 1 + saturation * plastic
    secant = scale * levelled ** (-1 / exponent)
    stress = secant * root + hardening * plastic / spent
    return plastic, stress, rate, secant / levelled + hardening * rate / spent**2


@kernel
def _flow_stress(trial: float, hardened: float, constants: tuple[float, ...]) -> tuple[float, float]:
    """Von Mises stress after the return, and its derivative by the trial stress."""
    shear, scale, exponent = constants[1:4]
    # In the root the equation is nearly convex, so Newton's method falls safely from an upper bound.
    most = hardened + trial / (3 * shear)
    root = (most / PROOF_STRAIN) ** (1 / exponent)
    root = min(root, trial / scale * (1 + most / _KNEE_STRAIN) ** (1 / exponent))
    for _ in range(100):
        plastic, stress, rate, slope = _flow_curve(root, constants)
        step = (stress + 3 * shear * (plastic - hardened) - trial) / (slope + 3 * shear * rate)
        root -= step
        if abs(step) < 1e-7 * root:
            break
    return stress - step * slope, slope / (slope + 3 * shear * rate)


@kernel
def radial_return(
    strain: Floats, state: Floats, constants: tuple[float, ...]
) -> tuple[Floats, Floats, Floats]:
    bulk, shear = constants[:2]
    count = len(strain)
    stress, tangent, updated = np.empty((count, 6)), np.empty((count, 6, 6)), state.copy()
    deviator = np.empty(6)
    for point in range(count):
        volume = strain[point, 0] + strain[point, 1] + strain[point, 2]
        square = 0.0
        for i in range(6):
            deviator[i] = 2 * shear * (strain[point, i] - state[point, i] - (i < 3) * volume / 3)
            square += deviator[i] ** 2
        trial, hardened = np.sqrt(1.5 * square), state[point, 6]
        scale, along = 1.0, 0.0
        if trial > max(state[point, 7], 1e-3 * constants[2]):
            flow, slope = _flow_stress(trial, hardened, constants)
            updated[point, 7] = flow
            scale = flow / trial
            along = 2 * shear * (slope - scale) / square
            updated[point, 6] += (trial - flow) / (3 * shear)
        for i in range(6):
            stress[point, i] = scale * deviator[i] + (i < 3) * bulk * volume
            updated[point, i] += (1 - scale) * deviator[i] / (2 * shear)
            for j in range(6):
                normal = (i < 3 and j < 3) * (bulk - 2 * shear * scale / 3)
                tangent[point, i, j] = normal + along * deviator[i] * deviator[j]
            tangent[point, i, i] += 2 * shear * scale
    return stress, tangent, updated
