"""Distributions of counts and of listed values. x is a step function of z, so they need sampling."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.probability.marginals import Marginal, from_tails

MAX_VALUES = 1_000_000
_NEGLIGIBLE = 1e-100


class Discrete(Marginal):
    def __init__(self, values: Floats, probabilities: Floats | None = None, name: str = "discrete") -> None:
        shares = np.full(len(values), 1 / len(values)) if probabilities is None else probabilities
        if len(shares) != len(values):
            raise InputError(f"{len(values)} values need as many probabilities, not {len(shares)}")
        if shares.min() < 0 or abs(shares.sum() - 1) > 2e-3:
            raise InputError(
                f"the probabilities must not be negative, and must add up to 1, not {shares.sum():g}"
            )
        self._values, position = np.unique(values[shares > 0], return_inverse=True)
        if len(self._values) < 2:
            raise InputError("the distribution has only one value; a quantity with no scatter is a constant")
        self._shares, self._label = np.bincount(position, shares[shares > 0]) / shares.sum(), name
        below, above = np.cumsum(self._shares), np.cumsum(self._shares[::-1])[::-1]
        self._steps = from_tails(below[:-1], above[1:])
        self._middles = from_tails(below - self._shares / 2, above - self._shares / 2)

    @property
    def _name(self) -> str:
        return self._label

    @cached_property
    def _moments(self) -> tuple[float, float]:
        mean = self._shares @ self._values
        return float(mean), float(self._shares @ (self._values - mean) ** 2) ** 0.5

    def _physical(self, z: Floats) -> Floats:
        return np.where(np.isnan(z), np.nan, self._values[np.searchsorted(self._steps, z)])

    def _standard(self, x: Floats) -> Floats:
        """The normal score at the middle of the value's step in probability."""
        return np.interp(x, self._values, self._middles, left=ndtri(0), right=ndtri(1))


def tabulated(dist: Any, name: str) -> Discrete:
    """Tabulate a discrete ``scipy.stats`` distribution, until the probability in its tails is negligible."""
    if hasattr(getattr(dist, "dist", dist), "xk"):  # rv_discrete(values=...) need not have integer values
        listed = getattr(dist, "dist", dist)
        return Discrete(listed.xk + (dist.support()[0] - listed.xk[0]), listed.pk, name)
    (least, greatest), median, reach = dist.support(), float(dist.median()), 16
    while dist.pmf(median - reach) + dist.pmf(median + reach) > _NEGLIGIBLE and 2 * reach < MAX_VALUES:
        reach *= 2
    values = np.arange(max(median - reach, least), min(median + reach, greatest) + 1.0)
    shares = dist.pmf(values)
    if not shares.sum() > 1 - 1e-9:
        raise InputError(
            f"the distribution has more values than the limit of {MAX_VALUES:,}; use a continuous one"
        )
    return Discrete(values, shares, name)


def poisson(mean: float) -> Discrete:
    from scipy import stats

    if mean <= 0:
        raise InputError(f"mean must be positive, not {mean:g}")
    return tabulated(stats.poisson(mean), "poisson")


def binomial(trials: float, probability: float) -> Discrete:
    from scipy import stats

    if trials < 1 or not trials.is_integer():
        raise InputError(f"trials must be a whole number of at least 1, not {trials:g}")
    if not 0 < probability < 1:
        raise InputError(f"probability must lie between 0 and 1, not {probability:g}")
    return tabulated(stats.binom(trials, probability), "binomial")
