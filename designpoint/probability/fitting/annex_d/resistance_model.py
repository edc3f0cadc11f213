"""The partial factor of a resistance model, by EN 1990 D.8.

The formulas are from memory of the standard. A test confirms by simulation that they give the intended
fractiles. No worked example was available.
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
    """The factors of a resistance model, as `model_factors` returns them.

    Attributes
    ----------
    count : int
        The number of tests.
    b : float
        The mean value correction, which is the least-squares slope of the tests on the predictions.
    mean_ratio : float
        The mean of the ratios of test to prediction.
    cov_error : float
        Vδ, the coefficient of variation of the tests about the corrected model.
    cov : float
        Vr, which also includes the scatter of the basic variables.
    kn, kdn : float
        The fractile factors of Tables D.1 and D.2.
    characteristic, design : float
        The characteristic and the design resistance, as multiples of the prediction at the mean properties.
    partial_factor : float
        γM = rk / rd.
    nominal_partial_factor : float
        γM* = rn / rd, by which the prediction at the nominal properties is divided.
    warnings : tuple of str
        The reasons for caution, each with a remedy.

    Examples
    --------
    >>> from designpoint.probability.fitting.annex_d import model_factors
    >>> factors = model_factors([90, 100, 110, 120], [100, 100, 100, 100], cov_basic=0.07)
    >>> factors.count, round(factors.b, 2)
    (4, 1.05)
    """

    count: int
    b: float
    mean_ratio: float
    cov_error: float
    cov: float
    kn: float
    kdn: float
    characteristic: float
    design: float
    partial_factor: float
    nominal_partial_factor: float
    warnings: tuple[str, ...]


def model_factors(
    tests: ArrayLike,
    predictions: ArrayLike,
    *,
    cov_basic: float = 0.0,
    nominal_ratio: float = 1.0,
    beta: float = BETA,
) -> ModelFactors:
    """Compute the partial factor of a resistance model from tests (EN 1990:2002, D.8).

    The formulas are from memory of the standard, and are checked by simulation.

    Parameters
    ----------
    tests : array_like
        The measured resistances. At least four are needed.
    predictions : array_like
        The model's prediction for each test, at the measured properties of the specimen.
    cov_basic : float, default 0
        Vrt, the coefficient of variation of the prediction that the basic variables cause in real structures.
    nominal_ratio : float, default 1
        The prediction at the nominal properties, divided by the prediction at the mean properties.
    beta : float, default 3.8
        The target reliability index.

    Returns
    -------
    ModelFactors
        The bias, the scatter and the partial factors.

    Raises
    ------
    InputError
        If there are fewer than four pairs, a resistance is not positive, or an option is out of range.

    Examples
    --------
    >>> from designpoint.probability.fitting.annex_d import model_factors
    >>> factors = model_factors([412, 355, 468, 390, 441], [400, 370, 430, 385, 405], cov_basic=0.07)
    >>> round(factors.mean_ratio, 2), factors.design < factors.characteristic
    (1.04, True)
    """
    tested, predicted = np.asarray(tests, dtype=float), np.asarray(predictions, dtype=float)
    if tested.ndim != 1 or tested.shape != predicted.shape:
        raise InputError("tests and predictions must be two sequences of equal length")
    if not (usable := (tested > 0) & (predicted > 0) & np.isfinite(tested + predicted)).all():
        raise InputError(
            f"a resistance must be a positive number, and pair {np.argmin(usable) + 1} holds a value "
            "that is not"
        )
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
        yield f"the tests are {mean_ratio:.3g} times the predictions; are the two in the same unit?"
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
