"""Whether g only falls, or only rises, as one variable grows."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats


def rises_or_falls(rows: Floats) -> Floats:
    """−1 for each row that never rises, 1 for any other that never falls, and 0 for the rest."""
    with np.errstate(all="ignore"):
        steps, rounding = np.diff(rows), 1e-12 * np.abs(rows[:, 1:])
    return np.select([(steps <= rounding).all(axis=1), (steps >= -rounding).all(axis=1)], [-1.0, 1.0], 0.0)
