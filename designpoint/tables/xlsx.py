"""The sheets of an xlsx workbook, with the formulas that give no data marked."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.utils.cell import column_index_from_string, coordinate_to_tuple

from designpoint.tables.grid import Grid, tidy
from designpoint.tables.numbers import UNSAVED_FORMULA, Unusable
from designpoint.tables.workbook import Sheet
from designpoint.tables.xlsx_parts import sheet_parts, workbook_part

_FORMULA_OR_HIDDEN = re.compile(rb"<(\w+:)?f[ >/]|hidden=")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_OF_A_COLUMN = re.compile(
    r"\b(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|STDEV|VAR|MIN|MAX|COUNT)[\w.]*\((?:\d+,)?"
    r"\$?(?P<column>[A-Z]+)\$?\d+:\$?(?P=column)\$?\d+\)"
)


def sheets(content: bytes, path: Path) -> list[Sheet]:
    pages = load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
    archive = ZipFile(io.BytesIO(content))
    workbook = workbook_part(archive)
    parts = sheet_parts(archive, workbook)
    # XlsxWriter saves 0 for every formula, and asks the spreadsheet to calculate them on opening.
    zero_is_unsaved = bool(_NEVER_CALCULATED.search(archive.read(workbook)))

    def read(page: Any) -> Grid:
        xml = archive.read(parts[page.title])
        marked, hidden = _formulas_and_hidden_rows(xml, zero_is_unsaved)
        merged = tuple(
            (int(first), int(last), column_index_from_string(letters.decode()) - 1)
            for letters, first, last in _MERGED.findall(xml)
        )
        return Grid(tidy(_rows(page, marked), path), hidden_rows=hidden, merged=merged)

    return [Sheet(page.title, page.sheet_state != "visible", partial(read, page)) for page in pages]


def _rows(page: Any, marked: dict[tuple[int, int], Unusable]) -> Iterator[tuple[int, list[object]]]:
    page.reset_dimensions()  # some programs record a wrong extent
    for row, values in enumerate(page.iter_rows(values_only=True), start=1):
        yield row, [marked.get((row, column), value) for column, value in enumerate(values, start=1)]


def _formulas_and_hidden_rows(
    xml: bytes, zero_is_unsaved: bool
) -> tuple[dict[tuple[int, int], Unusable], frozenset[int]]:
    """Read the XML directly, since openpyxl gives a formula or its value but not both, and no hidden rows."""
    marked: dict[tuple[int, int], Unusable] = {}
    hidden, number = set(), 0
    for _, row in ElementTree.iterparse(io.BytesIO(xml)) if _FORMULA_OR_HIDDEN.search(xml) else ():
        if not row.tag.endswith("}row"):
            continue
        number = int(float(row.get("r", number + 1)))
        if row.get("hidden") in ("1", "true"):
            hidden.add(number)
        for column, cell in enumerate(row, start=1):
            if (formula := cell.findtext("{*}f")) is None:
                continue
            name, saved = cell.get("r", ""), cell.findtext("{*}v")
            place = coordinate_to_tuple(name) if name else (number, column)
            if _sums_up_its_column(formula, name):
                marked[place] = Unusable(f"={formula:.40} sums up the column, and is not data; delete it")
            elif (not saved and cell.get("t") != "str") or (saved == "0" and zero_is_unsaved):
                marked[place] = UNSAVED_FORMULA
        row.clear()
    return marked, frozenset(hidden)


def _sums_up_its_column(formula: str, cell_name: str) -> bool:
    """Whether a formula summarises its own column, as ``AVERAGE(B2:B41)`` does.

    ``MAX(B2:B5)+1`` numbers rows.
    """
    found = _OF_A_COLUMN.search(formula[:200])
    in_own_column = found is not None and found["column"] == cell_name.rstrip("0123456789")
    return in_own_column and not formula.endswith("+1")
