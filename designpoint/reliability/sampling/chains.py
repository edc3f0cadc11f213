"""Markov chains that preserve the standard normal distribution, restricted to g at or below a level."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.estimate import LimitState
from designpoint.reliability.options import evaluate


@dataclass(frozen=True)
class Particles:
    u: Floats
    values: Floats
    roots: np.ndarray
    """The index of the independent first point from which each particle descends."""

    @classmethod
    def at(cls, g: LimitState, u: Floats) -> Particles:
        return cls(u, evaluate(g, u), np.arange(len(u)))

    @classmethod
    def joined(cls, parts: list[Particles]) -> Particles:
        return cls(
            *(np.concatenate([getattr(part, name) for part in parts]) for name in ("u", "values", "roots"))
        )

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: np.ndarray | slice) -> Particles:
        return Particles(self.u[rows], self.values[rows], self.roots[rows])

    def within(self, level: float) -> Particles:
        """The particles at or below the level. An unknown g may be a failure, so it passes every level."""
        return self.take(~(self.values > level))


def step(
    g: LimitState,
    particles: Particles,
    level: float | Floats,
    spread: float | Floats,
    rng: np.random.Generator,
) -> tuple[Particles, np.ndarray, int]:
    """Make one preconditioned Crank–Nicolson move of each chain.

    Also return which moved, and the count of NaNs.
    """
    sigma = np.reshape(spread, (-1, 1))
    trial = np.sqrt(1 - sigma**2) * particles.u + sigma * rng.standard_normal(particles.u.shape)
    values = evaluate(g, trial)
    moved = ~(values > level)
    u = np.where(moved[:, None], trial, particles.u)
    return (
        Particles(u, np.where(moved, values, particles.values), particles.roots),
        moved,
        int(np.isnan(values).sum()),
    )


def retuned(spread: float, moved: np.ndarray) -> float:
    """The spread that brings the share of accepted moves nearer to 0.4."""
    return min(spread * math.exp(moved.mean() - 0.4), 1.0)


def relax(g: LimitState, particles: Particles, steps: int, rng: np.random.Generator) -> Particles:
    """Move safe points toward lower g, and failed points toward the probable part of their failure region."""
    spreads = np.full(len(particles), 0.3)
    for _ in range(steps):
        particles, moved, _ = step(g, particles, np.fmax(particles.values, 0.0), spreads, rng)
        spreads = np.minimum(spreads * np.where(moved, 1.25, 0.87), 1.0)
    return particles
