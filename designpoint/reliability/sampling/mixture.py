"""A mixture of normal distributions, as the density of importance sampling."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from designpoint.arrays import Floats
from designpoint.reliability.normal import FARTHEST

_MANY_VARIABLES = 25
_LEAST_SCALE = 0.72  # below 1/√2 the weights have an infinite variance


@dataclass(frozen=True)
class Mixture:
    centres: Floats
    scales: Floats
    """Like ``centres``, one row for each component and one column for each variable."""
    shares: Floats

    @classmethod
    def around(cls, points: Floats) -> Mixture:
        """Unit normal densities at the design points.

        Their shares favour the less probable points somewhat.
        """
        shares = softmax(log_ndtr(-np.linalg.norm(points, axis=1)) / 1.5)
        return cls(points, np.ones(points.shape), np.maximum(shares, 1e-12))

    @classmethod
    def wide(cls, dimension: int, distance: float) -> Mixture:
        """Normal densities at the median that reach this distance in every direction, to
        find other failures.
        """
        scales = np.sqrt(1 + distance**2 / np.array([np.inf, dimension, min(dimension, 4)]))
        return cls(np.zeros((3, dimension)), np.outer(scales, np.ones(dimension)), np.array([0.2, 0.6, 0.2]))

    @classmethod
    def blend(cls, *parts: tuple[float, Mixture]) -> Mixture:
        shares = np.concatenate([weight * part.shares for weight, part in parts])
        centres = np.vstack([part.centres for _, part in parts])
        return cls(centres, np.vstack([part.scales for _, part in parts]), shares / shares.sum())

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        chosen = rng.choice(len(self.shares), size, p=self.shares)
        noise = rng.standard_normal((size, self.centres.shape[1]))
        return self.centres[chosen] + self.scales[chosen] * noise

    def log_parts(self, u: Floats) -> Floats:
        """ln(share × density) of each component at each row, without the constant of a normal density."""
        precision = self.scales**-2
        constant = np.log(self.shares) - (np.log(self.scales) + precision * self.centres**2 / 2).sum(axis=1)
        return constant + u @ (precision * self.centres).T - u**2 @ precision.T / 2

    def log_weights(self, u: Floats) -> Floats:
        """The logarithm of the standard normal density divided by this density."""
        return -np.einsum("ij,ij->i", u, u) / 2 - logsumexp(self.log_parts(u), axis=1)


def fit_mixture(u: Floats, weights: Floats, rng: np.random.Generator, independent: float) -> Mixture:
    """Fit by weighted EM, with the number of components chosen by Akaike's criterion.

    Each narrow component is paired with a broad one. The narrow one samples a corner well, and the broad one
    bounds the weights in its tails. ``independent`` is the effective sample size.
    """
    weights = weights / weights.sum()
    fits = []
    for count in (1, 2, 4, 8, 16, 32):
        mixture = _maximise(u, weights, spread_out(u, weights, count, rng))
        likelihood = weights @ logsumexp(mixture.log_parts(u), axis=1)
        fits.append((likelihood - len(mixture.shares) * (u.shape[1] + 2) / independent, mixture))
        if count >= 4 and fits[-1][0] < fits[-3][0] + 0.05:
            break
    broad = max(fits, key=lambda fit: fit[0])[1]
    tight = _refit(u, weights, broad)
    if u.shape[1] >= _MANY_VARIABLES:
        return _in_many_variables(broad, tight, independent)
    narrow = tight.scales < 0.8 * broad.scales
    if not narrow.any():
        return broad
    # A little too wide is safer than a little too narrow, but the excess multiplies over the variables.
    margin = 1 + 0.5 / np.sqrt(np.maximum(narrow.sum(axis=1, keepdims=True), 1))
    return Mixture.blend(
        (0.5, broad), (0.5, replace(tight, scales=np.where(narrow, margin * tight.scales, broad.scales)))
    )


def _in_many_variables(broad: Mixture, tight: Mixture, independent: float) -> Mixture:
    """Shrink each coordinate toward the common value, since small errors in many of them multiply."""
    variance = 1 / np.maximum(independent * broad.shares[:, None], 1)
    centres = _shrunk(broad.centres, variance)
    logs = np.log(tight.scales)
    common = logs.mean(axis=1, keepdims=True)
    scales = np.maximum(np.exp(common + _shrunk(logs - common, variance / 2)), _LEAST_SCALE)
    return Mixture.blend(
        (0.3, replace(broad, centres=centres)), (0.7, Mixture(centres, scales, broad.shares))
    )


def _shrunk(estimates: Floats, variance: Floats) -> Floats:
    """Shrink each row toward zero by James–Stein, except for entries that clearly exceed the noise."""
    is_clear = estimates**2 > 12 * variance
    spread = np.where(is_clear, 0, estimates**2).sum(axis=1, keepdims=True) + 1e-300
    kept = np.maximum(1 - variance * (~is_clear).sum(axis=1, keepdims=True) / spread, 0)
    return np.where(is_clear, 1, kept) * estimates


def spread_out(u: Floats, weights: Floats, count: int, rng: np.random.Generator) -> Mixture:
    """Starting centres, each drawn in proportion to its squared distance from the earlier ones."""
    centres: list[Floats] = []
    gaps = np.full(len(u), FARTHEST**2 * u.shape[1])
    while len(centres) < count and (total := weights @ gaps) > 0:
        centres.append(u[rng.choice(len(u), p=weights * gaps / total)])
        gaps = np.minimum(gaps, ((u - centres[-1]) ** 2).sum(axis=1))
    points = np.array(centres)
    return Mixture(points, np.ones(points.shape), np.full(len(points), 1 / len(points)))


def _maximise(u: Floats, weights: Floats, mixture: Mixture) -> Mixture:
    """EM with round components, each at least as wide as the standard normal or three times its cluster."""
    for _ in range(12):
        mixture = _refit(u, weights, mixture)
        kept = mixture.shares > 1e-5
        size = np.sqrt((mixture.scales[kept] ** 2).mean(axis=1))
        scales = np.outer(np.maximum(size, np.minimum(3 * size, 1.0)), np.ones(u.shape[1]))
        mixture = Mixture(mixture.centres[kept], scales, mixture.shares[kept] / mixture.shares[kept].sum())
    return mixture


def _refit(u: Floats, weights: Floats, mixture: Mixture) -> Mixture:
    owned = softmax(mixture.log_parts(u), axis=1) * weights[:, None] + 1e-100
    shares = owned.sum(axis=0)
    owned /= shares
    centres = owned.T @ u
    scales = np.sqrt(np.maximum(owned.T @ u**2 - centres**2, 1e-10))
    # A component that holds a single point would shrink onto it, and get an unbounded likelihood.
    scales[(owned**2).sum(axis=0) > 0.1] = 1.0
    return Mixture(centres, scales, shares / shares.sum())
