"""A fibre's law as a natural cubic spline, in a form that compiled code can read."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.kernels import kernel


@kernel
def fit_spline(rows: Floats, pieces: Floats) -> None:
    """Fill ``pieces`` with each row's strain and the cubic from there on, highest power first.

    A straight line carries on from the last row. ``pieces`` must be longer, and start as infinities.
    """
    count = len(rows)
    pivots, bends = np.ones(count), np.zeros(count)
    for k in range(1, count - 1):  # Thomas's algorithm, for the second derivatives
        before, after = rows[k, 0] - rows[k - 1, 0], rows[k + 1, 0] - rows[k, 0]
        turn = (rows[k + 1, 1] - rows[k, 1]) / after - (rows[k, 1] - rows[k - 1, 1]) / before
        carried = before / pivots[k - 1] if k > 1 else 0.0
        pivots[k], bends[k] = 2 * (before + after) - carried * before, 6 * turn - carried * bends[k - 1]
    for k in range(count - 2, -1, -1):
        step = rows[k + 1, 0] - rows[k, 0]
        if k > 0:
            bends[k] = (bends[k] - step * bends[k + 1]) / pivots[k]
        slope = (rows[k + 1, 1] - rows[k, 1]) / step - step * (2 * bends[k] + bends[k + 1]) / 6
        pieces[k, 1], pieces[k, 2], pieces[k, 3] = (bends[k + 1] - bends[k]) / (6 * step), bends[k] / 2, slope
        if k == count - 2:
            pieces[k + 1, 1], pieces[k + 1, 2], pieces[k + 1, 3] = 0.0, 0.0, slope + step * bends[k] / 2
    for k in range(count):
        pieces[k, 0], pieces[k, 4] = rows[k, 0], rows[k, 1]


@kernel
def stress_at(laws: Floats, part: int, strain: float, k: int) -> tuple[float, float, int]:
    """Stress, tangent, and the piece used. The search starts at piece ``k``, which is seldom far off."""
    side, size = int(strain < 0), abs(strain)
    while size < laws[part, side, k, 0]:
        k -= 1
    while size >= laws[part, side, k + 1, 0]:
        k += 1
    x = size - laws[part, side, k, 0]
    a, b, c = laws[part, side, k, 1], laws[part, side, k, 2], laws[part, side, k, 3]
    stress = ((a * x + b) * x + c) * x + laws[part, side, k, 4]
    return -stress if side else stress, (3 * a * x + 2 * b) * x + c, k
