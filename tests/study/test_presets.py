"""The presets against their sources, and the mistakes that they invite."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import designpoint as dp

SIMULATION = runpy.run_path(str(Path(__file__).with_name("floor_histories.py")))
USES, simulated_maxima = SIMULATION["USES"], SIMULATION["simulated_maxima"]
WIND = {"preset": "wind", "characteristic": 100}


def study_of(years=50, **keys):
    return dp.Study(variables={"x": keys}, limit_states="1 - x", analysis={"reference_period": years})


def marginal_of(years=50, **keys):
    return study_of(years, **keys).joint.marginals["x"]


@pytest.mark.parametrize("use", USES)
def test_a_floor_load_agrees_with_simulated_histories(use):
    years, area = (5, 300) if use == "storage" else (50, 100)
    maxima = simulated_maxima(use, area, years, 8000 if use == "hotel-room" else 25_000)
    found = marginal_of(years, preset=use, area=area).to_physical([0, 2.66])
    assert found == pytest.approx(np.quantile(maxima, stats.norm.cdf([0, 2.66])), rel=0.05)


@pytest.mark.parametrize(("years", "renewal"), [(1, 5), (7, 5), (50, 20)])
def test_a_floor_load_follows_the_reference_period_and_the_tenancy(years, renewal):
    maxima = simulated_maxima("office", 20, years, 30_000, renewal)
    found = marginal_of(years, preset="office", area=20, renewal=renewal).to_physical([1, 2.66])
    assert found == pytest.approx(np.quantile(maxima, stats.norm.cdf([1, 2.66])), rel=0.05)


def test_the_far_tail_of_a_storage_load_is_that_of_the_model_code():
    """F(x) exp(−λT (1 − F(x))), in which the first factor is the load in place at the start."""
    variance = 2.5**2 + 6.9**2 * 2
    sustained = stats.gamma(3.5**2 / variance, scale=variance / 3.5)
    x = sustained.isf([1e-6, 1e-10, 1e-14])
    exact = -np.expm1(np.log1p(-sustained.sf(x)) - 500 * sustained.sf(x))
    assert stats.norm.sf(marginal_of(preset="storage", area=100).to_standard(x)) == pytest.approx(
        exact, rel=1e-3, abs=0
    )


@pytest.mark.parametrize("use", ["office", "hotel-room", "retail", "storage"])
@pytest.mark.parametrize(
    ("years", "area", "kappa"), [(0.01, 1, 100), (1, 20, 2), (50, 1e6, 1), (1e4, 100, 2)]
)
def test_a_floor_load_and_its_pulses_rise_and_map_back(use, years, area, kappa):
    problem = study_of(years, preset=use, area=area, kappa=kappa).problem()
    for each in (problem.joint.marginals["x"], problem.loads["x"].pulse):
        x = each.to_physical(z := np.linspace(-9, 12, 2000))
        assert np.isfinite(x).all() and (np.diff(x) > -1e-12).all()
        matters = x > 0.01
        assert np.abs(each.to_standard(x[matters]) - z[matters]).max() < 1e-3


def test_an_office_floor_has_the_index_of_its_simulated_histories():
    variables = {
        "R": {"distribution": "lognormal", "mean": 17, "cov": 0.1},
        "G": {"preset": "self-weight", "characteristic": 4},
        "q": {"preset": "office", "area": 20},
    }
    (found,) = dp.run(dp.Study(variables=variables, limit_states="R - G - q"), "sorm")
    assert found.beta_best == pytest.approx(3.174, abs=0.03)  # by a million of the simulated histories


def test_the_characteristic_floor_load_is_passed_in_two_years_of_a_hundred():
    characteristic = study_of(preset="office", area=20).analysis.characteristic["x"]
    assert (simulated_maxima("office", 20, 1, 100_000) > characteristic).mean() == pytest.approx(
        0.02, rel=0.08
    )


def test_the_moments_of_a_floor_load_can_be_overridden():
    found = marginal_of(preset="office", area=20, mean=4, cov=0.25)
    assert (found.mean, found.std) == pytest.approx((4, 1))


@pytest.mark.parametrize(("grade", "thick"), [(235, 215), (275, 255), (355, 335), (420, 390), (460, 430)])
def test_every_steel_has_the_bias_of_the_calibration_study(grade, thick):
    for keys, nominal in (({}, grade), ({"thickness": 40}, grade), ({"thickness": 50}, thick)):
        study = study_of(preset=f"S{grade}", **keys)
        fy = study.joint.marginals["x"]
        assert study.analysis.characteristic["x"] == nominal
        assert (fy.mean, fy.std) == pytest.approx((nominal / 0.83, 0.05 * nominal / 0.83))


@pytest.mark.parametrize("preset", ["wind", "snow"])
def test_the_annual_fractile_of_the_source_gives_the_preset_back(preset):
    keys = {"preset": preset, "characteristic": 100}
    plain = marginal_of(**keys)
    for stated, codes in (({}, ["annual-fractile"]), ({"period": 1}, [])):
        study = study_of(**keys, fractile=0.98, **stated)
        found = study.joint.marginals["x"]
        assert (found.mean, found.std) == pytest.approx((plain.mean, plain.std), rel=1e-3)
        assert [warning.code for warning in study.warnings] == codes


def test_a_period_says_which_maximum_the_studys_values_describe():
    annual = marginal_of(1, **WIND)
    stated = marginal_of(1, **WIND, period=1, cov=0.3)
    assert (stated.mean, stated.std) == pytest.approx((annual.mean, 0.3 * annual.mean))
    fifty = marginal_of(**WIND, period=50, fractile=0.5, model_error=False)
    assert fifty.to_physical(0) == pytest.approx(100)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (WIND | {"period": 1}, "follows analysis.reference_period"),
        (WIND | {"period": 0.01, "cov": 0.3}, "period is in years"),
        (WIND | {"distribution": stats.norm()}, "not both"),
        ({"preset": "S355", "thickness": 0.05}, "is in mm"),
        ({"preset": "S355", "thickness": 100}, "above a thickness of 80"),
        ({"preset": "S355", "thickness": 50, "characteristic": 340}, "thickness sets only"),
        ({"preset": "S355", "thicknes": 50}, "did you mean 'thickness'"),
        ({"preset": "S355", "model_error": True}, "has no model error"),
        ({"preset": "B500", "thickness": 20}, "takes no thickness"),
        ({"preset": "office", "characteristic": 3, "kappa": 1}, "without an area"),
        (
            {"preset": "office", "area": 20, "distribution": "gumbel", "mean": 2, "cov": 0.2},
            "every parameter",
        ),
        ({"preset": "imperfection", "length": 3000, "std": 2}, "length sets only"),
    ],
)
def test_a_key_that_cannot_be_followed_is_refused(keys, message):
    with pytest.raises(dp.InputError, match=message):
        study_of(**keys)


def two(first=WIND, second=WIND, **tables):
    return dp.Study(variables={"A": first, "B": second}, **{"limit_states": "400 - A - B"} | tables)


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"first": WIND | {"preset": "Snow"}, "second": WIND | {"preset": "snow"}},
        {"definitions": {"E": "A + B"}, "limit_states": "400 - E"},
        {"model": lambda A: 2 * A, "limit_states": "400 - y - B"},
        {"correlation": {("A", "B"): 0.99}},  # their model errors are still independent
    ],
)
def test_one_action_in_two_variables_draws_a_warning(tables):
    (warning,) = two(**tables).warnings
    assert warning.code == "one-action-twice" and "write one variable" in warning


@pytest.mark.parametrize(
    "tables",
    [
        {"second": WIND | {"preset": "snow"}},
        {"first": WIND | {"preset": "imposed"}, "second": WIND | {"preset": "imposed"}},
        {"limit_states": {"north": "400 - A", "west": "400 - B"}},
        {"correlation": {("A", "B"): 0.9, ("B_model", "A_model"): 0.9}},
    ],
)
def test_separate_or_correlated_actions_draw_none(tables):
    assert not two(**tables).warnings


def test_the_refusal_of_their_full_correlation_names_the_remedy():
    with pytest.raises(dp.InputError, match="effects of one wind load, write one variable"):
        two(correlation={("A", "B"): 1})


@pytest.mark.parametrize(("grade", "alpha"), [("S355", "0.9"), ("S420", "0.8")])
def test_eurocode_4_takes_the_grade_of_a_preset_and_not_its_mean(grade, alpha):
    inputs = {"width": 300, "thickness": 10, "length": 3000, "fc": 40, "fy": "fy", "eccentricity": 50}
    model = {"type": "ec4", "inputs": inputs}
    study = dp.Study(variables={"fy": {"preset": grade}}, model=model, limit_states="N - 1000")
    assert f"αM = {alpha}" in study.model_use.model.describe()
