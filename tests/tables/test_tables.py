import contextlib
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from designpoint.errors import InputError
from designpoint.tables import grid, read_table

CLEAN = "run,B,N\nS1,280.5,3365.93\nS2,275,12003.5\n"
FRENCH = "Tableau V.3 : résultats;;\n;;\nEssai;B (mm);N (kN)\nS1;280,5;3\xa0365,93\n\nS2;275;12 003,5\n;;\n"


def table_of(tmp_path, content, **options):
    path = tmp_path / "runs.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, **options)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.lower(),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Runs of 2024\nAuthor,lab\n\n" + CLEAN,
        FRENCH,
        FRENCH.encode("cp1252"),
        FRENCH.replace("\xa0", "\u202f").encode("utf-16"),
        "run;B;N\n-;mm;kN\nS1;280,5;3.365,93\nS2;275;12.003,5\n",
        'run,B_mm,N [kN]\nS1,280.5,"3,365.93"\nS2,275,"12,003.5"\n',
        'run,B,N\nS1,"280,5","3365,93"\nS2,275,"1,20035E+04"\n',
        ",B,N\n0,280.5,3365.93\n1,275,12003.5\n",
    ],
)
def test_a_file_as_people_save_it_gives_the_clean_values(tmp_path, content):
    table = table_of(tmp_path, content)
    assert table.numbers("B").tolist() == [280.5, 275]
    assert table.numbers("N").tolist() == [3365.93, 12003.5]


@pytest.mark.parametrize(
    "content", ["fc\n19,65\n22,8\n", "Cube tests\n\nfc (MPa)\n19.65\n22.8\n", "19,65\n22,8\n"]
)
def test_one_column(tmp_path, content):
    table = table_of(tmp_path, content)
    assert [table.numbers(column).tolist() for column in table.columns] == [[19.65, 22.8]]


def test_a_workbook_with_a_title_and_numbers_typed_as_text(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Résultats"],
        [],
        [None, "B (mm)", "N (kN)"],
        [None, 280.5, "3 365,93"],
        [None, 275, 12003.5],
    ):
        book.active.append(row)
    book.create_sheet("notes").append(["nothing numeric"])
    book.save(tmp_path / "runs.xlsx")
    table = read_table(tmp_path / "runs.xlsx")
    assert table.numbers("N").tolist() == [3365.93, 12003.5]
    assert table.unit("B") == "mm"

    book["notes"].append([1])
    book.save(tmp_path / "runs.xlsx")
    with pytest.raises(InputError, match="both hold numbers"):
        read_table(tmp_path / "runs.xlsx")
    assert len(read_table(tmp_path / "runs.xlsx", sheet="Sheet")) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("title\n\nB,N\n1,2\n3,\n", "row 5, column 'N': the value is missing"),
        ("B,N\n1,2\n3,oops\n", "row 3, column 'N': 'oops' is not a number"),
        ("B,N\nx,y\n1,2\n3,4\n", "no column 'N'|row 2"),
        ("N\nabout 19.65\n2\n3\n", "row 2, column 'N'"),
        ("N\n#DIV/0!\n2\n3\n", "row 2, column 'N'"),
        ("B,N\n1,inf\n", "row 2, column 'N'"),
        ("B,N\n1,10³\n", "row 2, column 'N'"),
        ("B;N\n1;2,5\n2;3,5\n3;4.5\n", "row 4.*decimal mark"),
        ("B\tN\n1\t3,365\n", "row 2.*decimals or thousands"),
        ("B;N\n1;3.365\n", "row 2.*decimals or thousands"),
        ("B,N\n1,2\n3,4,5\n", "row 3 has 3 cells"),
        ("B,N,N\n1,2,3\n", "could be"),
        ("B,M\n1,2\n", "no column 'N'"),
        ("id,N\na,2\nb,3\nTotal,5\n", "row 4 is a 'Total' row"),
        ("N, kN\n19,65\n22,8\n", "two columns, or one"),
        ("", "no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x00\xd8\x00\xd8", "not text"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        table_of(tmp_path, content).numbers("N")


def test_a_stated_mark_settles_an_ambiguous_file(tmp_path):
    assert table_of(tmp_path, "B;N\n1;3.365\n", decimal=",").numbers("N") == [3365]
    assert table_of(tmp_path, "B;N\n1;3.365\n", decimal=".").numbers("N") == [3.365]


def test_case_tells_columns_apart_when_it_must(tmp_path):
    table = table_of(tmp_path, "E (MPa),e (mm)\n210000,4\n")
    assert (table.numbers("E"), table.numbers("e")) == ([210000], [4])
    table.check_unit("E", "N/mm²")
    with pytest.raises(InputError, match="is in mm, but m is expected"):
        table.check_unit("e", "m")


@pytest.mark.parametrize(
    "content",
    [
        "N\n" + "1\n" * (grid.MAX_ROWS + 1),
        ("1," * (grid.MAX_COLUMNS + 1) + "\n") * 2,
        "1" * (grid.MAX_BYTES + 1),
    ],
    ids=["rows", "columns", "bytes"],
)
def test_limits(tmp_path, content):
    with pytest.raises(InputError, match="limit"):
        table_of(tmp_path, content)


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(grid.MAX_UNPACKED_BYTES + 1))
    with pytest.raises(InputError, match="unpacks"):
        read_table(tmp_path / "big.xlsx")


PIECES = [
    *[
        "1",
        "2,5",
        "3.5",
        "1,234",
        "a",
        "B",
        "(",
        ")",
        "[",
        '"',
        ",",
        ";",
        "#",
        "-",
        "mm",
        "sep=",
        "Total",
        "é",
        "\x00",
    ],
    " ",
    "\t",
    "\n",
    "\n",
    "\n",
]


@settings(max_examples=500, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(content=st.lists(st.sampled_from(PIECES), max_size=30).map("".join) | st.binary(max_size=40))
def test_any_file_gives_numbers_or_an_input_error(tmp_path, content):
    with contextlib.suppress(InputError):
        table = table_of(tmp_path, content)
        for column in table.columns:
            values = table.numbers(column)
            assert len(values) == len(table) and np.isfinite(values).all()
