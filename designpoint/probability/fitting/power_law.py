"""A power law for a resistance, y = c · x₁^a₁ · x₂^a₂ ⋯, fitted by least squares on the logarithms."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.errors import InputError, suggestion
from designpoint.probability.marginals import Marginal
from designpoint.probability.scipy_distributions import as_marginal

type Factors = Mapping[str, ArrayLike]

_FEWEST_SPARE_TESTS = 3
_LARGEST_LOG = 300


@dataclass(frozen=True)
class PowerLaw:
    """A power law y = c · x₁^a₁ · x₂^a₂ ⋯ with its scatter, as `fit_power_law` returns it.

    The scatter is lognormal, and is the same for every test. The logarithm of a new test then has Student's
    distribution, which includes the uncertainty of the fit.

    Attributes
    ----------
    coefficient : float
        The coefficient c.
    exponents : dict
        The exponent of each factor.
    sigma : float
        The standard deviation of the residuals of ln y. It is close to the coefficient of variation of test
        over prediction.
    r2 : float
        The coefficient of determination of ln y.
    count : int
        The number of tests.
    ranges : dict
        The smallest and the largest tested value of each factor.
    centre : ndarray
        The mean logarithm of each factor.
    inverse_scatter : ndarray
        The matrix (XᵀX)⁻¹ of the centred logarithms.

    Examples
    --------
    >>> from designpoint.probability.fitting import fit_power_law
    >>> law = fit_power_law({"x": [1, 4, 9, 16, 25]}, [3, 6, 9, 12, 15])
    >>> print(law.median({"x": 100}).round(6))
    30.0
    """

    coefficient: float
    exponents: Mapping[str, float]
    sigma: float
    r2: float
    count: int
    ranges: Mapping[str, tuple[float, float]]
    centre: Floats = field(repr=False)
    inverse_scatter: Floats = field(repr=False)

    @property
    def degrees_of_freedom(self) -> int:
        """The number of tests minus the number of fitted parameters."""
        return self.count - len(self.exponents) - 1

    @property
    def exponent_errors(self) -> dict[str, float]:
        """The standard error of each exponent."""
        errors = self.sigma * np.sqrt(np.diag(self.inverse_scatter))
        return dict(zip(self.exponents, errors.tolist(), strict=True))

    def equation(self) -> str:
        """Write the power law as text.

        Returns
        -------
        str
            The right-hand side, such as ``3 · x^0.5``.
        """
        return " · ".join([f"{self.coefficient:.4g}", *(f"{x}^{a:.4g}" for x, a in self.exponents.items())])

    def median(self, factors: Factors) -> Floats:
        """Predict the median result.

        Parameters
        ----------
        factors : dict of array_like
            The value of each factor.

        Returns
        -------
        ndarray
            The value of the power law.
        """
        return self.coefficient * np.exp(self._logs(factors) @ list(self.exponents.values()))

    def leverage(self, factors: Factors) -> Floats:
        """Compute the leverage, which grows with the distance from the tests.

        Parameters
        ----------
        factors : dict of array_like
            The value of each factor.

        Returns
        -------
        ndarray
            The variance of the fitted ln y, divided by the variance of one test.
        """
        offset = self._logs(factors) - self.centre
        return 1 / self.count + np.sum(offset @ self.inverse_scatter * offset, axis=-1)

    def spread(self, factors: Factors) -> Floats:
        """Compute the scatter of a new test.

        Parameters
        ----------
        factors : dict of array_like
            The value of each factor.

        Returns
        -------
        ndarray
            The scale of the Student distribution of ln y.
        """
        return self.sigma * np.sqrt(1 + self.leverage(factors))

    def at_standard(self, factors: Factors, z: ArrayLike) -> Floats:
        """Compute the result of a new test as an increasing function of a standard normal variable.

        Parameters
        ----------
        factors : dict of array_like
            The value of each factor.
        z : array_like
            The value of the standard normal variable.

        Returns
        -------
        ndarray
            The result that is not exceeded with probability Φ(z).
        """
        return self.median(factors) * np.exp(self._student.to_physical(z) * self.spread(factors))

    def quantile(self, factors: Factors, probability: float) -> Floats:
        """Compute a fractile of a new test.

        Parameters
        ----------
        factors : dict of array_like
            The value of each factor.
        probability : float
            The probability that a new test falls below the result.

        Returns
        -------
        ndarray
            The fractile.
        """
        if not 0 < probability < 1:
            raise InputError(f"a probability must lie between 0 and 1, not {probability:g}")
        return self.at_standard(factors, ndtri(probability))

    def band(self, factors: Factors, level: float = 0.95) -> tuple[Floats, Floats]:
        """Compute the prediction interval of a new test.

        Parameters
        ----------
        factors : dict of array_like
            The value of each factor.
        level : float, default 0.95
            The probability that the interval contains a new test.

        Returns
        -------
        low, high : ndarray
            The ends of the interval.
        """
        if not 0 < level < 1:
            raise InputError(f"level must lie between 0 and 1, not {level:g}")
        return self.quantile(factors, (1 - level) / 2), self.quantile(factors, (1 + level) / 2)

    @cached_property
    def _student(self) -> Marginal:
        from scipy import stats

        return as_marginal(stats.t(self.degrees_of_freedom))

    def _logs(self, factors: Factors) -> Floats:
        for name in self.exponents:
            if name not in factors:
                raise InputError(f"the power law needs the factor '{name}'; {suggestion(name, factors)}")
        return np.log(np.stack(np.broadcast_arrays(*(factors[name] for name in self.exponents)), axis=-1))


def fit_power_law(factors: Factors, response: ArrayLike) -> PowerLaw:
    """Fit a power law to tests, by least squares on the logarithms.

    Parameters
    ----------
    factors : dict of array_like
        For each factor, its value in every test.
    response : array_like
        The result of every test. The number of tests must be at least the number of factors plus four.

    Returns
    -------
    PowerLaw
        The coefficient, the exponents and the scatter.

    Raises
    ------
    InputError
        If a value is not positive, there are too few tests, or the tests cannot determine an exponent.

    Examples
    --------
    >>> from designpoint.probability.fitting import fit_power_law
    >>> fit_power_law({"x": [1, 4, 9, 16, 25]}, [3, 6, 9, 12, 15]).equation()
    '3 · x^0.5'
    """
    if not factors:
        raise InputError("a power law needs at least one factor")
    count = np.size(response)
    if count < (needed := len(factors) + 1 + _FEWEST_SPARE_TESTS):
        raise InputError(f"this power law needs at least {needed} tests, and there are {count}")
    y = _checked_logs("the response", response, count)
    x = np.column_stack([_checked_logs(f"'{name}'", values, count) for name, values in factors.items()])
    centred = x - x.mean(axis=0)
    for index, name in enumerate(factors):
        if np.linalg.svd(centred[:, : index + 1], compute_uv=False)[-1] < 1e-6 * math.sqrt(count):
            raise InputError(f"'{name}' is a product of powers of the other factors, or nearly constant")
    inverse = np.linalg.pinv(centred)
    exponents = inverse @ (y - y.mean())
    residual_sum = float(np.sum((y - y.mean() - centred @ exponents) ** 2))
    log_coefficient = y.mean() - x.mean(axis=0) @ exponents
    if abs(log_coefficient) > _LARGEST_LOG:
        raise InputError("the factors vary too little between the tests to determine their exponents")
    return PowerLaw(
        coefficient=math.exp(log_coefficient),
        exponents=dict(zip(factors, exponents.tolist(), strict=True)),
        sigma=math.sqrt(residual_sum / (count - len(factors) - 1)),
        r2=1 - residual_sum / float(np.sum((y - y.mean()) ** 2)),
        count=count,
        ranges={
            name: (np.asarray(v).min().item(), np.asarray(v).max().item()) for name, v in factors.items()
        },
        centre=x.mean(axis=0),
        inverse_scatter=inverse @ inverse.T,
    )


def _checked_logs(label: str, values: ArrayLike, count: int) -> Floats:
    column = np.asarray(values, dtype=float)
    if column.shape != (count,):
        raise InputError(f"{label} must hold one value for each of the {count} tests")
    if not (usable := (column > 0) & np.isfinite(column)).all():
        raise InputError(
            f"{label} is {column[~usable][0]:g} in test {np.argmin(usable) + 1}; "
            "a power law needs positive values"
        )
    if np.ptp(column) == 0:
        raise InputError(f"{label} is {column[0]:g} in every test, so nothing can be learnt from it")
    return np.log(column)
