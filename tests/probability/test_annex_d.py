import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from designpoint.errors import InputError
from designpoint.probability.fitting.annex_d import (
    characteristic_factor,
    design_factor,
    model_factors,
    property_values,
)

COUNTS = [1, 2, 3, 4, 5, 6, 8, 10, 20, 30, math.inf]
TESTS = np.array([412.0, 355.0, 468.0, 390.0, 441.0, 329.0, 402.0, 476.0])


@pytest.mark.parametrize(
    ("factor", "cov_known", "printed"),
    [
        (characteristic_factor, True, [2.31, 2.01, 1.89, 1.83, 1.80, 1.77, 1.74, 1.72, 1.68, 1.67, 1.64]),
        (characteristic_factor, False, [3.37, 2.63, 2.33, 2.18, 2.00, 1.92, 1.76, 1.73, 1.64]),
        (design_factor, True, [4.36, 3.77, 3.56, 3.44, 3.37, 3.33, 3.27, 3.23, 3.16, 3.13, 3.04]),
        (design_factor, False, [11.40, 7.85, 6.36, 5.07, 4.51, 3.64, 3.44, 3.04]),
    ],
)
def test_tables_d1_and_d2(factor, cov_known, printed):
    assert [factor(n, cov_known) for n in COUNTS[-len(printed) :]] == pytest.approx(printed, abs=0.03)


def test_values_of_a_sample_by_the_printed_factors():
    def values(*arguments, **options):
        found = property_values(*arguments, **options)
        return pytest.approx([found.characteristic, found.design], rel=5e-3)

    y = np.log(TESTS)
    assert TESTS.mean() - np.array([2.00, 5.07]) * TESTS.std(ddof=1) == values(TESTS)
    assert np.exp(y.mean() - np.array([2.00, 5.07]) * y.std(ddof=1)) == values(TESTS, "lognormal")
    assert values([400], cov=0.1, conversion=0.9) == [400 * (1 - 0.231), 0.9 * 400 * (1 - 0.436)]


def test_values_that_the_tests_cannot_give_are_withheld():
    for found, message in [(property_values(TESTS[:3]), "few"), (property_values(TESTS[:4]), "no positive")]:
        assert math.isnan(found.design) and message in found.warnings[0]
    assert property_values(TESTS).warnings == ()


def test_a_models_values_are_the_fractiles_of_simulated_structures():
    generator = np.random.default_rng(0)
    predictions, error = generator.uniform(500, 1500, 20_000), stats.lognorm(0.12, scale=1.05)
    found = model_factors(
        predictions * error.rvs(20_000, generator), predictions, cov_basic=0.08, nominal_ratio=0.9
    )
    basic = generator.lognormal(-math.log1p(0.08**2) / 2, math.sqrt(math.log1p(0.08**2)), 1_000_000)
    characteristic, design = np.quantile(
        basic * error.rvs(len(basic), generator), [0.05, stats.norm.cdf(-3.04)]
    )
    assert (found.characteristic, found.design) == pytest.approx((characteristic, design), rel=0.007)
    assert found.partial_factor == pytest.approx(characteristic / design, rel=0.007)
    assert found.nominal_partial_factor == pytest.approx(0.9 / design, rel=0.007)
    assert found.warnings == ()


def test_few_tests_of_a_model_take_the_factors_of_the_tables():
    found, s = model_factors(TESTS, np.full(8, 400)), np.log(TESTS).std(ddof=1)
    assert found.partial_factor == pytest.approx(math.exp((5.07 - 2.00) * s), rel=2e-3)
    assert "model's error alone" in found.warnings[0]


def test_a_slope_that_hides_the_weak_specimens_draws_a_warning():
    predictions = np.repeat([100.0, 5000.0], [80, 40])
    tests = predictions * np.repeat([0.9, 1.2], [80, 40]) * np.random.default_rng(0).lognormal(0, 0.05, 120)
    assert "divide the tests into groups" in model_factors(tests, predictions, cov_basic=0.05).warnings[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: property_values(TESTS, cov=12), "15 % is 0.15"),
        (lambda: property_values(TESTS, cov=0), "between 0 and 1"),
        (lambda: property_values(TESTS[:2]), "at least 3"),
        (lambda: property_values(TESTS, "weibull"), "normal or the lognormal"),
        (lambda: model_factors(TESTS, TESTS), "given twice"),
        (lambda: model_factors(TESTS, -TESTS), "pair 1"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_command_takes_a_sample_and_what_validate_writes(cli, tmp_path):
    table = pd.DataFrame({"shape": ["circular", "rectangular"] * 4, "N_test_kN": TESTS, "N_model_kN": 400.0})
    table.loc[8] = ["circular", 380.0, np.nan]
    table.to_csv(path := tmp_path / "predictions.csv", index=False)
    done = cli("resistance", path, "--by", "shape", "--cov-basic", 0.05, "--out", tmp_path)
    assert "left out, because a test or a prediction is missing: row 10" in done.out
    slopes = [TESTS.mean() / 400, TESTS[::2].mean() / 400, TESTS[1::2].mean() / 400]
    assert pd.read_csv(tmp_path / "resistance.csv")["b"].tolist() == pytest.approx(slopes)
    assert "is for a sample" in cli("resistance", path, "--cov", 0.1, "--out", tmp_path).err

    assert cli("resistance", path, "--column", "N_test_kN", "--cov", 0.1, "--out", tmp_path).status == 0
    normal = pd.read_csv(tmp_path / "resistance.csv").iloc[0]
    assert normal["characteristic"] == pytest.approx(table["N_test_kN"].mean() * (1 - 0.173), rel=1e-3)
