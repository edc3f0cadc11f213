"""Goodness of fit: χ², Kolmogorov–Smirnov and Anderson–Darling, by parametric bootstrap.

The usual tables of these tests assume that the parameters were fixed before the sample was seen. They accept
far too often if the parameters were fitted. Here each statistic is compared with its values on samples from
the fitted distribution. Those samples are rounded, censored and grouped like the data, and fitted again.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from designpoint.arrays import Floats
from designpoint.probability.fitting.bootstrap import bootstrap
from designpoint.probability.fitting.fit import Fit, nearer_tail

LEVEL = 0.05
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


@dataclass(frozen=True)
class Statistic:
    value: float
    p: float
    """The probability of a value at least this large, if the data come from this family of distributions."""


@dataclass(frozen=True)
class Goodness:
    """The tests of a fit, as `goodness_of_fit` returns them.

    Attributes
    ----------
    chi_square, kolmogorov_smirnov, anderson_darling : Statistic
        Each test has the ``value`` of its statistic and its p-value ``p``.
    classes : int
        The number of equally likely classes in the χ² test.

    Examples
    --------
    >>> from designpoint.probability.fitting import fit_distribution, goodness_of_fit
    >>> tests = goodness_of_fit(fit_distribution([8, 9, 10, 11, 12], "normal"), replicates=99)
    >>> tests.anderson_darling.p > 0.05, tests.rejected
    (True, False)
    """

    chi_square: Statistic
    kolmogorov_smirnov: Statistic
    anderson_darling: Statistic
    classes: int

    @property
    def rejected(self) -> bool:
        """Whether the Anderson–Darling test rejects the fit at the 5% level. It weights the tails most."""
        return self.anderson_darling.p <= LEVEL


def goodness_of_fit(fit: Fit, *, seed: int = 0, replicates: int | None = None) -> Goodness:
    """Test a fit by χ², Kolmogorov–Smirnov and Anderson–Darling.

    The p-values come from a parametric bootstrap, so they allow for the fitted parameters and for rounded,
    censored or grouped data.

    Parameters
    ----------
    fit : Fit
        The result of `fit_distribution`.
    seed : int, default 0
        The seed of the bootstrap.
    replicates : int, optional
        The number of bootstrap samples. The default is 999, or 199 with censored values, classes, an
        estimated shift or the GEV. The smallest possible p-value is 1 / (replicates + 1).

    Returns
    -------
    Goodness
        The three statistics with their p-values.

    Examples
    --------
    Evenly spaced values from 101 to 130 do not come from an exponential distribution.

    >>> from designpoint.probability.fitting import fit_distribution, goodness_of_fit
    >>> goodness_of_fit(fit_distribution(range(101, 131), "exponential"), replicates=99).rejected
    True
    """
    samples, fitted = bootstrap(fit, seed, replicates)

    def standard(x: Floats) -> Floats:
        return np.array([dist.to_standard(row) for dist, row in zip(fitted, x, strict=True)])

    is_complete = fit.censored is None and fit.widths is None
    z = standard(samples.values) if is_complete else _completed(*map(standard, samples.ends))
    count = z.shape[1]
    classes = max(3, min(count // 5, math.ceil(2 * count**0.4)))
    return Goodness(
        _ranked(_chi_square(z, classes)),
        _ranked(_kolmogorov_smirnov(z)),
        _ranked(_anderson_darling(z)),
        classes,
    )


def _completed(lower: Floats, upper: Floats) -> Floats:
    """Spread the values evenly over their classes and censored tails, so that the same statistics apply."""
    shares = np.cumsum(lower < upper, axis=1) * _GOLDEN_RATIO % 1
    near, far = nearer_tail(lower, upper)
    with np.errstate(all="ignore"):
        within = ndtri_exp(np.logaddexp(far + np.log(shares), near + np.log1p(-shares)))
    return np.sort(np.where(lower < upper, np.where(lower > 0, -within, within), lower), axis=1)


def _ranked(values: Floats) -> Statistic:
    """The first value, and the share of all values that are as large."""
    return Statistic(float(values[0]), float(np.mean(values >= values[0] * (1 - 1e-12))))


def _chi_square(z: Floats, classes: int) -> Floats:
    index = np.minimum((ndtr(z) * classes).astype(int), classes - 1)
    counts = np.array([np.bincount(row, minlength=classes) for row in index])
    expected = z.shape[1] / classes
    return np.sum((counts - expected) ** 2, axis=1) / expected


def _kolmogorov_smirnov(z: Floats) -> Floats:
    n = z.shape[1]
    return np.abs(ndtr(z) - (np.arange(n) + 0.5) / n).max(axis=1) + 0.5 / n


def _anderson_darling(z: Floats) -> Floats:
    n = z.shape[1]
    return -n - (log_ndtr(z) + log_ndtr(-z[:, ::-1])) @ (2 * np.arange(n) + 1.0) / n
