"""Definitions, presets, random parameters, correlation and the verdict, each against a closed form."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designpoint as dp
from designpoint.study.presets import PRESETS

ABC = {name: stats.norm() for name in "abc"}
MATRIX = [[1, 0.75, 0], [0.75, 1, 0.2], [0, 0.2, 1]]
R_AND_S = {"R": stats.norm(200, 20), "S": stats.norm(100, 15)}


def result(method="form", **tables):
    return dp.run(dp.Study(**tables), method, workers=0)[0]


def one(**keys):
    return dp.Study(variables={"x": keys}, limit_states="x - 1")


def test_definitions_reach_limit_states_and_the_models_inputs():
    found = result(
        variables=R_AND_S,
        constants={"k": 2},
        definitions={"half": "R / k", "E": lambda S: S, "margin": "y - E"},
        model=lambda half: 2 * half,
        limit_states="margin",
    )
    assert found.beta == pytest.approx(4)
    assert found.details["definitions"] == pytest.approx({"half": 68, "E": 136})


@pytest.mark.parametrize(
    ("definitions", "message"),
    [
        ({"E": "F", "F": "S"}, "'F', which must be defined above"),
        ({"E": "E + S"}, "defined above"),
        ({"E": "S", "F": "SS"}, "definitions.F: unknown name 'SS'"),
        ({"S": "R", "E": "S"}, "already the name"),
        ({"E": 3}, "belongs in"),
    ],
)
def test_a_faulty_definition_is_refused(definitions, message):
    with pytest.raises(dp.InputError, match=message):
        dp.Study(variables=R_AND_S, definitions=definitions, limit_states="R - E")


def test_a_parameter_may_be_another_variable():
    variables = {"mu": stats.norm(10, 3), "x": {"distribution": "normal", "mean": "mu", "std": 4}}
    found = result(variables=variables, limit_states="25 - x")
    assert (found.beta, found.details["definitions"]["x"]) == pytest.approx((3, 25))
    # An exponential distribution whose rate is gamma is Lomax's.
    variables = {"rate": stats.gamma(4), "x": {"distribution": "exponential", "rate": "rate"}}
    assert result("importance", variables=variables, limit_states="5 - x").pf == pytest.approx(
        6.0**-4, rel=0.06
    )


@pytest.mark.parametrize(
    "correlation",
    [
        np.array(MATRIX),
        MATRIX,
        pd.DataFrame(MATRIX, list("abc"), list("abc")).loc[list("cab"), list("bca")],
        [{"between": ["c", "b", "a"], "rho": np.flip(MATRIX).tolist()}],
    ],
)
def test_correlation_as_a_matrix(correlation):
    found = result(variables=ABC, correlation=correlation, limit_states="6 - a - b - 2*c")
    assert found.beta == pytest.approx(6 / math.sqrt(6 + 1.5 + 0.8))


@pytest.mark.parametrize(("key", "normal"), [("spearman", 2 * math.sin(math.pi / 12)), ("kendall", 0.5**0.5)])
def test_correlation_by_rank_holds_whatever_the_distributions(key, normal):
    variables = {"a": stats.lognorm(1), "b": stats.lognorm(1)}
    found = result(
        variables=variables, correlation={"between": ["a", "b"], key: 0.5}, limit_states="6 - ln(a*b)"
    )
    assert found.beta == pytest.approx(6 / math.sqrt(2 + 2 * normal), abs=1e-5)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [(np.eye(2), "3 by 3"), (np.triu(MATRIX), "symmetric"), (4 * np.array(MATRIX), "covariance")],
)
def test_a_faulty_matrix_is_refused(matrix, message):
    with pytest.raises(dp.InputError, match=message):
        dp.Study(variables=ABC, correlation=matrix, limit_states="a")


def test_a_discrete_distribution_is_sampled_and_refused_by_form():
    tables = {"variables": {"x": {"distribution": "poisson", "mean": 3}}, "limit_states": "9.5 - x"}
    assert result("auto", **tables).pf == pytest.approx(stats.poisson(3).sf(9), rel=0.05)
    with pytest.raises(dp.InputError, match="x is discrete"):
        result("form", **tables)


@pytest.mark.parametrize(("method", "tolerance"), [("form", 1e-3), ("monte-carlo", 0.06)])
def test_two_out_of_three(method, tolerance):
    study = dp.Study(
        variables=ABC,
        limit_states={name: f"1.5 - {name}" for name in ABC},
        systems={"two": {"at_least": 2, "of": list(ABC)}},
    )
    exact = stats.binom(3, stats.norm.sf(1.5)).sf(1)
    assert dp.run(study, method)["two"].pf == pytest.approx(exact, rel=tolerance)


def test_characteristic_values_follow_the_constants_and_give_the_partial_factors():
    distribution = {"distribution": "lognormal", "characteristic": "rk", "fractile": 0.05, "cov": 0.12}
    study = dp.Study(variables={"R": distribution}, constants={"rk": 170}, limit_states="R - 136")
    assert dp.run(study, "form")[0].sensitivity["R"]["partial_factor"] == pytest.approx(170 / 136, rel=1e-4)
    assert study.at_design({"rk": 200}).with_analysis(search=True).analysis.characteristic_of(("R",)) == {
        "R": 200
    }


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_gives_a_variable_with_its_source(name):
    study = one(preset=name, **dict.fromkeys(PRESETS[name].needs, 200))
    assert study.variables.entries["x"].source and not study.warnings
    assert "x" in study.analysis.characteristic or study.joint.marginals["x"].mean == 0


def test_presets_have_their_sources_values():
    def distribution(**keys):
        return one(**keys).joint.marginals["x"]

    assert stats.norm.cdf(distribution(preset="C40/50").to_standard(40)) == pytest.approx(0.05)
    assert distribution(preset="s355 J2H").mean == pytest.approx(355 / 0.83)
    assert stats.norm.cdf(distribution(preset="B500B").to_standard(500)) == pytest.approx(0.05)
    assert distribution(preset="B500B").std == pytest.approx(0.045 * distribution(preset="B500B").mean)
    assert distribution(preset="office", characteristic=2.7).mean == pytest.approx(2)
    # The characteristic wind is the 98 % fractile of a year's maximum times the model's factor.
    study = one(preset="wind", characteristic=100).with_analysis(reference_period=1)
    wind, factor = study.joint.to_physical(np.random.default_rng(0).standard_normal((200_000, 2))).T
    assert np.quantile(wind * factor, 0.98) == pytest.approx(100, rel=0.01)
    assert study.limit_states["g"]({"x": 3, "x_model": 2}) == 5


def test_any_parameter_of_a_preset_can_be_overridden():
    study = one(preset="C40/50", cov=0.2)
    assert stats.norm.cdf(study.joint.marginals["x"].to_standard(40)) == pytest.approx(0.05)
    distribution = one(preset="S355", mean=410, std=20).joint.marginals["x"]
    assert (distribution.mean, distribution.std) == pytest.approx((410, 20))
    with pytest.raises(dp.InputError, match="is in MPa"):
        one(preset="S355", unit="kPa")
    with pytest.raises(dp.InputError, match="did you mean 'C40/50'"):
        one(preset="C40-50")


@pytest.mark.parametrize(
    ("method", "analysis", "verdict", "target"),
    [
        ("form", {"target_beta": 3.8}, "met", 3.8),
        ("form", {"consequence_class": "CC3", "reference_period": 50}, "not met", 4.3),
        ("form", {"consequence_class": "rc2", "reference_period": 1}, "not met", 4.7),
        ("importance", {"target_beta": 4}, "undecided", 4),
        ("monte-carlo", {"target_beta": 2, "max_calls": 100}, "undecided", 2),
    ],
)
def test_the_verdict(method, analysis, verdict, target):
    study = dp.Study(variables=R_AND_S, limit_states="R - S", analysis=analysis)
    (found,) = dp.run(study, method, strict=False)
    assert (found.verdict, found.details["target_beta"]) == (verdict, target)


def test_a_tube_gets_its_verdict_from_a_short_file(tmp_path, cli):
    assert cli("example", "tube_by_code", "--out", tmp_path).status == 0
    study = tmp_path / "tube_by_code.toml"
    done = cli("run", study, "--out", tmp_path)
    assert len(study.read_text().splitlines()) <= 25
    assert done.status == 0 and "Verdict: met" in done.out and "warning" not in done.out
    assert "JCSS" in (tmp_path / "report.html").read_text()
