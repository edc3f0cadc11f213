"""A distribution fitted to a sample, by likelihood or by moments, and the ranking of distributions by AIC."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Final, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from designpoint.arrays import Floats
from designpoint.errors import InputError, suggestion
from designpoint.probability.catalogue import canonical_name, marginal
from designpoint.probability.fitting.censored import likeliest, tallied
from designpoint.probability.fitting.likelihood import ESTIMATORS, GEV, POSITIVE
from designpoint.probability.fitting.sample import Observed, check_narrow, check_scatter, checked_sample
from designpoint.probability.fitting.shift import FARTHEST, estimated_shifts
from designpoint.probability.marginals import Marginal

METHODS = ("likelihood", "moments")
ESTIMATE: Final = "estimate"
FEWEST_VALUES = 5
_FEWEST_EXACT = 3
_STEP = 1e-4
_WIDEST_SHAPE = 0.95

type Shift = float | Literal["estimate"] | None


@dataclass(frozen=True)
class Fit:
    """A distribution that was fitted to a sample, as `fit_distribution` returns it.

    Attributes
    ----------
    distribution : str
        The name of the distribution.
    method : str
        ``"likelihood"`` or ``"moments"``.
    parameters : dict
        The fitted parameters, under the keys that `~designpoint.probability.marginal` takes.
    law : Marginal
        The former name of `marginal`.
    sample : ndarray
        The values, in increasing order.
    censored : ndarray or None
        For each value, 1 if the true value lies above it, −1 if it lies below, and otherwise 0. It is None if
        all the values are exact.
    shift : float, "estimate" or None
        The shift as it was requested. Its value is among the ``parameters``.
    widths : ndarray or None
        For each value, the width of the class of which it is the midpoint. It is None if there are no
        classes.

    Examples
    --------
    >>> from designpoint.probability.fitting import fit_distribution
    >>> fit = fit_distribution([8, 9, 10, 11, 12], "normal")
    >>> fit.marginal.describe()
    'normal (mean 10, std 1.41421)'
    """

    distribution: str
    method: str
    parameters: Mapping[str, float]
    law: Marginal
    sample: Floats = field(repr=False, compare=False)
    censored: Floats | None = field(default=None, repr=False, compare=False)
    shift: Shift = None
    widths: Floats | None = field(default=None, repr=False, compare=False)

    @property
    def marginal(self) -> Marginal:
        """The fitted distribution, which can be used as a variable of a study."""
        return self.law

    @property
    def sides(self) -> Floats:
        """The same as ``censored``, but all zeros if no value is censored."""
        return np.zeros(len(self.sample)) if self.censored is None else self.censored

    @property
    def observed(self) -> Observed:
        """The values, their sides and their widths, as three arrays of equal length."""
        return Observed(self.sample, self.sides, 0 * self.sample if self.widths is None else self.widths)

    def log_density(self, x: ArrayLike) -> Floats:
        """Compute the logarithm of the fitted probability density.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        ndarray
            ln f(x), which is −inf outside the support.
        """
        z = self.marginal.to_standard(x)
        with np.errstate(all="ignore"):
            slope = (self.marginal.to_physical(z + _STEP) - self.marginal.to_physical(z - _STEP)) / (
                2 * _STEP
            )
            density = -(z**2) / 2 - np.log(math.sqrt(2 * math.pi) * slope)
        return np.where(np.isfinite(density), density, -np.inf)

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood of the sample. A censored value or a class counts by its probability."""
        lower, upper = self.observed.ends
        near, far = nearer_tail(self.marginal.to_standard(lower), self.marginal.to_standard(upper))
        with np.errstate(all="ignore"):
            of_intervals = np.where(far > near, far + np.log1p(-np.exp(near - far)), -np.inf)
        return float(np.where(lower == upper, self.log_density(self.sample), of_intervals).sum())

    @property
    def aic(self) -> float:
        """Akaike's information criterion. A lower value means a better fit."""
        estimated = len(self.parameters) - (self.shift not in (None, ESTIMATE))
        return 2 * estimated - 2 * self.log_likelihood


