"""The index of one mechanism whose whole resistance and whole load effect are one variable each."""

from __future__ import annotations

import numpy as np

from designpoint.errors import InputError, suggestion
from designpoint.formulas.values import Values

DISTRIBUTIONS = ("normal", "lognormal")


def lumped_index(
    resistance: Values, load_effect: Values, law: str, resistance_cov: float = 0.1, load_cov: float = 0.2
) -> Values:
    """Compute the reliability index of a mechanism whose resistance and load effect are one variable each.

    Parameters
    ----------
    resistance, load_effect : float or ndarray
        The two means, R and S.
    law : {"normal", "lognormal"}
        The distribution of both variables. The normal index, (R − S) / √(σR² + σS²), is exact. The lognormal
        index, ln(R / S) / √(covR² + covS²), is the usual approximation for small scatter.
    resistance_cov : float, default 0.1
        The coefficient of variation of the resistance.
    load_cov : float, default 0.2
        The coefficient of variation of the load effect.

    Returns
    -------
    float or ndarray
        The index β.

    Raises
    ------
    InputError
        If the distribution is unknown, or a lognormal mean is not positive.

    Examples
    --------
    >>> from designpoint.formulas.frames import lumped_index
    >>> float(lumped_index(200, 100, "normal", resistance_cov=0.1, load_cov=0.15))
    4.0
    """
    if law not in DISTRIBUTIONS:
        raise InputError(f"unknown distribution '{law}'; {suggestion(law, DISTRIBUTIONS)}")
    if law == "normal":
        return (resistance - load_effect) / np.hypot(resistance_cov * resistance, load_cov * load_effect)
    if np.any(np.minimum(resistance, load_effect) <= 0):
        raise InputError("a lognormal resistance and load effect must both be positive")
    return np.log(resistance / load_effect) / np.hypot(resistance_cov, load_cov)
