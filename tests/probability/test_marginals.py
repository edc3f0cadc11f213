import math
import re

import numpy as np
import pytest
from scipy import stats
from scipy.special import log_ndtr

from designpoint.errors import InputError
from designpoint.probability import DISTRIBUTIONS, as_marginal, marginal
from designpoint.probability.catalogue import canonical_name

OWN_PARAMETERS = [
    ("normal", {"mean": -3, "std": 2}, stats.norm(-3, 2)),
    ("lognormal", {"mu_log": 1, "sigma_log": 0.4}, stats.lognorm(0.4, scale=math.e)),
    ("lognormal", {"mu_log": 1, "sigma_log": 0.4, "shift": -7}, stats.lognorm(0.4, -7, math.e)),
    ("gumbel", {"location": 5, "scale": 2}, stats.gumbel_r(5, 2)),
    ("gumbel-min", {"location": 5, "scale": 2}, stats.gumbel_l(5, 2)),
    ("uniform", {"lower": -1, "upper": 4}, stats.uniform(-1, 5)),
    ("exponential", {"rate": 4, "shift": 1}, stats.expon(1, 0.25)),
    ("exponential", {"mean": 3}, stats.expon(0, 3)),
    ("exponential", {"mean": 3, "std": 1}, stats.expon(2, 1)),
    ("weibull", {"shape": 2.5, "scale": 3, "shift": 1}, stats.weibull_min(2.5, 1, 3)),
    ("frechet", {"shape": 4.5, "scale": 3}, stats.invweibull(4.5, 0, 3)),
    ("gamma", {"shape": 2.5, "rate": 4}, stats.gamma(2.5, 0, 0.25)),
    ("beta", {"alpha": 2, "beta": 5, "lower": 1, "upper": 4}, stats.beta(2, 5, 1, 3)),
    ("normal", {"mean": 1, "std": 2, "lower": 0}, stats.truncnorm(-0.5, np.inf, 1, 2)),
    ("normal", {"mean": 0, "std": 1, "lower": 9, "upper": 10}, stats.truncnorm(9, 10)),
    ("exponential", {"mean": 1, "upper": 2}, stats.truncexpon(2)),
    ("gev", {"location": 20, "scale": 3, "shape": 0.1}, stats.genextreme(-0.1, 20, 3)),
    ("gev", {"location": 20, "scale": 3, "shape": -0.3}, stats.genextreme(0.3, 20, 3)),
    ("gev", {"location": 20, "scale": 3, "shape": 0}, stats.gumbel_r(20, 3)),
    ("gpd", {"location": 2, "scale": 3, "shape": 0.2}, stats.genpareto(0.2, 2, 3)),
    ("generalized-pareto", {"scale": 3, "shape": -0.2}, stats.genpareto(-0.2, 0, 3)),
    ("student", {"location": 2, "scale": 3, "dof": 5}, stats.t(5, 2, 3)),
    ("student", {"mean": 2, "std": 3, "dof": 4}, stats.t(4, 2, 3 / math.sqrt(2))),
    ("triangular", {"lower": 1, "mode": 2, "upper": 5}, stats.triang(0.25, 1, 4)),
    ("triangular", {"lower": 1, "mode": 1, "upper": 5}, stats.triang(0, 1, 4)),
    ("triangular", {"lower": 1, "mode": 5, "upper": 5}, stats.triang(1, 1, 4)),
    ("rayleigh", {"scale": 2, "shift": 1}, stats.rayleigh(1, 2)),
    ("rayleigh", {"mean": math.sqrt(2 * math.pi)}, stats.rayleigh(0, 2)),
    ("empirical", {"values": [3, 1, 2, 4]}, stats.uniform(1, 3)),
    ("uniform", {"lower": 0, "upper": 1, "maximum_of": 7}, stats.beta(7, 1)),
    ("exponential", {"mean": 6, "minimum_of": 3}, stats.expon(0, 2)),
    ("gumbel", {"location": 5, "scale": 2, "maximum_of": math.e}, stats.gumbel_r(7, 2)),
    ("shifted-exponential", {"mean": 100, "lower": 70}, stats.expon(70, 30)),
    ("shifted weibull", {"shape": 2.5, "scale": 3, "lower": 1}, stats.weibull_min(2.5, 1, 3)),
]
BY_MOMENTS = (*DISTRIBUTIONS[: DISTRIBUTIONS.index("gev")], "triangular", "rayleigh")
BOUNDED = ("uniform", "beta", "exponential", "triangular", "rayleigh")


@pytest.mark.parametrize(("name", "parameters", "reference"), OWN_PARAMETERS)
def test_distributions_agree_with_scipy(name, parameters, reference):
    dist, z = marginal(name, **parameters), np.linspace(-4, 4, 17)
    x = reference.ppf(stats.norm.cdf(z))
    assert dist.to_physical(z) == pytest.approx(x, rel=1e-9)
    assert dist.to_standard(x) == pytest.approx(z, abs=1e-7)
    assert (dist.mean, dist.std) == pytest.approx((reference.mean(), reference.std()), rel=1e-7)
    assert float(dist.to_physical(1.5)) == pytest.approx(x[11])


