"""A law fitted to a sample, by likelihood or by moments, and the ranking of laws by AIC."""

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
    """``marginal(distribution, **parameters)`` is ``law``."""

    distribution: str
    method: str
    parameters: Mapping[str, float]
    law: Marginal
    sample: Floats = field(repr=False, compare=False)
    """The values, in rising order."""
    censored: Floats | None = field(default=None, repr=False, compare=False)
    """For each value, 1 if the truth lies above it, −1 if below, else 0. None if all are exact."""
    shift: Shift = None
    """As it was asked for; its value is among the parameters."""
    widths: Floats | None = field(default=None, repr=False, compare=False)
    """For each value, the width of the class whose middle it is, else 0. None if there are no classes."""

    @property
    def marginal(self) -> Marginal:
        return self.law

    @property
    def sides(self) -> Floats:
        return np.zeros(len(self.sample)) if self.censored is None else self.censored

    @property
    def observed(self) -> Observed:
        return Observed(self.sample, self.sides, 0 * self.sample if self.widths is None else self.widths)

    def log_density(self, x: ArrayLike) -> Floats:
        """From the law's map to a standard normal z: f(x) = φ(z) / (dx/dz)."""
        z = self.marginal.to_standard(x)
        with np.errstate(all="ignore"):
            slope = (self.marginal.to_physical(z + _STEP) - self.marginal.to_physical(z - _STEP)) / (
                2 * _STEP
            )
            density = -(z**2) / 2 - np.log(math.sqrt(2 * math.pi) * slope)
        return np.where(np.isfinite(density), density, -np.inf)

    @property
    def log_likelihood(self) -> float:
        lower, upper = self.observed.ends
        near, far = nearer_tail(self.marginal.to_standard(lower), self.marginal.to_standard(upper))
        with np.errstate(all="ignore"):
            of_intervals = np.where(far > near, far + np.log1p(-np.exp(near - far)), -np.inf)
        return float(np.where(lower == upper, self.log_density(self.sample), of_intervals).sum())

    @property
    def aic(self) -> float:
        """Akaike's criterion; the lower, the better."""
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
    """Fit one law to independent values. ``moments`` matches the mean and the deviation with n − 1.

    ``censored`` is true or 1 where the truth lies above the value, as for a run-out, and −1 where below.
    ``counts`` says how often each value occurs. ``shift`` is the law's lower end, or ``"estimate"``.
    With ``widths``, each value is the middle of a class of that width, and the likelihood is the classes'.
    Refused: fewer than five values, no scatter, and a value at or below the law's lower end.
    """
    observed = _checked(values, method, censored, counts, shift, widths)
    return _fit(observed, *_named_law(distribution, shift), method)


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
    """The fits, the best by AIC first, and why each other law was dropped. A named law is never dropped.

    The GEV is tried only if it is named, since it often puts an end to a tail that has none.
    """
    observed = _checked(values, method, censored, counts, shift, widths)
    named = dict.fromkeys(_named_law(distribution, shift) for distribution in distributions)
    fits, dropped = [_fit(observed, *law, method) for law in named], {}
    for name in () if named else ESTIMATORS:
        try:
            fits.append(_fit(observed, name, shift if name in POSITIVE else None, method))
        except _Unsuited as error:
            dropped[name] = error.reason
    return sorted(fits, key=lambda fit: fit.aic), dropped


def rank_distributions(
    values: ArrayLike, distributions: Iterable[str] = (), method: str = "likelihood", **options: Any
) -> list[Fit]:
    """Fits of the named laws, or else of every law that can hold the values, the best by AIC first.

    The options are those of ``fit_distribution``.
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
    """One law cannot describe a sample that others can."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"the {name} law cannot be fitted: it {reason}")
        self.reason = reason


def _named_law(distribution: str, shift: Shift) -> tuple[str, Shift]:
    """A law that is called shifted has its shift estimated, unless one is given."""
    bare = re.sub(r"(?i)^shifted[ _-]?", "", distribution) if isinstance(distribution, str) else distribution
    name = canonical_name(bare)
    if name not in (*ESTIMATORS, GEV):
        raise InputError(f"the {name} law cannot be fitted; choose from {', '.join(ESTIMATORS)}, {GEV}")
    if shift is None and bare != distribution:
        shift = ESTIMATE
    if shift is not None and name not in POSITIVE:
        raise InputError(f"the {name} law has no {'shift' if name == GEV else 'lower end, and so no shift'}")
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
        law = marginal(name, **parameters)
    except InputError as error:
        raise _Unsuited(name, f"gets unusable parameters ({error})") from None
    return Fit(
        name,
        method,
        parameters,
        law,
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
