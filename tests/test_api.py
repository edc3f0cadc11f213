import dataclasses
import doctest
import json
import math

import numpy as np
import pytest
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import DotProduct

import designpoint as dp

VARIABLES = {"a": stats.norm(10, 1), "b": stats.norm(5, 2), "S": stats.norm(10, 2)}
BETA = (25 - 10) / math.sqrt(4 + 4 + 4)


def strength(a, b):
    return 2 * a + b


def study(**changes):
    return dp.Study(**{"variables": VARIABLES, "model": strength, "limit_states": "R - S"} | changes)


def test_the_package_docstring():
    assert doctest.testmod(dp) == (0, 4)


@pytest.mark.parametrize("method", ["response-surface", "form", "sorm"])
def test_a_linear_model_gives_the_exact_design_point(method):
    result = dp.run(study(), method)[0]
    assert result.beta == pytest.approx(BETA, abs=1e-4)
    assert result.design_point == pytest.approx({"a": 7.5, "b": 0, "S": 15}, abs=1e-2)
    assert result.importance == pytest.approx(dict.fromkeys("abS", 1 / 3), abs=1e-3)


@pytest.mark.parametrize("method", ["importance", "directional", "subset", "active", "auto"])
def test_samplers_reach_a_cheap_model(method):
    model = {"type": strength, "vectorised": True, "costly": False}
    result = dp.run(study(model=model), method)[0]
    assert result.pf == pytest.approx(stats.norm.sf(BETA), rel=0.15)
    assert result.pf_interval[0] <= result.pf <= result.pf_interval[1]


def test_model_calls_are_the_distinct_points_that_the_model_saw():
    seen = []

    def counted(a, b):
        seen.append((a, b))
        return a * b + 30

    first, second = dp.run(study(model=counted), ["form", "sorm"])
    assert len(seen) == len(set(seen)) == first.new_model_calls + second.new_model_calls
    assert second.model_calls == len(seen) > first.model_calls == first.new_model_calls


def test_a_regressor_as_the_surrogate_and_a_function_as_the_limit_state():
    regressor = GaussianProcessRegressor(DotProduct(), alpha=1e-8, optimizer=None)
    state = study(limit_states=lambda R, S: math.fsum([R, -S]), analysis={"surrogate": regressor})
    assert dp.run(state)[0].beta == pytest.approx(BETA, abs=0.01)


def test_a_correlated_variable_that_is_not_used_takes_its_conditional_value():
    variables = {"x": stats.norm(), "y": stats.norm(), "z": stats.norm(7, 1)}
    result = dp.run(
        dp.Study(variables=variables, correlation={("x", "y"): 0.5}, limit_states="3 - y"), "form"
    )[0]
    assert result.design_point == pytest.approx({"x": 1.5, "y": 3, "z": 7}, abs=1e-4)


def test_a_model_with_no_random_input_is_run_once():
    state = study(variables={"S": stats.norm(10, 5)}, constants={"a": 10, "b": 5})
    assert dp.run(state, "form")[0].beta == pytest.approx(3, abs=1e-5)


@pytest.mark.parametrize("method", ["form", "response-surface", "monte-carlo", "active"])
@pytest.mark.slow
def test_a_system_of_independent_margins(method):
    state = dp.Study(
        variables=dict.fromkeys("xyz", stats.norm()),
        limit_states={"p": "1 - x", "q": "1.5 - y", "r": "2 - z"},
        systems={"both": {"parallel": ["p", "q"]}, "any": {"series": ["both", "r"]}},
    )
    p, q, r = stats.norm.sf([1, 1.5, 2])
    assert dp.run(state, method)["any"].pf == pytest.approx(1 - (1 - p * q) * (1 - r), rel=0.08)


@pytest.mark.parametrize("method", ["form", "response-surface"])
def test_sensitivity_to_constants_in_the_margin_and_in_the_model(method):
    state = study(
        variables={"a": stats.norm(10, 1.5), "S": stats.norm(10, 4)},
        constants={"b": 5, "c": 0},
        limit_states="R - S - c",
        analysis={"model_sensitivity": True},
    )
    constants = dp.run(state, method)[0].details["constants"]
    assert [constants[name]["derivative"] for name in "bc"] == pytest.approx([1 / 5, -1 / 5], rel=1e-3)


def test_non_convergence_raises_with_the_partial_results():
    with pytest.raises(dp.NotConverged, match="budget-spent") as stop:
        dp.run(study(analysis={"max_calls": 10}))
    assert stop.value.result[0].beta == pytest.approx(BETA, abs=1e-4)
    assert not dp.run(study(analysis={"max_calls": 10}), strict=False).converged


def test_results_are_frozen_recorded_and_read_back(tmp_path):
    results = dp.run(study(title="<b>"), ["form", "response-surface"], out=tmp_path, seed=7)
    with pytest.raises(dataclasses.FrozenInstanceError):
        results[0].beta = 0
    assert dp.load_results(tmp_path).entries == results.entries
    written = json.loads((tmp_path / "result.json").read_text())
    assert (written["format"], written["seed"], written["versions"]["numpy"]) == (1, 7, np.__version__)
    assert written["study"]["limit_states"] == {"g": "R - S"}
    assert f"{BETA:.3f}" in results["g", "form"]._repr_html_()

    (tmp_path / "result.json").write_text(json.dumps(written | {"format": 2}))
    with pytest.raises(dp.InputError, match="newer"):
        dp.load_results(tmp_path)


def test_a_sweep_follows_the_closed_form_and_reuses_runs(tmp_path):
    state = study(variables=VARIABLES | {"S": {"distribution": "normal", "mean": 10, "std": 2}})
    table = dp.sweep(state, {"S.mean": [10, 14], "S.cov": [0.1, 0.2]}, out=tmp_path)
    expected = (25 - table["S.mean"]) / np.sqrt(8 + (table["S.mean"] * table["S.cov"]) ** 2)
    assert table["beta"].to_numpy() == pytest.approx(expected, abs=1e-4)
    assert (table["model_calls"] - table["new_model_calls"])[1:].min() >= 9
    assert (tmp_path / "figures" / "sweep-g.svg").exists()
    with pytest.raises(dp.InputError, match=r"did you mean 'S\.mean'"):
        dp.sweep(state, {"s.mean": [1]})


@pytest.mark.slow
def test_a_changed_function_or_global_does_not_reuse_runs(tmp_path):
    def new_calls(source):
        space = {"__name__": "__main__"}
        exec(source, space)
        return dp.run(study(model=space["f"]), out=tmp_path)[0].new_model_calls

    source = "k = 2\ndef part(a): return k * a\ndef f(a, b): return part(a) + b"
    assert new_calls(source) > 9
    assert new_calls(source) == 0
    assert new_calls(source.replace("k = 2", "k = 2.1")) > 9
    assert new_calls(source.replace("k * a", "k * a + 1")) > 9


def test_compare_sets_named_surrogates_side_by_side(tmp_path):
    table = dp.compare(study(), ["linear", "quadratic"], out=tmp_path)
    assert list(table["surrogate"]) == ["linear", "quadratic"]
    assert table["pf"].to_numpy() == pytest.approx(stats.norm.sf(BETA), rel=0.1)
    assert (tmp_path / "compare.html").exists()
