"""Comments, rules, spaces, ragged columns and summary rows."""

import numpy as np
import pandas as pd
import pytest

from designpoint.errors import InputError
from designpoint.tables import frame_table, read_table

BODY = "40.5 368.5 8\n39.4 437 7.9\n42.6 433.6 7.5\n"
COMMAS = BODY.replace(" ", ",")
CORES = [42.4, 42.5, 40.2, 35.7, 39.6, 37.7, 35.7, 44.1, 38.3, 41.0]
ROWS = [f"C{k},{value}" for k, value in enumerate(CORES)]
MEAN, SD = f"{np.mean(CORES):.2f}", f"{np.std(CORES, ddof=1):.2f}"


@pytest.fixture
def table_of(tmp_path):
    def read(content):
        (tmp_path / "data.txt").write_text(
            content if isinstance(content, str) else "\n".join(content), "utf-8"
        )
        return read_table(tmp_path / "data.txt")

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(f"{mark}fc fy t\n{BODY}" for mark in ("# ", "#", "## ", "% ", "!", "// ", "** ", "  #  ")),
        *(f"{mark}fc,fy,t\n{COMMAS}" for mark in ("# ", "#", "% ")),
        "#\tfc\tfy\tt\n"
        + "".join(f"{k}\t{row}\n" for k, row in enumerate(COMMAS.split())).replace(",", "\t"),
        "# fc\tfy\tt\n" + BODY,
        "# fc,fy,t\n" + BODY,
        "# fc fy t\n" + COMMAS,
        "#\tfc\tfy\tt\n" + BODY.replace(" ", "\t"),
        "fc (MPa) fy (MPa) t (mm)\n" + BODY.replace(" ", "\t"),
        "fc fy t\n" + BODY.replace("7.9", "7.9  # cracked"),
        "id,fc（MPa）,fy,t\n" + "".join(f"a,{row}\n" for row in COMMAS.split()),
        f"# Three word title\n# made 2024-01-02, by version 3.1\n# fc fy t\n# -- -- -\n#\n{BODY}",
        f"# fc fy t\n# strengths as measured on the day\n{BODY}# end of file\n",
        f"# Columns: fc fy t\n{BODY}",
        f"# one two three\nfc fy t\n{BODY}",
        f"# a; b; c\nfc,fy,t\n{COMMAS}#99.9,400,8\n% 99.9,400,8\n",
        f"fc fy t\n#99.9 400 8\n{BODY}# 99.9 400 8\n",
        "# fc fy t\n1 40.5 368.5 8\n2 39.4 437 7.9\n3 42.6 433.6 7.5\n",
        "id,fc,fy,t\n#1,40.5,368.5,8\n#2,39.4,437,7.9\n#3,42.6,433.6,7.5\n",
        "id,fc,fy,t\nA,40.5,368.5,8\nB,39.4,437,7.9\n#C,99,400,8\nD,42.6,433.6,7.5\n",
        f"fc fy t\n---- ---- -\n{BODY}",
        f"RESULTS OF THE TESTS OF SERIES 2\n=======\nfc fy t\n==========\n{BODY}==========\n",
        f"fc,fy,t\n---,---,---\n{COMMAS}",
        "| fc | fy | t |\n|:--|--:|---|\n"
        + "".join(f"|{row}|\n" for row in COMMAS.split()).replace(",", "|"),
        "┌──┬──┐\n│fc│fy│t│\n├──┼──┤\n" + "".join(f"│{row}│\n" for row in COMMAS.split()).replace(",", "│"),
        "fc fy t\n4.05D+01 0.3685d3 8.D0\n3.94D+01 4.37D+02 7.9D+00\n4.26D+01 4.336D+02 75.D-1\n",
        "fc;fy;t\n4,05D+01;368,5;8\n39,4;437;7,9\n42,6;433,6;7,5\n",
        "id fc fy t note\nA 40.5 368.5 8 cracked\nBB 39.4 437 7.9\nC 42.6 433.6 7.5\n",
    ],
)
def test_comments_rules_and_exponents_leave_the_values(table_of, content):
    table = table_of(content)
    assert table.numbers("fc").tolist() == [40.5, 39.4, 42.6]
    assert table.numbers("fy").tolist() == [368.5, 437, 433.6]
    assert table.numbers("t").tolist() == [8, 7.9, 7.5]


