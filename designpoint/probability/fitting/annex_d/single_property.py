"""The characteristic and design values of one property, by EN 1990 D.7."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from designpoint.errors import InputError
from designpoint.probability.fitting.annex_d.factors import (
    BETA,
    FEWEST_FOR_DESIGN,
    check_cov,
    design_probability,
)
from designpoint.probability.fitting.posterior import Posterior, Prior, prediction_factor, update

LEAST_UNKNOWN_COV = 0.10
"""This limit is from memory of a note to D.7.1. It is therefore never applied, and only gives a warning."""


@dataclass(frozen=True)
class PropertyValues:
    """The values of one property, as `property_values` returns them.

    They are in the unit of the tests. A value is NaN if there are too few tests to give it.

    Attributes
    ----------
    distribution : str
        ``"normal"`` or ``"lognormal"``.
    count : int
        The number of tests.
    mean : float
        The mean of the tests.
    cov : float
        The coefficient of variation that was used. It is the known one, or it comes from the tests and any
        prior.
    kn, kdn : float
        The fractile factors of Tables D.1 and D.2.
    characteristic : float
        The 5% characteristic value.
    design : float
        The design value by the direct method (D.7.3), including the conversion factor.
    partial_factor : float
        The factor γm that converts the characteristic value into this design value.
    warnings : tuple of str
        The reasons for caution, each with a remedy.

    Examples
    --------
    >>> from designpoint.probability.fitting.annex_d import property_values
    >>> values = property_values([36, 40, 44], cov=0.1)
    >>> values.mean, round(values.kn, 2)
    (40.0, 1.9)
    """

    distribution: str
    count: int
    mean: float
    cov: float
    kn: float
    kdn: float
    characteristic: float
    design: float
    partial_factor: float
    warnings: tuple[str, ...]


def property_values(
    values: ArrayLike,
    distribution: str = "normal",
    *,
    cov: float | None = None,
    prior: Prior | None = None,
    beta: float = BETA,
    conversion: float = 1.0,
) -> PropertyValues:
    """Compute the characteristic and design values of a strength from tests (EN 1990:2002, D.7).

    Parameters
    ----------
    values : array_like
        The results of independent tests. Three are needed, and four for a design value. One is enough with
        ``cov`` or ``prior``.
    distribution : {"normal", "lognormal"}, default "normal"
        The distribution of the property.
    cov : float, optional
        The coefficient of variation V, if it is known beforehand.
    prior : Prior, optional
        Earlier knowledge of the property. This goes beyond the annex.
    beta : float, default 3.8
        The target reliability index.
    conversion : float, default 1
        The conversion factor ηd from the test to the structure.

    Returns
    -------
    PropertyValues
        The characteristic value, the design value and their factors.

    Raises
    ------
    InputError
        If a value is not positive, there are too few values, or both ``cov`` and ``prior`` are given.

    Examples
    --------
    With a known V, the characteristic value is 40 (1 − 1.645 √(4/3) × 0.1).

    >>> from designpoint.probability.fitting.annex_d import property_values
    >>> round(property_values([36, 40, 44], cov=0.1).characteristic, 1)
    32.4
    """
    sample = np.atleast_1d(np.asarray(values, dtype=float))
    if (sample <= 0).any():
        raise InputError(f"a resistance must be positive, and value {np.argmax(sample <= 0) + 1} is not")
    if not 0 < conversion <= 2:
        raise InputError(f"the conversion factor must lie between 0 and 2, not {conversion:g}")
    if cov is not None:
        if prior is not None:
            raise InputError("give a known cov or a prior, not both")
        check_cov("cov", cov)
        prior = Prior(float(np.nanmean(sample)) if sample.size else 1.0, cov, n=0, nu=math.inf)
    known = update(sample, distribution, prior)
    kn, kdn = (
        -float(prediction_factor(p, known.n, known.nu)) for p in (0.05, design_probability(known.n, beta))
    )
    warnings = []
    if known.nu < FEWEST_FOR_DESIGN - 1:
        kdn = math.nan
        warnings.append(
            "these are too few tests to give a design value; add a test, or give a known cov or a prior"
        )
    characteristic, design = known.at([-kn, -kdn]).tolist()
    if design <= 0 or characteristic <= 0:
        characteristic, design = characteristic if characteristic > 0 else math.nan, math.nan
        warnings.append(
            "the normal distribution gives no positive design value; use the lognormal "
            "distribution, or more tests"
        )
    if prior is None and _cov_of(known) < LEAST_UNKNOWN_COV:
        warnings.append(
            f"the tests' cov is below {LEAST_UNKNOWN_COV:.2f}, the smallest value that D.7.1 "
            "allows for an unknown cov; if earlier tests support a cov, give it as known"
        )
    return PropertyValues(
        known.distribution,
        len(sample),
        float(sample.mean()),
        _cov_of(known),
        kn,
        kdn,
        characteristic,
        conversion * design,
        characteristic / design,
        tuple(warnings),
    )


def _cov_of(known: Posterior) -> float:
    return known.std / known.mean if known.distribution == "normal" else math.sqrt(math.expm1(known.std**2))
