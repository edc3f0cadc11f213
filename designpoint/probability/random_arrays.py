"""Variables that reach a model as arrays: vectors, and random fields by a Karhunen–Loève expansion."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.probability.marginals import Marginal

CORRELATIONS: dict[str, Callable[[Floats], Floats]] = {
    "exponential": lambda r: np.exp(-r),
    "gaussian": lambda r: np.exp(-(r**2)),
    "matern-3/2": lambda r: (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r),
}
"""As functions of the distance over the correlation length."""


@dataclass(frozen=True)
class RandomVector:
    """Its parts are its elements, each a variable of its own."""

    size: int

    def part_names(self, name: str) -> list[str]:
        return [f"{name}[{index}]" for index in range(self.size)]

    def values(self, parts: Floats) -> Floats:
        return parts

    def slopes_by_part(self, parts: Floats, slopes: Floats) -> Floats:
        return slopes

    def digest(self) -> str:
        return f"vector of {self.size}"


@dataclass(frozen=True, eq=False)
class RandomField:
    """x = F⁻¹(Φ(z)) at each point, with z = Σ √λₖ φₖ ξₖ. Its parts are the standard normal ξₖ.

    The correlation is that of z, so for a lognormal field that of ln x.
    """

    law: Marginal
    points: Floats
    modes: Floats
    """√λₖ φₖ, with one row a point and one column a term."""

    @classmethod
    def expanded(
        cls,
        law: Marginal,
        points: Floats,
        lengths: Floats,
        correlation: str,
        terms: int | None,
        variance: float,
    ) -> RandomField:
        """With so many ``terms``, or else the fewest that keep this share of z's variance over the points."""
        from scipy.linalg import eigh
        from scipy.spatial.distance import cdist

        matrix, count = CORRELATIONS[correlation](cdist(points / lengths, points / lengths)), len(points)
        values, vectors = eigh(matrix, subset_by_index=(count - terms, count - 1) if terms else None)
        values, vectors = values[::-1].clip(0), vectors[:, ::-1]
        terms = terms or min(int(np.searchsorted(values.cumsum(), variance * count * (1 - 1e-9))) + 1, count)
        # An eigenvector's sign is arbitrary, and stored runs depend on it.
        signs = np.where(np.sin(np.arange(1, count + 1) ** 2 * 0.7) @ vectors < 0, -1, 1)
        return cls(law, points, np.ascontiguousarray((vectors * signs * np.sqrt(values))[:, :terms]))

    @property
    def size(self) -> int:
        return len(self.points)

    @property
    def eigenvalues(self) -> Floats:
        """As shares of the variance: those of the continuous problem on a domain of measure 1."""
        return (self.modes**2).mean(axis=0)

    @property
    def variance_kept(self) -> float:
        return float(self.eigenvalues.sum())

    def part_names(self, name: str) -> list[str]:
        return [f"{name}#{term + 1}" for term in range(self.modes.shape[1])]

    def values(self, parts: Floats) -> Floats:
        return self.law.to_physical(parts @ self.modes.T)

    def slopes_by_part(self, parts: Floats, slopes: Floats) -> Floats:
        """The chain rule, from derivatives by the values at the points."""
        z = self.modes @ parts
        return slopes * (self.law.to_physical(z + 1e-5) - self.law.to_physical(z - 1e-5)) / 2e-5 @ self.modes

    def digest(self) -> str:
        """Rounded, since the last digits of an eigenvector vary with the number of threads."""
        quantiles = [f"{value:.12g}" for value in self.law.to_physical(np.arange(-6.0, 7.0))]
        weights = np.cos(np.arange(self.size))
        return hashlib.sha256(
            repr((quantiles, self.size, (np.round(weights @ self.modes, 6) + 0.0).tolist())).encode()
        ).hexdigest()[:16]


type RandomArray = RandomVector | RandomField
