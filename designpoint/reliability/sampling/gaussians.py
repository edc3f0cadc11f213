"""A mixture of normal distributions with full covariances, for samples that observations have correlated."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from designpoint.arrays import Floats
from designpoint.reliability.sampling.mixture import spread_out

_EM_STEPS = 5


@dataclass(frozen=True, eq=False)
class Gaussian:
    """A normal density with ``variances`` along the orthonormal ``axes``, and ``rest`` across them."""

    mean: Floats
    axes: Floats
    variances: Floats
    rest: float = 1.0

    @classmethod
    def standard(cls, dimension: int) -> Gaussian:
        return cls(np.zeros(dimension), np.empty((dimension, 0)), np.empty(0))

    @classmethod
    def fit(cls, u: Floats, weights: Floats, independent: float) -> Gaussian:
        """Fit to weighted points.

        A variance within the Marchenko–Pastur range of sampling noise is set to 1.
        """
        weights = weights / weights.sum()
        mean, dimension = weights @ u, u.shape[1]
        if independent < 2 * dimension:
            return replace(cls.standard(dimension), mean=mean)
        variances, axes = np.linalg.eigh((u - mean).T * weights @ (u - mean))
        noise = 1.1 * np.sqrt(dimension / independent)
        is_clear = (variances < (1 - noise) ** 2) | (variances > (1 + noise) ** 2)
        return cls(mean, axes[:, is_clear], np.maximum(variances[is_clear], 1e-14) * (1 + noise))

    def widened(self, factor: float) -> Gaussian:
        return replace(self, variances=factor * self.variances, rest=factor * self.rest)

    def broadened(self) -> Gaussian:
        """Widen the narrow axes, along which the weights would otherwise have an infinite variance."""
        return replace(self, variances=np.maximum(self.variances, np.minimum(9 * self.variances, 1.0)))

    def from_standard(self, z: Floats) -> Floats:
        stretch = np.sqrt(self.variances) - np.sqrt(self.rest)
        return self.mean + np.sqrt(self.rest) * z + (z @ self.axes * stretch) @ self.axes.T

    def log_density(self, u: Floats) -> Floats:
        """The log density, without the constant of a normal density."""
        offsets = u - self.mean
        along = (offsets @ self.axes) ** 2
        squares = np.einsum("ij,ij->i", offsets, offsets) / self.rest + along @ (
            1 / self.variances - 1 / self.rest
        )
        volume = np.log(self.variances).sum() + (len(self.mean) - len(self.variances)) * np.log(self.rest)
        return -(squares + volume) / 2


@dataclass(frozen=True, eq=False)
class Gaussians:
    parts: tuple[Gaussian, ...]
    shares: Floats

    @classmethod
    def of(cls, *parts: Gaussian) -> Gaussians:
        return cls(parts, np.full(len(parts), 1 / len(parts)))

    @classmethod
    def blend(cls, *mixtures: tuple[float, Gaussians]) -> Gaussians:
        shares = np.concatenate([weight * each.shares for weight, each in mixtures])
        return cls(tuple(part for _, each in mixtures for part in each.parts), shares / shares.sum())

    @classmethod
    def fit(cls, u: Floats, weights: Floats, rng: np.random.Generator, independent: float) -> Gaussians:
        """Weighted EM. Components are added while they raise the likelihood by more than their parameters."""
        weights, best, best_score = weights / weights.sum(), None, -np.inf
        # Clusters lie apart along the axes that differ from the standard normal; the others are noise.
        axes = Gaussian.fit(u, weights, independent).axes
        apart = u @ axes if axes.size else u
        for count in (1, 3, 8):
            owned = softmax(spread_out(apart, weights, count, rng).log_parts(apart), axis=1)
            for _ in range(_EM_STEPS if count > 1 else 1):
                owned = owned * weights[:, None]
                owned = owned[:, owned.sum(axis=0) > 1e-3]
                shares = owned.sum(axis=0)
                sizes = np.minimum(shares**2 / (owned**2).sum(axis=0), shares * independent)
                parts = (Gaussian.fit(u, own, size) for own, size in zip(owned.T, sizes, strict=True))
                mixture = cls(tuple(parts), shares / shares.sum())
                log_parts = mixture._log_parts(u)
                owned = softmax(log_parts, axis=1)
            parameters = sum(u.shape[1] * (1 + len(part.variances)) for part in mixture.parts)
            score = weights @ logsumexp(log_parts, axis=1) - parameters / independent
            if score < best_score + 0.05:
                break
            best, best_score = mixture, score
        assert best is not None
        return best

    def broadened(self) -> Gaussians:
        """Widen the components and even out their shares, since a small share may be underestimated."""
        shares = np.sqrt(self.shares)
        return Gaussians(tuple(part.broadened() for part in self.parts), shares / shares.sum())

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        counts, dimension = rng.multinomial(size, self.shares), len(self.parts[0].mean)
        pairs = zip(self.parts, counts, strict=True)
        return np.vstack([part.from_standard(rng.standard_normal((n, dimension))) for part, n in pairs])

    def log_weights(self, u: Floats) -> Floats:
        """The logarithm of the standard normal density divided by this density."""
        return -np.einsum("ij,ij->i", u, u) / 2 - logsumexp(self._log_parts(u), axis=1)

    def _log_parts(self, u: Floats) -> Floats:
        return np.column_stack([part.log_density(u) for part in self.parts]) + np.log(self.shares)
