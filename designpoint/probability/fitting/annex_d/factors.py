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
    """kn of Table D.1, for the 5 % fractile. ``n`` may be infinite."""
    return -float(prediction_factor(0.05, n, math.inf if cov_known else n - 1))


def design_factor(n: float, cov_known: bool = False, beta: float = BETA) -> float:
    """kd,n of Table D.2, for the fractile Φ(−0.8 β). ``n`` may be infinite."""
    return -float(prediction_factor(design_probability(n, beta), n, math.inf if cov_known else n - 1))


def design_probability(n: float, beta: float) -> float:
    """For a finite n the table rounds Φ(−3.04) = 0.00118 down to 0.001. Any other β is treated alike."""
    if not 1 <= beta <= 8:
        raise InputError(f"beta must lie between 1 and 8, not {beta:g}")
    rounding = 1.0 if math.isinf(n) else 0.001 / ndtr(-ALPHA_R * BETA)
    return float(ndtr(-ALPHA_R * beta) * rounding)


def check_cov(name: str, cov: float) -> None:
    if not 0 <= cov < 1:
        raise InputError(f"{name} must lie between 0 and 1 (15 % is 0.15), not {cov:g}")
