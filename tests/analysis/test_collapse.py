import math
import os
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designpoint as dp
from designpoint.models.function import FunctionModel
from designpoint.runs.evaluator import Evaluator
from designpoint.runs.run import Run
from designpoint.runs.store import RunStore

BETA = 8000 / math.hypot(2500, 3000)
"""Of P > 100 fy. The limit state adds P > 32000, which lowers it by 0.001."""
BAR = {"fy": stats.norm(300, 25), "P": stats.norm(22000, 3000)}
CHEAP = {"costly": False, "vectorised": True}


def bar(fy, P):
    if 100 * fy < P:
        raise RuntimeError("no equilibrium")
    return P / 20000


def bars(fy, P):
    return np.where(100 * fy < P, np.nan, P / 20000)


def study(function=bar, options=None, failed="collapse", **tables):
    model = {"type": function, "outputs": ["u"], **(options or {})}
    return dp.Study(
        **{"variables": BAR, "model": model, "limit_states": "1.6 - u"} | tables, runs={"failed": failed}
    )


def run(study, method=None, **options):
    return dp.run(study, method, strict=False, **options)[-1]


def test_the_default_method_learns_the_boundary_and_runs_each_point_once():
    points = []

    def counted(fy, P):
        points.append((fy, P))
        return bar(fy, P)

    result = run(study(counted))
    assert result.converged and not result.warnings and len(points) == result.model_calls <= 150
    assert result.beta_best == pytest.approx(BETA, abs=0.05)
    assert result.importance["P"] == pytest.approx(3000**2 / (2500**2 + 3000**2), abs=0.1)
    assert result.details["collapsed_runs"] == sum(100 * fy < P for fy, P in points)
    assert np.isnan(result.surrogate.predict({"fy": [300, 240], "P": [22000, 28000]})).tolist() == [
        False,
        True,
    ]


def test_collapse_beside_an_ordinary_mode_under_a_load_outside_the_model():
    def stands(x, y):
        return y if x < 2.6 else math.nan

    variables = dict.fromkeys(("x", "y", "load"), stats.norm())
    result = run(study(stands, variables=variables, limit_states="3.6 - u - load"), "active")
    pf = 1 - stats.norm.cdf(2.6) * stats.norm.cdf(3.6 / math.sqrt(2))
    assert result.converged and result.pf == pytest.approx(pf, rel=0.12)


@pytest.mark.parametrize("method", ["monte-carlo", "importance"])
def test_samplers_count_a_collapse_as_failure_of_a_parallel_system_too(method):
    system = {"limit_states": {"a": "3 - u", "b": "u + 1"}, "systems": {"both": {"parallel": ["a", "b"]}}}
    result = run(study(bars, CHEAP, analysis={"max_calls": 100_000}, **system), method)
    assert result.converged and result.beta == pytest.approx(BETA, abs=0.03)


@pytest.mark.parametrize(
    ("method", "tables"),
    [
        ("sorm", {}),
        ("response-surface", {"analysis": {"refine": False, "spread": 2}}),
        ("importance", {"time": {"duration": 10}, "limit_states": "1.6 - t / 1000 - u"}),
    ],
)
def test_a_method_that_cannot_find_the_boundary_says_so_in_a_few_runs(method, tables):
    result = run(study(**tables), method)
    assert (result.status, result.beta_best) == ("collapse", None) and result.model_calls < 30


def test_by_default_the_bounds_hold_if_the_failed_runs_mean_collapse():
    (warning,) = (text for text in run(study(failed="unknown")).warnings if "neither safe" in text)
    assert BETA <= float(re.search(r"β is (\S+) or lower", warning)[1]) < 10 / 3
    result = run(study(failed="unknown", seed=1), "active")
    assert result.status == "failed-runs" and result.pf_interval[1] > stats.norm.sf(BETA)


@pytest.mark.parametrize("error", [NameError, TimeoutError, MemoryError, FileNotFoundError])
def test_a_fault_of_the_code_or_the_machine_is_never_a_collapse(error):
    def faulty(fy, P):
        if P > 24000:
            raise error
        return P / 20000

    result = run(study(faulty, analysis={"max_calls": 60}), "monte-carlo")
    assert result.status == "unknown-samples" and "never a collapse" in result.warnings[-1]
    with pytest.raises(dp.InputError, match="not a collapse"):
        run(study(faulty, {"costly": False}), "monte-carlo")


def test_a_crashed_worker_is_never_a_collapse():
    with Evaluator(FunctionModel(lambda x: os._exit(1), ["x"], ["u"]), workers=1, retries=0) as evaluator:
        (crashed,) = evaluator.runs([{"x": 1}])
    assert "worker died" in crashed.failure and not crashed.is_unsolved


def test_a_model_that_never_finishes_gives_no_probability():
    result = run(study(lambda fy, P: math.nan, analysis={"max_calls": 100}), "monte-carlo")
    assert (result.status, result.pf_best) == ("failed-runs", None)


