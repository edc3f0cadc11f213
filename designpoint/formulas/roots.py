"""Many bracketed roots at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from designpoint.arrays import Floats

_MOST_STEPS = 100


def root_between(
    residual: Callable[[Floats], Floats], low: ArrayLike, high: ArrayLike, tolerance: float = 1e-13
) -> Floats:
    """Find where each element of ``residual`` changes sign. It is NaN if the bracket holds no root.

    ``tolerance`` is a fraction of the bracket, and ``residual`` may refer to other arrays. This is
    Chandrupatla's method. SciPy's version takes milliseconds per call, which is too slow for nested root
    finding.
    """
    ends = [np.asarray(end, dtype=float) for end in (low, high)]
    new, old, f_new, f_old = np.broadcast_arrays(*ends, *(residual(end) for end in ends))
    bracketed = np.sign(f_new) * np.sign(f_old) <= 0
    resolution = tolerance * np.abs(old - new)
    share = np.where(bracketed, 0.5, 0.0)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            trial = new + share * (old - new)
            f_trial = residual(trial)
            crossed = (f_trial > 0) != (f_new > 0)
            dropped, f_dropped = np.where(crossed, old, new), np.where(crossed, f_old, f_new)
            old, f_old = np.where(crossed, new, old), np.where(crossed, f_new, f_old)
            new, f_new = trial, f_trial
            least = resolution / np.abs(old - new)
            searching = bracketed & (least < 0.5) & (f_new * f_old < 0)
            if not searching.any():
                break
            # Inverse quadratic interpolation where the three points allow it, and bisection elsewhere.
            place, level = (new - old) / (dropped - old), (f_new - f_old) / (f_dropped - f_old)
            quadratic = (f_new / (f_dropped - f_old)) * (
                f_dropped / (f_new - f_old) + (dropped - new) / (old - new) * f_old / (f_dropped - f_new)
            )
            share = np.where((level**2 < place) & ((1 - level) ** 2 < 1 - place), quadratic, 0.5)
            share = np.where(searching, np.minimum(np.maximum(share, least), 1 - least), 0.0)
    return np.where(bracketed, np.where(np.abs(f_new) < np.abs(f_old), new, old), np.nan)
