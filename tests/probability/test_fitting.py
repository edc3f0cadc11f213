import numpy as np
import pandas as pd
import pytest
from scipy import stats

from designpoint.errors import InputError
from designpoint.probability.fitting import fit_distribution, goodness_of_fit, rank_distributions
from designpoint.resources import shipped
from designpoint.study.fitted_variable import fitted_variable

TANK = shipped("data", "tank")
WIND = np.loadtxt(TANK / "wind_speed.csv", skiprows=1)
CONCRETE = np.loadtxt(TANK / "concrete_strength.csv", skiprows=1)
IN_SCIPY = {
    "normal": (stats.norm, {}),
    "lognormal": (stats.lognorm, {"floc": 0}),
    "gumbel": (stats.gumbel_r, {}),
    "gumbel-min": (stats.gumbel_l, {}),
    "weibull": (stats.weibull_min, {"floc": 0}),
    "frechet": (stats.invweibull, {"floc": 0}),
    "gamma": (stats.gamma, {"floc": 0}),
    "exponential": (stats.expon, {"floc": 0}),
}


@pytest.mark.parametrize("sample", [WIND, CONCRETE], ids=["wind", "concrete"])
@pytest.mark.parametrize("name", IN_SCIPY)
def test_fits_and_statistics_against_scipy(name, sample):
    family, fixed = IN_SCIPY[name]
    theirs, fit = family(*family.fit(sample, **fixed)), fit_distribution(sample, name)
    z = np.array([-3.0, 0.0, 3.0])
    assert fit.marginal.to_physical(z) == pytest.approx(theirs.ppf(stats.norm.cdf(z)), rel=1e-4)
    free = len(theirs.args) - len(fixed)
    assert fit.aic == pytest.approx(2 * free - 2 * theirs.logpdf(sample).sum(), abs=1e-4)

    ours = goodness_of_fit(fit, replicates=9)
    assert ours.kolmogorov_smirnov.value == pytest.approx(
        stats.kstest(sample, theirs.cdf).statistic, rel=1e-3
    )
    counts = np.histogram(theirs.cdf(sample), bins=ours.classes, range=(0, 1))[0]
    assert ours.chi_square.value == pytest.approx(stats.chisquare(counts).statistic)


@pytest.mark.parametrize("name", ["normal", "gumbel"])
def test_p_values_against_scipys_bootstrap(name):
    sample = np.random.default_rng(3).gamma(12, size=60)
    # SciPy fits the normal distribution with n − 1, which is our method of moments.
    ours = goodness_of_fit(fit_distribution(sample, name, "moments" if name == "normal" else "likelihood"))
    for statistic, found in (("ad", ours.anderson_darling), ("ks", ours.kolmogorov_smirnov)):
        theirs = stats.goodness_of_fit(
            IN_SCIPY[name][0], sample, statistic=statistic, n_mc_samples=999, rng=1
        )
        assert found.value == pytest.approx(theirs.statistic, rel=1e-6)
        assert found.p == pytest.approx(theirs.pvalue, abs=0.06)


@pytest.mark.parametrize("step", [1e-9, 0.5], ids=["exact", "coarsely rounded"])
def test_a_true_distribution_is_rejected_as_often_as_claimed(step):
    generator, p_values = np.random.default_rng(0), []
    for seed in range(300):
        sample = step * np.round(generator.gumbel(10, 1, 60) / step)
        test = goodness_of_fit(fit_distribution(sample, "gumbel"), seed=seed, replicates=39)
        p_values.append([test.chi_square.p, test.kolmogorov_smirnov.p, test.anderson_darling.p])
    assert np.mean(np.array(p_values) <= 0.1, axis=0) == pytest.approx(0.1, abs=0.05)


@pytest.mark.parametrize("name", [name for name in IN_SCIPY if name != "exponential"])
def test_moments_are_matched(name):
    dist = fit_distribution(WIND, name, "moments").marginal
    assert (dist.mean, dist.std) == pytest.approx((WIND.mean(), WIND.std(ddof=1)))