@pytest.mark.parametrize(
    "header",
    [
        "fc (MPa) fy (MPa) t (mm)",
        "# fc [MPa] fy [N / mm2] t [mm]",
        "fc(MPa) fy (MPa) t_mm",
        "fc MPa fy MPa t mm",
        "fc, MPa fy, MPa t, mm",
        "fc / MPa fy / MPa t / mm",
        "fc in MPa  fy in MPa  t in mm",
        '"fc (MPa)" "fy (MPa)" "t (mm)"',
        "fc fy t\nMPa MPa mm",
        "# fc fy t\n# [MPa] [MPa] [mm]",
        "# fc fy t\n(MPa) (MPa) (mm)\n-----------",
    ],
)
def test_units_in_headings_set_apart_by_spaces(table_of, header):
    table = table_of(f"{header}\n{BODY}")
    assert table.numbers("fy").tolist() == [368.5, 437, 433.6]
    assert [table.unit("fc"), table.unit("t")] == ["MPa", "mm"]


def test_headings_of_several_words_and_labels_with_no_unit(table_of):
    table = table_of("Load case  Axial load (kN)  t\nA 10 1\nB 20 2\n")
    assert table.numbers("Axial load").tolist() == [10, 20]
    assert table_of("id B N\n mm kN\nA 10 1\nB 20 2\n").unit("B") == "mm"


def test_fortran_drops_the_letter_of_a_long_exponent(table_of):
    assert table_of("u\n0.1234-105\n-1.500+100\n").numbers("u").tolist() == [0.1234e-105, -1.5e100]


@pytest.mark.parametrize(
    "content",
    [
        "fc,fy\n30,400\n31,410\n32,\n33,\n34,\n",
        "fc,fy\n30,400\n31,410\n32\n33\n34\n",
        "fy;fc\n400;30\n410;31\n;32\n;33\n;34\n",
        "fy,fc\nNA,30\n400,31\n410,32\nNaN,33\n,34\n",
        "fy    fc\n400   30\n410   31\n      32\n      33\n      34\n",
        "fc    fy\n30   400\n31   410\n32\n33\n34\n",
    ],
)
def test_columns_of_unequal_length_keep_their_own_values(table_of, content):
    table = table_of(content)
    assert table.trimmed_to("fc").numbers("fc").tolist() == [30, 31, 32, 33, 34]
    assert table.trimmed_to("fy").numbers("fy").tolist() == [400, 410]
    with pytest.raises(InputError, match="missing"):
        table.numbers("fy")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("fy fc\n400 30\n410.5 31\n32\n", "row 4 has 1 cells.*which is empty"),
        ("yield stress fc t\n400 30 8\n410 31 8\n", "words of row 1 do not match the 3 columns"),
        ("fc (MPa) t\n400 30 8\n410 31 8\n", "words of row 1 do not match"),
        ("fc fy\n30 400\n******** 410\n31 400\n", "row 3, column 'fc'"),
        ("fc,fy\n30,400\n######,410\n31,400\n", "row 3, column 'fc'"),
        ("fc,MPa\n30,5\n31,2\n", "two columns, or one"),
        ("# fc fy\n" + BODY, "no header names each of the 3 columns"),
        ("fc,fy\n30,400\n,410\n31,400\n", "row 3, column 'fc': the value is missing"),
    ],
)
def test_cells_that_cannot_be_placed_are_refused(table_of, content, message):
    with pytest.raises(InputError, match=message):
        table_of(content).trimmed_to("fc").numbers("fc")


