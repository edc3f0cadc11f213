import numpy as np
import pandas as pd
import pytest
from scipy import stats

from designpoint.errors import InputError
from designpoint.model import ModelRequest
from designpoint.models.power_law import build
from designpoint.probability.fitting import fit_power_law
from designpoint.resources import shipped

EXAMPLE = shipped("examples", "power_law")
OPTIONS = {"data": "tests.csv", "output": "N"}
POINT = {"fc": 33.0, "depth": 120.0}


def synthetic(generator, count, scatter=0.1):
    x = {"a": generator.uniform(10, 100, count), "b": generator.uniform(1, 3, count)}
    return x, 1.838 * x["a"] ** 0.821 * x["b"] ** -0.5 * generator.lognormal(0, scatter, count)


def test_a_known_power_law_is_recovered():
    exact = fit_power_law(*synthetic(np.random.default_rng(0), 10, scatter=0))
    assert (exact.coefficient, *exact.exponents.values()) == pytest.approx((1.838, 0.821, -0.5))
    noisy = fit_power_law(*synthetic(np.random.default_rng(0), 20_000))
    found = (noisy.coefficient, *noisy.exponents.values(), noisy.sigma)
    assert found == pytest.approx((1.838, 0.821, -0.5, 0.1), rel=0.015)


def test_one_factor_against_scipy():
    x, y = synthetic(np.random.default_rng(1), 25)
    law, theirs = fit_power_law({"a": x["a"]}, y), stats.linregress(np.log(x["a"]), np.log(y))
    found = (np.log(law.coefficient), law.exponents["a"], law.exponent_errors["a"], law.r2)
    assert found == pytest.approx((theirs.intercept, theirs.slope, theirs.stderr, theirs.rvalue**2))


def test_bands_and_curves_cover_as_claimed_with_few_tests_and_far_from_them():
    generator, hits = np.random.default_rng(2), []
    far = {"a": 400.0, "b": 2.0}
    for _ in range(800):
        law = fit_power_law(*synthetic(generator, 8))
        new = 1.838 * 400**0.821 * 2**-0.5 * generator.lognormal(0, 0.1, 50)
        low, high = law.band(far, 0.9)
        hits.append([np.mean((low < new) & (new < high)), np.mean(new < law.quantile(far, 0.3))])
    assert np.mean(hits, axis=0) == pytest.approx([0.9, 0.3], abs=0.025)


@pytest.mark.parametrize(
    ("factors", "response", "message"),
    [
        ({"a": [1, 2, 3, 4]}, [1, 2, 3, 5], "at least 5 tests"),
        ({"a": [1, 2, 0, 4, 5]}, [1, 2, 3, 4, 6], "'a' is 0 in test 3"),
        ({"a": [2] * 5}, [1, 2, 3, 4, 6], "every test"),
        ({"a": [1, 2, 3]}, [1, 2, 3, 4, 6], "one value for each"),
        ({"a": np.arange(1, 8), "b": 3 * np.arange(1, 8) ** 2}, np.arange(2, 9), "'b' is a product"),
        ({"a": 100 + np.arange(5) / 100}, [1, 2, 3, 4, 6], "vary too little"),
        ({}, [1, 2, 3, 4, 6], "at least one factor"),
    ],
)
def test_tests_that_cannot_give_a_power_law_are_refused(factors, response, message):
    with pytest.raises(InputError, match=message):
        fit_power_law(factors, response)


def test_the_model_applies_its_scatter_one_way_or_the_other():
    median = build(ModelRequest(POINT, OPTIONS, EXAMPLE))
    assert median.run(POINT).outputs["N"] == pytest.approx(0.0135 * 33**0.5 * 120**1.5, rel=0.05)
    assert median.model_error().cov == pytest.approx(0.15, rel=0.15)
    assert "too narrow" in median.cautions(POINT)[0]

    point = POINT | {"scatter": stats.norm.ppf(1e-3)}
    scattered = build(ModelRequest(POINT | {"scatter": 0.0}, OPTIONS, EXAMPLE))
    assert scattered.run(point).outputs["N"] == pytest.approx(scattered.law.quantile(POINT, 1e-3))
    assert scattered.model_error() is None
    assert scattered.cautions(point) == []
    assert "outside the tested range" in scattered.cautions(point | {"depth": 500})[0]


@pytest.mark.parametrize(
    ("point", "options", "message"),
    [
        (POINT | {"dept": 1.0}, OPTIONS, "no column 'dept'"),
        (POINT, {"data": "tests.csv"}, "output"),
        (POINT, OPTIONS | {"output": "fc"}, "both an input and the output"),
        (POINT | {"scatter": 1.0}, OPTIONS, "standard normal"),
    ],
)
def test_a_bad_model_is_refused(point, options, message):
    with pytest.raises(InputError, match=message):
        build(ModelRequest(point, options, EXAMPLE))


def test_the_command_fits_a_power_law(cli, tmp_path):
    options = ["--column", "N", "--against", "fc", "--against", "depth", "--out", tmp_path]
    assert cli("fit", EXAMPLE / "tests.csv", *options).status == 0
    table = pd.read_csv(tmp_path / "fit.csv")
    assert table["N (kN)"].between(table["low_95"], table["high_95"]).mean() == pytest.approx(0.95, abs=0.04)
    assert cli("fit", EXAMPLE / "tests.csv", *options, "--method", "moments").status == 2
