"""Concrete: pressure- and Lode-dependent plasticity that hardens, dilates and softens.

With p the pressure and q the von Mises stress, the yield surface is

    (q / (k fc))² = c + m s,    s = (p − r q / 3) / fc.

This is the Menétrey–Willam surface with Ottosen's deviatoric shape r(θ), both written from memory
and confirmed by the single-point tests. On the compression meridian r = 1 and s is the confining
stress over fc. The hardening variable κ is 1 at the peak, and grows more slowly under confinement.
k rises with κ up to the peak; the cohesion c falls after it. Flow is of the Drucker–Prager kind.

Strains and stresses are Mandel vectors (xx, yy, zz, √2 yz, √2 xz, √2 xy), tension positive.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.kernels import kernel

_FIRST_YIELD = 0.3  # k at κ = 0
_TRIANGULARITY = 0.997  # gives an equibiaxial strength of 1.15 fc
_MERIDIAN = np.cos(np.arccos(-_TRIANGULARITY) / 3)  # makes r = 1 on the compression meridian
_RESIDUAL_COHESION = 0.05  # crushed and unconfined, it keeps 0.22 fc
HARDENING, COHESION = 6, 7  # columns of the state, after the plastic strain


@dataclass(frozen=True)
class Concrete:
    """The law's constants, in MPa. Unconfined, the stress peaks at ``strength`` and ``peak_strain``."""

    strength: float
    young: float
    peak_plastic_strain: float
    dilatancy: float
    """Plastic volume strain per unit of equivalent plastic shear strain."""
    softening: float = 2.0
    """Growth of κ past the peak that halves the cohesion."""
    friction: float = 10.0
    """m: the gain of strength from pressure, and about the compressive over the tensile strength."""
    ductility: float = 0.025
    """Plastic strain at the peak that is gained per unit of s."""
    poisson: float = 0.2

    @property
    def peak_strain(self) -> float:
        return self.strength / self.young + self.peak_plastic_strain

    def initial_state(self, points: int) -> Floats:
        state = np.zeros((points, 8))
        state[:, COHESION] = 1.0
        return state

    def look_ahead(
        self, state: Floats, previous: Floats, ratio: float, spread: Callable[[Floats], Floats]
    ) -> Floats:
        """The state to start a step from, with the cohesion that holds throughout the step.

        κ is extrapolated over the step, which is ``ratio`` times the last one, and then averaged over
        each point's neighbourhood by ``spread``. The average frees softening from the mesh size; the
        extrapolation leaves each step a hardening problem, with one solution at each point.
        """
        reached = state[:, HARDENING]
        cohesion = cohesion_at(spread(reached + ratio * (reached - previous[:, HARDENING])), self.softening)
        start = state.copy()
        start[:, COHESION] = np.minimum(cohesion, state[:, COHESION])
        return start

    def integrate(self, strain: Floats, state: Floats) -> tuple[Floats, Floats, Floats]:
        """Stress (n, 6), consistent tangent (n, 6, 6) and new state at the total strains (n, 6)."""
        response = np.empty_like(strain), np.empty((*strain.shape, 6)), np.empty_like(state)
        return_map(strain, state, self.constants, *response)
        return response

    @property
    def constants(self) -> tuple[float, ...]:
        """What ``return_map`` needs."""
        axial_share = 1 - self.dilatancy / 3  # of the plastic shear strain, in triaxial compression
        return (
            self.young / (3 * (1 - 2 * self.poisson)),
            self.young / (2 * (1 + self.poisson)),
            float(self.strength),
            float(self.friction),
            float(self.dilatancy),
            self.peak_plastic_strain / axial_share,
            self.ductility / self.peak_plastic_strain,
        )


@kernel
def cohesion_at(kappa: Any, softening: float) -> Any:
    """Of a number or an array."""
    return _RESIDUAL_COHESION + (1 - _RESIDUAL_COHESION) / (1 + (np.maximum(kappa - 1, 0) / softening) ** 2)


@kernel
def _lode_factor(n: Floats, gradient: Floats) -> float:
    """r for the unit deviator ``n``. ``gradient`` receives its derivative, times the deviator's norm."""
    yz, xz, xy = np.sqrt(0.5) * n[3], np.sqrt(0.5) * n[4], np.sqrt(0.5) * n[5]
    determinant = n[0] * n[1] * n[2] + 2 * yz * xz * xy - n[0] * yz**2 - n[1] * xz**2 - n[2] * xy**2
    cosine = np.cos(np.arccos(_TRIANGULARITY * 3 * np.sqrt(6) * determinant) / 3)
    slope = np.sqrt(6) * _TRIANGULARITY / _MERIDIAN / (4 * cosine**2 - 1)
    squared = (
        n[0] ** 2 + xy**2 + xz**2 - 1 / 3,
        n[1] ** 2 + xy**2 + yz**2 - 1 / 3,
        n[2] ** 2 + xz**2 + yz**2 - 1 / 3,
        np.sqrt(2) * (xy * xz - n[0] * yz),
        np.sqrt(2) * (xy * yz - n[1] * xz),
        np.sqrt(2) * (xz * yz - n[2] * xy),
    )
    for i in range(6):
        gradient[i] = slope * (squared[i] - 3 * determinant * n[i])
    return cosine / _MERIDIAN


