"""The lognormal fragility curve, Pf = Φ(ln(intensity / median) / dispersion), and its fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtr, ndtri

from designpoint.arrays import Floats

_LEAST_PROBABILITY = 1e-12


@dataclass(frozen=True)
class LognormalCurve:
    """Call it with intensities for their Pf. Where Pf falls as they grow, the argument of Φ is negated."""

    median: float
    dispersion: float
    rises: bool = True

    def __call__(self, intensity: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            z = np.log(np.asarray(intensity, dtype=float) / self.median) / self.dispersion
        return ndtr(z if self.rises else -z)


def fit_lognormal(intensities: Floats, pf: Floats) -> LognormalCurve | None:
    """Fit by maximum likelihood, as for many trials at intensities spread evenly on a logarithmic scale.

    The intensities ascend. There is no fit unless two of them have different Pf strictly between 0 and 1.
    """
    is_inside = (pf > _LEAST_PROBABILITY) & (pf < 1 - _LEAST_PROBABILITY)
    if len(np.unique(pf[is_inside])) < 2:
        return None
    x, p = np.log(intensities), pf[is_inside]
    # Least squares on the probits, with the weights of the likelihood, gives the start.
    z = ndtri(p)
    slope, offset = np.polyfit(x[is_inside], z, 1, w=np.sqrt(np.exp(-(z**2)) / (p * (1 - p))) + 1e-6)
    start = offset + slope * x
    shares = np.gradient(x) * np.r_[0.5, np.ones(len(x) - 2), 0.5]

    def cost(line: Floats) -> float:
        probits = line[0] + line[1] * start
        return -float(shares @ (pf * log_ndtr(probits) + (1 - pf) * log_ndtr(-probits)))

    shift, stretch = minimize(lambda line: cost(line) / cost(np.array([0, 1])), [0, 1], tol=1e-9).x
    slope, offset = slope * stretch, offset * stretch + shift
    if not abs(offset) < 50 * abs(slope):  # so flat that it has no median
        return None
    return LognormalCurve(float(np.exp(-offset / slope)), float(1 / abs(slope)), bool(slope > 0))
