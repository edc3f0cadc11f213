"""A distribution as design codes give it: by a characteristic value with its fractile or its bias."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from scipy.special import ndtri

from designpoint.errors import InputError
from designpoint.probability.marginals import Marginal

CHARACTERISTIC_KEYS = ("characteristic", "fractile", "bias")

type _Builder = Callable[[dict[str, Any]], Marginal]
type Quantile = Callable[[Marginal, float], float]


def with_characteristic(
    build: _Builder, values: Mapping[str, Any], quantile: Quantile
) -> tuple[Marginal, float | None]:
    """The distribution and its characteristic value. ``build`` makes a distribution from its ordinary keys.

    ``fractile`` is P(X ≤ characteristic), and ``bias`` is mean / characteristic. If the other keys already
    define the distribution, any one of these three keys only sets the characteristic value. ``quantile``
    returns the value at a fractile.
    """
    own = dict(values)
    characteristic, fractile, bias = (own.pop(key, None) for key in CHARACTERISTIC_KEYS)
    if fractile is not None and bias is not None:
        raise InputError("give fractile or bias, not both")
    if characteristic is None:
        dist = build(own)
        if bias and not (dist.mean and math.isfinite(dist.mean)):
            raise InputError(f"bias is undefined with a mean of {dist.mean:g}; give a fractile instead")
        return dist, dist.mean / bias if bias else None if fractile is None else quantile(dist, fractile)
    if fractile is None and bias is None:
        if own.keys() <= {"std", "cov", "shift"}:
            raise InputError("characteristic needs a fractile, such as 0.05 for a strength, or a bias")
        return build(own), characteristic
    if fixed := own.keys() & {"mean", "mu_log", "location", "scale", "rate"}:
        given = "bias" if bias else "fractile"
        raise InputError(f"characteristic and {given} fix the mean; leave out one of them, or {min(fixed)}")
    mean = bias * characteristic if bias else _mean_for(build, own, characteristic, fractile, quantile)
    return build(own | {"mean": mean}), characteristic


def value_at(dist: Marginal, fractile: float) -> float:
    if not 0 < fractile < 1:
        hint = f"; for {fractile:g} % write {fractile / 100:g}" if 1 <= fractile < 100 else ""
        raise InputError(f"fractile must lie between 0 and 1, not {fractile:g}{hint}")
    return float(dist.to_physical(ndtri(fractile)))


def _mean_for(
    build: _Builder, own: dict[str, Any], characteristic: float, fractile: float, quantile: Quantile
) -> float:
    """Find the mean by the secant method. Most fractiles are linear in the mean, so one step is exact."""

    def residual(mean: float) -> float:
        return quantile(build(own | {"mean": mean}), fractile) - characteristic

    size = own.get("std") or abs(characteristic) or 1.0
    before, mean = characteristic, characteristic + 1e-2 * size
    last_residual = residual(before)
    for _ in range(50):
        if abs(new_residual := residual(mean)) <= 1e-12 * max(size, abs(characteristic)):
            if "cov" in own and mean * characteristic < 0:
                break
            return mean
        if new_residual == last_residual or not math.isfinite(new_residual):
            break
        before, mean, last_residual = (
            mean,
            mean - new_residual * (mean - before) / (new_residual - last_residual),
            new_residual,
        )
    raise InputError(
        f"no such distribution has {characteristic:g} as its {fractile:g} fractile; is the scatter "
        "too large? A cov is a fraction, such as 0.12"
    )
