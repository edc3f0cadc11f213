"""What a few tests, and any earlier knowledge, say of the next one, for a normal or lognormal quantity.

The conjugate normal–gamma update, in the notation of the JCSS Probabilistic Model Code. With no prior it
gives the factors of EN 1990 Annex D.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import nctdtrit, ndtr, ndtri, stdtr, stdtrit

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.probability.catalogue import canonical_name
from designpoint.probability.fitting.sample import check_scatter, checked_sample
from designpoint.probability.marginals import Marginal, from_tails

_FEWEST_DEGREES = 4
_CUT = 1e-7
"""The upper tail that is cut off Student's law in logarithms, which would otherwise have no mean."""


@dataclass(frozen=True)
class Prior:
    """Earlier knowledge: a mean that is worth ``n`` tests, and a cov with ``nu`` degrees of freedom.

    ``nu`` is n − 1 unless given; ``math.inf`` takes the cov as known.
    """

    mean: float
    cov: float
    n: float
    nu: float | None = None

    def __post_init__(self) -> None:
        if not (0 < self.mean < math.inf and 0 < self.cov < 1):
            raise InputError("a prior needs a positive mean, and a cov between 0 and 1 (15 % is 0.15)")
        if not (0 <= self.n < math.inf and (self.nu is None or self.nu >= 0)):
            raise InputError("n and nu, the numbers of tests that a prior is worth, cannot be negative")


@dataclass(frozen=True)
class Posterior:
    """A new value, or its logarithm, is mean + t(nu) · std · √(1 + 1/n)."""

    distribution: str
    mean: float
    std: float
    n: float
    nu: float

    @classmethod
    def before_tests(cls, prior: Prior, distribution: str) -> Posterior:
        nu = max(prior.n - 1, 0) if prior.nu is None else prior.nu
        if distribution == "normal":
            return cls(distribution, prior.mean, prior.cov * prior.mean, prior.n, nu)
        variance = math.log1p(prior.cov**2)
        return cls(distribution, math.log(prior.mean) - variance / 2, math.sqrt(variance), prior.n, nu)

    def after(self, sample: Floats) -> Posterior:
        y, n = self.scaled(sample), self.n + len(sample)
        mean = (self.n * self.mean + y.sum()) / n
        if math.isinf(self.nu):
            return Posterior(self.distribution, float(mean), self.std, n, self.nu)
        nu = self.nu + len(y) - (self.n == 0)
        if nu <= 0:
            raise InputError("one value shows no scatter; give the prior a nu")
        squares = self.nu * self.std**2 + self.n * (self.mean - mean) ** 2 + np.sum((y - mean) ** 2)
        return Posterior(self.distribution, float(mean), math.sqrt(squares / nu), n, nu)

    def scaled(self, x: ArrayLike) -> Floats:
        """The values on the scale where they are normal."""
        return np.log(np.maximum(x, 0.0)) if self.distribution == "lognormal" else np.asarray(x, dtype=float)

    def at(self, factor: ArrayLike) -> Floats:
        """The value that lies so many deviations above the mean."""
        y = self.mean + self.std * np.asarray(factor)
        return np.exp(y) if self.distribution == "lognormal" else y

    def predictive(self, probability: float) -> float:
        """The value below which a new test falls with this probability."""
        return float(self.at(prediction_factor(probability, self.n, self.nu)))

    def bound(self, probability: float, level: float) -> float:
        """The value below which the population's fractile lies with the probability ``level``."""
        z, root = ndtri(probability), math.sqrt(self.n)
        factor = z * root + ndtri(level) if math.isinf(self.nu) else nctdtrit(self.nu, z * root, level)
        return float(self.at(factor / root))

    @cached_property
    def marginal(self) -> Marginal:
        """Of a new value, with the doubt about the mean and the deviation: a study's variable."""
        if self.nu < _FEWEST_DEGREES:
            raise InputError(
                f"the tests and the prior give the scatter {self.nu:g} degrees of freedom, and a variable "
                f"needs {_FEWEST_DEGREES}; add tests, or give the prior a larger nu"
            )
        return _Predictive(self)

    @property
    def law(self) -> Marginal:
        """The former name of `marginal`."""
        return self.marginal


def prediction_factor(probability: ArrayLike, n: float, nu: float) -> Floats:
    return (ndtri(probability) if math.isinf(nu) else stdtrit(nu, probability)) * math.sqrt(1 + 1 / n)


def update(values: ArrayLike, distribution: str = "lognormal", prior: Prior | None = None) -> Posterior:
    """Combine independent tests with a prior. Without one, at least three tests are needed."""
    name = canonical_name(distribution)
    if name not in ("normal", "lognormal"):
        raise InputError(f"a prior, and EN 1990 Annex D, take the normal or the lognormal law, not {name}")
    sample = checked_sample(values, 1 if prior else 3).values
    if name == "lognormal" and sample[0] <= 0:
        raise InputError(f"the lognormal law needs positive values, and the least is {sample[0]:g}")
    before = Posterior.before_tests(prior, name) if prior else Posterior(name, 0.0, 0.0, 0, 0)
    if not before.nu and not before.n:
        check_scatter(sample)
    return before.after(sample)


@dataclass(frozen=True)
class _Predictive(Marginal):
    posterior: Posterior

    @property
    def _name(self) -> str:
        return f"predictive {self.posterior.distribution}"

    @property
    def _cut(self) -> float:
        return _CUT if self.posterior.distribution == "lognormal" and self.posterior.nu < math.inf else 0.0

    def _physical(self, z: Floats) -> Floats:
        known = self.posterior
        tail = ndtr(-np.abs(z)) * (1 - self._cut) + self._cut * (z > 0)
        distance = np.abs(prediction_factor(tail, known.n, known.nu))
        return known.at(np.where(z > 0, distance, -distance))

    def _standard(self, x: Floats) -> Floats:
        known = self.posterior
        t = (known.scaled(x) - known.mean) / (known.std * math.sqrt(1 + 1 / known.n))
        if math.isinf(known.nu):
            return t
        above = np.maximum(stdtr(known.nu, -t) - self._cut, 0.0)
        return from_tails(stdtr(known.nu, t) / (1 - self._cut), above / (1 - self._cut))
