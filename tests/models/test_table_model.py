import json

import pandas as pd
import pytest

import designpoint as dp
from designpoint.reproduce.cft_thesis.indices import table_study
from designpoint.resources import shipped

CAPACITY = "((B - 2*e)**2 * fc * (1 + 8*e*fy/(B*fc))**0.25 + 4*e*(B - e)*fy * (60*e/B)**0.5) / 1000"


def results_of(out):
    return json.loads((out / "result.json").read_text())["results"][0]


@pytest.mark.parametrize("by_hand", ["filled in place", "rounded and appended"])
@pytest.mark.slow
def test_plan_run_and_refine_by_hand_reaches_direct_form(tmp_path, cli, by_hand):
    assert cli("example", "own_runs", "--out", tmp_path).status == 0
    study, table, out = tmp_path / "own_runs.toml", tmp_path / "my_runs.csv", tmp_path / "out"
    assert cli("run", study, "--out", out).status == 2
    assert cli("plan", study, "--out", table).status == 0
    runs = pd.read_csv(table)
    assert len(runs) == 25
    runs.assign(capacity=runs.eval(CAPACITY)).to_csv(table, index=False)
    assert cli("plan", study, "--out", table).status == 2

    for _ in range(5):
        if cli("run", study, "--out", out).status == 0:
            break
        assert results_of(out)["status"] == "needs-runs"
        asked = pd.read_csv(out / "next_runs.csv")
        if by_hand == "filled in place":
            asked.assign(capacity=asked.eval(CAPACITY)).to_csv(
                out / "next_runs.csv", index=False, sep=";", decimal=","
            )
        else:
            asked = asked.round({"B": 0, "e": 2, "fc": 1, "fy": 0})
            asked.assign(capacity=asked.eval(CAPACITY).round(1)).to_csv(
                table, mode="a", index=False, header=False
            )
    direct = dp.load_study(study).replace(model=None, limit_states=f"{CAPACITY} - G - Q")
    result = results_of(out)
    assert result["status"] == "converged"
    assert result["beta"] == pytest.approx(dp.run(direct, "form")[0].beta, abs=0.01)
    assert 25 < result["model_calls"] <= 60


def with_table(path, **keys):
    study = table_study("hpc", "S1")
    return study.replace(model=study.tables["model"] | {"file": str(path)} | keys)


def test_the_thesis_table_saved_by_a_french_spreadsheet_gives_the_same_result(tmp_path):
    clean = pd.read_csv(shipped("data", "cft-thesis", "runs.csv"))
    header = ";".join(" (".join(name.rsplit("_", 1)) + ")" * ("_" in name) for name in clean.columns)
    rows = [
        ";".join([run, *(f"{value:,}".replace(",", "\xa0").replace(".", ",") for value in values)])
        for run, *values in clean.itertuples(index=False)
    ]
    lines = ["Tableau V.3 : Résultats de simulation;;;", "", header, *rows[:9], ";;;", *rows[9:], ""]
    (tmp_path / "V3.csv").write_bytes("\r\n".join(lines).encode("cp1252"))
    clean.to_excel(tmp_path / "V3.xlsx", index=False, startrow=2)
    expected = dp.run(table_study("hpc", "S1"), strict=False)[0]
    assert expected.beta == pytest.approx(3.0441, abs=0.003)
    for name in ("V3.csv", "V3.xlsx"):
        assert dp.run(with_table(tmp_path / name), strict=False)[0] == expected


@pytest.mark.parametrize("method", ["response-surface", "monte-carlo"])
def test_a_design_point_far_from_the_runs_is_not_called_converged(method):
    result = dp.run(table_study("hpc", "S1"), method, strict=False)[0]
    assert result.status == "extrapolated"
    assert any("extrapolation" in warning for warning in result.warnings)


def test_on_the_ordinary_refit_it_warns_of_extrapolation_and_of_form():
    warnings = " ".join(dp.run(table_study("ordinary", "S1"), strict=False)[0].warnings)
    assert "extrapolation" in warnings
    assert "disagrees with sampling on the surface" in warnings


def test_bad_tables_are_refused_by_place(tmp_path):
    clean = pd.read_csv(shipped("data", "cft-thesis", "runs.csv"))
    path = tmp_path / "runs.csv"
    for table, message in [
        (clean.assign(e_mm=clean["e_mm"].where(clean.index != 3)), "row 5, column 'e_mm'"),
        (clean.head(10), "at least 15 distinct runs"),
        (clean.assign(B_mm=280), "B has the same value"),
    ]:
        table.to_csv(path, index=False)
        with pytest.raises(dp.InputError, match=message):
            dp.run(with_table(path))
    clean.to_csv(path, index=False)
    with pytest.raises(dp.InputError, match="would be overwritten"):
        dp.run(with_table(path), out=tmp_path)
    with pytest.raises(dp.InputError, match="active cannot be used, since the model is a table"):
        dp.run(with_table(path), "active")


def test_a_dataframe_or_a_planned_table_reads_as_the_file_does(tmp_path):
    clean = pd.read_csv(shipped("data", "cft-thesis", "runs.csv"))
    study = table_study("hpc", "S1")
    expected = dp.run(study, strict=False)[0].beta
    planned = clean.rename(columns=lambda name: " (".join(name.rsplit("_", 1)) + ")" * ("_" in name))
    planned.insert(1, "fc coded", range(len(clean)))
    planned.to_excel(tmp_path / "plan.xlsx", index=False)
    for source in (clean, str(tmp_path / "plan.xlsx")):
        changed = study.replace(model=study.tables["model"] | {"file": source})
        assert set(changed.model_use.model.units.values()) == {"kN"}
        assert dp.run(changed, strict=False)[0].beta == pytest.approx(expected)
    with pytest.raises(dp.InputError, match="the DataFrame: row 3, column 'e_mm'"):
        study.replace(model=study.tables["model"] | {"file": clean.assign(e_mm=clean["e_mm"].drop(3))})