@pytest.mark.parametrize("place", [0, 4, 10], ids=["top", "middle", "foot"])
@pytest.mark.parametrize(
    "summary",
    [
        *(
            f"{label},{MEAN}"
            for label in ("Mean", "Moyenne :", "Media", "Среднее", "平均值", "Mean of set 1")
        ),
        *(
            f"{label},{SD}"
            for label in ("SD", "Std. dev.", "Écart-type", "Desviación típica", "s (MPa)", "σ")
        ),
        f"Sample mean,{MEAN}",
        f"Keskihajonta,{SD}",
        "Max,44.1",
        "n,10",
        "CoV (%),7.3",
        "Summe,397.2",
        "5% fractile,34.6",
        "SD,3.4",  # left from before a row was added
    ],
)
def test_a_summary_row_is_refused_anywhere(table_of, summary, place):
    with pytest.raises(InputError, match=f"row {place + 2} is a .* row and not data"):
        table_of(["id,fc", *ROWS[:place], summary, *ROWS[place:]])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["id,fc", *ROWS, f"Mean,{MEAN}", f"SD,{SD}"], "rows 12, 13 are 'Mean', 'SD' rows"),
        (["id,fc", *ROWS[:5], "Subtotal,200.4", *ROWS[5:], "Subtotal,196.8"], "rows 7, 13"),
        (["fc,note", *map(str, CORES), f"{MEAN},average"], "row 12"),
        (["fc", MEAN, SD, *map(str, CORES)], "row 2.*mean and deviation"),
        (["fc", *map(str, CORES), "", MEAN, SD, "35.7"], "row 13.*mean and deviation"),
        (["fc", *map(str, CORES), "397.2"], "row 12.*total"),
    ],
)
def test_summaries_of_blocks_and_without_a_known_label(table_of, lines, message):
    with pytest.raises(InputError, match=message):
        table_of(lines).numbers("fc")


@pytest.mark.parametrize(
    "lines",
    [
        ["id,fc", *ROWS, "SD,39.0", "Max,41.2", "S-1,2.9"],
        ["fc,finish", *(f"{value},{'average' if k % 4 else 'good'}" for k, value in enumerate(CORES))],
        ["case,B,e,fc", "mean,280,4,30", "min,270,3.5,24", "max,290,4.5,37", "a,270,4.5,29", "b,290,3.5,35"],
        ["fc", "1", "1", "2", "4", "8", "16", "32"],
        ["fc", "6", "11", "9", "7", "7", "4", "8", "11", "6", "2", "7"],
        ["#,fc", "1,30", "2,31"],
        ["# fc fy", "30 400", "31 410"],
    ],
)
def test_data_that_only_looks_like_a_summary_is_read(table_of, lines):
    assert len(table_of(lines).numbers("fc")) == len(lines) - 1


def test_bounds_and_classes(table_of):
    lower, upper = table_of("life\n342\n>900\n≥ 900\n900+\n<5\n20-22\n[22;24[\n-4 to -2\n").intervals("life")
    assert lower.tolist() == [342, 900, 900, 900, -np.inf, 20, 22, -4]
    assert upper.tolist() == [342, np.inf, np.inf, np.inf, 5, 22, 24, -2]


def test_coded_levels_are_not_taken_for_the_variable(table_of):
    table = table_of("run,fc coded,fc (MPa),N (kN)\n1,-1,25.5,3000\n2,1,35.5,3400\n")
    assert (table.numbers("fc").tolist(), table.unit("N")) == ([25.5, 35.5], "kN")


def test_a_dataframe_is_checked_as_a_file_is():
    frame = pd.DataFrame({"B": range(10), "fc (MPa)": np.float32(CORES)})
    assert frame_table(frame.set_index("B")).numbers("B").tolist() == list(range(10))
    assert frame_table(frame).numbers("fc") == pytest.approx(CORES)
    with pytest.raises(InputError, match="the DataFrame: row 7, column 'B': the value is missing"):
        frame_table(frame.assign(B=frame["B"].where(frame.index != 7).astype("Int64"))[5:]).numbers("B")
    with pytest.raises(InputError, match="'mean', 'std' rows"):
        frame_table(pd.concat([frame, frame.agg(["mean", "std"])]))
