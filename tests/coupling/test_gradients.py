import math
import sys

import numpy as np
import pytest
from scipy import integrate, stats

import designpoint as dp
from designpoint.runs.store import RunStore

VARIABLES = {name: stats.lognorm(0.15) for name in "abcd"} | {"S": stats.lognorm(0.2, scale=0.25)}
POWERS = {"a": 1, "b": 2, "c": 0.5, "d": -1}
EXACT = math.log(4) / math.sqrt(0.15**2 * 6.25 + 0.2**2)


def product(a, b, c, d):
    value = a * b**2 * c**0.5 / d
    return value, {
        name: power * value / x for (name, power), x in zip(POWERS.items(), (a, b, c, d), strict=True)
    }


def run(function, method="form", out=None, **model):
    study = dp.Study(
        variables=VARIABLES, model={"type": function, "gradients": True, **model}, limit_states="R - S"
    )
    return dp.run(study, method, out=out)[0]


@pytest.mark.parametrize(("method", "most"), [("form", 13), ("sorm", 13), ("active", 22)])
def test_gradients_give_the_index_in_a_few_runs(method, most):
    result = run(product, method)
    assert result.beta == pytest.approx(EXACT, abs=0.02)
    assert result.model_calls <= most and not result.warnings


def test_they_are_stored_and_follow_the_formulas_of_the_inputs(tmp_path):
    def in_order(a, b2, c, d):
        return a * b2 * c**0.5 / d, a * b2 * c**0.5 / d * np.array([1 / a, 1 / b2, 0.5 / c, -1 / d])

    inputs = {"a": "a", "b2": "b**2", "c": "c", "d": "d"}
    first, again = (run(in_order, out=tmp_path, inputs=inputs) for _ in range(2))
    assert (again.beta, again.new_model_calls, again.warnings) == (first.beta, 0, ())
    assert first.beta == pytest.approx(EXACT, abs=1e-3) and first.model_calls <= 13
    with RunStore(tmp_path / "runs.sqlite", read_only=True) as store:
        assert next(store.runs(*store.models())).gradients["R"] == pytest.approx(
            {"a": 1, "b2": 1, "c": 0.5, "d": -1}
        )


@pytest.mark.parametrize("method", ["form", "active"])
@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda by: by | {"c": -by["c"]}, "most of all with respect to c"),
        (lambda by: dict(list(by.items())[:3]), "no derivative with respect to d"),
    ],
    ids=["sign", "missing"],
)
def test_a_wrong_gradient_is_named_and_left_out(method, mistake, cause):
    result = run(lambda a, b, c, d: (product(a, b, c, d)[0], mistake(product(a, b, c, d)[1])), method)
    assert result.beta == pytest.approx(EXACT, abs=0.02)
    assert cause in result.warnings[0]


def test_a_function_that_returns_no_pair_is_refused():
    with pytest.raises(dp.InputError, match=r"the pair \(outputs, gradients\)"):
        run(lambda a, b: a * b)


def bowl(count, method):
    names = [f"x{i}" for i in range(count)]

    def margin(**x):
        u = np.array([x[name] for name in names])
        return 3 - u[0] + 0.02 * u[1:] @ u[1:], [-1, *(0.04 * u[1:])]

    model = {"type": margin, "inputs": names, "gradients": True}
    return dp.run(
        dp.Study(variables=dict.fromkeys(names, stats.norm()), model=model, limit_states="y"), method
    )[0]


@pytest.mark.slow
def test_curvature_in_many_variables_costs_one_run_each():
    second = bowl(20, "sorm")
    assert second.details["curvatures"] == pytest.approx(np.full(19, 0.04), rel=0.01)
    assert second.model_calls <= 26
    assert "curved" in bowl(20, "form").warnings[0]
    exact = integrate.quad(lambda r: stats.chi2.pdf(r, 19) * stats.norm.sf(3 + 0.02 * r), 0, 99)[0]
    sampled = bowl(20, "response-surface")
    assert sampled.pf_best == pytest.approx(exact, rel=0.1) and sampled.model_calls < 30


def test_a_second_design_point_is_still_found():
    model = {"type": lambda x, y: (3 - abs(x + 0.1) + 0 * y, [-np.sign(x + 0.1), 0]), "gradients": True}
    result = dp.run(
        dp.Study(variables=dict.fromkeys("xy", stats.norm()), model=model, limit_states="m"), "form"
    )[0]
    assert "another direction" in " ".join(result.warnings)


def test_a_program_gives_gradients():
    code = "import sys; a, b = map(float, sys.argv[1:]); print('R', a*b*b, 'by_a', b*b, 'by_b', 2*a*b)"
    model = {
        "type": "command",
        "command": [sys.executable, "-S", "-c", code, "{{ a }}", "{{ b }}"],
        "outputs": {"R": {"pattern": r"R (\S+)"}},
        "gradients": {"R": {name: {"pattern": rf"by_{name} (\S+)"} for name in "ab"}},
    }
    result = dp.run(dp.Study(variables=VARIABLES, model=model, limit_states="R - S"), "form", workers=0)[0]
    assert result.beta == pytest.approx(math.log(4) / math.sqrt(0.15**2 * 5 + 0.04), abs=1e-3)
    assert result.model_calls <= 11 and not result.warnings


def test_a_stored_run_that_lacks_its_gradients_is_made_again(tmp_path):
    class Strut(dp.Model):
        inputs, outputs = ("a",), ("R",)

        def __init__(self, gradients):
            self.gradients = gradients

        def identity(self):
            return {"type": "strut"}

        @property
        def lean(self):
            return Strut(False)

        def run(self, point):
            slopes = {"R": {"a": 2 * point["a"]}} if self.gradients else {}
            return dp.RunOutput({"R": point["a"] ** 2}, {}, slopes)

    normal = {"distribution": "normal", "mean": 10, "std": 1}
    study = dp.Study(variables={"a": normal}, model=Strut(True), limit_states="R - 49")
    dp.run(study, "response-surface", out=tmp_path, workers=0)
    with RunStore(tmp_path / "runs.sqlite", read_only=True) as store:
        assert not any(run.gradients for run in store.runs(*store.models()))
    first, again = (dp.run(study, "form", out=tmp_path, workers=0)[0] for _ in range(2))
    assert (first.beta, first.warnings) == (pytest.approx(3, abs=1e-3), ())
    assert (first.new_model_calls, again.new_model_calls) == (first.model_calls, 0)


def test_right_gradients_pass_where_the_median_is_a_flat_spot():
    normal = {"distribution": "normal", "mean": 0, "std": 1}
    model = {"type": lambda a: (27 - a**3, {"a": -3 * a**2}), "outputs": "y", "gradients": True}
    result = dp.run(dp.Study(variables={"a": normal}, model=model, limit_states="y"), "active")[0]
    assert (result.beta, result.warnings) == (pytest.approx(3, abs=0.02), ())


def test_a_first_surface_that_shows_no_failure_is_put_to_the_test():
    def hidden(a, b):
        return (1 + 0.01 * b, [0, 0.01]) if a < 4 else (9 - 2 * a + 0.01 * b, [-2, 0.01])

    model = {"type": hidden, "gradients": True}
    study = dp.Study(variables=dict.fromkeys("ab", stats.norm()), model=model, limit_states="y")
    result = dp.run(study, "active", seed=0)[0]
    assert result.history[0]["pf"] == 0
    assert result.beta == pytest.approx(4.5, abs=0.03)
