"""Monotone changes of an output's scale, under which it may be easier to learn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats


class Warp:
    """No change."""

    def apply(self, y: Floats) -> Floats:
        return y

    def undo(self, warped: Floats) -> Floats:
        return warped

    def log_slope(self, y: Floats) -> Floats:
        return np.zeros(len(y))


@dataclass(frozen=True)
class Compression(Warp):
    """asinh((y − centre) / size): linear near the centre, logarithmic far from it."""

    centre: float
    size: float

    def apply(self, y: Floats) -> Floats:
        return np.arcsinh((y - self.centre) / self.size)

    def undo(self, warped: Floats) -> Floats:
        return self.centre + self.size * np.sinh(np.clip(warped, -100, 100))

    def log_slope(self, y: Floats) -> Floats:
        return -np.log(np.hypot(self.size, y - self.centre))


def warps_for(y: Floats) -> dict[str, Warp]:
    """The warps worth trying on these outputs, of which the first is at the median point.

    About zero, they tame values far from the limit state. About an extreme, they straighten a threshold
    minus a response that spans orders of magnitude.
    """
    usual = abs(y[0]) or np.abs(y).mean() or 1.0
    ordered = np.sort(y)
    return {
        "plain": Warp(),
        "compressed": Compression(0, usual),
        "strongly compressed": Compression(0, usual / 8),
        "log-above-floor": Compression(ordered[0], ordered[2] - ordered[0] or usual),
        "log-below-ceiling": Compression(ordered[-1], ordered[-1] - ordered[-3] or usual),
    }
