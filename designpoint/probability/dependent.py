"""Distributions whose parameters are themselves random: x from z and from arrays of parameters."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from scipy import special

from designpoint.errors import InputError
from designpoint.probability.catalogue import family_name, marginal

type _Quantile = Callable[..., Any]

_MOMENTS = ("mean", "std")


def _by_moments(name: str) -> _Quantile:
    standard = marginal(name, mean=0, std=1)
    return lambda z, mean, std: mean + std * standard.to_physical(z)


def _lognormal(z: Any, mean: Any, std: Any) -> Any:
    variance = np.log1p((std / mean) ** 2)
    return np.exp(np.log(mean) + np.sqrt(variance) * z - variance / 2)


def _gamma(z: Any, shape: Any, scale: Any) -> Any:
    tail = special.ndtr(-np.abs(z))
    return scale * np.where(z < 0, special.gammaincinv(shape, tail), special.gammainccinv(shape, tail))


_FORMS: dict[str, dict[tuple[str, ...], _Quantile]] = {
    "normal": {_MOMENTS: _by_moments("normal")},
    "lognormal": {_MOMENTS: _lognormal, ("mu_log", "sigma_log"): lambda z, mu, sigma: np.exp(mu + sigma * z)},
    "gumbel": {
        _MOMENTS: _by_moments("gumbel"),
        ("location", "scale"): lambda z, location, scale: location - scale * np.log(-special.log_ndtr(z)),
    },
    "gumbel-min": {_MOMENTS: _by_moments("gumbel-min")},
    "uniform": {
        _MOMENTS: _by_moments("uniform"),
        ("lower", "upper"): lambda z, lower, upper: lower + (upper - lower) * special.ndtr(z),
    },
    "exponential": {
        ("mean",): lambda z, mean: np.where(mean > 0, -mean * special.log_ndtr(-z), np.nan),
        ("rate",): lambda z, rate: -special.log_ndtr(-z) / rate,
    },
    "weibull": {("shape", "scale"): lambda z, shape, scale: scale * (-special.log_ndtr(-z)) ** (1 / shape)},
    "frechet": {("shape", "scale"): lambda z, shape, scale: scale * (-special.log_ndtr(z)) ** (-1 / shape)},
    "gamma": {
        _MOMENTS: lambda z, mean, std: _gamma(z, (mean / std) ** 2, std**2 / mean),
        ("shape", "scale"): _gamma,
    },
}


class DependentDistribution:
    def __init__(self, distribution: str, keys: Collection[str]) -> None:
        self.name, adjective = family_name(distribution)
        forms = {} if adjective else _FORMS.get(self.name, {})
        given = sorted("std" if key == "cov" else key for key in keys)
        if (form := next((form for form in forms if sorted(form) == given), None)) is None:
            choices = ", or ".join(" and ".join(form) for form in forms)
            allowed = (
                f"this distribution takes only {choices}" if forms else f"choose from {', '.join(_FORMS)}"
            )
            raise InputError(f"where a parameter is another variable, {allowed}")
        self._form = form

    @np.errstate(all="ignore")
    def to_physical(self, z: Any, parameters: Mapping[str, Any]) -> Any:
        """The value at the normal score z. It is NaN if a parameter that must be positive is not."""
        values = {key: np.asarray(value, dtype=float) for key, value in parameters.items()}
        if "cov" in values:
            values["std"] = values["cov"] * np.abs(values["mean"])
        x = _FORMS[self.name][self._form](np.asarray(z, dtype=float), *(values[key] for key in self._form))
        for key in values.keys() & {"std", "sigma_log", "scale", "shape", "rate"}:
            x = np.where(values[key] > 0, x, np.nan)
        return x
