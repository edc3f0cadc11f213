"""The design point as a constrained minimum, by SciPy: minimise |u|² subject to g(u) ≤ 0."""

from __future__ import annotations

import math
import warnings
from functools import lru_cache

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.search.differences import Differences
from designpoint.reliability.search.margin import Margin, Point, length
from designpoint.reliability.search.rays import pull_back


def slsqp(margin: Margin, start: Floats, scheme: Differences) -> Floats:
    """The end point of sequential quadratic programming, with this package's finite differences."""
    from scipy.optimize import minimize

    @lru_cache(maxsize=8)
    def value(*u: float) -> float:
        return margin.at(np.array(u))

    @lru_cache(maxsize=8)
    def gradient(*u: float) -> Floats:
        return np.nan_to_num(scheme.gradient(margin, np.array(u), value(*u)), posinf=0, neginf=0)

    scale = length(gradient(*start))
    if not 0 < scale < math.inf:
        return start
    constraint = {
        "type": "ineq",
        "fun": lambda u: _clearance(value(*u), scale),
        "jac": lambda u: -gradient(*u) / scale,
    }
    options = {"maxiter": 60, "ftol": max(1e-7, 10 * scheme.blur)}
    result = minimize(
        _half_square, start, jac=np.array, method="SLSQP", constraints=constraint, options=options
    )
    return result.x if np.isfinite(result.x).all() else start


def cobyla(margin: Margin, start: Floats, scheme: Differences) -> Point | None:
    """Find a design point without derivatives, for a surface with corners or jumps. Return None on failure.

    COBYLA can stop early on a ridge, so it is restarted until a whole run brings no gain.
    """
    from scipy.optimize import minimize

    scale = margin.at_median / max(length(start), 1.0) if 0 < margin.at_median < math.inf else 1.0
    constraint = {"type": "ineq", "fun": lambda u: _clearance(margin.at(np.array(u)), scale)}
    finest = max(1e-5, scheme.blur)
    most = 1500 if margin.nearest_beyond is not None else max(200, 2 * len(start) + 2)
    options = {"rhobeg": 0.5, "tol": finest, "maxiter": min(100 * (len(start) + 1), most)}
    reached = math.inf
    for _ in range(5):
        with warnings.catch_warnings(action="ignore"):
            end = minimize(_half_square, start, method="COBYLA", constraints=constraint, options=options).x
        margin(np.outer([1 + 10 * finest, 1.01, 1.1], end))  # it may end just short of the surface
        if margin.nearest_beyond is None or length(margin.nearest_beyond) > FARTHEST:
            return None
        start = pull_back(margin, margin.nearest_beyond, halvings=22)
        gain, reached = reached - length(start), length(start)
        margin.record(reached)
        if gain < max(1e-3, 10 * finest):
            return Point(reached, start / reached, "cobyla") if reached else None
    return None


def _half_square(u: Floats) -> float:
    return float(u @ u) / 2


def _clearance(value: float, scale: float) -> float:
    """−g in units of distance. An unknown value repels the optimiser, so it never ends on one."""
    return -1e3 if math.isnan(value) else min(max(-value / scale, -1e6), 1e6)
