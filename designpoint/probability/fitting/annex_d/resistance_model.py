"""D.8: the partial factor of a resistance model.

The formulas are from memory of the standard. A test confirms by simulation that they give the fractiles
that they aim at; no worked example was at hand.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from designpoint.errors import InputError
from designpoint.probability.fitting.annex_d.factors import (
    ALPHA_R,
    BETA,
    FEWEST_FOR_DESIGN,
    characteristic_factor,
    check_cov,
    design_factor,
)

_MANY_TESTS = 100


@dataclass(frozen=True)
class ModelFactors:
    """``characteristic`` and ``design`` multiply the model's prediction at the mean properties."""

    count: int
    b: float
    """The mean correction: the least-squares slope of test on prediction."""
    mean_ratio: float
    cov_error: float
    """Vδ, the scatter of the tests about the corrected model."""
    cov: float
    """Vr, with the scatter of the basic variables."""
    kn: float
    kdn: float
    characteristic: float
    design: float
    partial_factor: float
    """γM = rk / rd."""
    nominal_partial_factor: float
    """γM* = rn / rd, which divides the model's prediction at the nominal properties."""
    warnings: tuple[str, ...]


def model_factors(
    tests: ArrayLike,
    predictions: ArrayLike,
    *,
    cov_basic: float = 0.0,
    nominal_ratio: float = 1.0,
    beta: float = BETA,
) -> ModelFactors:
    """The partial factor of a resistance model, from tests and its predictions at their measured properties.

    ``cov_basic`` is Vrt, the cov that the basic variables give the prediction in real structures.
    ``nominal_ratio`` is the prediction at nominal properties over that at mean ones.
    Refused: fewer than four pairs, and a resistance that is not positive.
    """
    tested, predicted = np.asarray(tests, dtype=float), np.asarray(predictions, dtype=float)
    if tested.ndim != 1 or tested.shape != predicted.shape:
        raise InputError("tests and predictions must be two sequences of one length")
    if not (usable := (tested > 0) & (predicted > 0) & np.isfinite(tested + predicted)).all():
        raise InputError(f"a resistance is a positive number, and pair {np.argmin(usable) + 1} holds another")
    if (count := len(tested)) < FEWEST_FOR_DESIGN:
        raise InputError(f"a partial factor needs at least {FEWEST_FOR_DESIGN} tests, and there are {count}")
    check_cov("the cov of the basic variables", cov_basic)
    if not 0.2 <= nominal_ratio <= 2:
        raise InputError(f"the nominal ratio must lie between 0.2 and 2, not {nominal_ratio:g}")

    b, mean_ratio = float(tested @ predicted / (predicted @ predicted)), float(np.mean(tested / predicted))
    q_error, q_basic = float(np.log(tested / predicted).std(ddof=1)), math.sqrt(math.log1p(cov_basic**2))
    if q_error < 1e-9:
        raise InputError("the predictions are proportional to the tests; is one column given twice?")
    q = math.hypot(q_error, q_basic)
    n = count if count < _MANY_TESTS else math.inf
    kn, kdn = characteristic_factor(n), design_factor(n, beta=beta)
    characteristic, design = (
        b * math.exp(-(k_infinite * q_basic**2 + k * q_error**2) / q - q**2 / 2)
        for k_infinite, k in ((-ndtri(0.05), kn), (ALPHA_R * beta, kdn))
    )
    error_of_b = q_error * math.sqrt(np.sum(predicted**4)) / (predicted @ predicted)
    return ModelFactors(
        count,
        b,
        mean_ratio,
        math.sqrt(math.expm1(q_error**2)),
        math.sqrt(math.expm1(q**2)),
        kn,
        kdn,
        characteristic,
        design,
        characteristic / design,
        nominal_ratio / design,
        tuple(_model_warnings(b, mean_ratio, error_of_b, cov_basic)),
    )


def _model_warnings(b: float, mean_ratio: float, error_of_b: float, cov_basic: float) -> Iterator[str]:
    if not 0.2 < mean_ratio < 5:
        yield f"the tests are {mean_ratio:.3g} times the predictions; are the two in one unit?"
    if b / mean_ratio > 1 + max(0.05, 2 * error_of_b):
        yield (
            f"b = {b:.3f} follows the strongest specimens and exceeds the mean ratio, {mean_ratio:.3f}, "
            "so the design value is unsafe for the weaker ones; divide the tests into groups"
        )
    if cov_basic == 0:
        yield (
            "the factor covers the model's error alone, and not the scatter of strengths and dimensions; "
            "give the cov of the basic variables"
        )
