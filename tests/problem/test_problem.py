"""A problem is compiled afresh, so nothing that is derived from a constant keeps its old value."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import designpoint as dp


def normal(mean, std, **keys):
    return {"distribution": "normal", "mean": mean, "std": std, **keys}


def test_constants_distributions_and_correlations_follow_a_parameter():
    study = dp.Study(
        constants={"h": 2, "W": "h**2", "rho": "h / 10"},
        variables={"R": normal("W", 1, fractile=0.5), "S": normal(1, 1)},
        correlation=[{"between": ["R", "S"], "rho": "rho"}],
        limit_states="R - S",
    )
    problem = study.problem({"h": 3})
    assert (problem.constants["W"], problem.joint.marginals["R"].mean) == (9, 9)
    assert (problem.characteristic["R"], problem.joint.correlation["R", "S"]) == pytest.approx((9, 0.3))
    assert study.problem({"S.mean": 5}).joint.marginals["S"].mean == 5
    assert study.problem().constants["W"] == 4


def test_the_period_the_loads_and_the_evidence_follow_a_parameter():
    constants = {"a": 1, "b": "2 * a"}
    variables = {"R": normal(9, 1), "Q": normal(1, 1)}
    time = {"duration": "10 * b", "processes": {"Q": {"correlation_length": "b"}}}
    period = (
        dp.Study(constants=constants, variables=variables, time=time, limit_states="R - Q")
        .problem({"a": 3})
        .period
    )
    assert (period.duration, period.correlation_lengths["Q"]) == (60, 6)
    problem = dp.Study(
        constants=constants,
        variables=variables | {"Q": normal(1, 1, renewal="b")},
        observations={"core": {"quantity": "R", "measured": "4 * b", "std": "a"}},
        limit_states="R - Q",
    ).problem({"a": 5})
    assert (problem.evidence["core"].readings, problem.evidence["core"].std) == ((40,), 5)
    assert problem.joint.marginals["Q"].to_physical(0.0) == pytest.approx(1 + stats.norm.ppf(0.5 ** (1 / 5)))


def test_a_problem_cannot_be_changed():
    problem = dp.Study(constants={"k": 1}, variables={"R": normal(3, 1)}, limit_states="R - k").problem()
    with pytest.raises(TypeError):
        problem.constants["k"] = 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.period = None


@pytest.mark.parametrize("method", ["decoupled", "nested"])
@pytest.mark.parametrize("model", [None, lambda k, t: k * t], ids=["formula", "costly"])
@pytest.mark.slow
def test_an_optimisation_follows_a_period_that_depends_on_the_design(model, method):
    """Failure by T is k T > 10, and β = 2 takes k = 1.2."""
    study = dp.Study(
        constants={"T": 3},
        variables={"k": normal(1, 0.1)},
        time={"duration": "T"},
        model=model,
        limit_states="10 - loss" if model else "10 - k * t",
        optimize={"design": {"T": [1, 20]}, "cost": "100 / T", "target_beta": 2, "method": method},
    )
    assert dp.optimize(study).design["T"] == pytest.approx(10 / 1.2, rel=2e-3)


@pytest.mark.parametrize(
    ("model", "g", "method"),
    [
        (None, "f * W - M - 5 * h", "form"),
        ({"type": lambda f, W: f * W, "costly": False}, "N - M - 5 * h", "form"),
        (lambda f, W: f * W, "N - M - 5 * h", "form"),
        (lambda f: f, "N * W - M - 5 * h", "response-surface"),
    ],
)
def test_a_sensitivity_takes_in_derived_constants_and_distributions(model, g, method):
    def beta(h):
        return (30 * h**2 / 6 - 20 * h - 5 * h) / np.hypot(3 * h**2 / 6, 30)

    study = dp.Study(
        constants={"h": 10.0, "W": "h**2 / 6"},
        variables={"f": normal(30, 3), "M": normal("20 * h", 30)},
        model=model,
        limit_states=g,
        analysis={"model_sensitivity": True},
    )
    derivative = dp.run(study, method)[0].constants["h"]["derivative"]
    assert derivative == pytest.approx((beta(10.001) - beta(9.999)) / 0.002, rel=0.01)


def test_no_partial_sensitivity_is_given_where_the_whole_needs_runs():
    study = dp.Study(
        constants={"h": 10.0, "W": "h**2 / 6", "P": 20},
        variables={"f": normal(30, 3), "M": normal(200, 30)},
        model=lambda f, W: f * W,
        limit_states="N - M - 5 * h - P",
    )
    assert set(dp.run(study, "form")[0].constants) == {"P"}