@pytest.mark.parametrize(
    ("name", "dist"),
    [("weibull", stats.weibull_min(2.5)), ("gumbel", stats.gumbel_r(-3)), ("gamma", stats.gamma(0.4))],
)
def test_aic_finds_the_distribution_of_a_long_sample(name, dist):
    assert rank_distributions(dist.rvs(5000, random_state=1))[0].distribution == name


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_ranking_does_not_depend_on_the_unit(scale):
    for plain, scaled in zip(rank_distributions(WIND), rank_distributions(scale * WIND), strict=True):
        assert scaled.aic - 2 * len(WIND) * np.log(scale) == pytest.approx(plain.aic)


@pytest.mark.parametrize(
    "sample",
    [[1, 1, 1, 1, 2], 1e4 + CONCRETE / 100, [*CONCRETE, 22_820], np.geomspace(1e-6, 1e6, 30), -CONCRETE],
    ids=["ties", "narrow", "outlier", "wide", "negative"],
)
@pytest.mark.parametrize("method", ["likelihood", "moments"])
def test_awkward_samples_get_an_answer(sample, method):
    fits = rank_distributions(sample, method=method)
    assert np.isfinite(fits[0].aic)
    assert all(0 < goodness_of_fit(fit, replicates=19).anderson_darling.p <= 1 for fit in fits)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3], "normal"), "at least 5"),
        (([2] * 9, "normal"), "constant"),
        (([1, 2, np.nan, 4, 5], "normal"), "value 3 is nan"),
        (([0, 1, 2, 3, 4], "lognormal"), "positive"),
        ((WIND, "gumble"), "did you mean 'gumbel'"),
        ((WIND, "beta"), "cannot be fitted"),
        ((WIND, "normal", "moment"), "did you mean 'moments'"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_distribution(*arguments)


def test_a_variable_from_a_file_warns_of_a_poor_distribution_and_of_alternatives():
    dist, _, warnings = fitted_variable({"data": "wind_speed.csv"}, TANK)
    assert (dist.mean, warnings) == (pytest.approx(30.49, abs=0.005), [])
    *_, warnings = fitted_variable({"data": "wind_speed.csv", "distribution": "gumbel"}, TANK)
    assert "reject the gumbel distribution" in warnings[0]
    *_, warnings = fitted_variable({"data": "concrete_strength.csv", "column": "fc28_MPa"}, TANK)
    assert "normal distribution fits about as well" in warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": "wind_speed.csv", "mean": 3}, "unknown key 'mean'"),
        ({"data": "wind_speed.csv", "column": 1}, "text in quotes"),
        ({"data": "printed_stresses.csv"}, "state the column"),
    ],
)
def test_a_bad_variable_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        fitted_variable(keys, TANK)


def test_the_command_reads_a_french_spreadsheet(cli, tmp_path):
    rows = "".join(f"{k};{value}\n".replace(".", ",") for k, value in enumerate(CONCRETE))
    (tmp_path / "béton.csv").write_text("n°;résistance (MPa)\n" + rows, "cp1252")
    options = ["--column", "résistance", "--distribution", "normal", "--method", "moments", "--out", tmp_path]
    done = cli("fit", tmp_path / "béton.csv", *options)
    assert done.status == 0
    assert '{ distribution = "normal", mean = 22.81917, std = 2.672452 }' in done.out
    assert pd.read_csv(tmp_path / "fit.csv")["verdict"].tolist() == ["not rejected"]
    assert "Q–Q" in (tmp_path / "report.html").read_text("utf-8")


def test_the_released_name_of_the_fitted_distribution_still_works():
    fit = fit_distribution([8, 9, 10, 11, 12], "normal")
    assert fit.law is fit.marginal
    assert fit.law.mean == 10
