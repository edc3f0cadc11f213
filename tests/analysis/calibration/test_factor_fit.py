"""Lognormal resistance and load, for which β and the best factor have closed forms."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import designpoint as dp

SCATTERS, WEIGHTS = np.array([0.1, 0.2, 0.3]), np.array([0.2, 0.5, 0.3])
SIGMAS = np.hypot(0.1, SCATTERS)
RESERVES = stats.norm.ppf(0.95) * 0.1 + stats.norm.ppf(0.98) * SCATTERS
"""ln(median R / median S) of a design with no factor."""
BEST = math.exp((WEIGHTS / SIGMAS) @ (3.8 - RESERVES / SIGMAS) / (WEIGHTS @ SIGMAS**-2))

RESISTANCE = {"distribution": "lognormal", "mu_log": 0, "sigma_log": 0.1, "fractile": 0.05}
LOAD = {"distribution": "lognormal", "mu_log": 1, "sigma_log": "scatter", "fractile": 0.98}
SITUATIONS = [{"scatter": s, "weight": 10 * w} for s, w in zip(SCATTERS, WEIGHTS, strict=True)]


def study(g="z * R - S", variables=None, analysis=None, **table):
    own = {"design": "z", "rule": "z * R - gamma * S", "target_beta": 3.8, "factors": ["gamma"]}
    return dp.Study(
        constants={"z": 1, "gamma": 1.5, "gamma_M": 1, "scatter": 0.2},
        variables={"R": RESISTANCE, "S": LOAD} | (variables or {}),
        limit_states=g,
        analysis=analysis,
        calibrate={k: v for k, v in (own | {"situations": SITUATIONS} | table).items() if v is not None},
    )


def test_indices_and_factor():
    found = dp.calibrate(study())
    assert found.factors["gamma"] == pytest.approx(BEST, abs=1e-4)
    for stage, gamma in (("before", 1.5), ("after", BEST)):
        beta = (RESERVES + math.log(gamma)) / SIGMAS
        assert list(found.situations[f"beta_{stage}"]) == pytest.approx(beta, abs=1e-3)
        assert getattr(found, stage).penalty == pytest.approx(WEIGHTS @ (beta - 3.8) ** 2, abs=1e-3)
    assert dp.run(found.study_of(2, "after"), "form")[0].beta == pytest.approx(beta[2], abs=1e-3)
    assert not found.warnings


@pytest.mark.parametrize(
    "changes",
    [
        {"g": "R - S", "rule": "R - gamma * S", "variables": {"R": RESISTANCE | {"mu_log": "log(z)"}}},
        {"g": "R - z * S", "rule": "R - gamma * z * S"},
        {"rule": lambda z, R, gamma, S: z * R / (gamma * S) - 1},
        {"rule": ["z * R - S", "z * R - gamma * S"], "design": {"z": [0.5, 50]}},
        {"situations": pd.DataFrame(SITUATIONS)},
        {
            "situations": [
                {"S": LOAD | {"sigma_log": s["scatter"]}, "weight": s["weight"]} for s in SITUATIONS
            ]
        },
    ],
    ids=["design in a law", "design is a load", "function", "two checks", "frame", "own laws"],
)
def test_other_ways_to_say_the_same(changes):
    assert dp.calibrate(study(**changes)).factors["gamma"] == pytest.approx(BEST, abs=1e-4)


def test_a_situation_may_set_a_load_s_renewal():
    """A Gumbel maximum of n values lies a scale times ln n higher."""
    load = {"distribution": "gumbel", "location": 1, "scale": 0.1, "characteristic": 2, "renewal": "scatter"}
    variables = {"R": RESISTANCE | {"sigma_log": 1e-6}, "S": load}
    found = dp.calibrate(study(variables=variables, factors=None, situations={"scatter": [1, 10]}))
    pf = stats.gumbel_r(1 + 0.1 * np.log([50, 5]), 0.1).sf(1.5 * 2)
    assert list(found.situations["beta_before"]) == pytest.approx(stats.norm.isf(pf), abs=1e-3)


def test_a_bound_holds_and_is_named():
    found = dp.calibrate(study(factors={"gamma": [1.45, 2]}))
    assert BEST < 1.45
    assert found.factors["gamma"] == pytest.approx(1.45, abs=1e-4)
    assert "gamma ended at its bound" in found.warnings[0]


def test_a_second_branch_is_counted():
    found = dp.calibrate(
        study("min(z * R, z * T) - S", {"T": RESISTANCE}, {"target_cov": 0.05}, situations=None)
    )
    reserve = RESERVES[1] + math.log(found.factors["gamma"])

    def failing(u):
        return stats.norm.pdf(u) * (1 - stats.norm.cdf((reserve - 0.2 * u) / 0.1) ** 2)

    assert stats.norm.isf(integrate.quad(failing, 0, 9)[0]) == pytest.approx(3.8, abs=0.03)


def test_sampling_exposes_form_where_it_is_wrong():
    variables = {"T": {"distribution": "normal", "mean": 0, "std": 1}}
    found = dp.calibrate(study("z * R - S * exp(-0.6 * T**2)", variables))
    assert 'method = "importance"' in found.warnings[0]


def test_a_combination_factor():
    """Two equal normal loads, of which the companion has half the mean."""
    load = {"distribution": "normal", "mean": 2, "std": 0.3, "bias": 1}
    load["companion"] = {"distribution": "normal", "mean": 1, "std": 0.4}
    variables = {"R": {"distribution": "normal", "mean": 1, "std": 1e-4, "bias": 1}, "S": load, "W": load}
    rule = ["z * R - 1.5 * (S + gamma * W)", "z * R - 1.5 * (gamma * S + W)"]
    found = dp.calibrate(study("z * R - S - W", variables, rule=rule, situations=None))
    assert found.factors["gamma"] == pytest.approx((3 + 3.8 * 0.5) / 3 - 1, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rule": "z * R / gamma_M - gamma * S", "factors": ["gamma", "gamma_M"]}, "cannot be told apart"),
        ({"factors": ["gamma", "gamma_M"]}, "does not depend on gamma_M"),
        ({"factors": ["gama"]}, "did you mean 'gamma'"),
        ({"factors": {"gamma": 1.5}}, "give two bounds"),
        ({"g": "z * R - gamma * S"}, "a factor belongs in the rule alone"),
        ({"g": "S - z * R"}, "one has the wrong sign"),
        ({"g": "R - S"}, "does not depend on the design"),
        ({"rule": "z * R + gamma * S"}, "no z makes it 0 with situation = 1"),
        ({"rule": "z * R >= gamma * S"}, "write a margin"),
        ({"rule": "z * R - gamma * Sk"}, "unknown name 'Sk'"),
        ({"rule": None}, "'rule' is missing"),
        ({"target_beta": None}, "'target_beta' is missing"),
        ({"target_beta": 38}, "at most 10"),
        ({"variables": {"R": {"distribution": "lognormal", "mean": 1, "cov": 0.1}}}, "R has none"),
        ({"situations": {"scater": [0.1]}}, "did you mean 'scatter'"),
        ({"situations": {"scatter": [0, 1, 0, 2]}}, "decimals with a point"),
        ({"situations": {"scatter": [0.1, -0.1]}}, "with scatter = -0.1: variables.S"),
        ({"situations": pd.DataFrame({"scater": [0.1, 0.2]})}, "did you mean 'scatter'"),
        ({"situations": {"scatter": 0.1}}, "must be a list"),
        ({"situations": {"gamma": [1, 2]}}, "which the calibration is to find"),
        ({"situations": {"scatter": [0.1], "site": [{"scatter": 0.2}]}}, "both scatter and site set"),
        ({"situations": [{"weight": 0.3}, {"scatter": 0.1}]}, "every entry a weight"),
        ({"situations": {"scatter": range(1, 201), "gamma_M": range(1, 201)}}, "limit of 20,000"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(dp.InputError, match=message):
        dp.calibrate(study(**changes))


def test_the_target_may_be_the_study_s():
    analysis = {"consequence_class": "CC2", "reference_period": 50}
    found = dp.calibrate(study(target_beta=None, analysis=analysis))
    assert found.factors["gamma"] == pytest.approx(BEST, abs=1e-4)


def test_the_command_reads_situations_from_a_spreadsheet(cli, tmp_path):
    rows = "".join(
        f"<b>{s};{w};{s};seen\r\n".replace(".", ",") for s, w in zip(SCATTERS, WEIGHTS, strict=True)
    )
    (tmp_path / "sites.csv").write_text("Name;Weight;scatter;Remarks\r\n" + rows, encoding="utf-8-sig")
    (tmp_path / "code.toml").write_text(
        """
        constants = { z = 1, gamma = 1.5, scatter = 0.2 }
        variables.R = { distribution = "lognormal", mu_log = 0, sigma_log = 0.1, fractile = 0.05 }
        variables.S = { distribution = "lognormal", mu_log = 1, sigma_log = "scatter", fractile = 0.98 }
        limit_states.g = "z * R - S"
        [calibrate]
        design = "z"
        rule = "z * R - gamma * S"
        target_beta = 3.8
        factors = "gamma"
        situations.site = "sites.csv"
        """
    )
    done = cli("calibrate", tmp_path / "code.toml", "--out", tmp_path)
    assert done.status == 0, done.err
    assert f"{round(BEST, 3):g}" in done.out
    saved = json.loads((tmp_path / "result.json").read_text())["calibration"]
    assert saved["factors"]["gamma"] == pytest.approx(BEST, abs=1e-4)
    assert len(pd.read_csv(tmp_path / "situations.csv")) == 3
    assert "&lt;b&gt;0,1" in (tmp_path / "report.html").read_text(encoding="utf-8")
