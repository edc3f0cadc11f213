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
from designpoint.probability.fitting.censored import censored_estimates
from designpoint.probability.fitting.likelihood import ESTIMATORS, POSITIVE
from designpoint.probability.fitting.sample import check_scatter, checked_sample
from designpoint.probability.fitting.shift import FARTHEST, estimated_shifts
from designpoint.probability.marginals import Marginal

METHODS = ("likelihood", "moments")
ESTIMATE: Final = "estimate"
FEWEST_VALUES = 5
_FEWEST_EXACT = 3
_STEP = 1e-4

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

    @property
    def sides(self) -> Floats:
        return np.zeros(len(self.sample)) if self.censored is None else self.censored

    def log_density(self, x: ArrayLike) -> Floats:
        """From the law's map to a standard normal z: f(x) = φ(z) / (dx/dz)."""
        z = self.law.to_standard(x)
        with np.errstate(all="ignore"):
            slope = (self.law.to_physical(z + _STEP) - self.law.to_physical(z - _STEP)) / (2 * _STEP)
            density = -(z**2) / 2 - np.log(math.sqrt(2 * math.pi) * slope)
        return np.where(np.isfinite(density), density, -np.inf)

    @property
    def log_likelihood(self) -> float:
        of_bounds = log_ndtr(np.where(self.sides > 0, -1, 1) * self.law.to_standard(self.sample))
        return float(np.where(self.sides == 0, self.log_density(self.sample), of_bounds).sum())

    @property
    def aic(self) -> float:
        """Akaike's criterion; the lower, the better."""
        estimated = len(self.parameters) - (self.shift not in (None, ESTIMATE))
        return 2 * estimated - 2 * self.log_likelihood


def fit_distribution(
    values: ArrayLike,
    distribution: str,
    method: str = "likelihood",
    *,
    censored: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    shift: Shift = None,
) -> Fit:
    """Fit one law to independent values. ``moments`` matches the mean and the deviation with n − 1.

    ``censored`` is true or 1 where the truth lies above the value, as for a run-out, and −1 where below.
    ``counts`` says how often each value occurs. ``shift`` is the law's lower end, or ``"estimate"``.
    Refused: fewer than five values, no scatter, and a value at or below the law's lower end.
    """
    sample, sides = _checked(values, method, censored, counts, shift)
    return _fit(sample, sides, *_named_law(distribution, shift), method)


def try_distributions(
    values: ArrayLike,
    distributions: Iterable[str] = (),
    method: str = "likelihood",
    *,
    censored: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    shift: Shift = None,
) -> tuple[list[Fit], dict[str, str]]:
    """The fits, the best by AIC first, and why each other law was dropped. A named law is never dropped."""
    sample, sides = _checked(values, method, censored, counts, shift)
    named = dict.fromkeys(_named_law(distribution, shift) for distribution in distributions)
    fits, dropped = [_fit(sample, sides, *law, method) for law in named], {}
    for name in () if named else ESTIMATORS:
        try:
            fits.append(_fit(sample, sides, name, shift if name in POSITIVE else None, method))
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


def estimates(
    samples: Floats, sides: Floats, distribution: str, method: str, shift: Shift
) -> list[dict[str, float]]:
    """The parameters that each row of ``samples`` gives."""
    ends = (
        estimated_shifts(distribution, samples, sides)
        if shift == ESTIMATE
        else np.full(len(samples), shift or 0)
    )
    excess = samples - ends[:, None]
    # The exponential law has one parameter, on which the two methods agree.
    if method == "likelihood" or distribution == "exponential":
        columns = censored_estimates(distribution, excess, sides)
    else:
        columns = {"mean": excess.mean(axis=1), "std": excess.std(axis=1, ddof=1)}
    if shift is not None:
        columns = {key: column + ends * (key == "mean") for key, column in columns.items()} | {"shift": ends}
    return [{key: float(column[row]) for key, column in columns.items()} for row in range(len(samples))]


class _Unsuited(InputError):
    """One law cannot describe a sample that others can."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"the {name} law cannot be fitted: it {reason}")
        self.reason = reason


def _named_law(distribution: str, shift: Shift) -> tuple[str, Shift]:
    """A law that is called shifted has its shift estimated, unless one is given."""
    bare = re.sub(r"(?i)^shifted[ _-]?", "", distribution) if isinstance(distribution, str) else distribution
    name = canonical_name(bare)
    if name not in ESTIMATORS:
        raise InputError(f"the {name} law cannot be fitted; choose from {', '.join(ESTIMATORS)}")
    if shift is None and bare != distribution:
        shift = ESTIMATE
    if shift is not None and name not in POSITIVE:
        raise InputError(f"the {name} law has no lower end, and so no shift")
    return name, shift


def _fit(sample: Floats, sides: Floats, name: str, shift: Shift, method: str) -> Fit:
    if method != "likelihood" and (shift == ESTIMATE or sides.any()):
        raise InputError("censored values and an estimated shift need the method 'likelihood'")
    if name in POSITIVE and shift != ESTIMATE and (below := int((sample <= (shift or 0)).sum())):
        needed = f"values above the shift of {shift:g}" if shift else "positive values"
        verb = "is" if below == 1 else "are"
        raise _Unsuited(
            name, f"needs {needed}, and {below} of {len(sample)} {verb} not (least {sample[0]:g})"
        )
    (parameters,) = estimates(sample[None, :], sides[None, :], name, method, shift)
    if shift == ESTIMATE and sample[0] - parameters["shift"] > 0.99 * FARTHEST * np.ptp(sample):
        raise _Unsuited(name, "finds no lower end in these values: the lower its shift, the better it fits")
    try:
        law = marginal(name, **parameters)
    except InputError as error:
        raise _Unsuited(name, f"gets unusable parameters ({error})") from None
    return Fit(name, method, parameters, law, sample, sides if sides.any() else None, shift)


def _checked(
    values: ArrayLike, method: str, censored: ArrayLike | None, counts: ArrayLike | None, shift: Shift
) -> tuple[Floats, Floats]:
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'; {suggestion(str(method), METHODS)}")
    if shift not in (None, ESTIMATE) and (isinstance(shift, str | bool) or not np.isfinite(shift or 0)):
        raise InputError(f"shift is a number or '{ESTIMATE}', not {shift!r:.40}")
    sample, sides = checked_sample(values, FEWEST_VALUES, censored, counts)
    check_scatter(sample)
    if sides.any() and (exact := len(np.unique(sample[sides == 0]))) < _FEWEST_EXACT:
        raise InputError(
            f"a fit needs {_FEWEST_EXACT} different values that are not censored, and has {exact}"
        )
    return sample, sides
