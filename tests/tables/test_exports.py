"""The headers of ANSYS Workbench, Minitab and Design-Expert, and units that are stated twice."""

import itertools

import pandas as pd
import pytest

import designpoint as dp
from designpoint.errors import InputError
from designpoint.tables import frame_table, read_table

LEGEND = """\
#
# 03/14/2025 09:30:18
# The parameters defined in the project are:
# ,P1 - t [mm],P7 - fy [N mm^-2],P3 - M [N m]
#
# The following header line defines the name of the columns by reference to the parameters.
Name,P1,P7,P3
"""
ROWS = "DP 0,18,252,3011.5\nDP 1,22,348,6211.5\n"
EXPORTS = {
    "workbench": LEGEND + ROWS,
    "workbench, decimal commas": (LEGEND + ROWS).replace(",", ";").replace(".5", ",5"),
    "workbench, columns in another order": LEGEND.replace("Name,P1,P7,P3", "Name,P3,P1,P7")
    + "DP 0,3011.5,18,252\nDP 1,6211.5,22,348\n",
    "workbench log": LEGEND + ROWS.replace("DP 1", LEGEND + "DP 1"),
    "designxplorer": "# Design of Experiments\nName,P1 - t (mm),P7 - fy (MPa),P3 - M (N m)\n" + ROWS,
    "workbench, copied": "Name,P1 - t,P7 - fy,P3 - M,Retain\nUnits,mm,MPa,N m,\n" + ROWS,
    "minitab": "C1-T,C2,C3,C4\nName,t (mm),fy (MPa),M (N m)\n" + ROWS,
    "minitab, copied": "↓\tC1\tC2\tC3-T\tC4\tC5\tC6\tC7\tC8\tC9\tC10\tC11\n\tt\tfy\t\tM\n\tmm\tMPa\t\tN m\n"
    "1\t18\t252\ta\t3011.5\n2\t22\t348\tb\t6211.5\n",
    "minitab, spaces": "C1  C2  C3\nt (mm)  fy (MPa)  M (Nm)\n18  252  3011.5\n22  348  6211.5\n",
    "design-expert": ",,Factor 1,Factor 2,Factor 3,Response 1\nStd,Run,A:t,B:fy,C:T,M\n,,mm,MPa,deg C,N m\n"
    "2,1,18,252,20,3011.5\n1,2,22,348,60,6211.5\n",
    "design-expert, older": "Std,Run,Block,Factor 1,Factor 2,Response 1\n,,,A:t,B:fy,M\n,,,mm,MPa,N m\n"
    "2,1,Block 1,18,252,3011.5\n1,2,Block 1,22,348,6211.5\n",
    "units twice": "run,t (mm),fy [MPa],M_Nm,F (lbf)\n-,mm,N/mm²,N m,lbf\n"
    "1,18,252,3011.5,1\n2,22,348,6211.5,2\n",
}


@pytest.fixture
def table_of(tmp_path):
    def read(content):
        (tmp_path / "runs.csv").write_text(content, "utf-8")
        return read_table(tmp_path / "runs.csv")

    return read


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_names_units_and_values(table_of, name):
    table = table_of(EXPORTS[name])
    assert [table.numbers(c).tolist() for c in ("t", "fy", "M")] == [[18, 22], [252, 348], [3011.5, 6211.5]]
    for column, unit, other in (("t", "mm", "m"), ("fy", "MPa", "Pa"), ("M", "Nm", "kNm")):
        table.check_unit(column, unit)
        with pytest.raises(InputError, match=f"but {other} is expected"):
            table.check_unit(column, other)
    assert not table.has("B")


def test_a_parameter_is_found_by_its_code_and_by_its_whole_heading(table_of):
    table = table_of(LEGEND + ROWS)
    assert {table.heading(name) for name in ("P3", "P3 - M", "P3 - M [N m]", "M")} == {"M [N m]"}
    assert table.trimmed_to("P1").unit("P1") == "mm"


def test_parameters_of_one_name_are_told_apart_by_their_codes(table_of):
    table = table_of(LEGEND.replace("fy [N mm^-2]", "t [mm]") + ROWS)
    assert table.numbers("P7").tolist() == [252, 348]
    assert not table.has("t")


def test_a_name_that_is_the_code_of_another_parameter_is_refused(table_of):
    table = table_of(LEGEND.replace("P3 - M", "P3 - P1") + ROWS)
    with pytest.raises(InputError, match=r"could be 'P1 - t \[mm\]' .* and 'P3 - P1"):
        table.numbers("P1")


def test_a_log_whose_unit_changes_is_refused(table_of):
    table = table_of(LEGEND + ROWS + LEGEND.replace("[mm]", "[m]") + "DP 2,0.02,300,4425.4\n")
    with pytest.raises(InputError, match=r"row 16.*P1 - t \[m\]"):
        table.numbers("t")


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("C1,C2,C3", "C2", ""),
        ("C1,C2,C3\nMPa,MPa,MPa", "C2", "MPa"),
        ("C1,C2,C3\nt,h,N", "h", ""),
        ("P1 - P2,P2,P2 - P3", "P2", ""),
        ("D:t,t,N", "t", ""),
        ("a,d_m,c\nmm,mm,mm", "d_m", "mm"),
        ("a,N (FE),c\nmm,kN,mm", "N (FE)", "kN"),
        ("P1 - a,P2 - Force (x) [lbf],P3 - c", "P2", "lbf"),
    ],
)
def test_headings_that_look_like_something_else(table_of, header, name, unit):
    table = table_of(f"{header}\n1,2,3\n4,5,6\n")
    assert (table.numbers(name).tolist(), table.unit(name)) == ([2, 5], unit)


def test_a_unit_that_contradicts_its_heading_is_refused(table_of):
    with pytest.raises(InputError, match=r"row 2 gives the unit m to the column 'B \(mm\)'"):
        table_of("B (mm),N (kN)\nm,kN\n200,3020.5\n196,2588.5\n")
    frame = pd.DataFrame([[200, 3020]], columns=pd.MultiIndex.from_tuples([("B (mm)", "mm"), ("N", "kN")]))
    assert frame_table(frame).columns == ("B (mm)", "N (kN)")
    with pytest.raises(InputError, match="gives the unit m to"):
        frame_table(frame.rename(columns={"mm": "m"}))


@pytest.mark.parametrize(
    "columns", [{"outputs": ["M"]}, {"inputs": {"P1": "t", "P7": "fy"}, "outputs": {"M": "P3"}}]
)
def test_a_study_takes_the_units_of_a_workbench_export(tmp_path, columns):
    grid = itertools.product((16, 20, 24), (200, 300, 400))
    rows = "".join(f"DP {n},{t},{fy},{100 * t + 10 * fy}\n" for n, (t, fy) in enumerate(grid))

    def study(legend):
        (tmp_path / "runs.csv").write_text(legend + rows)
        return dp.Study(
            variables={
                "t": {"distribution": "normal", "mean": 20, "std": 1, "unit": "mm"},
                "fy": {"distribution": "normal", "mean": 300, "std": 20, "unit": "MPa"},
                "S": {"distribution": "normal", "mean": 4100, "std": 200, "unit": "N m"},
            },
            model={"type": "table", "file": str(tmp_path / "runs.csv"), **columns},
            limit_states="M - S",
        )

    assert dp.run(study(LEGEND), "form")[0].beta == pytest.approx(900 / 300, abs=1e-3)
    with pytest.raises(InputError, match="lbf ft"):
        study(LEGEND.replace("[N m]", "[lbf ft]"))
