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
_PAST_KNEE = 5e-5  # a plastic strain past which the flow curve bends slowly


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
        response = np.empty_like(strain), np.empty((*strain.shape, 6)), np.empty_like(state)
        radial_return(strain, state, self.constants, *response)
        return response

    def flow_stress(self, plastic_strain: Floats) -> Floats:
        scale, exponent, hardening, saturation = self.constants[2:]
        knee = scale * (plastic_strain / PROOF_STRAIN / (1 + plastic_strain / _KNEE_STRAIN)) ** (1 / exponent)
        return knee + hardening * plastic_strain / (1 + saturation * plastic_strain)


@kernel
def _flow_stress(
    trial: float, hardened: float, reached: float, constants: tuple[float, ...]
) -> tuple[float, float]:
    """Von Mises stress after the return, and its derivative by the trial stress.

    The flow curve is concave, so Newton's method rises safely to the plastic strain from below. It starts
    from the last state, ``hardened`` and ``reached``. On the steep knee it starts from an upper bound.
    """
    shear, scale, exponent, hardening, saturation = constants[1:]
    plastic, stress, slope = hardened, reached, 0.0
    if hardened < _PAST_KNEE:
        plastic, share = hardened + trial / (3 * shear), PROOF_STRAIN * (trial / scale) ** exponent
        if share < _KNEE_STRAIN:  # where the knee alone would carry the trial stress
            plastic = min(plastic, share / (1 - share / _KNEE_STRAIN) + 1e-200)
    for _ in range(100):
        levelled, spent = 1 / (1 + plastic / _KNEE_STRAIN), 1 / (1 + saturation * plastic)
        gained = hardening * plastic * spent
        if plastic != hardened or hardened < _PAST_KNEE:
            stress = scale * (plastic / PROOF_STRAIN * levelled) ** (1 / exponent) + gained
        slope = (stress - gained) * levelled / (exponent * plastic) + hardening * spent**2
        step = (trial - stress - 3 * shear * (plastic - hardened)) / (slope + 3 * shear)
        if abs(step) < 1e-6 * plastic:
            break
        plastic = max(plastic + step, 0.1 * plastic)
    return stress + step * slope, slope / (slope + 3 * shear)


@kernel
def radial_return(
    strain: Floats,
    state: Floats,
    constants: tuple[float, ...],
    stress: Floats,
    tangent: Floats,
    updated: Floats,
) -> None:
    """Fill the last three arrays, as ``Steel.integrate`` returns them."""
    bulk, shear = constants[:2]
    deviator = np.empty(6)
    for point in range(len(strain)):
        volume = strain[point, 0] + strain[point, 1] + strain[point, 2]
        square = 0.0
        for i in range(6):
            deviator[i] = 2 * shear * (strain[point, i] - state[point, i] - (i < 3) * (volume / 3))
            square += deviator[i] ** 2
        trial, hardened, flow = np.sqrt(1.5 * square), state[point, 6], state[point, 7]
        scale, along = 1.0, 0.0
        if trial > max(flow, 1e-3 * constants[2]):
            flow, slope = _flow_stress(trial, hardened, flow, constants)
            scale = flow / trial
            along = 2 * shear * (slope - scale) / square
            hardened += (trial - flow) / (3 * shear)
        updated[point, 6], updated[point, 7] = hardened, flow
        relief, lame = (1 - scale) / (2 * shear), bulk - 2 * shear * scale / 3
        for i in range(6):
            stress[point, i] = scale * deviator[i] + (i < 3) * bulk * volume
            updated[point, i] = state[point, i] + relief * deviator[i]
            for j in range(6):
                tangent[point, i, j] = (i < 3 and j < 3) * lame + along * deviator[i] * deviator[j]
            tangent[point, i, i] += 2 * shear * scale
