"""From a table as papers print it to β. The expected FORM indices are by statsmodels and SLSQP."""

import io
from itertools import product

import numpy as np
import pandas as pd
import pytest

import designpoint as dp
from benchmarks.table_experiment import experiment


def normal(mean, std, unit=""):
    return {"distribution": "normal", "mean": mean, "std": std, "unit": unit}


PLATE = {"t": normal(20, 1, "mm"), "fy": normal(300, 24, "MPa")}
LEVELS = np.array([*product([-1, 1], repeat=2), (-1.414, 0), (1.414, 0), (0, -1.414), (0, 1.414), (0, 0)])
CODING = {"x1": "(t - 20) / 2", "x2": "(fy - 300) / 48"}
BLOCKED = """Block,t,fy,M
1,18,252,3787.4\n1,22,252,5790.4\n1,18,348,5340.6\n1,22,348,8117.6\n1,20,300,5709\n1,20,300,5694\n1,20,300,5702
2,17.172,300,4716.2\n2,22.828,300,8122.8\n2,20,232.13,4939.6\n2,20,367.87,7665.4\n2,20,300,6295"""


def moment(x1, x2):
    return (300 + 48 * x2) * (20 + 2 * x1) ** 2 / 20


def coded():
    return pd.DataFrame(LEVELS, columns=list(CODING)).assign(M=moment(*LEVELS.T).round(1))


def study(table, variables=PLATE, g="M - 4200", analysis=None, **model):
    model = {"type": "table", "file": table, **model}
    return dp.Study(
        variables=variables, model=model, limit_states=g, analysis={"refine": False} | (analysis or {})
    )


def test_coded_levels_and_other_units_give_the_same_index_with_no_warning():
    result = dp.run(study(coded(), inputs=CODING))[0]
    assert result.beta == pytest.approx(2.630, abs=0.001) and not result.warnings
    assert result.runs["t"][:4].tolist() == [18, 18, 22, 22]
    metres = pd.DataFrame(
        {"t (m)": 0.02 + 0.002 * LEVELS[:, 0], "fy": 300 + 48 * LEVELS[:, 1], "M": coded()["M"]}
    )
    converted = study(metres, inputs={"t": "t / 1000", "fy": "fy"})
    result = dp.run(converted.replace(analysis={}), "form")[0]
    assert result.beta == pytest.approx(2.630, abs=0.001) and not result.warnings
    assert dp.plan(converted)["t (m)"].median() == 0.02
    assert study(metres, inputs={"t": "t / 100", "fy": "fy"}).warnings


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("log(t / 20)", "linear function"),
        ("abs(t - 20)", "linear function"),
        ("t / fy", "holds t and fy"),
        ("fy", "gives fy already"),
    ],
)
def test_a_column_that_does_not_determine_one_variable_is_refused(formula, message):
    with pytest.raises(dp.InputError, match=f"model.inputs.x.*{message}"):
        dp.run(study(coded(), inputs=CODING | {"x1": formula}))


def test_further_runs_are_asked_for_in_coded_levels_with_their_block(tmp_path):
    from designpoint.analysis.running import run_study
    from designpoint.analysis.session import Session
    from designpoint.report.outputs import write_runs

    table = pd.concat(
        [coded().assign(day="Mon"), coded().tail(1).assign(day="Tue", M=6500)], ignore_index=True
    )
    refined = study(table, analysis={"refine": True}, inputs=CODING, block="day")
    first = run_study(refined, None, Session(tmp_path))
    assert first[0].status == "needs-runs" and "set refine = false" in first[0].reason
    write_runs(refined, first, tmp_path)
    asked = pd.read_csv(tmp_path / "next_runs.csv")
    assert list(asked) == ["x1", "x2", "M", "day"] and asked["x1"].between(-2, 0).all()
    asked.assign(M=moment(asked["x1"], asked["x2"]) + 500, day="Tue").to_csv(
        tmp_path / "next_runs.csv", index=False
    )
    # At the mean of the two days the model is 250 higher. SLSQP on M + 250 = 4200 gives this index.
    assert run_study(refined, None, Session(tmp_path))[0].beta == pytest.approx(3.043, abs=0.01)


def test_blocks_are_fitted_where_they_are_named_and_pointed_out_where_they_are_not():
    table = pd.read_csv(io.StringIO(BLOCKED))
    result = dp.run(study(table, block="Block"))[0]
    assert result.beta == pytest.approx(2.629, abs=0.001) and not result.warnings
    assert result.regression["M"].r2 == pytest.approx(0.99998, abs=1e-5)
    assert result.runs["M"].tolist() == table["M"].tolist()
    (warning,) = dp.run(study(table))[0].warnings
    assert "blocks differ by 600" in warning and 'block = "Block"' in warning


