"""The three workbook formats, each written by a library that shares no code with its reader."""

import zipfile

import openpyxl
import pytest

from designpoint.errors import InputError
from designpoint.tables import read_table

DATA = [["id", "N (kN)"], ["a", 10.5], ["b", 10.5], ["c", 30]]
STALE = [["id", "N (kN)"], ["a", 99]]


def write_xlsx(path, sheets, hidden_row):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        page.sheet_state = "veryHidden" if title == "hidden" else "visible"
        for row in rows:
            page.append(row)
        if hidden_row:
            page.row_dimensions[hidden_row].hidden = True
    book.save(path)


def write_xls(path, sheets, hidden_row):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        page = book.add_sheet(title)
        page.visibility = int(title == "hidden")
        for row, cells in enumerate(rows):
            page.row(row).hidden = row + 1 == hidden_row
            for column, cell in enumerate(cells):
                page.write(row, column, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
    book.save(str(path))


def write_ods(path, sheets, hidden_row):
    pytest.importorskip("odf")
    from odf import opendocument, style, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    hiding = style.Style(name="hiding", family="table")
    hiding.addElement(style.TableProperties(display="false"))
    book.automaticstyles.addElement(hiding)
    for title, rows in sheets.items():
        page = table.Table(name=title, **({"stylename": hiding} if title == "hidden" else {}))
        for number, cells in enumerate(rows, start=1):
            row = table.TableRow(visibility="filter" if number == hidden_row else "visible")
            for value in cells:
                if not isinstance(value, str):
                    cell = table.TableCell(valuetype="float", value=value)
                    cell.addElement(text.P(text=f"{value:.0f}"))  # as shown, and not as stored
                elif value.startswith("="):
                    cell = table.TableCell(formula=f"of:{value}")
                else:
                    cell = table.TableCell(valuetype="string")
                    cell.addElement(text.P(text=value))
                row.addElement(cell)
            row.addElement(table.TableCell(numbercolumnsrepeated=16_000))
            page.addElement(row)
        page.addElement(padding := table.TableRow(numberrowsrepeated=1_048_000))
        padding.addElement(table.TableCell(numbercolumnsrepeated=16_000))
        book.spreadsheet.addElement(page)
    book.save(str(path))


@pytest.fixture(params=[write_xlsx, write_xls, write_ods], ids=["xlsx", "xls", "ods"])
def workbook(request, tmp_path):
    def write(hidden_row=None, **sheets):
        request.param(tmp_path / "book", sheets, hidden_row)
        return tmp_path / "book"

    return write


def rewritten(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (parts | {part: parts[part].replace(old, new)}).items():
            archive.writestr(name, content)
    return path


def test_a_hidden_sheet_is_read_only_by_name(workbook):
    path = workbook(hidden=STALE, tests=DATA)
    table = read_table(path)
    assert (table.numbers("N").tolist(), table.unit("N"), table.warnings) == ([10.5, 10.5, 30], "kN", ())
    assert read_table(path, sheet="hidden").numbers("N").tolist() == [99]
    with pytest.raises(InputError, match="the hidden sheet 'hidden' does"):
        read_table(workbook(notes=[["see the other sheet"]], hidden=STALE))


def test_hidden_rows_are_read_with_a_warning(workbook):
    table = read_table(workbook(hidden_row=3, tests=DATA))
    assert len(table) == 3 and "hides row 3" in table.warnings[0]


@pytest.mark.parametrize("rows", [[[10], ["=A2*2"], [30]], [[10], ["=A2*2"]]], ids=["inside", "last"])
def test_a_formula_with_no_saved_value_is_named(workbook, rows):
    with pytest.raises(InputError, match="row 3, column 'N': its formula has no saved value"):
        read_table(workbook(tests=[["N"], *rows])).trimmed_to("N").numbers("N", allow_missing=True)


def test_saved_values_of_xlsx_formulas(tmp_path):
    def with_saved(formula, value, calculated=True):
        path = tmp_path / "book.xlsx"
        write_xlsx(path, {"tests": [["N"], [10], [30], [formula]]}, None)
        with zipfile.ZipFile(path) as archive:
            empty = b"<v />" if b"<v />" in archive.read("xl/worksheets/sheet2.xml") else b"<v></v>"
        rewritten(path, "xl/worksheets/sheet2.xml", empty, b"<v>%d</v>" % value)
        if calculated:
            rewritten(path, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
        return read_table(path).numbers("N").tolist()

    assert with_saved("=A2*2", 20) == [10, 30, 20]
    assert with_saved("=A2*0", 0) == [10, 30, 0]
    with pytest.raises(InputError, match="no saved value"):
        with_saved("=A2*2", 0, calculated=False)
    with pytest.raises(InputError, match=r"row 4.*AVERAGE\(A2:A3\) sums up the column"):
        with_saved("=AVERAGE(A2:A3)", 20)


@pytest.mark.parametrize("target", ["/xl/data/first.xml", "data/first.xml", "../xl/data/first.xml"])
def test_the_parts_of_an_xlsx_file_may_have_any_name(tmp_path, target):
    path = tmp_path / "book.xlsx"
    write_xlsx(path, {"R&D": DATA}, hidden_row=3)
    rewritten(path, "xl/_rels/workbook.xml.rels", b"/xl/worksheets/sheet2.xml", target.encode())
    for part in ("[Content_Types].xml", "_rels/.rels"):
        rewritten(path, part, b"workbook.xml", b"main.xml")
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(tmp_path / "moved.xlsx", "w") as moved:
        for name in source.namelist():
            new_name = name.replace("worksheets/sheet2", "data/first").replace("workbook.xml", "main.xml")
            moved.writestr(new_name, source.read(name))
    table = read_table(tmp_path / "moved.xlsx")
    assert table.numbers("N").tolist() == [10.5, 10.5, 30]
    assert "hides row 3" in table.warnings[0]


def test_repeated_cells_of_a_flat_ods_file(tmp_path):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table")
    )

    def read(rows, columns):
        (tmp_path / "book.fods").write_text(
            f'<?xml version="1.0"?>\n<office:document {spaces}><office:body><office:spreadsheet><table:table>'
            f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell office:value="2.5" '
            f'office:value-type="float" table:number-columns-repeated="{columns}"/></table:table-row>'
            "</table:table></office:spreadsheet></office:body></office:document>"
        )
        return read_table(tmp_path / "book.fods")

    assert read(3, 2).numbers("column 2").tolist() == [2.5] * 3
    with pytest.raises(InputError, match="limit"):
        read(10**9, 10**9)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"<html><table><tr><td>1</td></tr></table>", "a web page"),
        (b"PAR1\x15\x04", "a Parquet file"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password-protected"),
        (b"\xd0\xcf\x11\xe0junk", "not a readable xlsx, xls or ods"),
    ],
)
def test_other_formats_are_named(tmp_path, content, name):
    (tmp_path / "runs.xls").write_bytes(content)
    with pytest.raises(InputError, match=name):
        read_table(tmp_path / "runs.xls")
