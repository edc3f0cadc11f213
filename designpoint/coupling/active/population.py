"""The estimator: a weighted sample of a rare event, drawn with the samplers of the method ``auto``.

Subset simulation, FORM and rays through the runs locate the regions of the event. Importance sampling around
them then gives unbiased weights.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.reliability import LimitState
from designpoint.reliability.sampling.adaptive import guarded, refitted
from designpoint.reliability.sampling.chains import Particles
from designpoint.reliability.sampling.loop import Goal
from designpoint.reliability.sampling.mixture import fit_mixture
from designpoint.reliability.sampling.subset import Splitting

NEGLIGIBLE = 1e-15
"""The search for the event stops at this probability."""
FARTHEST = 8.5

_LEVEL = 1000
_BLOCK = 4000
_MOST_POINTS = 200_000
_MOST_RAYS = 40
ROUGH_COV = 0.1


@dataclass(frozen=True)
class Population:
    """Points of the event. The weights of any part of them add up to that part's probability."""

    u: Floats
    weights: Floats
    drawn: int

    def joined(self, other: Population) -> Population:
        drawn = self.drawn + other.drawn
        weights = np.concatenate([self.weights * self.drawn, other.weights * other.drawn]) / drawn
        return Population(np.vstack([self.u, other.u]), weights, drawn)

    def probability(self, part: Mask) -> float:
        return float(self.weights[part].sum())

    def cov(self, part: Mask) -> float:
        """The coefficient of variation of the probability of a part. It is 0 for an empty part."""
        shares = self.weights[part] / (self.probability(part) or 1)
        return float(np.sqrt(max(float(shares @ shares) - 1 / self.drawn, 0)))


class Sampler:
    """Draws populations of the event ``depth`` <= 0. The event may lie in the directions of the ``hints``."""

    def __init__(
        self, depth: LimitState, hints: Floats, design_points: list[Floats], rng: np.random.Generator
    ) -> None:
        self._depth, self._rng, self._dimension = depth, rng, hints.shape[1]
        levels = Goal(0, 0, _LEVEL * round(2 - np.log10(NEGLIGIBLE)))
        inside = Splitting(depth, self._dimension, rng, levels, _LEVEL).failures.u
        self._centres = [*design_points, *self._along_rays(hints)]
        self._fitted = (
            fit_mixture(inside, np.ones(len(inside)), rng, len(inside) / 4) if len(inside) else None
        )
        self._adapt(self._draw(_BLOCK // 2))
        self._whole = self._draw(_BLOCK)

    def population(self, target_cov: float = ROUGH_COV) -> Population:
        """Extend the sample until the cov of the event's probability is ``target_cov``."""
        whole, most = self._whole, _MOST_POINTS if target_cov < ROUGH_COV else 4 * _BLOCK
        while whole.drawn < most and whole.cov(whole.weights > 0) > target_cov:
            self._adapt(whole)
            more = self._draw(min(whole.drawn, 8 * _BLOCK))
            whole = whole.joined(more)
        self._whole = whole
        return whole

    def _along_rays(self, hints: Floats) -> Floats:
        """The points where the rays toward the hints enter the event.

        Points far beyond the nearest are dropped.
        """
        lengths = np.linalg.norm(hints, axis=1)
        directions = hints[lengths > 0] / lengths[lengths > 0, None]
        radii = np.arange(0.5, FARTHEST + 0.1, 0.5)
        points = directions[:, None] * radii[:, None]
        inside = self._depth(points.reshape(-1, self._dimension)).reshape(len(directions), -1) <= 0
        entry = np.where(inside, radii, np.inf).min(axis=1)
        nearest = np.argsort(entry)[:_MOST_RAYS]
        near = nearest[entry[nearest] <= min(entry.min() + 1.5, FARTHEST)]
        return directions[near] * entry[near, None]

    def _adapt(self, population: Population) -> None:
        kept, points = population.weights > 0, max(800, 40 * self._dimension)
        self._fitted = refitted(
            self._fitted, population.u[kept], np.log(population.weights[kept]), self._rng, points
        )

    def _draw(self, count: int) -> Population:
        if self._fitted is None and not self._centres:
            return Population(np.empty((0, self._dimension)), np.empty(0), count)
        density = guarded(self._fitted, self._centres)
        u = Particles.at(self._depth, density.draw(self._rng, count)).within(0).u
        return Population(u, np.exp(density.log_weights(u)) / count, count)
