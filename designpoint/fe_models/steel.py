"""Steel: von Mises plasticity with Ramberg–Osgood hardening.

Strains and stresses are Mandel vectors (xx, yy, zz, √2 yz, √2 xz, √2 xy), tension positive.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.kernels import kernel

PROOF_STRAIN = 0.002


@dataclass(frozen=True)
class Steel:
    """At a plastic strain εp, the flow stress is strength (εp/0.002)^(1/exponent) + hardening εp, in MPa.

    The rounded knee stands for the residual stresses of a formed or welded tube, and it keeps
    capacity smooth. The state of a point is its plastic strain and the equivalent plastic strain.
    """

    strength: float
    exponent: float
    hardening: float = 0.0
    young: float = 205_000.0
    poisson: float = 0.3

    def initial_state(self, points: int) -> Floats:
        return np.zeros((points, 7))

    def look_ahead(self, state: Floats, previous: Floats, ratio: float, spread: object) -> Floats:
        """The state to start a step from. Steel has nothing that is treated explicitly."""
        return state

    def integrate(self, strain: Floats, state: Floats) -> tuple[Floats, Floats, Floats]:
        """Stress (n, 6), consistent tangent (n, 6, 6) and new state at the total strains (n, 6)."""
        bulk = self.young / (3 * (1 - 2 * self.poisson))
        shear = self.young / (2 * (1 + self.poisson))
        law = (float(self.strength), float(self.exponent), float(self.hardening))
        return _radial_return(strain, state, bulk, shear, law)

    def flow_stress(self, plastic_strain: Floats) -> Floats:
        knee = self.strength * (plastic_strain / PROOF_STRAIN) ** (1 / self.exponent)
        return knee + self.hardening * plastic_strain


@kernel
def _flow_stress(trial: float, hardened: float, shear: float, law: tuple[float, ...]) -> tuple[float, float]:
    """Von Mises stress after the return, and its derivative by the trial stress."""
    strength, exponent, hardening = law
    # In the power-law part of the stress the equation is convex, so Newton's method falls
    # monotonically from this upper bound.
    most = hardened + trial / (3 * shear)
    knee = min(trial, strength * (most / PROOF_STRAIN) ** (1 / exponent))
    plastic = compliance = 0.0
    for _ in range(100):
        plastic = PROOF_STRAIN * (knee / strength) ** exponent
        compliance = exponent * plastic / knee
        excess = knee + hardening * plastic + 3 * shear * (plastic - hardened) - trial
        step = excess / (1 + (3 * shear + hardening) * compliance)
        knee, plastic = knee - step, plastic - step * compliance
        if step < 1e-9 * knee:
            break
    return knee + hardening * plastic, 1 - 3 * shear * compliance / (1 + (3 * shear + hardening) * compliance)


@kernel
def _radial_return(
    strain: Floats, state: Floats, bulk: float, shear: float, law: tuple[float, ...]
) -> tuple[Floats, Floats, Floats]:
    strength, exponent, hardening = law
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
        knee = (trial - hardening * hardened) / strength
        if knee > 1e-6 and PROOF_STRAIN * knee**exponent > hardened:
            flow, slope = _flow_stress(trial, hardened, shear, law)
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
