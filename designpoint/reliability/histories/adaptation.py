"""Fitting a sampling density to an integrand, by the cross-entropy method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.sampling.gaussians import Gaussians

type Terms = Callable[[Floats, Floats], Floats]
"""A function from points and their log weights to the terms whose mean is the integral."""

_MOST_FITTED = 2_000
_LEAST_EFFECTIVE_SIZE = 50


@dataclass(frozen=True, eq=False)
class Proposal:
    """``fitted`` follows the integrand, and ``wide`` bounds the weights wherever it does not."""

    fitted: Gaussians
    wide: Gaussians
    wide_share: float = 0.2

    @property
    def density(self) -> Gaussians:
        own = 1 - self.wide_share
        return Gaussians.blend(
            (0.6 * own, self.fitted), (0.4 * own, self.fitted.broadened()), (self.wide_share, self.wide)
        )


@dataclass(frozen=True, eq=False)
class Trial:
    proposal: Proposal
    points: Floats
    terms: Floats

    @classmethod
    def of(cls, proposal: Proposal, terms: Terms, size: int, rng: np.random.Generator) -> Trial:
        density = proposal.density
        points = density.draw(rng, size)
        return cls(proposal, points, terms(points, density.log_weights(points)))

    @property
    def relative_variance(self) -> float:
        return len(self.terms) / effective_size(self.terms) - 1 if self.terms.any() else np.inf

    def refitted(self, rng: np.random.Generator) -> Proposal:
        """Refit the density.

        If a few weights dominate, they are flattened and the old density is partly kept.
        """
        hits = np.flatnonzero(self.terms)
        if not len(hits):
            return self.proposal
        weights, is_poor = self.terms[hits] / self.terms.max(), False
        while effective_size(weights) < min(_LEAST_EFFECTIVE_SIZE, len(hits) / 2):
            weights, is_poor = weights**0.8, True
        independent = effective_size(weights)
        if len(hits) > _MOST_FITTED:  # thinning keeps the large weights and evens out the small ones
            chances = np.minimum(weights * _MOST_FITTED / weights.sum(), 1.0)
            kept = rng.random(len(hits)) < chances
            hits, weights = hits[kept], weights[kept] / chances[kept]
        fitted = Gaussians.fit(self.points[hits], weights, rng, min(independent, effective_size(weights)))
        if is_poor:
            fitted = Gaussians.blend((0.7, fitted), (0.3, self.proposal.fitted))
        return Proposal(fitted, self.proposal.wide)


def adapted(
    proposal: Proposal, terms: Terms, size: int, rng: np.random.Generator, good_enough: float, rounds: int = 4
) -> Trial:
    """Refit until the relative variance of a term is good enough, or no longer falls."""
    trial = Trial.of(proposal, terms, size, rng)
    for _ in range(rounds):
        if (earlier := trial.relative_variance) <= good_enough:
            break
        trial = Trial.of(trial.refitted(rng), terms, size, rng)
        if 0.7 * earlier < trial.relative_variance < min(1.3 * earlier, size / _LEAST_EFFECTIVE_SIZE):
            break
    return trial


def effective_size(weights: Floats) -> float:
    """The effective sample size of these weights."""
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled @ scaled))
