"""Expected values are by quadrature, or published by the ERA group of the Technical University of Munich."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designpoint as dp

R_AND_S = {
    "R": {"distribution": "lognormal", "mean": 150, "cov": 0.15},
    "S": {"distribution": "gumbel", "mean": 70, "cov": 0.2},
}


def updated(observations, variables=R_AND_S, g="R - S", method="form", cov=0.05, **tables):
    study = dp.Study(
        variables=variables, limit_states=g, observations=observations, analysis={"target_cov": cov}, **tables
    )
    return dp.run(study, method, workers=0, strict=False)[0]


def test_a_survived_load():
    result = updated({"proof": "R > 120"})
    assert result.converged and not result.warnings
    assert result.pf == result.pf_best == pytest.approx(8.7056e-4, rel=0.07)
    assert result.updating["evidence"] == pytest.approx(1 - 0.0776, abs=0.01)
    assert result.updating["beta_before"] == pytest.approx(2.894, abs=0.03)


def test_a_measured_capacity():
    test = {"quantity": "R", "measured": 6, "std": 1}
    result = updated({"test": test}, {"R": stats.weibull_min(3, scale=10)}, "R - 2")
    assert result.pf == pytest.approx(3.538e-6, rel=0.12)


def test_a_reading_five_deviations_out_is_followed_with_a_warning():
    result = updated({"test": {"quantity": "x", "measured": 5, "std": 0.2}}, {"x": stats.norm()}, "5 - x")
    assert result.updating["variables"]["x"]["after"] == pytest.approx(
        {"mean": 4.8077, "std": 0.1961}, rel=0.02
    )
    assert result.updating["evidence"] == pytest.approx(2.3578e-6, rel=0.1)
    assert "test contradicts the model" in result.warnings[0]


def test_both_modes_of_a_two_storey_frame_are_found():
    variables = {
        "a": stats.lognorm(0.49787, scale=np.exp(0.51024)),
        "b": stats.lognorm(0.62667, scale=np.exp(0.16958)),
    }
    definitions = {
        "half_trace": "29.7e6 * ((a + b) / 16531 + b / 16131) / 2",
        "gap": "sqrt(half_trace**2 - 29.7e6**2 * a * b / 16531 / 16131)",
    }
    readings = {
        name: {"quantity": f"(half_trace {sign} gap) / (2*pi*{hertz})**2", "measured": 1, "std": 1 / 16}
        for name, sign, hertz in (("first", "-", 3.13), ("second", "+", 9.83))
    }
    result = updated(readings, variables, "2 - a", definitions=definitions)
    assert result.updating["variables"]["a"]["after"] == pytest.approx(
        {"mean": 1.1179, "std": 0.6635}, rel=0.05
    )
    assert result.updating["evidence"] * 2 * np.pi / 16**2 == pytest.approx(1.5231e-3, rel=0.05)
    assert not result.warnings


def test_a_costly_model_is_updated_through_an_output_that_g_does_not_use():
    variables = {"a": stats.norm(), "b": stats.norm(), "S": R_AND_S["S"]}
    sigma = np.log1p(0.15**2) ** 0.5

    def model(a, b):
        strength = 150 * np.exp(sigma * (0.6 * a + 0.8 * b) - sigma**2 / 2)
        return {"R": strength, "sag": 1400 / strength}

    result = updated(
        {"proof": "sag < 10"},
        variables,
        method="response-surface",
        model={"type": model, "outputs": ["R", "sag"]},
    )
    assert result.converged and result.model_calls == len(result.runs) < 80
    assert result.pf == pytest.approx(2.548e-4, rel=0.12)


def test_a_table_of_runs_is_updated_too():
    a = np.linspace(60, 260, 15)
    table = pd.DataFrame({"R": a, "N": 2 * a})
    result = updated({"proof": "N > 280"}, g="N/2 - S", model=table)
    assert result.converged and result.pf == pytest.approx(2.548e-4, rel=0.12)


@pytest.mark.parametrize("model", [None, lambda R: R])
def test_a_proof_load_above_a_fixed_load_rules_failure_out(model):
    name = "y" if model else "R"
    result = updated({"proof": f"{name} > 130"}, g=f"{name} - 110", model=model)
    assert result.converged and result.pf == 0


def test_observations_that_cannot_hold_together():
    assert updated({"a": "R > 160", "b": "R < 150"}).status == "contradicted"
    result = updated({"test": {"quantity": "R", "measured": [130, 170], "std": 2}})
    assert "contradict each other" in result.warnings[0]


@pytest.mark.parametrize(
    ("observation", "message"),
    [
        ("R - 150", "write an inequality"),
        ("R = 150", "write an inequality"),
        ("RR > 150", "did you mean 'R'"),
        ({"quantity": "R", "measured": 170}, "'std' is missing"),
        ({"quantity": "R", "measured": 170, "std": 0}, "must be positive"),
    ],
)
def test_a_faulty_observation_is_refused(observation, message):
    with pytest.raises(dp.InputError, match=f"observations.seen: .*{message}"):
        updated({"seen": observation})


def test_compare_does_not_pass_over_observations():
    study = dp.Study(variables=R_AND_S, limit_states="R - S", observations={"proof": "R > 120"})
    with pytest.raises(dp.InputError, match=r"compare cannot be used, since the study has \[observations\]"):
        dp.compare(study)
