"""D.7: the characteristic and design values of one property."""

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
"""From memory of a note to D.7.1, and so never applied: it only draws a warning."""


@dataclass(frozen=True)
class PropertyValues:
    """In the unit of the tests. Values that so few tests cannot give are NaN."""

    distribution: str
    count: int
    mean: float
    cov: float
    """The one that the values rest on: known, or from the tests and any prior."""
    kn: float
    kdn: float
    characteristic: float
    design: float
    """Found directly (D.7.3), with the conversion factor."""
    partial_factor: float
    """The γm that turns the characteristic value into this design value."""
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
    """The characteristic and design values of a strength from independent tests.

    ``cov`` is V if it is known beforehand; then one test is enough. Otherwise three are needed, and four for
    a design value. A ``prior`` goes beyond the annex. ``conversion`` is ηd, from the test to the structure.
    """
    sample = np.atleast_1d(np.asarray(values, dtype=float))
    if (sample <= 0).any():
        raise InputError(f"a resistance is positive, and value {np.argmax(sample <= 0) + 1} is not")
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
        warnings.append("so few tests give no design value; add a test, or give a known cov or a prior")
    characteristic, design = known.at([-kn, -kdn]).tolist()
    if design <= 0 or characteristic <= 0:
        characteristic, design = characteristic if characteristic > 0 else math.nan, math.nan
        warnings.append(
            "the normal law gives no positive design value; take the lognormal law, or more tests"
        )
    if prior is None and _cov_of(known) < LEAST_UNKNOWN_COV:
        warnings.append(
            f"the tests' cov is below {LEAST_UNKNOWN_COV:.2f}, the least that D.7.1 would assume where it is "
            "unknown; if earlier tests support a cov, give it as known"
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
