"""The index of one mechanism whose whole resistance and whole load effect are one variable each."""

from __future__ import annotations

import numpy as np

from designpoint.errors import InputError, suggestion
from designpoint.formulas.values import Values

DISTRIBUTIONS = ("normal", "lognormal")


def lumped_index(
    resistance: Values, load_effect: Values, law: str, resistance_cov: float = 0.1, load_cov: float = 0.2
) -> Values:
    """β from the two means.

    ``normal`` is exact: (R − S) / √(σR² + σS²). ``lognormal`` is the usual approximation for small
    scatter, ln(R / S) / √(covR² + covS²), and needs a positive load effect.
    """
    if law not in DISTRIBUTIONS:
        raise InputError(f"unknown law '{law}'; {suggestion(law, DISTRIBUTIONS)}")
    if law == "normal":
        return (resistance - load_effect) / np.hypot(resistance_cov * resistance, load_cov * load_effect)
    if np.any(np.minimum(resistance, load_effect) <= 0):
        raise InputError("a lognormal resistance and load effect must both be positive")
    return np.log(resistance / load_effect) / np.hypot(resistance_cov, load_cov)
