"""Maximum-likelihood estimates, for many samples at once: each row of the array is one sample."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import digamma, polygamma

from designpoint.arrays import Floats, Mask
from designpoint.probability.fitting.sample import Observed

type Estimates = dict[str, Floats]
"""One value for each row, under the keys that ``marginal`` takes."""

GEV = "gev"
_MOST_STEPS = 200


def _normal(x: Floats) -> Estimates:
    return {"mean": x.mean(axis=1), "std": x.std(axis=1)}


def _lognormal(x: Floats) -> Estimates:
    logs = np.log(x)
    return {"mu_log": logs.mean(axis=1), "sigma_log": logs.std(axis=1)}


def _gumbel(x: Floats) -> Estimates:
    """Newton's method on scale = mean(x) − Σ x e^(−x/scale) / Σ e^(−x/scale), with x standardised."""
    lowest, std = x.min(axis=1), x.std(axis=1)
    y = (x - lowest[:, None]) / std[:, None]
    scale = np.minimum(np.sqrt(6) / np.pi, y.mean(axis=1))
    for _ in range(_MOST_STEPS):
        weights = np.exp(-y / scale[:, None])
        tilted_mean = np.average(y, axis=1, weights=weights)
        tilted_variance = np.average(y**2, axis=1, weights=weights) - tilted_mean**2
        step = (scale - y.mean(axis=1) + tilted_mean) / (1 + tilted_variance / scale**2)
        scale = np.maximum(scale - step, scale / 2)
        if np.all(np.abs(step) < 1e-9 * scale):
            break
    location = -scale * np.log(np.exp(-y / scale[:, None]).mean(axis=1))
    return {"location": lowest + std * location, "scale": std * scale}


def _gumbel_min(x: Floats) -> Estimates:
    mirrored = _gumbel(-x)
    return {"location": -mirrored["location"], "scale": mirrored["scale"]}


def _from_logs(extreme: Callable[[Floats], Estimates]) -> Callable[[Floats], Estimates]:
    """The logarithm of a Weibull or a Fréchet variable follows a Gumbel distribution."""

    def estimate(x: Floats) -> Estimates:
        of_logs = extreme(np.log(x))
        return {"shape": 1 / of_logs["scale"], "scale": np.exp(of_logs["location"])}

    return estimate


def _gamma(x: Floats) -> Estimates:
    """Newton's method on ln k − ψ(k) = ln mean(x) − mean(ln x), from the root of its expansion in 1/k."""
    mean = x.mean(axis=1)
    excess = x / mean[:, None] - 1
    gap = (excess - np.log(x / mean[:, None])).mean(axis=1)
    shape = (3 + np.sqrt(9 + 12 * gap)) / (12 * gap)
    # For a large shape the expansion is already exact, and the residual would be round-off.
    rough = shape < 1e4
    for _ in range(8):
        k = shape[rough]
        residual = np.log(k) - digamma(k) - gap[rough]
        shape[rough] = 1 / (1 / k + residual / (k - k**2 * polygamma(1, k)))
    return {"shape": shape, "scale": mean / shape}


ESTIMATORS: Mapping[str, Callable[[Floats], Estimates]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "gumbel": _gumbel,
    "gumbel-min": _gumbel_min,
    "weibull": _from_logs(_gumbel_min),
    "frechet": _from_logs(_gumbel),
    "gamma": _gamma,
    "exponential": lambda x: {"mean": x.mean(axis=1)},
}
POSITIVE = frozenset({"lognormal", "weibull", "frechet", "gamma", "exponential"})
"""The distributions that start at zero, or at their shift."""
_IN_SCIPY: Mapping[str, Callable[..., tuple[Any, ...]]] = {
    "normal": lambda mean, std: ("norm", mean, std),
    "lognormal": lambda mu_log, sigma_log: ("lognorm", sigma_log, 0.0, np.exp(mu_log)),
    "gumbel": lambda location, scale: ("gumbel_r", location, scale),
    "gumbel-min": lambda location, scale: ("gumbel_l", location, scale),
    "weibull": lambda shape, scale: ("weibull_min", shape, 0.0, scale),
    "frechet": lambda shape, scale: ("invweibull", shape, 0.0, scale),
    "gamma": lambda shape, scale: ("gamma", shape, 0.0, scale),
    "exponential": lambda mean: ("expon", 0.0, mean),
    GEV: lambda location, scale, shape: ("genextreme", -shape, location, scale),
}


def log_likelihoods(distribution: str, estimates: Estimates, observed: Observed, counts: Floats) -> Floats:
    """The log-likelihood of each row. A bound or a class counts by the probability of its interval."""
    from scipy import stats

    x, sides, widths = observed
    with np.errstate(all="ignore"):
        name, *arguments = _IN_SCIPY[distribution](*(column[:, None] for column in estimates.values()))
        family = getattr(stats, name)

        def at(function: Callable[..., Floats], chosen: Mask, end: float = 0.0) -> Floats:
            own = (np.broadcast_to(argument, x.shape)[chosen] for argument in arguments)
            return function(x[chosen] + end * widths[chosen], *own)

        terms = np.zeros(x.shape) if widths.all() else family.logpdf(x, *arguments)
        for side, log_probability in ((1, family.logsf), (-1, family.logcdf)):
            if (chosen := sides == side).any():
                terms[chosen] = at(log_probability, chosen)
        if (chosen := widths > 0).any():
            # The difference is taken in the nearer tail, where it keeps its digits.
            below = at(family.cdf, chosen, -0.5)
            of_upper_tail = at(family.sf, chosen, -0.5) - at(family.sf, chosen, 0.5)
            terms[chosen] = np.log(np.where(below < 0.5, at(family.cdf, chosen, 0.5) - below, of_upper_tail))
        return np.nan_to_num((terms * counts).sum(axis=1), nan=-np.inf, neginf=-np.inf)