def nearer_tail(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """ln Φ at the ends of intervals of z, the smaller first. An interval above zero is mirrored."""
    return log_ndtr(np.where(lower > 0, -upper, lower)), log_ndtr(np.where(lower > 0, -lower, upper))


def fit_distribution(
    values: ArrayLike,
    distribution: str,
    method: str = "likelihood",
    *,
    censored: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    shift: Shift = None,
    widths: ArrayLike | None = None,
) -> Fit:
    """Fit one distribution to a sample of independent values.

    Parameters
    ----------
    values : array_like
        The sample. It needs at least five values.
    distribution : str
        One of ``normal``, ``lognormal``, ``gumbel``, ``gumbel-min``, ``weibull``, ``frechet``, ``gamma``,
        ``exponential`` and ``gev``.
    method : {"likelihood", "moments"}, default "likelihood"
        Maximum likelihood, or the method of moments. The latter matches the mean and the standard deviation
        with n − 1.
    censored : array_like, optional
        For each value, true or 1 if the true value lies above it, as for a run-out, and −1 if it lies below.
    counts : array_like, optional
        How often each value occurs.
    shift : float or "estimate", optional
        The lower end of a distribution of positive values.
    widths : array_like, optional
        For grouped data, the width of each class. Each value is then the midpoint of its class.

    Returns
    -------
    Fit
        The parameters, the fitted distribution and its likelihood.

    Raises
    ------
    InputError
        If there are fewer than five values, they have no scatter, or a value is at or below the lower end of
        the distribution.

    Examples
    --------
    >>> from designpoint.probability.fitting import fit_distribution
    >>> fit_distribution([1, 2, 3, 4, 5], "exponential").parameters
    {'mean': 3.0}

    If the last test was stopped before failure, the mean is the total of 15 divided by the four failures.

    >>> fit = fit_distribution([1, 2, 3, 4, 5], "exponential", censored=[0, 0, 0, 0, 1])
    >>> round(fit.parameters["mean"], 2)
    3.75
    """
    observed = _checked(values, method, censored, counts, shift, widths)
    return _fit(observed, *_name_and_shift(distribution, shift), method)


def try_distributions(
    values: ArrayLike,
    distributions: Iterable[str] = (),
    method: str = "likelihood",
    *,
    censored: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    shift: Shift = None,
    widths: ArrayLike | None = None,
) -> tuple[list[Fit], dict[str, str]]:
    """Fit several distributions, and report those that cannot describe the sample.

    Parameters
    ----------
    values : array_like
        The sample. It needs at least five values.
    distributions : iterable of str, optional
        The names to try. By default, all are tried except the GEV, which often puts an end to an unbounded
        tail.
    method : {"likelihood", "moments"}, default "likelihood"
        The method of estimation.
    censored, counts, shift, widths : optional
        As for `fit_distribution`.

    Returns
    -------
    fits : list of Fit
        The fits, with the lowest AIC first.
    dropped : dict
        For each distribution that was dropped, the reason.

    Raises
    ------
    InputError
        If the sample is unusable, or a distribution that is named in ``distributions`` cannot be fitted.

    Examples
    --------
    >>> from designpoint.probability.fitting import try_distributions
    >>> fits, dropped = try_distributions([-2, -1, 0, 1, 2])
    >>> dropped["lognormal"]
    'needs positive values, and 3 of 5 are not (least -2)'
    """
    observed = _checked(values, method, censored, counts, shift, widths)
    named = dict.fromkeys(_name_and_shift(distribution, shift) for distribution in distributions)
    fits, dropped = [_fit(observed, *each, method) for each in named], {}
    for name in () if named else ESTIMATORS:
        try:
            fits.append(_fit(observed, name, shift if name in POSITIVE else None, method))
        except _Unsuited as error:
            dropped[name] = error.reason
    return sorted(fits, key=lambda fit: fit.aic), dropped


def rank_distributions(
    values: ArrayLike, distributions: Iterable[str] = (), method: str = "likelihood", **options: Any
) -> list[Fit]:
    """Fit several distributions, and rank them by Akaike's information criterion (AIC).

    Parameters
    ----------
    values : array_like
        The sample. It needs at least five values.
    distributions : iterable of str, optional
        The names to try. By default, every distribution that can describe the values is tried, except the
        GEV.
    method : {"likelihood", "moments"}, default "likelihood"
        The method of estimation.
    **options
        ``censored``, ``counts``, ``shift`` and ``widths``, as for `fit_distribution`.

    Returns
    -------
    list of Fit
        The fits, with the lowest AIC first.

    Raises
    ------
    InputError
        If the sample is unusable, or a distribution that is named in ``distributions`` cannot be fitted.

    Examples
    --------
    >>> from designpoint.probability.fitting import rank_distributions
    >>> fits = rank_distributions([1, 2, 4, 8, 16, 32, 64], ["normal", "lognormal"])
    >>> [fit.distribution for fit in fits]
    ['lognormal', 'normal']
    """
    return try_distributions(values, distributions, method, **options)[0]


def estimates(samples: Observed, distribution: str, method: str, shift: Shift) -> list[dict[str, float]]:
    """The parameters that each row of ``samples`` gives."""
    rows, counts = len(samples.values), np.ones(samples.values.shape)
    if method == "likelihood":
        samples, counts = tallied(samples)
    ends = estimated_shifts(distribution, samples, counts) if shift == ESTIMATE else np.full(rows, shift or 0)
    excess = samples._replace(values=samples.values - ends[:, None])
    if distribution in POSITIVE and excess.widths.any():  # a class may begin below the lower end
        cut = np.maximum(excess.widths / 2 - excess.values, 0)
        excess = Observed(excess.values + cut / 2, excess.sides, excess.widths - cut)
    if method == "likelihood":
        columns = likeliest(distribution, excess, counts)
    else:
        columns = {"mean": excess.values.mean(axis=1)}
        columns |= {} if distribution == "exponential" else {"std": excess.values.std(axis=1, ddof=1)}
    if shift is not None:
        columns = {key: column + ends * (key == "mean") for key, column in columns.items()} | {"shift": ends}
    return [{key: float(column[row]) for key, column in columns.items()} for row in range(rows)]


class _Unsuited(InputError):
    """This distribution cannot describe the sample, though others can."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"the {name} distribution cannot be fitted: it {reason}")
        self.reason = reason


def _name_and_shift(distribution: str, shift: Shift) -> tuple[str, Shift]:
    """The name and the shift. For a name with "shifted", the shift is estimated unless one is given."""
    bare = re.sub(r"(?i)^shifted[ _-]?", "", distribution) if isinstance(distribution, str) else distribution
    name = canonical_name(bare)
    if name not in (*ESTIMATORS, GEV):
        raise InputError(
            f"the {name} distribution cannot be fitted; choose from {', '.join(ESTIMATORS)}, {GEV}"
        )
    if shift is None and bare != distribution:
        shift = ESTIMATE
    if shift is not None and name not in POSITIVE:
        raise InputError(
            f"the {name} distribution has no {'shift' if name == GEV else 'lower end, and so no shift'}"
        )
    return name, shift


def _fit(observed: Observed, name: str, shift: Shift, method: str) -> Fit:
    sample, sides, widths = observed
    if method != "likelihood":
        if shift == ESTIMATE or sides.any() or name == GEV:
            raise InputError("censored values, an estimated shift and the GEV need the method 'likelihood'")
        check_narrow(sample, widths, "the method of moments")
    elif widths.any():
        classes, fewest = (
            tallied(observed.at(None))[1].size,
            _FEWEST_EXACT + (shift == ESTIMATE or name == GEV),
        )
        if classes < fewest:
            raise InputError(f"this fit needs {fewest} different classes that hold values, and has {classes}")
    if name in POSITIVE and shift != ESTIMATE and (below := int((sample + widths / 2 <= (shift or 0)).sum())):
        needed = f"values above the shift of {shift:g}" if shift else "positive values"
        verb = "is" if below == 1 else "are"
        raise _Unsuited(
            name, f"needs {needed}, and {below} of {len(sample)} {verb} not (least {sample[0]:g})"
        )
    (parameters,) = estimates(observed.at(None), name, method, shift)
    if name == GEV and abs(parameters["shape"]) > _WIDEST_SHAPE:
        raise _Unsuited(name, "finds no peak of the likelihood with a shape between -1 and 1")
    if shift == ESTIMATE and sample[0] - parameters["shift"] > 0.99 * FARTHEST * np.ptp(sample):
        raise _Unsuited(name, "finds no lower end in these values: the lower its shift, the better it fits")
    try:
        dist = marginal(name, **parameters)
    except InputError as error:
        raise _Unsuited(name, f"gets unusable parameters ({error})") from None
    return Fit(
        name,
        method,
        parameters,
        dist,
        sample,
        sides if sides.any() else None,
        shift,
        widths if widths.any() else None,
    )


def _checked(
    values: ArrayLike,
    method: str,
    censored: ArrayLike | None,
    counts: ArrayLike | None,
    shift: Shift,
    widths: ArrayLike | None,
) -> Observed:
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'; {suggestion(str(method), METHODS)}")
    if shift not in (None, ESTIMATE) and (isinstance(shift, str | bool) or not np.isfinite(shift or 0)):
        raise InputError(f"shift is a number or '{ESTIMATE}', not {shift!r:.40}")
    sample, sides, spans = observed = checked_sample(values, FEWEST_VALUES, censored, counts, widths)
    if spans.any():
        return observed
    check_scatter(sample)
    if sides.any() and (exact := len(np.unique(sample[sides == 0]))) < _FEWEST_EXACT:
        raise InputError(
            f"a fit needs {_FEWEST_EXACT} different values that are not censored, and has {exact}"
        )
    return observed
