"""Monotonic transforms of an output, which may make it easier to fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox

from designpoint.arrays import Floats


class Warp:
    """No change."""

    def apply(self, y: Floats) -> Floats:
        return y

    def undo(self, warped: Floats) -> Floats:
        return warped

    def log_slope(self, y: Floats) -> Floats:
        return np.zeros(y.shape)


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


@dataclass(frozen=True)
class BoxCox(Warp):
    """((y / unit)^power − 1) / power of a positive y, which at power 0 is ln(y / unit)."""

    power: float = 0.0
    unit: float = 1.0

    def apply(self, y: Floats) -> Floats:
        return boxcox(y / self.unit, self.power)

    def undo(self, warped: Floats) -> Floats:
        """Invert the transform.

        If a surrogate extrapolates past its range, y is nearly zero or very large.
        """
        with np.errstate(divide="ignore"):
            logs = np.log1p(np.maximum(self.power * warped, -1)) / self.power if self.power else warped
        return self.unit * np.exp(np.clip(logs, -100, 100))

    def log_slope(self, y: Floats) -> Floats:
        return self.power * np.log(y / self.unit) - np.log(y)

    def formula(self, name: str) -> str:
        ratio = name if self.unit == 1 else f"{name} / {self.unit!r}"
        return f"(({ratio})^{self.power:g} − 1) / {self.power:g}" if self.power else f"ln({ratio})"


def warps_for(y: Floats) -> dict[str, Warp]:
    """The transforms to try on these outputs. The first output is the one at the median point.

    A transform about zero compresses values far from the limit state. A transform about an extreme linearises
    a threshold minus a response that spans orders of magnitude.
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