def test_every_replicate_is_fitted_and_reported(tmp_path):
    points = [*product([120, 150, 180], [2400, 3000, 3600]), *[(150, 3000)] * 4]
    table = pd.DataFrame(points, columns=["h", "L"]).eval("w = (L / h) ** 3 / 1000").round(3)
    variables = {"h": normal(150, 10), "L": normal(3000, 150)}
    result = dp.run(study(table, variables, "15 - w"), out=tmp_path)[0]
    assert result.beta == pytest.approx(2.227, abs=0.001) and len(pd.read_csv(tmp_path / "runs.csv")) == 13
    saved = dp.load_results(tmp_path)[0]
    assert saved.details["regression"]["w"]["coefficients"]["1"]["coefficient"] == pytest.approx(
        8.8008, abs=1e-4
    )
    assert saved.beta_range == result.beta_range
    page = (tmp_path / "report.html").read_text()
    assert "pure error" in page and page.count(">8.8007") + page.count(">8.8008") == 2


def test_lack_of_fit_widens_the_range_and_withholds_the_verdict_and_the_advice_works():
    grid = pd.DataFrame(product(range(100, 201, 25), range(10, 31, 5)), columns=["h", "P"])
    table, true = grid.eval("w = 1.35e6 * P / h**3").round(3), 3.129  # by quadrature
    posed = study(table, {"h": normal(150, 10), "P": normal(20, 2)}, "17 - w", {"target_beta": 3.0})
    result = dp.run(posed)[0]
    assert result.beta_best < 2.8 and result.beta_range[0] < true < result.beta_range[1] < 3.4
    assert result.verdict == "undecided" and result.regression["w"].residual_std == pytest.approx(
        1.642, abs=1e-3
    )
    (warning,) = result.warnings
    assert "misses w by 2.18 (row 8" in warning and 'transform = "log"' in warning
    result = dp.run(posed.with_analysis(transform="log"))[0]
    assert result.beta_range[0] < true < result.beta_range[1] and not result.warnings


def test_a_mistyped_run_is_named_with_the_index_without_it():
    levels = np.vstack([list(product([-1, 1], repeat=3)), 1.682 * np.eye(3), -1.682 * np.eye(3), np.zeros(3)])
    table = pd.DataFrame(levels * [12, 2, 48] + [200, 20, 300], columns=["b", "t", "fy"])
    table = table.eval("M = fy * b * t**2 / 4000").round(2)
    table.loc[0, "M"] = 3387.5  # for 3837.5
    result = dp.run(study(table, PLATE | {"b": normal(200, 6)}, "M - 3900"))[0]
    (misfit,) = result.details["misfits"]
    assert misfit["run"] == "row 0 of the DataFrame" and misfit["expected"] == pytest.approx(3837.5, rel=1e-3)
    # By six million samples of NumPy's least-squares quadratic of the other runs. The formula gives 3.03.
    assert misfit["beta_without"] == pytest.approx(3.084, abs=0.02)
    assert result.beta_best < 2.8 and result.beta_range[1] > 3.03
    assert "row 0" in result.warnings[0] and "active" not in " ".join(result.warnings)


def test_a_range_that_reaches_across_the_target_is_never_met():
    table = coded()
    table.loc[3, "M"] *= 1.1
    result = dp.run(study(table, inputs=CODING, analysis={"target_beta": 2.65}))[0]
    assert result.beta_best > 2.65 and result.verdict == "undecided"


def test_a_model_that_can_be_run_reports_its_first_plan_and_without_refinement_its_range():
    variables = {"h": normal(150, 10), "P": normal(20, 2)}
    posed = dp.Study(
        variables=variables,
        limit_states="17 - 1.35e6 * P / h**3",
        analysis={"refine": False, "spread": 3.0, "centre_points": 3},
    )
    result = dp.run(posed, "response-surface")[0]
    assert result.beta_range[0] < 3.129 < result.beta_range[1] and "set refine = true" in result.warnings[0]
    assert len(result.regression["g"].residuals) == 11


def test_the_regression_of_a_transformed_output_is_on_that_scale():
    table = coded().eval("M = 6000 * exp(0.2 * x1 + 0.16 * x2)")
    fit = dp.run(study(table, inputs=CODING, analysis={"transform": "log"}))[0].regression["M"]
    assert fit.runs.output == "ln(M)"
    assert fit.coefficients["coded"].tolist() == pytest.approx([np.log(6000), 0.2, 0.16, 0, 0, 0], abs=1e-9)


def test_a_few_tables_of_the_experiment():
    rows = experiment(2, 20_003)
    assert rows["holds"].all() and rows["width"].median() < 0.2 and not rows["named"].any()
    assert rows["found"].mean() == 1
