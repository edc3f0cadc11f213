"""Censored values, class counts, shifts, fractiles and priors."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designpoint as dp
from designpoint.errors import InputError
from designpoint.probability.fitting import (
    Prior,
    fit_distribution,
    fractiles,
    goodness_of_fit,
    try_distributions,
    update,
)
from designpoint.study.fitted_variable import fitted_variable

LIVES = stats.weibull_min(2, scale=1000).rvs(40, random_state=1).round()
RUN_OUT = LIVES > 900
SEEN = np.minimum(LIVES, 900)
CORES = np.array([41.5, 38.2, 44.0])
Z = np.array([-2.0, 0.0, 2.0])


@pytest.mark.parametrize(
    ("name", "family", "fixed"),
    [
        ("normal", stats.norm, {}),
        ("lognormal", stats.lognorm, {"floc": 0}),
        ("gumbel", stats.gumbel_r, {}),
        ("gumbel-min", stats.gumbel_l, {}),
        ("weibull", stats.weibull_min, {"floc": 0}),
        ("frechet", stats.invweibull, {"floc": 0}),
        ("gamma", stats.gamma, {"floc": 0}),
        ("exponential", stats.expon, {"floc": 0}),
    ],
)
def test_censored_fits_against_scipy(name, family, fixed):
    values = np.maximum(SEEN, 300) / 500
    sides = RUN_OUT.astype(int) - (LIVES < 300)
    exact, left, right = (values[sides == side] for side in (0, -1, 1))
    theirs = family(*family.fit(stats.CensoredData(exact, left=left, right=right), **fixed))
    fit = fit_distribution(values, name, censored=sides)
    assert fit.marginal.to_physical(Z) == pytest.approx(theirs.ppf(stats.norm.cdf(Z)), rel=2e-3)
    expected = theirs.logpdf(exact).sum() + theirs.logcdf(left).sum() + theirs.logsf(right).sum()
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-4)


def test_a_censored_sample_rejects_a_wrong_distribution_only():
    lives = stats.weibull_min(3, scale=1000).rvs(150, random_state=2)
    verdicts = [
        goodness_of_fit(fit_distribution(np.minimum(lives, 1000), name, censored=lives > 1000), replicates=39)
        for name in ("weibull", "exponential")
    ]
    assert [verdict.rejected for verdict in verdicts] == [False, True]


@pytest.mark.parametrize(
    ("name", "family", "shape"),
    [("weibull", stats.weibull_min, 1.6), ("lognormal", stats.lognorm, 0.5), ("gamma", stats.gamma, 3)],
)
def test_shifts_against_scipy(name, family, shape):
    values = family(shape, 100, 9).rvs(200, random_state=3)
    for shift, fixed, free in (("estimate", {"loc": 100}, 3), (99.0, {"floc": 99}, 2)):
        theirs = family(*family.fit(values, shape, scale=9, **fixed))
        fit = fit_distribution(values, name, shift=shift)
        assert fit.marginal.to_physical(Z) == pytest.approx(theirs.ppf(stats.norm.cdf(Z)), abs=0.02)
        assert fit.aic == pytest.approx(2 * free - 2 * theirs.logpdf(values).sum(), abs=1e-3)
    assert fit_distribution(values, f"shifted-{name}").shift == "estimate"


def test_a_distribution_that_is_dropped_says_why():
    fits, dropped = try_distributions([0, *LIVES])
    assert {fit.distribution for fit in fits} == {"normal", "gumbel", "gumbel-min"}
    assert "1 of 41 is not (least 0)" in dropped["weibull"]
    assert "no lower end" in try_distributions(-LIVES, shift="estimate")[1]["lognormal"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shift": 500}, "above the shift of 500"),
        ({"shift": "auto"}, "a number or 'estimate'"),
        ({"censored": RUN_OUT, "method": "moments"}, "need the method 'likelihood'"),
        ({"censored": np.arange(40) > 1}, "3 different values that are not censored"),
        ({"counts": np.full(40, 0.025)}, "whole numbers"),
        ({"counts": np.full(40, 1e9)}, "limit"),
        ({"counts": [1, 2]}, "one entry for each"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit_distribution(LIVES, "weibull", **options)


def test_normal_fractiles_are_the_tolerance_and_prediction_limits():
    values = LIVES[:10]
    (found,) = fractiles(fit_distribution(values, "normal"), [0.05], 0.95)
    factors = (values.mean() - np.array([found.low, found.predictive])) / values.std(ddof=1)
    assert factors == pytest.approx([stats.nct.ppf(0.95, 9, 1.64485 * 10**0.5) / 10**0.5, 1.92], abs=0.005)


def test_bootstrap_bounds_and_predictions_hold_their_probability():
    """For a Weibull distribution, the factors on the fitted scale depend only on the sample size."""
    true = stats.weibull_min(4, scale=50)
    samples = true.rvs((1500, 10), random_state=4)
    fits = [fit_distribution(sample, "weibull") for sample in samples]
    (found,) = fractiles(fits[0], [0.05], 0.9)
    z = fits[0].marginal.to_standard([found.low, found.high, found.predictive])
    low, high, predictive = np.array([fit.marginal.to_physical(z) for fit in fits]).T
    assert [np.mean(low < true.ppf(0.05)), np.mean(high > true.ppf(0.05))] == pytest.approx(
        [0.9, 0.9], abs=0.03
    )
    assert true.cdf(predictive).mean() == pytest.approx(0.05, abs=0.007)


def test_a_prior_counts_as_the_earlier_tests_that_it_sums_up():
    earlier = np.array([35.0, 39.0, 42.0, 36.5, 40.0])
    prior = Prior(earlier.mean(), earlier.std(ddof=1) / earlier.mean(), n=5)
    pooled = np.append(earlier, CORES)
    expected = stats.t(7, pooled.mean(), pooled.std(ddof=1) * math.sqrt(1 + 1 / 8))
    dist = update(CORES, "normal", prior).marginal
    assert dist.to_physical(Z) == pytest.approx(expected.ppf(stats.norm.cdf(Z)))
    assert dist.to_standard(dist.to_physical(2 * Z)) == pytest.approx(2 * Z)
    assert dist.std == pytest.approx(expected.std(), rel=1e-4)


def test_three_cores_and_a_prior_as_a_variable(tmp_path):
    pd.DataFrame({"fc (MPa)": CORES}).to_csv(tmp_path / "cores.csv", index=False)
    keys = {
        "data": str(tmp_path / "cores.csv"),
        "prior": {"mu_log": 3.65, "sigma_log": 0.12, "n": 3, "nu": 10},
    }
    y = np.log(CORES)
    mean = (3.65 + y.mean()) / 2
    variance = (10 * 0.12**2 + 3 * 3.65**2 + 2 * y.var(ddof=1) + 3 * y.mean() ** 2 - 6 * mean**2) / 13
    result = dp.run(dp.Study(variables={"fc": keys}, limit_states="fc - 25"), "form")[0]
    assert result.pf == pytest.approx(
        stats.t.cdf(np.log(25), 13, mean, math.sqrt(variance * 7 / 6)), rel=1e-3
    )

    dist, unit, warnings = fitted_variable(keys, tmp_path)
    assert (dist.mean, unit, warnings) == (pytest.approx(math.exp(mean), rel=0.02), "MPa", [])
    in_psi = keys | {"prior": {"mean": 5800, "cov": 0.12, "n": 3, "nu": 10}}
    assert "contradict the prior" in fitted_variable(in_psi, tmp_path)[2][0]
    with pytest.raises(InputError, match="is in MPa, but psi is expected"):
        fitted_variable(keys, tmp_path, "psi")


@pytest.fixture
def fitted(cli, tmp_path):
    def fit(columns, *options):
        pd.DataFrame(columns).to_csv(tmp_path / "data.csv", index=False)
        done = cli("fit", tmp_path / "data.csv", *options, "--out", tmp_path)
        assert done.status == 0, done.err
        return pd.read_csv(tmp_path / "fit.csv").iloc[0], done.out

    return fit


def test_run_outs_from_the_command_and_a_study(fitted, tmp_path):
    data = stats.CensoredData(SEEN[~RUN_OUT], right=SEEN[RUN_OUT])
    expected = pytest.approx(stats.weibull_min(*stats.weibull_min.fit(data, floc=0)).mean(), rel=1e-4)
    written = [f">{life:g}" if stopped else life for life, stopped in zip(SEEN, RUN_OUT, strict=True)]
    best, said = fitted({"life": written}, "--distribution", "weibull", "--fractile", "0.01")
    assert best["mean"] == expected and "predictive" in said

    pd.DataFrame({"life": SEEN, "runout": RUN_OUT}).to_csv(tmp_path / "data.csv", index=False)
    keys = {"data": "data.csv", "distribution": "weibull"}
    assert fitted_variable(keys | {"censored": "runout"}, tmp_path)[0].mean == expected
    assert "'runout' seems to tell run-outs" in fitted_variable(keys | {"column": "life"}, tmp_path)[2][0]


def test_classes_from_the_command_and_a_study(fitted, tmp_path):
    counts, middles = [2, 10, 24, 30, 22, 9, 3], np.arange(21, 35, 2)
    values = np.repeat(middles, counts)
    expected = stats.norm.fit(stats.CensoredData.interval_censored(values - 1, values + 1))
    classes = [f"{middle - 1}–{middle + 1}" for middle in middles]
    best, said = fitted({"fc": classes, "count": counts}, "--counts", "count", "--distribution", "normal")
    assert (best["mean"], best["std"]) == pytest.approx(expected, rel=1e-4)
    assert "warning" not in said

    pd.DataFrame({"fc": middles, "count": counts}).to_csv(tmp_path / "data.csv", index=False)
    keys = {"data": "data.csv", "column": "fc", "distribution": "normal"}
    assert "'count' seems to count" in fitted_variable(keys, tmp_path)[2][0]


@pytest.mark.parametrize(("stray", "message"), [(0, "dropped lognormal, weibull"), (-999, "marks a missing")])
def test_one_stray_value_draws_a_warning(tmp_path, stray, message):
    np.savetxt(tmp_path / "wind.txt", [stray, *LIVES / 100], header="v")
    assert any(message in warning for warning in fitted_variable({"data": "wind.txt"}, tmp_path)[2])


def test_the_command_takes_a_prior(fitted):
    _, said = fitted({"fc": CORES}, "--prior", "mean=38, cov=0.12, n=3, nu=10")
    assert "updated" in said and "warning" not in said
