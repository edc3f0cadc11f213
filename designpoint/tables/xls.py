"""The sheets of an Excel 97–2003 workbook."""

from __future__ import annotations

import io
from functools import partial
from pathlib import Path
from typing import Any

import xlrd

from designpoint.tables.grid import Grid, tidy
from designpoint.tables.numbers import Unusable
from designpoint.tables.workbook import Sheet

# The format stores a formula that was never calculated in the same way as one that gives empty text.
_EMPTY_FORMULA = Unusable(
    "its formula has no saved value, or an empty one; recalculate it, or clear the cell"
)


def sheets(content: bytes, path: Path) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [Sheet(page.name, bool(page.visibility), partial(_grid, page, path)) for page in book.sheets()]


def _grid(page: Any, path: Path) -> Grid:
    rows = ((index + 1, [_value(cell) for cell in page.row(index)]) for index in range(page.nrows))
    hidden = frozenset(index + 1 for index, row in page.rowinfo_map.items() if row.hidden)
    merged = tuple((first + 1, last, column) for first, last, column, _ in page.merged_cells)
    return Grid(tidy(rows, path), hidden_rows=hidden, merged=merged)


def _value(cell: Any) -> object:
    """The value of a cell. Errors, dates and Booleans are stored as numbers, and must not be read as such."""
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        case xlrd.XL_CELL_DATE:
            return "a date"
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_TEXT:
            return cell.value or _EMPTY_FORMULA
    return cell.value
