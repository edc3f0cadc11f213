"""The probability of being safe at one instant and failed at the next."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr, roots_legendre

from designpoint.arrays import Floats

_NODES, _WEIGHTS = roots_legendre(24)
_REACH = 7.0


def crossing_probability(before: Floats, after: Floats, decorrelation: Floats) -> Floats:
    """Φ₂(β₁, −β₂; −ρ) = P(Z₁ < β₁ and Z₂ ≥ β₂), for standard normal variables whose correlation ρ is near 1.

    A general bivariate routine loses this thin wedge to cancellation. Here Z₁,₂ = cS ∓ sD, where S and D are
    independent and s² = (1 − ρ)/2. The wedge is then an interval of S, which is integrated over D.
    """
    half = np.clip(decorrelation / 2, 1e-30, 0.5)
    s, c = np.sqrt(half)[:, None], np.sqrt(1 - half)[:, None]
    first, second = before[:, None], after[:, None]
    opening = (second - first) / (2 * s)  # the least D at which the interval is not empty
    low, high = np.clip(opening, -_REACH, 40), np.clip(opening, 0, 40) + _REACH
    d = low + (high - low) * (_NODES + 1) / 2
    side = np.where(first > 0, -1.0, 1.0)  # Φ is accurate on its lower side only
    wedge = side * (ndtr(side * (first + s * d) / c) - ndtr(side * (second - s * d) / c))
    density = np.exp(-(d**2) / 2) / np.sqrt(2 * np.pi)
    return (np.maximum(wedge, 0) * density * (high - low) / 2) @ _WEIGHTS
