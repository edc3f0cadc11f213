"""What a method cannot take is refused, and a setting that it does not read draws a warning."""

import numpy as np
import pytest
from scipy import stats
from sklearn.kernel_ridge import KernelRidge

import designpoint as dp

VARIABLES = {"fy": stats.lognorm(0.07, scale=300), "d": stats.norm(30, 1), "P": stats.gumbel_r(100, 12)}
LOAD = {"distribution": "gumbel", "mean": 25, "cov": 0.3, "renewal": 1}
TIME = {"time": {"duration": 50}}
PROOF = {"observations": {"proof": "N > 150"}}
LOADS = {"variables": VARIABLES | {"A": LOAD, "B": LOAD | {"renewal": 5}}, "limit_states": "N - A - B"}
PHI2 = {"analysis": {"methods": ["phi2"]}}
CALIBRATE = {"calibrate": {"design": "z", "target_beta": 3.8}}
OPTIMIZE = {"optimize": {"design": {"z": [0.5, 2]}, "cost": "z", "target_beta": 3}}


def capacity(fy, d):
    return fy * 0.785 * d**2 / 1000


def study(**tables):
    return dp.Study(
        **{"constants": {"z": 1}, "variables": VARIABLES, "model": capacity, "limit_states": "z * N - P"}
        | tables
    )


@pytest.mark.parametrize(
    ("ask", "tables", "message"),
    [
        (dp.compare, TIME, r"compare cannot be used, since the study has a \[time\] table"),
        (dp.compare, LOADS, "combined loads, A and B"),
        (dp.run, TIME | PROOF | PHI2, r"the study has \[observations\]; choose from importance"),
        (dp.run, TIME | LOADS | PHI2, "combined loads"),
        (dp.calibrate, CALIBRATE | TIME, r"calibrate cannot be used, since the study has a \[time\] table"),
        (dp.calibrate, CALIBRATE | {"analysis": {"surrogate": "no-such"}}, "unknown surrogate 'no-such'"),
    ],
)
def test_a_refusal_comes_before_any_run(ask, tables, message):
    calls = []
    with pytest.raises(dp.InputError, match=message):
        ask(study(model=lambda fy, d: calls.append(1) or capacity(fy, d), **tables))
    assert not calls


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("active", {"plan": "sobol", "plan_runs": 40}),
        ("active", {"target_cov": 0.001}),
        ("form", {"batch": 2, "surrogate": "kriging"}),
        ("form", {"options": {"max_plans": 1}}),
    ],
)
def test_a_setting_that_no_method_reads_is_named(method, settings):
    (warning,) = dp.run(study(analysis=settings), method)[0].warnings
    assert all(key in warning for key in settings) and f"not read by {method}" in warning


def test_a_setting_of_another_method_of_the_study_draws_no_warning():
    settings = {"plan": "sobol", "methods": ["response-surface"]}
    assert not dp.run(study(analysis=settings), "sorm")[0].warnings


def test_a_sweep_an_optimisation_and_a_calibration_warn_too():
    cheap = study(model=None, limit_states="z * fy - P", analysis={"batch": 2}, **OPTIMIZE, **CALIBRATE)
    assert "sets batch" in dp.sweep(cheap, {"z": [1]}, "form")["remarks"][0]
    assert "sets batch" in dp.optimize(cheap).warnings[0]
    assert "sets batch" in dp.calibrate(cheap).warnings[0]


def test_a_tuning_option_is_used_and_recorded(tmp_path):
    usual = dp.run(study(), "active")[0]
    dp.run(study(analysis={"options": {"max_corner_points": 1}}), "active", out=tmp_path)
    fewer = dp.load_results(tmp_path)[0]
    assert (usual.options["max_corner_points"], fewer.options["max_corner_points"]) == (24, 1)
    assert fewer.model_calls < usual.model_calls and not fewer.warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_plan": 2}, "did you mean 'max_plans'"),
        ({"max_plans": 2.5}, "max_plans: "),
        ({"seed": 1}, "unknown"),
    ],
)
def test_a_faulty_tuning_option_is_refused(options, message):
    with pytest.raises(dp.InputError, match=message):
        study(analysis={"options": options})


def test_numpy_numbers_and_none_are_settings():
    settings = (
        study().with_analysis(max_calls=np.int64(50), batch=np.int64(4), plan=None, refine=np.False_).analysis
    )
    assert (settings.max_calls, settings.batch, settings.plan, settings.refine) == (50, 4, None, False)


def test_compared_surrogates_have_labels_of_their_own():
    plain = dp.Study(variables={"R": stats.norm(1, 1)}, limit_states="R")
    mine = {"cubic": KernelRidge(kernel="poly", degree=3), "square": KernelRidge(kernel="poly", degree=2)}
    assert list(dp.compare(plain, mine)["surrogate"]) == ["cubic", "square"]
    assert list(dp.compare(plain, list(mine.values()))["surrogate"]) == ["KernelRidge 1", "KernelRidge 2"]


def test_a_plan_needs_no_limit_state():
    alone = study(limit_states=None, model={"type": capacity, "outputs": "N"})
    table = dp.plan(alone, run=True)
    assert len(table) == 9 and list(table["N"]) == pytest.approx(list(capacity(table["fy"], table["d"])))
    with pytest.raises(dp.InputError, match=r"\[limit_states\] is missing"):
        dp.run(alone)
    with pytest.raises(dp.InputError, match=r"\[limit_states\] is missing"):
        alone.replace(**CALIBRATE)


def test_the_table_leads_with_the_best_estimate():
    curved = dp.Study(
        variables=dict.fromkeys("ab", stats.norm()), model=lambda a, b: 3.9 - a - 0.1 * b**2, limit_states="N"
    )
    table = dp.run(curved).table()
    exact = stats.norm.isf(stats.norm.expect(lambda b: stats.norm.sf(3.9 - 0.1 * b**2)))
    assert list(table.columns[3:7]) == ["beta_best", "pf_best", "beta", "pf"]
    assert (table["beta_best"][0], table["beta"][0]) == pytest.approx((exact, 3.9), abs=0.02)


SERIES = {"limit_states": {"a": "N - P", "b": "260 - N"}, "systems": {"both": {"series": ["a", "b"]}}}


@pytest.mark.parametrize(
    ("method", "tables"),
    [
        ("form", LOADS),
        ("active", LOADS),
        ("response-surface", SERIES),
        ("sorm", SERIES),
        ("response-surface", PROOF),
        ("monte-carlo", PROOF),
    ],
)
def test_all_the_parts_of_a_result_share_one_budget(method, tables):
    settings = {"max_calls": 24, "target_cov": 0.2}
    result = dp.run(study(analysis=settings, **tables), method, strict=False)[-1]
    assert len(result.runs) == result.model_calls <= 24
    assert result.converged or result.reason
