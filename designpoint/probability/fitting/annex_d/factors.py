"""The fractile factors of Tables D.1 and D.2: a normal or Student fractile, times √(1 + 1/n)."""

from __future__ import annotations

import math

from scipy.special import ndtr

from designpoint.errors import InputError
from designpoint.probability.fitting.posterior import prediction_factor

ALPHA_R = 0.8
BETA = 3.8
FEWEST_FOR_DESIGN = 4


def characteristic_factor(n: float, cov_known: bool = False) -> float:
    """Compute the factor kn for the 5% characteristic value (EN 1990:2002, Table D.1).

    Parameters
    ----------
    n : float
        The number of tests. It may be infinite.
    cov_known : bool, default False
        Whether the coefficient of variation is known beforehand.

    Returns
    -------
    float
        The number of standard deviations by which the characteristic value lies below the mean.

    Examples
    --------
    >>> from designpoint.probability.fitting.annex_d import characteristic_factor
    >>> round(characteristic_factor(5), 2), round(characteristic_factor(5, cov_known=True), 2)
    (2.34, 1.8)
    """
    return -float(prediction_factor(0.05, n, math.inf if cov_known else n - 1))


def design_factor(n: float, cov_known: bool = False, beta: float = BETA) -> float:
    """Compute the factor kd,n for the design value (EN 1990:2002, Table D.2).

    The design value is the fractile Φ(−0.8 β). For a finite n, that probability is rounded down as in the
    table, which uses 0.001 for β = 3.8.

    Parameters
    ----------
    n : float
        The number of tests. It may be infinite.
    cov_known : bool, default False
        Whether the coefficient of variation is known beforehand.
    beta : float, default 3.8
        The target reliability index.

    Returns
    -------
    float
        The number of standard deviations by which the design value lies below the mean.

    Raises
    ------
    InputError
        If ``beta`` is not between 1 and 8.

    Examples
    --------
    With infinitely many tests, the factor is 0.8 × 3.8.

    >>> from designpoint.probability.fitting.annex_d import design_factor
    >>> round(design_factor(float("inf")), 2)
    3.04
    """
    return -float(prediction_factor(design_probability(n, beta), n, math.inf if cov_known else n - 1))


def design_probability(n: float, beta: float) -> float:
    """For a finite n, the table rounds Φ(−3.04) = 0.00118 down to 0.001. The same ratio is used for any β."""
    if not 1 <= beta <= 8:
        raise InputError(f"beta must lie between 1 and 8, not {beta:g}")
    rounding = 1.0 if math.isinf(n) else 0.001 / ndtr(-ALPHA_R * BETA)
    return float(ndtr(-ALPHA_R * beta) * rounding)


def check_cov(name: str, cov: float) -> None:
    if not 0 <= cov < 1:
        raise InputError(f"{name} must lie between 0 and 1 (15 % is 0.15), not {cov:g}")
