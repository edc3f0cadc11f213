"""Bayesian updating of a normal or lognormal quantity, from a few tests and any prior knowledge.

This is the conjugate normal–gamma update, in the notation of the JCSS Probabilistic Model Code. With no prior
it gives the factors of EN 1990 Annex D.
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
"""This much of the upper tail of the log-Student distribution is cut off, or it would have no mean."""


@dataclass(frozen=True)
class Prior:
    """Prior knowledge of a quantity, expressed as an equivalent number of tests.

    Parameters
    ----------
    mean : float
        The prior mean, in the unit of the tests.
    cov : float
        The prior coefficient of variation.
    n : float
        The number of tests that the prior mean is worth.
    nu : float, optional
        The degrees of freedom of the coefficient of variation. The default is n − 1. With ``math.inf``, the
        coefficient of variation is known.

    Raises
    ------
    InputError
        If the mean is not positive, ``cov`` is not between 0 and 1, or ``n`` or ``nu`` is negative.

    Examples
    --------
    A prior that is worth three tests has the same weight as three new tests.

    >>> from designpoint.probability.fitting import Prior, update
    >>> update([38, 40, 42], "normal", Prior(mean=30, cov=0.1, n=3)).mean
    35.0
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
    """The knowledge of a normal or lognormal quantity after tests, as `update` returns it.

    A new value, or its logarithm, is mean + t · std · √(1 + 1/n), where t has Student's distribution with
    ``nu`` degrees of freedom.

    Attributes
    ----------
    distribution : str
        ``"normal"`` or ``"lognormal"``.
    mean, std : float
        The estimated mean and standard deviation of the quantity or, if it is lognormal, of its logarithm.
    n : float
        The number of tests that the mean is worth.
    nu : float
        The degrees of freedom of the standard deviation.

    Examples
    --------
    >>> from designpoint.probability.fitting import update
    >>> posterior = update([8, 9, 10, 11, 12], "normal")
    >>> posterior.n, posterior.nu, round(posterior.predictive(0.05), 2)
    (5, 4, 6.31)
    """

    distribution: str
    mean: float
    std: float
    n: float
    nu: float

    @classmethod
    def before_tests(cls, prior: Prior, distribution: str) -> Posterior:
        """Express a prior in this form.

        Parameters
        ----------
        prior : Prior
            The prior knowledge.
        distribution : {"normal", "lognormal"}
            The distribution of the quantity.

        Returns
        -------
        Posterior
            The knowledge before any test.
        """
        nu = max(prior.n - 1, 0) if prior.nu is None else prior.nu
        if distribution == "normal":
            return cls(distribution, prior.mean, prior.cov * prior.mean, prior.n, nu)
        variance = math.log1p(prior.cov**2)
        return cls(distribution, math.log(prior.mean) - variance / 2, math.sqrt(variance), prior.n, nu)

    def after(self, sample: Floats) -> Posterior:
        """Update the knowledge with further tests.

        Parameters
        ----------
        sample : ndarray
            The results of the tests.

        Returns
        -------
        Posterior
            The updated knowledge.
        """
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
        """Transform values to the scale on which they are normal.

        Parameters
        ----------
        x : array_like
            Values in the unit of the tests.

        Returns
        -------
        ndarray
            The values or, for a lognormal quantity, their logarithms.
        """
        return np.log(np.maximum(x, 0.0)) if self.distribution == "lognormal" else np.asarray(x, dtype=float)

    def at(self, factor: ArrayLike) -> Floats:
        """Compute the value at a number of standard deviations above the mean.

        Parameters
        ----------
        factor : array_like
            The number of standard deviations, on the normal scale.

        Returns
        -------
        ndarray
            The value in the unit of the tests.
        """
        y = self.mean + self.std * np.asarray(factor)
        return np.exp(y) if self.distribution == "lognormal" else y

    def predictive(self, probability: float) -> float:
        """Compute a fractile of the predictive distribution.

        Parameters
        ----------
        probability : float
            The probability that a new test falls below the value.

        Returns
        -------
        float
            The value in the unit of the tests.
        """
        return float(self.at(prediction_factor(probability, self.n, self.nu)))

    def bound(self, probability: float, level: float) -> float:
        """Compute a confidence bound on a fractile of the population.

        Parameters
        ----------
        probability : float
            The probability of the fractile.
        level : float
            The probability that the fractile lies below the bound.

        Returns
        -------
        float
            The bound in the unit of the tests.
        """
        z, root = ndtri(probability), math.sqrt(self.n)
        factor = z * root + ndtri(level) if math.isinf(self.nu) else nctdtrit(self.nu, z * root, level)
        return float(self.at(factor / root))

    @cached_property
    def marginal(self) -> Marginal:
        """The predictive distribution of a new value, which can be used as a variable of a study.

        It includes the uncertainty of the mean and the standard deviation. It needs at least four degrees of
        freedom, and otherwise raises ``InputError``.
        """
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
    """Combine independent tests with a prior, for a normal or lognormal quantity.

    This is the conjugate Bayesian update of the JCSS Probabilistic Model Code.

    Parameters
    ----------
    values : array_like
        The results of the tests. Without a prior, at least three are needed.
    distribution : {"lognormal", "normal"}, default "lognormal"
        The distribution of the quantity.
    prior : Prior, optional
        The prior knowledge. Without it, the result agrees with EN 1990 Annex D.

    Returns
    -------
    Posterior
        The updated knowledge. Its ``marginal`` can be used as a variable of a study.

    Raises
    ------
    InputError
        If there are too few values, the distribution is another one, or a lognormal value is not positive.

    Examples
    --------
    >>> from designpoint.probability.fitting import Prior, update
    >>> posterior = update([38, 40, 42], "normal", Prior(mean=30, cov=0.1, n=1, nu=10))
    >>> posterior.mean, posterior.n, posterior.nu
    (37.5, 4, 13)
    """
    name = canonical_name(distribution)
    if name not in ("normal", "lognormal"):
        raise InputError(
            f"a prior, and EN 1990 Annex D, take the normal or the lognormal distribution, not {name}"
        )
    sample = checked_sample(values, 1 if prior else 3).values
    if name == "lognormal" and sample[0] <= 0:
        raise InputError(f"the lognormal distribution needs positive values, and the least is {sample[0]:g}")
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
