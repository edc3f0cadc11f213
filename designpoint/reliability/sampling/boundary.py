"""Probable points on the surface g = 0, from a small subset simulation of a cheap g."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.reliability.estimate import LimitState
from designpoint.reliability.sampling.chains import Particles, retuned, step

_SEEDS, _STEPS = 80, 5
"""A fifth of the points pass each level."""
_MOST_LEVELS = 13
"""This many levels reach a probability of 1e-9."""
_NEWTON_STEPS, _LONGEST_STEP, _DIFFERENCE = 3, 2.0, 0.05


@dataclass(frozen=True)
class Boundary:
    """Points on the surface. If g = 0 is not reached, they are the nearest ones found, and |β| is too low."""

    beta: float
    """The reliability index, with a standard error of about 0.1."""
    u: Floats
    slopes: Floats
    """|∇g| at each point."""
    distances: Floats
    """|g| / |∇g| at each point."""


def boundary_of(g: LimitState, dimension: int, size: int, rng: np.random.Generator) -> Boundary:
    """Sample the rarer of failure and survival, and move each point along the gradient to g = 0."""
    u = rng.standard_normal((_SEEDS * _STEPS, dimension))
    sign = 1 if np.mean(g(u) <= 0) <= 0.5 else -1

    def rare(u: Floats) -> Floats:
        return np.nan_to_num(sign * g(u), nan=1e300, posinf=1e300, neginf=-1e300)

    particles, probability, spread = Particles.at(rare, u), 1.0, 0.6
    for _ in range(_MOST_LEVELS):
        if (level := np.sort(particles.values)[_SEEDS - 1]) <= 0:
            break
        passed = np.flatnonzero(particles.values <= level)
        probability *= len(passed) / len(particles)
        states = [particles.take(rng.choice(passed, _SEEDS, replace=False))]
        for _ in range(_STEPS):
            state, moved, _ = step(rare, states[-1], level, spread, rng)
            states.append(state)
            spread = retuned(spread, moved)
        particles = Particles.joined(states[1:])
    hits = int((particles.values <= 0).sum())
    u = particles.u[rng.choice(np.argsort(particles.values)[: max(hits, size)], size, replace=False)]
    values, gradients, slopes = _tangents(g, u)
    for _ in range(_NEWTON_STEPS if hits else 0):
        u = u - np.nan_to_num(
            (np.clip(values / slopes, -_LONGEST_STEP, _LONGEST_STEP) / slopes)[:, None] * gradients
        )
        values, gradients, slopes = _tangents(g, u)
    beta = -sign * float(ndtri(probability * max(hits, 1) / len(particles)))
    return Boundary(beta, u, slopes, np.nan_to_num(np.abs(values) / slopes))


def _tangents(g: LimitState, u: Floats) -> tuple[Floats, Floats, Floats]:
    """g, ∇g and |∇g|. A point where g is flat is given half the median slope."""
    size, dimension = u.shape
    shifts = _DIFFERENCE * np.eye(dimension + 1, dimension, -1)
    values = g((u[:, None] + shifts).reshape(-1, dimension)).reshape(size, -1)
    gradients = np.nan_to_num(values[:, 1:] - values[:, :1], posinf=0.0, neginf=0.0) / _DIFFERENCE
    slopes = np.linalg.norm(gradients, axis=1)
    return values[:, 0], gradients, np.maximum(slopes, np.median(slopes) / 2 + 1e-150)
