"""The part of the upper bound that is due to repeated crossings by the same weak structure."""

from __future__ import annotations

import numpy as np
from scipy.integrate import trapezoid
from scipy.special import ndtr

from designpoint.arrays import Floats
from designpoint.reliability.sampling.mixture import Mixture
from designpoint.reliability.time_variant.profile import Branch, Profile, subdivided
from designpoint.reliability.time_variant.timeline import Timeline

_STRUCTURES = 4_000
_STEPS_BETWEEN_INSTANTS = 4
_MOST_VALUES = 2_000_000
_REACHES = np.array([1.0, 0.8, 0.6, 0.4])
"""The more often a structure crosses, the nearer to the median lie those that fail."""


def first_crossing_share(profile: Profile) -> float:
    """The ratio of Pf to its upper bound, to first order and with no call of g.

    Once the time-invariant variables are fixed, the crossings of the processes are nearly independent. A
    structure with N expected crossings then fails with the probability 1 − exp(−N), whereas the bound counts
    N. Both are averaged over one importance sample of the time-invariant variables, which is the same for
    every seed.
    """
    fixed = ~profile.timeline.is_process
    if not fixed.any() or not profile.timeline.duration:
        return 1.0
    times = subdivided(profile.instants, _STEPS_BETWEEN_INSTANTS)
    branches = [branch.at(times[branch.covers(times)]) for branch in profile.branches]
    nearest = np.array([branch.points[branch.betas.argmin(), fixed] for branch in branches])
    centres = np.vstack([reach * nearest for reach in _REACHES])
    density = Mixture(centres, np.ones(centres.shape), np.full(len(centres), 1 / len(centres)))
    z = density.draw(np.random.default_rng(0), min(_STRUCTURES, _MOST_VALUES // len(times)))
    expected, worst = np.zeros((2, len(z)))
    for branch in branches:
        own, instantaneous = _given_the_structure(branch, profile.timeline, z)
        expected, worst = expected + own, np.maximum(worst, instantaneous)
    log_weights = density.log_weights(z)
    weights = np.exp(log_weights - log_weights.max())
    bound = weights @ expected
    return float(weights @ np.maximum(-np.expm1(-expected), worst) / bound) if bound > 0 else 1.0


def _given_the_structure(branch: Branch, timeline: Timeline, z: Floats) -> tuple[Floats, Floats]:
    """For each row of ordinary variables, the expected crossings and the greatest instantaneous Pf."""
    varying = timeline.is_process
    weights = branch.alphas[:, varying] ** 2
    variance = np.maximum(weights.sum(axis=1), 1e-12)
    levels = (branch.betas - z @ branch.alphas[:, ~varying].T) / np.sqrt(variance)
    instantaneous = ndtr(-levels)
    by_decay = np.diff(instantaneous, axis=1, prepend=0.0).clip(0).sum(axis=1)
    # Rice's formula, for the correlation exp(−(τ/L)²).
    frequency = np.sqrt(weights @ (2 / np.array(timeline.correlation_lengths)[varying] ** 2) / variance)
    by_renewal = trapezoid(frequency / (2 * np.pi) * np.exp(-(levels**2) / 2), branch.times, axis=1)
    return by_decay + by_renewal, instantaneous.max(axis=1)