def test_a_failure_that_an_earlier_release_stored_without_its_cause_is_run_again():
    model, point = FunctionModel(bar, ["fy", "P"], ["u"]), {"fy": 200.0, "P": 30000.0}
    with RunStore() as store:
        store.save(store.register(model.identity()), [Run(point, None, failure="?", attempts=2)])
        for retries, is_unsolved in ((None, False), (0, True)):
            with Evaluator(model, store=store, workers=0, collapse_retries=retries) as evaluator:
                assert evaluator.runs([point])[0].is_unsolved == is_unsolved


def test_a_table_asks_for_runs_until_the_boundary_is_known():
    def table_study(rows, **tables):
        table = rows.assign(u=pd.Series(bars(rows.fy, rows.P), dtype=object).fillna("failed"))
        return dp.Study(
            variables=BAR, model=table, limit_states="1.6 - u", runs={"failed": "collapse"}, **tables
        )

    rows = pd.DataFrame([(300 + 40 * i, 22000 + 4500 * j) for i in range(-2, 3) for j in range(-2, 3)])
    rows.columns = ["fy", "P"]
    result = run(table_study(rows))
    assert (
        result.status == "needs-runs" and result.pf_interval[0] < stats.norm.sf(BETA) < result.pf_interval[1]
    )
    while result.status == "needs-runs" and len(rows) < 60:
        rows = pd.concat([rows, pd.DataFrame(result.evidence.wanted)], ignore_index=True)
        result = run(table_study(rows))
    assert result.converged and not result.warnings and result.beta_best == pytest.approx(BETA, abs=0.1)
    with pytest.raises(dp.InputError, match="together with observations"):
        run(table_study(rows, observations={"proof": "fy > 250"}))


def test_an_unknown_meaning_is_refused():
    with pytest.raises(dp.InputError, match=r"runs\.failed.*did you mean 'collapse'"):
        study(failed="colapse")


def test_a_lone_collapse_among_finished_runs_draws_a_warning():
    settings = {"plan": pd.DataFrame({"x": [-2, 0, 0.99, 1, 1.01, 2, 4]}), "max_calls": 16}
    tables = {"variables": {"x": stats.norm()}, "limit_states": "2 - u", "analysis": settings}
    result = run(study(lambda x: math.nan if x == 1 else x, **tables), "active")
    assert any("well inside the safe region" in warning for warning in result.warnings)


def test_with_no_collapse_the_key_only_adds_exploration_points_after_the_usual_runs():
    studies = (study(lambda P: P / 20000, failed=word) for word in ("unknown", "collapse"))
    plain, wary = (run(each).runs for each in studies)
    assert len(wary) > len(plain) and wary.P[: len(plain)].equals(plain.P)


def test_optimisation_and_calibration_do_not_pass_over_a_collapse():
    def sized(fy, P, A):
        return bar(fy * A / 100, P)

    brief = {"design": {"A": [60, 200]}, "cost": "A", "target_beta": 3}
    assert dp.optimize(study(sized, constants={"A": 130}, optimize=brief), strict=False).status == "collapse"
    code = {"design": "limit", "rule": "limit - gamma * u", "factors": ["gamma"], "target_beta": 3.8}
    tables = {"constants": {"limit": 1.6, "gamma": 1.4}, "limit_states": "limit - u", "calibrate": code}
    tables["analysis"] = {"characteristic": {"fy": 260, "P": 24000}}
    assert dp.calibrate(study(**tables), strict=False).status == "collapse"
    with pytest.raises(dp.InputError, match="calibrate needs the gradient"):
        dp.calibrate(study(bars, CHEAP, **tables))


def test_form_meets_no_target_since_it_does_not_look_for_a_collapse():
    """Its design point has β = 3, and the bar collapses with β = 2.05 where the search never goes."""
    variables = BAR | {"limit": stats.norm(1.4, 0.1)}
    posed = study(lambda fy, P: 0 * bar(fy, P) + 1.1, variables=variables, limit_states="limit - u")
    result = run(posed.with_analysis(target_beta=2.5), "form", workers=0)
    assert result.verdict == "undecided" and "does not search for a collapse" in result.warnings[-1]


def test_a_failed_row_that_could_be_a_collapse_leaves_the_target_undecided():
    rows = [(fy, P, bars(fy, P)) for fy in range(200, 401, 50) for P in range(13000, 34001, 7000)]
    table = pd.DataFrame(rows, columns=["fy", "P", "u"]).astype({"u": float}).astype({"u": object})
    posed = dp.Study(
        variables=BAR, model=table.fillna("failed"), limit_states="1.6 - u", analysis={"target_beta": 3}
    )
    result = run(posed.with_analysis(refine=False))
    assert result.beta_best == pytest.approx(10 / 3, abs=0.03) and result.verdict == "undecided"
