"""The distributions that a study can name, with the keys that each takes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from designpoint.errors import InputError
from designpoint.probability import discrete, distributions
from designpoint.probability.further_distributions import (
    Empirical,
    GeneralisedPareto,
    Student,
    Triangular,
    generalised_extreme,
    with_moments,
)
from designpoint.probability.marginals import Marginal


@dataclass(frozen=True)
class Family:
    """``forms`` maps each set of required keys to its constructor, which also takes the ``optional`` keys.

    ``cov`` may stand for ``std``. Where ``lower`` and ``upper`` are not the distribution's own, they truncate
    it.
    """

    forms: Mapping[tuple[str, ...], Callable[..., Marginal]]
    optional: tuple[str, ...] = ()
    signed: tuple[str, ...] = ()
    """Keys that may be negative here, though not in other distributions."""

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys([*(key for form in self.forms for key in form), *self.optional]))


def _exponential(mean: float, std: float | None = None, shift: float | None = None) -> Marginal:
    if std is None:
        return distributions.Exponential(1.0, distributions.excess_over(shift or 0.0, mean), shift or 0.0)
    if shift is not None and not math.isclose(mean - shift, std):
        raise InputError("an exponential distribution has std = mean − shift; give two of the three")
    return distributions.Exponential(1.0, std, mean - std if shift is None else shift)


def _rayleigh(scale: float, shift: float = 0.0) -> Marginal:
    return distributions.Weibull(2.0, scale * math.sqrt(2), shift)


def _rayleigh_of_mean(mean: float, std: float | None = None, shift: float | None = None) -> Marginal:
    if std is None:
        return _rayleigh(distributions.excess_over(shift or 0.0, mean) / math.sqrt(math.pi / 2), shift or 0.0)
    if shift is not None:
        raise InputError("a Rayleigh distribution has two parameters; give two of mean, std and shift")
    scale = std / math.sqrt(2 - math.pi / 2)
    return _rayleigh(scale, mean - scale * math.sqrt(math.pi / 2))


_MOMENTS = ("mean", "std")


def _shifted(
    dist: type[distributions.Shifted], own: Mapping[tuple[str, ...], Callable[..., Marginal]]
) -> Family:
    return Family({_MOMENTS: dist.from_moments, **own}, ("shift",))


FAMILIES = {
    "normal": Family({_MOMENTS: distributions.Normal}),
    "lognormal": _shifted(
        distributions.Lognormal,
        {
            ("mu_log", "sigma_log"): lambda mu, sigma, shift=0.0: distributions.Lognormal(
                sigma, math.exp(mu), shift
            )
        },
    ),
    "gumbel": Family(
        {_MOMENTS: distributions.Gumbel.from_moments, ("location", "scale"): distributions.Gumbel}
    ),
    "gumbel-min": Family(
        {
            _MOMENTS: lambda mean, std: distributions.Gumbel.from_moments(-mean, std).mirrored(),
            ("location", "scale"): lambda location, scale: distributions.Gumbel(-location, scale).mirrored(),
        }
    ),
    "uniform": Family(
        {
            ("lower", "upper"): distributions.Uniform,
            _MOMENTS: lambda mean, std: distributions.Uniform(mean - 3**0.5 * std, mean + 3**0.5 * std),
        }
    ),
    "exponential": Family(
        {
            ("mean",): _exponential,
            ("rate",): lambda rate, shift=0.0: distributions.Exponential(1.0, 1 / rate, shift),
            ("scale",): lambda scale, shift=0.0: distributions.Exponential(1.0, scale, shift),
            _MOMENTS: _exponential,
        },
        ("shift",),
    ),
    "weibull": _shifted(distributions.Weibull, {("shape", "scale"): distributions.Weibull}),
    "frechet": _shifted(distributions.Frechet, {("shape", "scale"): distributions.Frechet}),
    "gamma": _shifted(
        distributions.Gamma,
        {
            ("shape", "scale"): distributions.Gamma,
            ("shape", "rate"): lambda shape, rate, shift=0.0: distributions.Gamma(shape, 1 / rate, shift),
        },
    ),
    "beta": Family(
        {
            _MOMENTS: lambda mean, std, lower=0.0, upper=1.0: distributions.Beta.from_moments(
                mean, std, lower, upper
            ),
            ("alpha", "beta"): distributions.Beta,
        },
        ("lower", "upper"),
    ),
    "gev": Family(
        {
            ("location", "scale", "shape"): generalised_extreme,
            (*_MOMENTS, "shape"): lambda mean, std, xi: with_moments(
                generalised_extreme(0, 1, xi), mean, std
            ),
        },
        signed=("shape",),
    ),
    "generalised-pareto": Family(
        {
            ("scale", "shape"): GeneralisedPareto,
            ("scale", "shape", "location"): GeneralisedPareto,
            (*_MOMENTS, "shape"): lambda mean, std, xi: with_moments(GeneralisedPareto(1, xi), mean, std),
        },
        signed=("shape",),
    ),
    "student": Family(
        {
            ("location", "scale", "dof"): Student,
            (*_MOMENTS, "dof"): lambda mean, std, dof: with_moments(Student(0, 1, dof), mean, std),
        }
    ),
    "triangular": Family({("lower", "mode", "upper"): Triangular, _MOMENTS: Triangular.symmetric}),
    "rayleigh": Family(
        {("scale",): _rayleigh, ("mean",): _rayleigh_of_mean, _MOMENTS: _rayleigh_of_mean}, ("shift",)
    ),
    "empirical": Family({("values",): Empirical}),
    "discrete": Family({("values", "probabilities"): discrete.Discrete, ("values",): discrete.Discrete}),
    "poisson": Family({("mean",): discrete.poisson, ("rate",): discrete.poisson}),
    "binomial": Family({("trials", "probability"): discrete.binomial}),
    "bernoulli": Family({("probability",): lambda probability: discrete.binomial(1.0, probability)}),
}

ALIASES = {name.replace("-", ""): name for name in FAMILIES} | {
    "gauss": "normal",
    "gaussian": "normal",
    "norm": "normal",
    "lognorm": "lognormal",
    "gumbelmax": "gumbel",
    "gumbelmaximum": "gumbel",
    "gumbelr": "gumbel",
    "gumbelminimum": "gumbel-min",
    "gumbell": "gumbel-min",
    "rectangular": "uniform",
    "exp": "exponential",
    "expon": "exponential",
    "weibullmin": "weibull",
    "fréchet": "frechet",
    **dict.fromkeys(("generalisedextremevalue", "generalizedextremevalue"), "gev"),
    **dict.fromkeys(("generalizedpareto", "genpareto", "gpd"), "generalised-pareto"),
    **dict.fromkeys(("t", "studentt"), "student"),
    "triangle": "triangular",
    "categorical": "discrete",
}
