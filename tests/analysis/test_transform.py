"""``analysis.transform`` under each method that fits a surrogate.

N = exp(a + b) is a plane in logarithms and nothing like one without, so only the transform makes these exact.
"""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designpoint as dp
from designpoint.errors import InputError

VARIABLES = {"a": stats.norm(3, 0.6), "b": stats.norm(2, 0.8)}
BETA = 3.0
GRID = pd.DataFrame(itertools.product((0.5, 2, 3.5), (-1, 1, 3)), columns=["a", "b"])


def capacity(a, b):
    return np.exp(a + b)


def study(model=capacity, g="N - exp(2)", tables=None, **analysis):
    analysis = {"transform": "log", "surrogate": "linear"} | analysis
    return dp.Study(variables=VARIABLES, model=model, limit_states=g, analysis=analysis, **tables or {})


@pytest.mark.parametrize(
    ("method", "settings", "error"),
    [
        ("response-surface", {"refine": False, "spread": 3, "transform": "box-cox"}, 1e-4),
        ("active", {}, 0.02),
    ],
)
def test_an_adaptive_method_is_exact_on_the_right_scale(method, settings, error):
    result = dp.run(study(**settings), method, workers=0)[0]
    assert result.beta == pytest.approx(BETA, abs=error)
    assert result.surrogate.predict({"a": [4.0], "b": [3.0]}) == pytest.approx(np.exp(7))
    assert not any("not read" in warning for warning in result.warnings)


def test_a_table_is_fitted_on_that_scale():
    on_table = study(GRID.assign(N=capacity(GRID.a, GRID.b)))
    result = dp.run(on_table, "form")[0]
    assert result.beta == pytest.approx(BETA, abs=1e-4)
    assert not any("not read" in warning for warning in result.warnings)
    assert dp.compare(on_table, ["linear"]).beta_form[0] == pytest.approx(BETA, abs=1e-4)
    with pytest.raises(InputError, match=r"the run at a = 0\.5, b = -1 gave -0\.39"):
        dp.run(study(GRID.assign(N=capacity(GRID.a, GRID.b) - 1)), "form")


def test_the_surrogate_of_a_period_is_fitted_on_that_scale():
    ageing = study(g="N - exp(t / 5)", tables={"time": {"duration": 10}})
    result = dp.run(ageing, "phi2", workers=0)[0]
    assert result.beta == pytest.approx(BETA, abs=0.01)
    assert result.surrogate.predict({"a": [4.0], "b": [3.0]}) == pytest.approx(np.exp(7))


def test_a_negative_output_in_a_later_round_ends_the_method_with_its_cause():
    def model(a, b):
        return np.where(abs(a + b - 2) < 0.02, -1.0, np.exp(a + b))

    result = dp.run(study(model, surrogate="kriging"), "active", workers=0, strict=False)[0]
    assert result.status == "no-surface" and len(result.history) > 0
    assert "gave -1; remove transform" in result.reason


@pytest.mark.parametrize("g", ["N", "min(N, 9 - a)"])
def test_an_output_that_is_a_margin_is_refused_before_any_run(g):
    def model(a, b):
        raise AssertionError

    with pytest.raises(InputError, match=r"analysis\.transform .* fails where N is zero"):
        dp.run(study(model, g), workers=0)


def test_a_limit_state_with_no_model_is_not_transformed():
    result = dp.run(study(None, "a + b - 2", refine=False, spread=3), "response-surface")[0]
    assert result.beta == pytest.approx(BETA, abs=1e-4)
    assert any("sets transform, which is not read" in warning for warning in result.warnings)


def test_a_calibration_fits_on_that_scale():
    def calibrated(model):
        tables = {"constants": {"z": 1}, "calibrate": {"design": "z", "target_beta": BETA}}
        return dp.calibrate(study(model, "z * N - 1", tables, surrogate=None), workers=0, strict=False)

    assert calibrated(capacity).situations["design_before"][0] == pytest.approx(np.exp(BETA - 5), rel=0.01)
    assert "remove transform" in calibrated(lambda a, b: capacity(a, b) - 100).reason