@pytest.mark.parametrize("cov", [1e-6, 0.05, 0.3, 0.7])
@pytest.mark.parametrize("name", BY_MOMENTS)
def test_a_distribution_given_by_moments_has_them(name, cov):
    dist = marginal(name, mean=0.4, cov=cov)
    z = np.linspace(-20, 20, 4001)
    weights, x = stats.norm.pdf(z) * 0.01, dist.to_physical(z)
    assert weights @ x == pytest.approx(0.4, rel=1e-7)
    assert math.sqrt(weights @ (x - 0.4) ** 2) == pytest.approx(0.4 * cov, rel=5e-5)


@pytest.mark.parametrize("name", [name for name in BY_MOMENTS if name not in BOUNDED])
def test_both_tails_hold_to_37_deviations(name):
    dist, z = marginal(name, mean=10, cov=0.3), np.array([-37, -20, -8.5, 8.5, 20, 37])
    assert dist.to_standard(dist.to_physical(z)) == pytest.approx(z, rel=1e-9)


def test_far_tails_match_closed_forms():
    assert marginal("exponential", mean=1).to_physical(37) == pytest.approx(-log_ndtr(-37))
    for dist in marginal("exponential", mean=1), marginal("uniform", lower=0, upper=1):
        assert np.log(dist.to_physical(-37)) == pytest.approx(log_ndtr(-37))
    assert np.log(marginal("beta", alpha=3, beta=1).to_physical(-37)) == pytest.approx(log_ndtr(-37) / 3)
    assert as_marginal(stats.expon()).to_physical(37) == pytest.approx(-log_ndtr(-37))
    half_normal = marginal("normal", mean=0, std=1, lower=0)
    assert log_ndtr(-half_normal.to_physical(30)) == pytest.approx(log_ndtr(-30) - math.log(2))


def test_outside_the_support_is_infinite():
    for dist in marginal("uniform", lower=0, upper=1), marginal("normal", mean=0, std=1, lower=0, upper=1):
        assert dist.to_standard([-1, 2]).tolist() == [-math.inf, math.inf]
    assert marginal("lognormal", mean=1, std=1).to_standard(-1) == -math.inf


def test_names_tolerate_case_and_aliases():
    assert marginal("Log-Normal", mean=2, cov=0.1) == marginal("lognormal", mean=2, std=0.2)
    assert [canonical_name(name) for name in ("GAUSSIAN", "Fréchet", "gumbel_min")] == [
        "normal",
        "frechet",
        "gumbel-min",
    ]
    assert marginal("truncated normal", mean=0, std=1, lower=0).mean == pytest.approx(math.sqrt(2 / math.pi))


def test_cov_of_a_negative_mean_gives_a_positive_deviation():
    assert marginal("normal", mean=-10, cov=0.1).std == 1


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("nromal", {"mean": 1, "std": 1}, "did you mean 'normal'"),
        (3, {}, "must be a name"),
        ("normal", {"maen": 1, "std": 1}, "did you mean 'mean'"),
        ("normal", {"mean": 1, "sigma": 1}, "did you mean 'std'"),
        ("uniform", {"min": 0, "max": 1}, "did you mean 'lower'"),
        ("normal", {"mean": 1, "std": 1, "cov": 1}, "both std and cov"),
        ("normal", {"mean": 1}, "takes mean and std (or cov)"),
        ("normal", {"mean": "1,5", "std": 1}, "decimal point"),
        ("normal", {"mean": True, "std": 1}, "mean must be a number"),
        ("normal", {"mean": math.nan, "std": 1}, "mean must be a finite"),
        ("normal", {"mean": 10**400, "std": 1}, "mean must be a finite"),
        ("normal", {"mean": 1, "std": -1}, "std must be positive"),
        ("normal", {"mean": 1, "std": 0}, "is a constant"),
        ("normal", {"mean": 0, "cov": 0.1}, "give std instead"),
        ("normal", {"mean": 1e20, "std": 1}, "too narrow"),
        ("normal", {"mean": 0, "std": 1, "lower": 50}, "keep nothing"),
        ("truncated-normal", {"mean": 0, "std": 1}, "needs lower, upper or both"),
        ("lognormal", {"mean": -1, "std": 1}, "must be positive"),
        ("lognormal", {"mu_log": 900, "sigma_log": 1}, "too wide"),
        ("weibull", {"mean": 1, "std": 1, "shift": 2}, "exceed shift"),
        ("weibull", {"mean": 1, "shape": 2}, "or shape and scale"),
        ("exponential", {"mean": 3, "std": 1, "shift": 1}, "give two of the three"),
        ("uniform", {"lower": 2, "upper": 1}, "must be below"),
        ("beta", {"mean": 0.5, "std": 0.6}, "too large"),
        ("beta", {"mean": 5, "std": 1}, "must lie between"),
        ("shifted-lognormal", {"mean": 100, "std": 20}, "needs shift"),
        ("shifted-gumbel", {"mean": 100, "std": 20, "lower": 70}, "has no shift"),
        ("truncated-beta", {"alpha": 2, "beta": 3, "lower": 0.2}, "cannot be truncated"),
        ("normal", {"characteristic": 30, "cov": 0.1}, "needs a fractile"),
        ("normal", {"characteristic": 30, "fractile": 5, "cov": 0.1}, "write 0.05"),
        ("normal", {"characteristic": 30, "fractile": 0.05, "cov": 12}, "cov is a fraction"),
        ("normal", {"characteristic": 30, "fractile": 0.05, "mean": 38, "cov": 0.1}, "fix the mean"),
        ("normal", {"mean": 1, "std": 1, "maximum_of": 2, "minimum_of": 2}, "not both"),
        ("gev", {"mean": 1, "std": 1, "shape": 0.6}, "no finite standard deviation"),
        ("discrete", {"values": [1, 2], "probabilities": [30, 70]}, "add up to 1"),
    ],
)
def test_mistakes_are_refused_with_the_fix(name, parameters, message):
    with pytest.raises(InputError, match=re.escape(message)):
        marginal(name, **parameters)


