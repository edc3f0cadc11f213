"""Conversions between a reliability index and a probability."""

from __future__ import annotations

import math

from scipy.special import log_ndtr, ndtr, ndtri

FARTHEST = 37.0
"""Φ(−37) is 6e-300, so nothing beyond this distance has a probability that a float can hold."""


def probability_of(beta: float) -> float:
    return float(ndtr(-beta))


def index_of(pf: float) -> float | None:
    """The generalised index −Φ⁻¹(pf), or None where it is infinite."""
    return float(0.0 - ndtri(pf)) if 0 < pf < 1 else None


def hazard(beta: float) -> float:
    """φ(β) / Φ(−β), the rate at which ln Pf falls with β."""
    if beta > FARTHEST:
        return beta + 1 / beta
    return math.exp(-(beta**2) / 2 - log_ndtr(-beta)) / math.sqrt(2 * math.pi)
