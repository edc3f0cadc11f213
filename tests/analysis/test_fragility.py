"""Fragility curves and sweeps on one surrogate, against closed forms."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import designpoint as dp
from designpoint.analysis import sweep
from designpoint.analysis.load_effects import load_effects
from designpoint.analysis.lognormal_curve import fit_lognormal
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task

SPREAD = math.sqrt(math.log(1.04 * 1.09))
"""Of ln(R / S)."""
MEDIAN = 100 * math.sqrt(1.09 / 1.04)
STANDARD = {"distribution": "normal", "mean": 0, "std": 1}


def study(limit_states="R - W * S", model=None, load=1, **analysis):
    return dp.Study(
        constants={"W": 50, "force": "W / 2", "idle": 1},
        variables={
            "R": {"distribution": "lognormal", "mean": 100, "cov": 0.2, "unit": "kN"},
            "S": {"distribution": "lognormal", "mean": load, "cov": 0.3},
        },
        model=model and {"type": model, "outputs": ["y"]},
        limit_states=limit_states,
        analysis={"target_cov": 0.05} | analysis,
    )


def true_beta(intensity):
    return np.log(MEDIAN / np.asarray(intensity, dtype=float)) / SPREAD


def test_the_fit_recovers_a_rising_and_a_falling_curve():
    levels = np.array([0.1, 0.5, 0.6, 1.3, 9])
    for sign in (1, -1):
        fit = fit_lognormal(levels, norm.cdf(sign * np.log(levels / 0.8) / 0.4))
        assert (fit.median, fit.dispersion) == pytest.approx((0.8, 0.4), rel=1e-4)
        assert fit(0.8 * math.exp(0.4)) == pytest.approx(norm.cdf(sign), rel=1e-3)
    assert fit_lognormal(levels, np.array([0, 0, 0, 1, 1.0])) is None


def test_one_surrogate_serves_an_intensity_that_acts_through_a_mean(tmp_path):
    runs = []

    def ratio(R, S):
        runs.append(R)
        return 2 * S / R

    found = dp.fragility(study("1 - y", ratio, load="force"), "W", [40, 70, 100, 140, 200], out=tmp_path)
    assert found.median == pytest.approx(MEDIAN, rel=0.02)
    assert found.dispersion == pytest.approx(SPREAD, rel=0.05)
    assert found.model_calls == len(runs) <= 50
    assert not found.warnings
    curve = found.curve
    assert curve["pf_best"].to_numpy() == pytest.approx(norm.sf(true_beta(curve["W"])), rel=0.15)
    assert (curve["pf_low"] < curve["pf_best"]).all()
    assert json.loads((tmp_path / "fragility.json").read_text())["median"] == found.median
    assert "varied: 20 to 100" in (tmp_path / "fragility.html").read_text()


def test_damage_states_and_a_range_that_misses_a_median():
    states = study({"slight": "R / 2 - W * S", "complete": "R - W * S"}, target_cov=None)
    found = dp.fragility(states, "W", [45, 55, 70, 85], "form")
    assert found.median == pytest.approx({"slight": MEDIAN / 2, "complete": MEDIAN}, rel=1e-3)
    (warning,) = found.warnings
    assert warning.code == "fragility-fit"
    assert warning.startswith("complete: ")
    assert "does not contain the median" in warning


def test_a_curve_that_is_not_lognormal_is_said_to_be():
    uniform = {"X": {"distribution": "uniform", "lower": 0, "upper": 100}}
    found = dp.fragility(
        dp.Study(constants={"W": 1}, variables=uniform, limit_states="X - W"), "W", (1, 99), "form"
    )
    assert found.curve["pf_best"].to_numpy() == pytest.approx(found.curve["W"] / 100, rel=1e-3)
    assert "fits poorly" in found.warnings[0]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ("W=120:15", "must be less than"),
        ("W=-5:15", "must not be negative"),
        ("W=15", "LOW:HIGH"),
        ("W=1,5:3", "LOW:HIGH"),
        ("w=15:120", "did you mean 'W'"),
        ("idle=1:2", "no limit state depends on idle"),
    ],
)
def test_a_bad_range_is_refused(vary, cause, cli, tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(
        "constants = { W = 1, idle = 1 }\n"
        'variables.R = { distribution = "normal", mean = 9, std = 1 }\nlimit_states.g = "R - W"'
    )
    ended = cli("fragility", path, "--vary", vary, "--out", tmp_path)
    assert ended.status == 2
    assert cause in ended.err


def test_a_sweep_shares_its_runs_and_takes_a_negative_index_as_it_is():
    costly = study("y - W * S", lambda R: R**3 / R**2, target_beta=2)
    table = dp.sweep(costly, pd.DataFrame({"case": ["light", "heavy"], "W": [40, 150]}))
    assert table["beta_best"].to_numpy() == pytest.approx(true_beta([40, 150]), abs=0.05)
    assert table[["case", "verdict", "remarks"]].to_numpy().tolist() == [
        ["light", "met", ""],
        ["heavy", "not met", ""],
    ]
    assert table["new_model_calls"].sum() == table["model_calls"][0] <= 35
    assert "sign of g" in dp.sweep(study(), {"W": [150, 160]}, "form")["remarks"][0]


def linear_study(model, **tables):
    return dp.Study(
        constants={"W": 3},
        variables=dict.fromkeys("ab", STANDARD),
        model={"type": model, "outputs": ["y"]},
        limit_states="y",
        analysis={"target_cov": 0.05},
        **tables,
    )


@pytest.mark.parametrize(("beyond", "cause"), [(-5.0, "a new failure mode"), (math.nan, "no result")])
def test_a_hidden_mode_sends_each_case_to_its_own_analysis(beyond, cause, monkeypatch):
    monkeypatch.setattr(sweep, "analyse_all", lambda case, *_: dp.run(study(), "form"))
    table = dp.sweep(linear_study(lambda a, b, W: beyond if b > 3.3 else W - a), {"W": [3, 4]})
    assert cause in table.attrs["note"]
    assert set(table["method"]) == {"form"}


@pytest.mark.slow
def test_a_collapse_is_learnt_even_where_the_medians_collapse():
    collapsing = linear_study(lambda a, b, W: 9 + b if a < W else math.nan, runs={"failed": "collapse"})
    table = dp.sweep(collapsing, {"W": [-1, 1]})
    assert set(table["method"]) == {"shared-surrogate"}
    assert table["beta_best"].to_numpy() == pytest.approx([-1, 1], abs=0.15)


def test_a_table_of_cases_from_a_file(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("mark;W;R.mean (kN)\nA;50,5;100\nB;50,5;200\n")
    table = dp.sweep(study(), path, "form")
    assert table["beta"].to_numpy() == pytest.approx(true_beta([50.5, 25.25]), abs=1e-3)
    for text, cause in [
        ("W,R.mean (MN)\n50,1\n", "kN is expected"),
        ("W,S.cov (%)\n50,30\n", "per cent"),
        ("W,w2\n50,1e3\n", "'w2' is not a constant"),
        ("W,R.cov\n50,0.1\n60,-1\n", "row 3"),
        ("W,R.cov\n50,0.1\n60,\n", "missing"),
    ]:
        path.write_text(text)
        with pytest.raises(dp.InputError, match=cause):
            dp.sweep(study(), path, "form")


def test_a_load_that_helps_inside_the_model_is_seen_to_on_a_surrogate():
    def on(costly):
        model = {"type": lambda a, H: 3 + H - a, "outputs": ["y"], "costly": costly}
        return dp.Study(
            variables={"a": STANDARD, "H": STANDARD | {"renewal": 5}}, model=model, limit_states="y"
        )

    with Session() as session:
        task = Task.of(on(True), "g", session).uncounted(on(False).model_use)
        assert load_effects(task).problem.helping_loads == ["H"]


def test_levels_are_placed_at_a_peak_between_two_equal_values():
    peaked = study("R - 150 * exp(-((W - 47) / 4)**2) * S", target_cov=0.1)
    curve = dp.fragility(peaked, "W", (30, 70), method="form", strict=False).curve
    greatest = norm.cdf(math.log(150 / MEDIAN) / SPREAD)
    assert curve["pf_best"].max() == pytest.approx(greatest, abs=0.08)


def test_a_published_method_says_that_it_confirms_nothing_in_a_curve_and_in_a_sweep():
    curve = dp.fragility(study(), "W", [60, 100, 150], method="quadratic-surface", strict=False)
    table = dp.sweep(study(), {"W": [50, 60]}, "quadratic-surface")
    assert all("does not confirm its Pf" in text for text in (curve.note, *table["remarks"]))