@pytest.mark.parametrize("dist", [stats.norm(3, 2), stats.Normal(mu=3, sigma=2)])
def test_scipy_distributions_of_both_generations_keep_their_upper_tail(dist):
    wrapped = as_marginal(dist)
    assert (wrapped.mean, wrapped.std) == (3, 2)
    assert wrapped.to_physical([-30, 30]) == pytest.approx([-57, 63])
    assert wrapped.to_standard(63) == pytest.approx(30)


@pytest.mark.parametrize(
    "dist",
    [
        5.0,
        stats.Normal,
        stats.gamma,
        stats.norm(0, -1),
        stats.norm([0, 1], 1),
    ],
)
def test_what_is_no_scalar_distribution_is_refused(dist):
    with pytest.raises(InputError):
        as_marginal(dist)


def test_the_lower_end_of_a_shifted_distribution_is_its_shift():
    variance = math.log1p((20 / 30) ** 2)
    dist = marginal("shifted-lognormal", mean=100, std=20, lower=70)
    assert dist.to_standard(200) == pytest.approx((math.log(130 / 30) + variance / 2) / math.sqrt(variance))


@pytest.mark.parametrize(
    "transform",
    [
        lambda x: stats.order_statistic(x, r=365, n=365),
        lambda x: stats.truncate(x, lb=0),
        stats.exp,
        lambda x: 3 - 2 * stats.exp(x),
        lambda x: stats.Mixture([x, stats.Normal(mu=1.5, sigma=0.1)], weights=[0.9, 0.1]),
    ],
)
def test_scipys_transformed_distributions_keep_their_tails(transform):
    dist = transform(stats.Normal(mu=1, sigma=0.2))
    wrapped = as_marginal(dist)
    assert dist.ccdf(wrapped.to_physical(4.0)) == pytest.approx(stats.norm.sf(4), rel=1e-6)
    assert "\n" not in wrapped.describe()


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("lognormal", {"cov": 0.12}),
        ("lognormal", {"std": 20}),
        ("weibull", {"cov": 0.2, "shift": 50}),
        ("gev", {"cov": 0.2, "shape": 0.1}),
        ("normal", {"std": 300}),
    ],
)
@pytest.mark.parametrize("fractile", [0.05, 0.98])
def test_a_characteristic_value_lies_at_its_fractile(name, keys, fractile):
    dist = marginal(name, characteristic=170, fractile=fractile, **keys)
    assert stats.norm.cdf(dist.to_standard(170)) == pytest.approx(fractile)
    assert dist.std == pytest.approx(keys.get("std") or keys["cov"] * dist.mean)


def test_the_maximum_comes_after_the_fractile():
    dist = marginal("gumbel", characteristic=80, fractile=0.98, cov=0.25, maximum_of=50)
    assert stats.norm.cdf(dist.to_standard(80)) == pytest.approx(0.98**50)


@pytest.mark.parametrize(
    ("dist", "reference"),
    [
        (marginal("poisson", mean=3), stats.poisson(3)),
        (marginal("binomial", trials=40, probability=0.3), stats.binom(40, 0.3)),
        (marginal("discrete", values=[1, 0], probabilities=[0.2, 0.8]), stats.bernoulli(0.2)),
        (as_marginal(stats.Binomial(n=5, p=0.4)), stats.binom(5, 0.4)),
        (as_marginal(stats.geom(0.01)), stats.geom(0.01)),
    ],
)
def test_discrete_distributions_agree_with_scipy(dist, reference):
    z = np.linspace(-5, 5, 40)
    assert dist.to_physical(z).tolist() == reference.ppf(stats.norm.cdf(z)).tolist()
    assert (dist.mean, dist.std) == pytest.approx((reference.mean(), reference.std()))
