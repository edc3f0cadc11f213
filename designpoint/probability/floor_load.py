"""The live load of the JCSS Probabilistic Model Code (part 2): a sustained and an intermittent load."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from designpoint.arrays import Floats
from designpoint.probability.marginals import Marginal

_LOADS = 300
"""The size of the table of the distribution function."""
_SMALLEST_LOAD = 1e-7  # relative to the mean sustained load
_SMALLEST_TAIL = 1e-40
_STEP, _REACH = 0.1, 20.0
"""The step and the range of the convolution, in the logit of the sustained load's share of the total."""

type _Curve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class FloorLoad(Marginal):
    """The maximum of the total load in a period of ``years``.

    The sustained load has a gamma distribution, and is renewed as a Poisson process. The intermittent loads
    are exponential, and arrive as a second Poisson process. The period holds 1 + years / tenancy tenancies on
    average, and the first is in place at the start. The tenancies are assumed to have equal length, so that
    one convolution gives the maximum of each. The expected number of exceedances by either load alone is then
    exact, and so is the upper tail.
    """

    sustained_mean: float
    sustained_variance: float
    tenancy: float
    """The mean time between changes of the sustained load, in years."""
    intermittent_mean: float
    interval: float
    """The mean time between intermittent loads, in years."""
    years: float

    @property
    def _name(self) -> str:
        return "JCSS floor load"

    def _physical(self, z: Floats) -> Floats:
        return np.exp(_splines(self)[0](z))

    def _standard(self, x: Floats) -> Floats:
        return _splines(self)[1](np.log(np.maximum(x, 0)))


@lru_cache(maxsize=256)
def _splines(load: FloorLoad) -> tuple[_Curve, _Curve]:
    """The splines from z to ln x and from ln x to z."""
    tenancies = 1 + load.years / load.tenancy
    arrivals = load.years / load.interval / tenancies
    scale = load.sustained_variance / load.sustained_mean
    shape, intermittent = load.sustained_mean / scale, load.intermittent_mean
    usual = load.sustained_mean + intermittent * math.log1p(arrivals)
    largest = scale * special.gammainccinv(shape, _SMALLEST_TAIL) - intermittent * math.log(_SMALLEST_TAIL)
    first, last = (
        math.asinh(math.log(end / usual)) for end in (_SMALLEST_LOAD * load.sustained_mean, usual + largest)
    )
    x = usual * np.exp(np.sinh(np.linspace(first, last, _LOADS)))
    if intermittent:
        below, above = _convolved(x / scale, shape, intermittent / scale, arrivals)
    else:
        below, above = special.gammainc(shape, x / scale), special.gammaincc(shape, x / scale)
    with np.errstate(all="ignore"):
        log_below = np.log(below / (below + above))
        z = special.ndtri_exp(tenancies * np.where(below < above, log_below, -np.log1p(above / below)))
    kept = np.minimum(below, above) > 1e-280
    return _spline(z[kept], np.log(x[kept])), _spline(np.log(x[kept]), z[kept])


def _convolved(x: Floats, shape: float, intermittent: float, arrivals: float) -> tuple[Floats, Floats]:
    """Both tails of a standard gamma load plus the greatest of a Poisson number of exponential loads."""
    logit = np.arange(_STEP / 2 - _REACH, _REACH, _STEP)
    sustained, rest = np.outer(x, special.expit(logit)), np.outer(x, special.expit(-logit))
    weights = np.exp(shape * np.log(sustained) - sustained - special.gammaln(shape))
    weights *= _STEP * special.expit(-logit)
    # A small shape puts much of the probability below the first node.
    weights[:, 0] += special.gammainc(shape, x * special.expit(-_REACH))
    exceedances = arrivals * np.exp(-rest / intermittent)
    below = (weights * np.exp(-exceedances)).sum(axis=1)
    return below, special.gammaincc(shape, x) - (weights * np.expm1(-exceedances)).sum(axis=1)


def _spline(x: Floats, y: Floats) -> _Curve:
    """A cubic spline, continued by straight lines."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(x, y, bc_type="natural")
    first, last = spline(x[[0, -1]], 1)

    def curve(at: Floats) -> Floats:
        beyond = first * np.minimum(at - x[0], 0) + last * np.maximum(at - x[-1], 0)
        return spline(np.clip(at, x[0], x[-1])) + beyond

    return curve
