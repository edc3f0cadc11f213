import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from designpoint.errors import RunFailed
from designpoint.fe_models import cft, evidence
from designpoint.model import ModelRequest
from designpoint.runs.store import RunStore
from designpoint.validation.predictions import predict
from designpoint.validation.specimens import read_specimens, refusal
from designpoint.validation.summary import failures, statistics

# Made-up columns and loads, in the layout of the published table.
TABLE = """\
programme,specimen,shape,width_mm,depth_mm,thickness_mm,length_mm,fy_MPa,fc_MPa,ecc_top_mm,ecc_bottom_mm,N_test_kN
A,007,rectangular,200,200,5,600,300,40,0,0,2700
A,<b>,circular,150,150,4,3000,350,30,20,-10,700
B,untested,Circular,150,,4,3000,350,30,,,
B,impossible,rectangular,100,100,60,300,300,40,0,0,900
"""


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "tests.csv"
    path.write_text(TABLE)
    return path


@pytest.mark.fe
def test_validate_writes_predictions_and_a_report_and_resumes(cli, table, tmp_path):
    out = tmp_path / "out"
    result = cli("validate", table, "--out", out, "--workers", 2)
    assert result.status == 0
    assert "specimen 4 has no prediction: thickness = 60" in result.err
    written = pd.read_csv(out / "predictions.csv", dtype=str)
    given = pd.read_csv(io.StringIO(TABLE), dtype=str)
    assert list(written) == [*given, "N_model_kN", "N_ec4_kN", "N_p05_kN"]
    assert written[list(given)].equals(given)
    assert written["N_model_kN"].notna().tolist() == [True, True, True, False]
    assert float(written["N_ec4_kN"][0]) == pytest.approx((3900 * 300 + 190**2 * 40) / 1000)
    point = {"width": 200, "thickness": 5, "length": 600, "fc": 40, "fy": 300}
    alone = cft.build(ModelRequest(point)).run(point).outputs["N"]
    assert float(written["N_model_kN"][0]) == pytest.approx(alone, abs=1e-3)
    error = cft.build(ModelRequest(point)).model_error()
    law = stats.lognorm(np.sqrt(np.log1p(error.cov**2)), scale=error.bias / np.hypot(1, error.cov))
    assert float(written["N_p05_kN"][0]) == pytest.approx(alone * law.ppf(0.05), abs=1e-2)
    assert "by programme" in (out / "report.html").read_text()

    asked = []
    with RunStore(out / "runs.sqlite") as store:
        again = predict(read_specimens(table), store, progress=lambda *counts: asked.append(counts))
    assert asked == []
    assert again["N_model_kN"][0] == pytest.approx(alone)


@pytest.mark.fe
def test_a_failed_run_is_empty_and_named(table, monkeypatch):
    def fail(*_):
        raise RunFailed("no equilibrium")

    monkeypatch.setattr(cft, "solve", fail)
    with RunStore() as store:
        predictions = predict(read_specimens(table), store, workers=0)
    assert predictions["N_model_kN"].isna().all()
    assert predictions["N_ec4_kN"].notna().sum() == 3
    assert failures(predictions)[0] == "specimen 1 has no prediction: no equilibrium"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("A,007,rectangular", "A,007,rectangle", "row 2: unknown shape 'rectangle'"),
        ("fy_MPa", "steel", "fy_MPa"),
        ("600,300,40", "600,high,40", "fy_MPa"),
        ("150,150", "150,100", "row 3: width_mm and depth_mm"),
        ("2700", "-1", "N_test_kN must be positive"),
        (TABLE.partition("\n")[2], "", "no specimen"),
    ],
)
def test_a_bad_table_is_refused_before_any_run(cli, table, tmp_path, old, new, message):
    table.write_text(TABLE.replace(old, new))
    result = cli("validate", table, "--out", tmp_path / "out")
    assert result.status == 2
    assert message in result.err
    assert not (tmp_path / "out").exists()


def test_every_ignored_column_is_named(table):
    assert read_specimens(table).warnings == ()
    table.write_text(TABLE.replace("ecc_top_mm", "eccentricity_mm").replace("depth_mm", "height"))
    assert read_specimens(table).warnings == (
        "these columns are ignored: 'height', 'eccentricity_mm'. "
        "If one is meant as an input, name it depth_mm, ecc_top_mm, fu_MPa or Es_GPa",
    )


def test_wrong_units_in_a_row_are_named(table):
    table.write_text(TABLE.replace("2700", "2700000").replace("3000,350,30,,", "3,350,30,,"))
    specimens = read_specimens(table)
    (warning,) = specimens.warnings
    assert warning.startswith("row 2")
    assert "N_test_kN must be in kN" in warning
    assert "if it is in m, write 3000" in refusal(specimens.points[2])


def test_the_steel_is_read_where_it_is_given_and_plausible(table):
    header, *rows = TABLE.splitlines()
    table.write_text(
        "\n".join([f"{header},fu_MPa,Es_GPa", f"{rows[0]},450,200", f"{rows[1]},300,200000", f"{rows[2]},,"])
    )
    specimens = read_specimens(table)
    assert [(c.fu, c.steel_modulus) for c in specimens.columns()] == [
        (450, 2e5),
        (None, 205e3),
        (None, 205e3),
    ]
    assert [line.partition(" = ")[0] for line in specimens.warnings] == ["row 3: fu", "row 3: steel_modulus"]


def test_no_physical_test_is_taken_for_a_wrong_unit(specimens_csv):
    for path in (specimens_csv, specimens_csv.with_name("more_specimens.csv")):
        specimens = read_specimens(path if path.exists() else specimens_csv)
        assert [line for line in specimens.warnings if "ignored" not in line and "fu =" not in line] == []
        assert not any(map(refusal, specimens.points))


def test_statistics_count_an_unsolved_test_without_averaging_it():
    loads = {"N_test_kN": [90, 110, 100], "N_model_kN": [100, 100, np.nan], "N_ec4_kN": [45, 55, 50]}
    row = statistics(pd.DataFrame(loads).assign(shape="circular", group="stub")).iloc[0]
    assert row.tolist() == ["circular", "stub", 3, 2, 1.0, 0.141, 2.0, 0.0]


def test_the_shipped_ranges_hold_every_physical_test(specimens_csv):
    specimens = read_specimens(specimens_csv)
    assert [column.group for column in specimens.columns()] == specimens.cells["group"].tolist()
    assert not any(evidence.untested(column, column.group) for column in specimens.columns())


@pytest.mark.fe
def test_a_sample_of_the_physical_tests_bears_out_the_shipped_model_error(specimens_csv, tmp_path):
    some = pd.read_csv(specimens_csv).groupby(["shape", "group"]).sample(10, random_state=0)
    some.to_csv(tmp_path / "some.csv")
    with RunStore() as store:
        found = predict(read_specimens(tmp_path / "some.csv"), store, workers=0)
    assert found["N_model_kN"].count() == 60
    assert (found["N_test_kN"] / found["N_model_kN"]).median() == pytest.approx(1, abs=0.06)
    assert (found["N_test_kN"] < found["N_p05_kN"]).sum() <= stats.binom(60, 0.05).ppf(0.995)
