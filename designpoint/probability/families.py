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

DEFINITIONS = {
    "normal": "The normal distribution.",
    "lognormal": "ln(x − shift) is normal, with the mean `mu_log` and the standard deviation `sigma_log`.",
    "gumbel": "The Gumbel distribution of maxima, F = exp(−exp(−(x − location) / scale)).",
    "gumbel-min": "The Gumbel distribution of minima, F = 1 − exp(−exp((x − location) / scale)).",
    "uniform": "All values between `lower` and `upper` are equally likely.",
    "exponential": "F = 1 − exp(−y). `mean` with `std` sets the shift.",
    "weibull": "F = 1 − exp(−y^shape).",
    "frechet": "F = exp(−y^−shape).",
    "gamma": "The density is proportional to y^(shape − 1) exp(−y).",
    "beta": "The beta distribution, which lies between 0 and 1 unless bounds are given.",
    "gev": "The generalised extreme value distribution, F = exp(−(1 + ξ (x − location) / scale)^(−1/ξ)). "
    "`shape` is ξ, which is positive for a heavy tail. SciPy's `c` is −ξ.",
    "generalised-pareto": "1 − F = (1 + ξ (x − location) / scale)^(−1/ξ), where ξ is `shape`.",
    "student": "x = location + scale · t, where t has Student's distribution.",
    "triangular": "The density is a triangle. It is symmetric if it is given by its moments.",
    "rayleigh": "F = 1 − exp(−y² / 2). `mean` with `std` sets the shift.",
    "empirical": "F is linear between the sorted values. It has no tails, so a small Pf gives a warning.",
    "discrete": "The variable takes only the listed values.",
    "poisson": "The Poisson distribution of a count. It is discrete.",
    "binomial": "The number of successes in independent trials. It is discrete.",
    "bernoulli": "The variable is 1 with the given probability, and otherwise 0. It is discrete.",
}
"""For the manual. F is the distribution function, and y = (x − shift) / scale."""

PARAMETERS = {
    "mean": "The mean. It includes any shift.",
    "std": "The standard deviation.",
    "cov": "The coefficient of variation, as a fraction. It may replace `std`, which is then cov × |mean|.",
    "characteristic": "The characteristic value. With `fractile` or `bias`, it replaces the mean. With a "
    "complete distribution, any one of these three keys only sets the value to which partial factors refer.",
    "fractile": "The probability that the variable is at most the characteristic value. For the preset of "
    "a variable load, it refers to the load times its model error.",
    "bias": "The mean divided by the characteristic value.",
    **dict.fromkeys(
        ("lower", "upper"),
        "The ends of a uniform, beta or triangular distribution. They truncate any other continuous "
        "distribution. The other keys then describe it before the truncation, so its true moments differ "
        "from them.",
    ),
    "shift": "The lower end of a distribution of positive values. The default is 0. A name such as "
    "`shifted-lognormal` requires it, and takes `lower` to mean the shift.",
    **dict.fromkeys(
        ("maximum_of", "minimum_of"),
        "The variable is the greatest, or the least, of this number of independent values. The other keys "
        "describe one of those values.",
    ),
    **dict.fromkeys(
        ("location", "scale", "shape", "mu_log", "sigma_log"), "These are defined with each distribution."
    ),
    "rate": "1 / scale. For a Poisson distribution, it is the mean.",
    **dict.fromkeys(("alpha", "beta"), "The shape parameters of a beta distribution."),
    "dof": "The degrees of freedom.",
    "mode": "The most likely value.",
    "values": "A list of numbers.",
    "probabilities": "The probability of each of the `values`. By default they are equally likely.",
    "trials": "The number of trials.",
    "probability": "The probability of success in one trial.",
}
"""The meaning of each key that a distribution may take."""
