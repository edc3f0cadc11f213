import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import designpoint as dp
from designpoint.coupling.scores import expected_feasibility

VARIABLES = {"A": stats.norm(10, 1), "f": stats.norm(30, 3), "S": stats.norm(170, 20)}
PF = integrate.quad(
    lambda a: stats.norm.pdf(a, 10) * stats.norm.cdf(170, 30 * a, np.hypot(3 * a, 20)), 2, 18
)[0]
GRID = pd.DataFrame([(a, f) for a in (7.0, 9.5, 12.0) for f in (21.0, 28.0, 36.0)], columns=["A", "f"])


def run(method, **analysis):
    model = {"type": lambda area, fy: area * fy, "inputs": {"area": "A", "fy": "f"}, "outputs": "R"}
    study = dp.Study(variables=VARIABLES, model=model, limit_states="R - S", analysis=analysis)
    return dp.run(study, method, strict="stopping" not in analysis)[0]


@pytest.mark.parametrize("method", ["response-surface", "active"])
def test_an_own_plan_is_run_as_given_and_the_runs_and_surrogate_come_back(method):
    result = run(method, plan=GRID[["f", "A"]])
    runs = result.runs
    assert list(runs.columns[:5]) == ["run", "stage", "A", "f", "R"]
    assert list(runs["run"]) == list(range(1, result.model_calls + 1))
    assert runs["stage"].is_monotonic_increasing and runs["stage"].max() > 0
    assert runs.loc[runs["stage"] == 0, ["A", "f"]].to_numpy() == pytest.approx(GRID.to_numpy())
    assert runs["R"].to_numpy() == pytest.approx(runs["A"] * runs["f"])
    kept = pickle.loads(pickle.dumps(result.surrogate))
    assert kept.predict(pd.DataFrame({"f": [24, 25], "A": [8, 9]})) == pytest.approx([192, 225], rel=0.01)
    assert result.plot().axes[0].get_xlabel() == "importance (%)"


def test_a_plan_function_gives_coded_points():
    runs = run("response-surface", plan=lambda n: (GRID.to_numpy() - [9.5, 28]) / [2.5, 7], spread=2).runs
    assert runs["A"][:9].to_numpy() == pytest.approx(10 + 2 * np.repeat([-1, 0, 1], 3))


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"plan": GRID.rename(columns={"f": "F"})}, "no column 'f'; did you mean 'F'"),
        ({"plan": GRID / 1000}, "no value of A lies near"),
        ({"plan": GRID.head(4)}, "6 distinct runs"),
        ({"plan": lambda n: np.zeros((9, n + 1))}, r"shape \(runs, 2\)"),
        ({"learning": "effe"}, "did you mean 'eff'"),
        ({"learning": lambda mean, std: np.max(std)}, "one score per point"),
        ({"learning": lambda mean: mean}, "mean and std"),
        ({"stopping": "never"}, "function of the history"),
    ],
)
def test_a_part_that_cannot_work_is_refused(analysis, message):
    with pytest.raises(dp.InputError, match=message):
        run("response-surface", **analysis)


@pytest.mark.parametrize("name", ["U", "expected feasibility"])
def test_learning_functions_by_name(name):
    assert run("active", learning=name).pf == pytest.approx(PF, rel=0.1)


def test_the_highest_score_is_run_next():
    study = dp.Study(variables=dict.fromkeys("xy", stats.norm()), limit_states="2.5 - x + 0.1*y**2")
    for depth in (-0.3, -1.0):
        analysis = {"learning": lambda mean, std, at=depth: -abs(mean - at), "batch": 1}
        runs = dp.run(study.with_analysis(**analysis), "active")[0].runs
        assert runs.loc[runs["stage"] == 1, "g"].iloc[0] == pytest.approx(depth, abs=0.03)


def test_expected_feasibility_is_its_integral():
    exact = integrate.quad(lambda g: (1.4 - abs(g)) * stats.norm.pdf(g, 0.5, 0.7), -1.4, 1.4)[0]
    assert expected_feasibility(np.array([0.5, -0.5]), np.array([0.7, 0.7])) == pytest.approx([exact, exact])


@pytest.mark.parametrize("method", ["response-surface", "active"])
def test_an_own_stopping_rule_replaces_the_methods(method):
    hasty = run(method, stopping=lambda history: True)
    assert len(hasty.history) == 1 and "stopping rule ended" in " ".join(hasty.warnings)
    patient = run(method, stopping=lambda history: len(history) == 6)
    assert len(patient.history) == 6 and "stopping rule" not in " ".join(patient.warnings)


def test_a_dataframe_is_a_table_of_runs():
    table = GRID.assign(R=GRID["A"] * GRID["f"])
    study = dp.Study(variables=VARIABLES, model=table, limit_states="R - S")
    assert dp.run(study, "importance")[0].pf == pytest.approx(PF, rel=0.06)


def test_the_keys_of_the_manual_are_attributes():
    result = dp.run(dp.Study(variables=VARIABLES, limit_states="10*f - S"), "form")[0]
    assert result.beta_cornell == pytest.approx(130 / np.hypot(30, 20))
    assert set(result.sensitivity) == {"f", "S"}
    assert (result.constants, result.sobol, result.without_model_error, result.surrogate) == (
        {},
        None,
        None,
        None,
    )
    assert (result.pf_best, result.beta_best, result.best_by) == (result.pf, result.beta, "form")
