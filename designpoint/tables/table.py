"""A table whose columns are found by name and whose bad cells are named by row and column."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError, suggestion
from designpoint.tables.grid import Row, read_grid
from designpoint.tables.header import is_missing, name_and_unit, split_header, unit_key
from designpoint.tables.numbers import Cell, proven_marks, read_number

_USUAL_MARK = {",": ".", " ": ".", ";": ","}


def read_table(path: str | Path, *, sheet: str | None = None, decimal: str | None = None) -> Table:
    """Read a CSV or xlsx file. ``decimal`` settles a file whose numbers read either way."""
    path = Path(path)
    if decimal not in (None, ".", ","):
        raise InputError(f"{path}: decimal is '.' or ',', not {decimal!r}")
    grid = read_grid(path, sheet)
    headings, rows = split_header(grid.rows, path)
    return Table(path, headings, rows, grid.separator, decimal)


def _folded(name: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


class Table:
    """A column is found by its heading, with or without its unit, in any case if that is unambiguous."""

    def __init__(
        self, path: Path, headings: list[str], rows: list[Row], separator: str | None, decimal: str | None
    ) -> None:
        self.path = path
        self.columns = tuple(heading for heading in headings if heading)
        self.row_numbers = tuple(number for number, _ in rows)
        self._headings = headings
        self._rows = rows
        self._separator = separator
        self._decimal = decimal

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, column: str) -> bool:
        return bool(self._matches(column))

    def heading(self, column: str) -> str:
        """The heading, as the file spells it, that this name finds."""
        return self._headings[self._index(column)]

    def unit(self, column: str) -> str:
        """The unit written in the column's heading, or an empty string."""
        return name_and_unit(self.heading(column))[1]

    def check_unit(self, column: str, expected: str) -> None:
        """Refuse a column whose heading states another unit. No unit is ever converted."""
        found = self.unit(column)
        if expected and found and unit_key(found) != unit_key(expected):
            raise InputError(
                f"{self.path}: column '{self.heading(column)}' is in {found}, but {expected} is expected"
            )

    def texts(self, column: str) -> list[str]:
        return [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in self._cells(column)]

    def numbers(self, column: str, allow_missing: bool = False, missing_word: str | None = None) -> Floats:
        """The column's values. A missing cell is refused, or NaN if allowed; ``missing_word`` gives NaN."""
        cells = self._cells(column)
        mark = self._mark(cells, column)
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            value = read_number(cell, mark)
            if value is not None:
                values[row] = value
            elif is_missing(cell):
                if not allow_missing:
                    raise self._fault(row, column, "the value is missing")
            elif str(cell).casefold() != missing_word:
                raise self._fault(row, column, _why_not_a_number(cell, mark))
        return values

    def _fault(self, row: int, column: str, cause: str) -> InputError:
        return InputError(
            f"{self.path}: row {self.row_numbers[row]}, column '{self.heading(column)}': {cause}"
        )

    def _cells(self, column: str) -> list[Cell]:
        index = self._index(column)
        return [cells[index] if index < len(cells) else "" for _, cells in self._rows]

    def _matches(self, column: str) -> list[int]:
        spellings: tuple[Callable[[str], bool], ...] = (
            lambda heading: heading == column,
            lambda heading: name_and_unit(heading)[0] == column,
            lambda heading: _folded(heading) == _folded(column),
            lambda heading: _folded(name_and_unit(heading)[0]) == _folded(column),
        )
        for fits in spellings:
            if found := [index for index, heading in enumerate(self._headings) if heading and fits(heading)]:
                return found
        return []

    def _index(self, column: str) -> int:
        found = self._matches(column)
        if not found:
            raise InputError(f"{self.path}: no column '{column}'; {suggestion(column, self.columns)}")
        if len(found) > 1:
            rivals = " and ".join(f"'{self._headings[index]}' (column {index + 1})" for index in found[:3])
            raise InputError(f"{self.path}: '{column}' could be {rivals}; give each its own name")
        return found[0]

    @cached_property
    def _marks_in_file(self) -> set[str]:
        return proven_marks(cell for _, cells in self._rows for cell in cells)

    def _mark(self, cells: list[Cell], column: str) -> str:
        """The decimal mark that the column proves, or else the file, or else its separator."""
        if self._decimal:
            return self._decimal
        doubtful = [
            row
            for row, cell in enumerate(cells)
            if None not in (pair := (read_number(cell, "."), read_number(cell, ","))) and pair[0] != pair[1]
        ]
        marks = proven_marks(cells)
        if len(marks) == 2:
            commas = sum("," in str(cell) for cell in cells)
            return "," if 2 * commas > len(cells) else "."  # the odd cell is then named
        if marks or not doubtful:
            return next(iter(marks), ".")
        if len(self._marks_in_file) == 1:
            return next(iter(self._marks_in_file))
        written = {"," if "," in str(cells[row]) else "." for row in doubtful}
        if not self._marks_in_file and written == {_USUAL_MARK.get(self._separator or ",")}:
            return written.pop()
        raise self._fault(
            doubtful[0],
            column,
            f"the mark in '{cells[doubtful[0]]}' could set apart decimals or thousands; "
            "state the decimal mark with 'decimal', or save the numbers with one more decimal place",
        )


def _why_not_a_number(cell: Cell, mark: str) -> str:
    if read_number(cell, "," if mark == "." else ".") is not None:
        return f"'{cell}' does not use the decimal mark '{mark}' of the other cells"
    return f"'{str(cell)[:40]}' is not a number"
