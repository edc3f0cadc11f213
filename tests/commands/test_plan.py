import pandas as pd
import pytest

import designpoint as dp

STUDY = """
[variables]
A = { distribution = "normal", mean = 10, std = 1, unit = "cm2" }
f = { distribution = "normal", mean = 300, std = 30, unit = "MPa" }
S = { distribution = "normal", mean = 170, std = 20 }

[model]
type = "python"
file = "model.py"
function = "strength"
inputs = { area = "A", fy = "f" }
outputs = ["R", "half"]

[limit_states]
g = "R - S"
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").write_text("def strength(area, fy):\n    return area * fy / 10, area / 2\n")
    (tmp_path / "study.toml").write_text(STUDY)
    return "study.toml"


@pytest.mark.parametrize(("name", "read"), [("table.csv", pd.read_csv), ("table.xlsx", pd.read_excel)])
def test_plan_run_writes_the_whole_table_and_stores_its_runs(study, cli, name, read):
    assert cli("plan", study, "--out", name).status == 0
    for _ in range(2):
        done = cli("plan", study, "--run", "--out", name, "--workers", 1)
        assert done.status == 0, done.err
    table = read(name)
    assert list(table.columns) == ["run", "A coded", "f coded", "A (cm2)", "f (MPa)", "R", "half"]
    assert table["f (MPa)"].to_numpy() == pytest.approx(300 + 30 * table["f coded"])
    assert table["R"].to_numpy() == pytest.approx(table["A (cm2)"] * table["f (MPa)"] / 10)
    assert cli("plan", study, "--out", name).status == 2  # it would wipe the outputs
    assert (
        dp.run(study, out="results/study", workers=0)[0].new_model_calls
        <= len(pd.read_csv("results/study/runs.csv")) - 9
    )
    runs = pd.read_csv("results/study/runs.csv")
    assert list(runs.columns[:4]) == ["run", "stage", "area", "fy"] and (runs["stage"] == 0).sum() == 9
    from_table = dp.load_study(study).replace(model={"type": "table", "file": name})
    assert dp.run(from_table, "form", strict=False)[0].beta == pytest.approx(
        dp.run(study, "form", workers=0)[0].beta, abs=1e-3
    )