@kernel
def _yield_function(
    flow: float, trial: tuple[float, ...], constants: tuple[float, ...]
) -> tuple[float, float, float, float, float, float]:
    """After a plastic shear strain ``flow``: f, its derivatives by flow, q, p and r, and κ."""
    bulk, shear, strength, friction, dilatancy, peak_flow, ductility = constants
    trial_q, trial_p, lode, hardened, cohesion = trial
    q = trial_q - 3 * shear * flow
    confinement = (trial_p + bulk * dilatancy * flow - lode * q / 3) / strength
    root = np.sqrt(1 + (ductility * confinement) ** 2)
    reach = peak_flow * (1 + ductility * confinement + root) / 2
    reach_slope = peak_flow * ductility * (1 + ductility * confinement / root) / 2
    kappa = hardened + flow / reach
    size, size_slope = 1.0, 0.0
    if kappa < 1:
        ellipse = np.sqrt(max(kappa * (2 - kappa), 1e-30))
        size = _FIRST_YIELD + (1 - _FIRST_YIELD) * ellipse
        size_slope = (1 - _FIRST_YIELD) * (1 - kappa) / ellipse
    relative = q / (size * strength)
    by_kappa = -2 * relative**2 * size_slope / size
    by_p = (-friction - by_kappa * flow * reach_slope / reach**2) / strength
    by_q = 2 * relative / (size * strength) - by_p * lode / 3
    by_flow = -3 * shear * by_q + bulk * dilatancy * by_p + by_kappa / reach
    return relative**2 - cohesion - friction * confinement, by_flow, by_q, by_p, -by_p * q / 3, kappa


@kernel
def _plastic_flow(trial: tuple[float, ...], constants: tuple[float, ...]) -> tuple[float, tuple[float, ...]]:
    """The root of the yield function, or zero if the trial is elastic; and that function's results there.

    Each iteration solves a parabola, which is exact past the peak, and stays inside a bracket.
    """
    low, high = 0.0, trial[0] / (3 * constants[1])
    flow, tolerance, bend = 0.0, 1e-13 * high, (3 * constants[1] / constants[2]) ** 2
    for _ in range(100):
        results = _yield_function(flow, trial, constants)
        value, slope = results[:2]
        if value > 0:
            low = flow
        else:
            high = flow
        if abs(value) < 1e-11 or high - low < tolerance:
            break
        step = 2 * value / (np.sqrt(max(slope**2 - 4 * bend * value, 0.0)) - slope)
        following = flow + step if flow + trial[3] > 0 else 1e-3 * high  # the slope is infinite at κ = 0
        flow = following if low < following < high else (low + high) / 2
    return flow, results


@kernel
def return_map(
    strain: Floats,
    state: Floats,
    constants: tuple[float, ...],
    stress: Floats,
    tangent: Floats,
    updated: Floats,
) -> None:
    """Fill the last three arrays, as ``Concrete.integrate`` returns them."""
    bulk, shear, strength, friction, dilatancy = constants[:5]
    n, gradient = np.empty(6), np.empty(6)
    for point in range(len(strain)):
        for i in range(6):
            n[i] = strain[point, i] - state[point, i]
        volume, norm = n[0] + n[1] + n[2], 1e-40
        for i in range(6):
            n[i] -= (i < 3) * (volume / 3)
            norm += n[i] ** 2
        norm = np.sqrt(norm)
        for i in range(6):
            n[i] *= 1 / norm
        q, p = np.sqrt(6) * shear * norm, -bulk * volume
        hardened, cohesion = state[point, HARDENING], state[point, COHESION]
        updated[point, HARDENING], updated[point, COHESION] = hardened, cohesion
        apex = -cohesion * strength / friction
        if p + bulk * dilatancy * q / (3 * shear) <= apex:  # pulled apart: no stiffness is left
            for i in range(6):
                stress[point, i] = -(i < 3) * apex
                updated[point, i] = strain[point, i] + (i < 3) * apex / (3 * bulk)
                for j in range(6):
                    tangent[point, i, j] = 0.0
            continue
        flow, results = _plastic_flow((q, p, _lode_factor(n, gradient), hardened, cohesion), constants)
        _, by_flow, by_q, by_p, by_lode, updated[point, HARDENING] = results
        rate = -1 / by_flow if flow > 0 else 0.0
        for i in range(6):  # from the gradient of r to that of the flow
            by_strain = by_q * np.sqrt(6) * shear * n[i] - (i < 3) * by_p * bulk
            gradient[i] = rate * (by_strain + by_lode / norm * gradient[i])
        scale = 1 - 3 * shear * flow / q
        lame = bulk - 2 * shear * scale / 3
        for i in range(6):
            relief = np.sqrt(6) * shear * n[i] + (i < 3) * bulk * dilatancy
            stress[point, i] = 2 * shear * norm * n[i] - (i < 3) * p - flow * relief
            updated[point, i] = state[point, i] + flow * (np.sqrt(1.5) * n[i] + (i < 3) * (dilatancy / 3))
            for j in range(6):
                radial = 2 * shear * (1 - scale) * n[i] * n[j]
                tangent[point, i, j] = (i < 3 and j < 3) * lame + radial - relief * gradient[j]
            tangent[point, i, i] += 2 * shear * scale
