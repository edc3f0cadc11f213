"""A costly model must give the answers of the same formula written into the limit state."""

import math

import pytest

import designpoint as dp
from designpoint.analysis.calibration.calibrator import Calibrator
from designpoint.analysis.session import Session

FORMULA = "1 / (1 / (fy * t**2) + 1 / (2000 * t**3 / (3 + fy / 100)**2))"
VARIABLES = {
    "fy": {"distribution": "lognormal", "characteristic": 355, "fractile": 0.05, "cov": 0.12},
    "t": {"distribution": "normal", "characteristic": "t0", "bias": 1, "cov": 0.05},
    "G": {"distribution": "normal", "characteristic": 1, "bias": 1, "cov": 0.1},
    "Q": {"distribution": "gumbel", "characteristic": 1, "bias": 0.75, "cov": 0.25},
}
LOAD = "load * ((1 - share) * G + share * Q)"
DESIGN_LOAD = "load * (gamma_G * (1 - share) * G + gamma_Q * share * Q)"


def strut(fy, t):
    return {"N": 1 / (1 / (fy * t**2) + 1 / (2000 * t**3 / (3 + fy / 100) ** 2))}


def study(model=None, design="load", shares=(0.1, 0.7), analysis=None, **table):
    resistance = "N" if model else FORMULA
    own = {"design": design, "rule": f"{resistance} - {DESIGN_LOAD}", "factors": ["gamma_G", "gamma_Q"]}
    own |= {
        "target_beta": 3.8,
        "situations": {"share": shares} | ({"Q.cov": [0.2, 0.3]} if len(shares) > 2 else {}),
    }
    return dp.Study(
        constants={"t0": 6, "load": 9000, "share": 0.5, "gamma_G": 1.35, "gamma_Q": 1.5, "gamma_a": 1.1},
        variables=VARIABLES,
        limit_states=f"{resistance} - {LOAD}",
        model=model,
        analysis=analysis,
        calibrate={key: value for key, value in (own | table).items() if value is not None},
    )


def assert_alike(found, exact):
    assert found.factors == pytest.approx(exact.factors, rel=0.005)
    for column in exact.situations.filter(like="beta"):
        assert list(found.situations[column]) == pytest.approx(list(exact.situations[column]), abs=0.01)


def test_situations_that_differ_in_load_share_their_runs_and_resume(tmp_path):
    many = [share / 40 for share in range(4, 29)]

    def stored():
        with Session(tmp_path) as session:
            return Calibrator(study(strut, shares=many), session).run()

    found, again = stored(), stored()
    assert_alike(found, dp.calibrate(study(shares=many)))
    assert found.model_calls <= 25
    assert (again.new_model_calls, again.factors) == (0, found.factors)


def test_a_design_that_changes_the_structure():
    found = dp.calibrate(study(strut, "t0"))
    assert_alike(found, dp.calibrate(study(design="t0")))
    assert found.model_calls <= 45


def test_a_material_factor_inside_the_model():
    factors, rule = ["gamma_a", "gamma_Q"], f"{FORMULA.replace('fy', '(fy / gamma_a)')} - {DESIGN_LOAD}"
    table = study(strut, factors=factors).tables["calibrate"] | {"model": {"inputs": {"fy": "fy / gamma_a"}}}
    assert_alike(
        dp.calibrate(study(strut).replace(calibrate=table)), dp.calibrate(study(factors=factors, rule=rule))
    )


def test_design_values():
    assert_alike(*(dp.calibrate(study(model, rule=None, factors=None)) for model in (strut, None)))


def test_a_model_with_no_random_input_still_follows_the_design():
    model = {"type": strut, "inputs": {"fy": 355, "t": "t0"}}
    exact = study(
        design="t0", rule=f"{(fixed := FORMULA.replace('fy', '355').replace('t*', 't0*'))} - {DESIGN_LOAD}"
    )
    assert_alike(
        dp.calibrate(study(model, "t0")), dp.calibrate(exact.replace(limit_states=f"{fixed} - {LOAD}"))
    )


def test_a_model_that_fails_where_it_matters_gives_no_factors():
    def fragile(fy, t):
        return strut(fy, t) if t > 5.69 else {"N": math.nan}

    with pytest.raises(dp.NotConverged, match="failed-runs") as stop:
        dp.calibrate(study(fragile))
    assert not stop.value.result.factors


def test_a_noisy_model_is_named():
    def noisy(fy, t):
        return {"N": strut(fy, t)["N"] * (1 + 0.01 * math.sin(1e5 * fy * t))}

    found, exact = (dp.calibrate(study(model, shares=[0.1], factors=None)) for model in (noisy, None))
    assert found.before.mean == pytest.approx(exact.before.mean, abs=0.15)
    assert "the model is noisy" in found.warnings[0]


def test_the_budget_is_kept():
    found = dp.calibrate(study(strut, analysis={"max_calls": 7}), strict=False)
    assert (found.status, found.model_calls <= 7) == ("budget-spent", True)


@pytest.mark.parametrize("start", [1, 40])
@pytest.mark.parametrize("table", [{}, {"rule": None, "factors": None}], ids=["rule", "design values"])
def test_a_start_far_from_the_answer(start, table):
    found, exact = (
        dp.calibrate(study(model, "t0", **table).with_values({"t0": start})) for model in (strut, None)
    )
    assert_alike(found, exact)
    assert found.warnings == exact.warnings


def test_assumptions_reuse_the_runs_that_stay_valid():
    assumptions = {
        "load": {"variables": {"Q": {"cov": 0.27}}},
        "wall": {"variables": {"t": {"bias": 0.95}}},
        "far thicker wall": {"constants": {"t0": 12}},
    }
    found, exact = (
        dp.calibrate(study(model, factors=[], assumptions=assumptions)) for model in (strut, None)
    )
    assert found.beta_by_assumption.to_numpy() == pytest.approx(
        exact.beta_by_assumption.to_numpy(), abs=0.015
    )
    load, wall, thicker = found.assumptions["further_calls"]
    assert load <= 1 and wall < thicker


def test_an_assumption_with_another_model_sets_no_runs_aside():
    def stronger(fy, t):
        return {"N": 1.1 * strut(fy, t)["N"]}

    assumptions = {"stronger": {"model": stronger}}
    found = dp.calibrate(study(strut, factors=[], assumptions=assumptions))
    # The rule uses the same model, so the load grows with the capacity.
    assert found.assumptions["largest_shift"][0] == pytest.approx(0, abs=0.01)
    assert found.assumptions["further_calls"][0] > 0
    assert "stored-runs" not in [warning.code for warning in found.warnings]


def test_an_input_that_was_fixed_needs_new_runs():
    def scaled(fy, t, gamma_a):
        return {"N": gamma_a * strut(fy, t)["N"]}

    assumptions = {"weaker": {"constants": {"gamma_a": 1.0}}}
    rule = f"{FORMULA} - {DESIGN_LOAD}"
    found = dp.calibrate(study(scaled, factors=[], rule=rule, assumptions=assumptions))
    exact = dp.calibrate(study(factors=[])).situations["beta_before"]
    assert list(found.beta_by_assumption["weaker"]) == pytest.approx(list(exact), abs=0.01)
