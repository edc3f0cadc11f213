"""Variables that reach a model as arrays: vectors, and random fields by a Karhunen–Loève expansion."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from designpoint.arrays import Floats
from designpoint.probability.domain_shares import domain_shares
from designpoint.probability.karhunen_loeve import Expansion, expand
from designpoint.probability.marginals import Marginal

REMAINDER = "#rest"
"""The suffix of an optional input of a run. It selects which sample of a field's truncated part is added."""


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

    marginal: Marginal
    points: Floats
    expansion: Expansion

    @classmethod
    def expanded(
        cls,
        marginal: Marginal,
        points: Floats,
        lengths: Floats,
        correlation: str,
        terms: int | None,
        variance: float,
    ) -> RandomField:
        """Expand in ``terms`` terms, or else in the fewest that keep this share of the variance of z."""
        return cls(
            marginal, points, expand(points / lengths, domain_shares(points), correlation, terms, variance)
        )

    @property
    def modes(self) -> Floats:
        return self.expansion.modes

    @property
    def size(self) -> int:
        return len(self.points)

    @property
    def eigenvalues(self) -> Floats:
        return self.expansion.eigenvalues

    @property
    def variance_kept(self) -> float:
        return float(self.eigenvalues.sum())

    @property
    def least_variance_kept(self) -> float:
        """The smallest share of the variance that is kept at any point."""
        return float(self.expansion.variances.min())

    def part_names(self, name: str) -> list[str]:
        return [f"{name}#{term + 1}" for term in range(self.modes.shape[1])]

    def values(self, parts: Floats, remainder: ArrayLike | None = None) -> Floats:
        """A ``remainder`` of k adds the k-th sample of the truncated part, −k subtracts it, and 0 neither."""
        z = parts @ self.modes.T
        if remainder is not None and np.any(remainder):
            number = np.rint(remainder).astype(int)
            z += np.sign(number)[..., None] * self.expansion.remainders[np.abs(number) - 1]
        return self.marginal.to_physical(z)

    def slopes_by_part(self, parts: Floats, slopes: Floats) -> Floats:
        """Apply the chain rule to the derivatives with respect to the values at the points."""
        z = self.modes @ parts
        return (
            slopes
            * (self.marginal.to_physical(z + 1e-5) - self.marginal.to_physical(z - 1e-5))
            / 2e-5
            @ self.modes
        )

    def digest(self) -> str:
        """A digest of rounded values, since the last digits of an eigenvector depend on the threading."""
        quantiles = [f"{value:.12g}" for value in self.marginal.to_physical(np.arange(-6.0, 7.0))]
        weights = np.cos(np.arange(self.size))
        return hashlib.sha256(
            repr((quantiles, self.size, (np.round(weights @ self.modes, 6) + 0.0).tolist())).encode()
        ).hexdigest()[:16]


type RandomArray = RandomVector | RandomField
