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
from designpoint.tables.exports import parameter_code, plain_headings
from designpoint.tables.grid import Row, left_out
from designpoint.tables.header import name_and_unit, unit_key
from designpoint.tables.numbers import Cell, Unusable, interval_ends, is_missing, proven_marks, read_number
from designpoint.tables.summaries import unlabelled_summary

_USUAL_MARK = {",": ".", " ": ".", ";": ","}


def _folded(name: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


class Table:
    """A table of data, as `read_table` and `frame_table` return it.

    A column is found by its heading, with or without its unit. Letter case is ignored if the name is still
    unambiguous. A parameter of ANSYS Workbench is also found by its code, such as ``P1``. ``len(table)`` is
    the number of data rows.

    Parameters
    ----------
    path : Path or str
        The file, or the words that name the table in messages.
    headings : list of str
        The heading of each column.
    rows : list of tuple
        For each data row, its number in the file and its cells.
    separator : str or None
        The separator of a text file.
    decimal : str or None
        The decimal mark, if the user has stated it.
    warnings : tuple of str, optional
        The warnings from reading the file.

    Attributes
    ----------
    columns : tuple of str
        The headings of the columns.
    row_numbers : tuple of int
        The number of each data row in the file.

    Examples
    --------
    >>> import pandas as pd
    >>> from designpoint.tables import frame_table
    >>> table = frame_table(pd.DataFrame({"Life (h)": ["750", ">900"]}))
    >>> table.heading("life"), table.unit("life")
    ('Life (h)', 'h')
    >>> [ends.tolist() for ends in table.intervals("life")]
    [[750.0, 900.0], [750.0, inf]]
    """

    def __init__(
        self,
        path: Path | str,
        headings: list[str],
        rows: list[Row],
        separator: str | None,
        decimal: str | None,
        warnings: tuple[str, ...] = (),
    ) -> None:
        self.path = path
        self.warnings = warnings
        self._written, self._headings = headings, plain_headings(headings)
        self.columns = tuple(heading for heading in self._headings if heading)
        self.row_numbers = tuple(number for number, _ in rows)
        self._rows = rows
        self._separator = separator
        self._decimal = decimal

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, column: str) -> bool:
        """Test whether a column exists.

        Parameters
        ----------
        column : str
            The name of the column.

        Returns
        -------
        bool
            Whether the name matches any column.
        """
        return bool(self._matches(column))

    def heading(self, column: str) -> str:
        """Get the full heading of a column.

        Parameters
        ----------
        column : str
            The name of the column.

        Returns
        -------
        str
            The heading as the file spells it.

        Raises
        ------
        InputError
            If the name matches no column, or several. The other methods raise the same error.
        """
        return self._headings[self._index(column)]

    def unit(self, column: str) -> str:
        """Get the unit of a column.

        Parameters
        ----------
        column : str
            The name of the column.

        Returns
        -------
        str
            The unit in the heading, or an empty string.
        """
        return name_and_unit(self.heading(column))[1]

    def check_unit(self, column: str, expected: str) -> None:
        """Check the unit of a column. No unit is ever converted.

        Parameters
        ----------
        column : str
            The name of the column.
        expected : str
            The required unit. Equivalent spellings, such as N/mm² and MPa, are accepted.

        Raises
        ------
        InputError
            If the heading states another unit.
        """
        found = self.unit(column)
        if expected and found and unit_key(found) != unit_key(expected):
            raise InputError(
                f"{self.path}: column '{self.heading(column)}' is in {found}, but {expected} is expected"
            )

    def texts(self, column: str) -> list[str]:
        """Read a column as text.

        Parameters
        ----------
        column : str
            The name of the column.

        Returns
        -------
        list of str
            The text of each cell.
        """
        return [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in self._cells(column)]

    def numbers(self, column: str, allow_missing: bool = False, missing_word: str | None = None) -> Floats:
        """Read a column as numbers.

        Parameters
        ----------
        column : str
            The name of the column.
        allow_missing : bool, default False
            Whether a missing value gives NaN instead of an error.
        missing_word : str, optional
            A lower-case word, such as ``"failed"``, that gives NaN.

        Returns
        -------
        ndarray
            The value of each cell.

        Raises
        ------
        InputError
            If a cell is missing or is not a number, or the column holds its own total or mean. The message
            names the row.
        """
        values = self._read(self._cells(column), column, allow_missing, missing_word)
        self._refuse_summary(values, column)
        return values

    def numbers_or_causes(self, column: str) -> list[float | str]:
        """Read a column as numbers, for a caller that continues after a bad row.

        Parameters
        ----------
        column : str
            The name of the column.

        Returns
        -------
        list of float or str
            The value of each cell, or the reason why it has none.
        """
        mark = self._mark(cells := self._cells(column), column)
        return [_why_not_a_number(c, mark) if (x := read_number(c, mark)) is None else x for c in cells]

    @property
    def unnamed_columns(self) -> list[int]:
        """The places, counted from 1, of the columns that have values but no heading."""
        filled = {place for _, cells in self._rows for place, cell in enumerate(cells) if cell != ""}
        return [place + 1 for place, heading in enumerate(self._headings) if not heading and place in filled]

    def intervals(self, column: str) -> tuple[Floats, Floats]:
        """Read a column that may hold bounds such as ``>900``, or classes such as ``20–22``.

        Parameters
        ----------
        column : str
            The name of the column.

        Returns
        -------
        lower, upper : ndarray
            The ends of each cell. They are equal for a number, and an open end is infinite.
        """
        ends = [interval_ends(cell) for cell in self._cells(column)]
        written = [(low or high, high or low) if "" in (low, high) else (low, high) for low, high in ends]
        lower, upper = (self._read([pair[side] for pair in written], column) for side in (0, 1))
        if (lower > upper).any():
            raise self.fault(int(np.argmax(lower > upper)), column, "a class is written from low to high")
        self._refuse_summary(lower, column)
        lower[[low == "" for low, _ in ends]] = -np.inf
        upper[[high == "" for _, high in ends]] = np.inf
        return lower, upper

    def trimmed_to(self, column: str) -> Table:
        """Keep the rows from a column's first value to its last, for samples of unequal length side by side.

        Parameters
        ----------
        column : str
            The name of the column.

        Returns
        -------
        Table
            The shorter table, with a warning that names the rows that were left out.
        """
        filled = [row for row, cell in enumerate(self._cells(column)) if not is_missing(cell)]
        kept = range(filled[0], filled[-1] + 1) if filled else range(0)
        empty = [number for row, number in enumerate(self.row_numbers) if row not in kept]
        cause = f"because '{self.heading(column)}' has no value there; fill in any value that was measured"
        warnings = (*self.warnings, *left_out(self.path, empty, cause))
        rows = self._rows[kept.start : kept.stop]
        return Table(self.path, self._written, rows, self._separator, self._decimal, warnings)

    def _refuse_summary(self, values: Floats, column: str) -> None:
        filled = np.flatnonzero(np.isfinite(values))
        if found := unlabelled_summary(values[filled]):
            place, statistics = found
            cause = (
                f"here the column holds its own {statistics}, and not data; delete every row that sums it up"
            )
            raise self.fault(filled[place], column, cause)

    def _read(
        self, cells: list[Cell], column: str, allow_missing: bool = False, missing_word: str | None = None
    ) -> Floats:
        mark = self._mark(cells, column)
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            value = read_number(cell, mark)
            if value is not None:
                values[row] = value
            elif is_missing(cell):
                if not allow_missing:
                    raise self.fault(row, column, "the value is missing")
            elif str(cell).casefold() != missing_word:
                raise self.fault(row, column, _why_not_a_number(cell, mark))
        return values

    def fault(self, row: int, column: str, cause: str) -> InputError:
        """Build the error for one cell.

        Parameters
        ----------
        row : int
            The position among the data rows, counted from 0.
        column : str
            The name of the column.
        cause : str
            What is wrong with the cell.

        Returns
        -------
        InputError
            An error that names the file, the row and the column.
        """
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
        both = list(enumerate(zip(self._headings, self._written, strict=True)))
        has_codes = self._headings != self._written
        coded = {index for index, (_, written) in both if has_codes and parameter_code(written) == column}
        for fits in spellings:
            if found := {index for index, pair in both if any(map(fits, filter(None, set(pair))))}:
                return sorted(found | coded)
        return sorted(coded)

    def _index(self, column: str) -> int:
        found = self._matches(column)
        if not found and self.columns[:1] == ("column 1",):
            raise InputError(
                f"{self.path}: no column '{column}', since no header names each of the {len(self.columns)} "
                "columns; write one, or ask for 'column 1', 'column 2' and so on"
            )
        if not found:
            raise InputError(f"{self.path}: no column '{column}'; {suggestion(column, self.columns)}")
        if len(found) > 1:
            candidates = " and ".join(f"'{self._written[index]}' (column {index + 1})" for index in found[:3])
            raise InputError(f"{self.path}: '{column}' could be {candidates}; give each its own name")
        return found[0]

    @cached_property
    def _marks_in_file(self) -> set[str]:
        return proven_marks(cell for _, cells in self._rows for cell in cells)

    def _mark(self, cells: list[Cell], column: str) -> str:
        """Find the decimal mark from the column, or else from the whole file, or else from the separator."""
        if self._decimal:
            return self._decimal
        ambiguous = [
            row
            for row, cell in enumerate(cells)
            if None not in (pair := (read_number(cell, "."), read_number(cell, ","))) and pair[0] != pair[1]
        ]
        marks = proven_marks(cells)
        if len(marks) == 2:
            commas = sum("," in str(cell) for cell in cells)
            return "," if 2 * commas > len(cells) else "."  # the cell with the other mark is then reported
        if marks or not ambiguous:
            return next(iter(marks), ".")
        if len(self._marks_in_file) == 1:
            return next(iter(self._marks_in_file))
        written = {"," if "," in str(cells[row]) else "." for row in ambiguous}
        if not self._marks_in_file and written == {_USUAL_MARK.get(self._separator or ",")}:
            return written.pop()
        raise self.fault(
            ambiguous[0],
            column,
            f"the mark in '{cells[ambiguous[0]]}' could separate decimals or thousands; state the "
            "decimal mark with 'decimal', or save the numbers with one more decimal place",
        )


def _why_not_a_number(cell: Cell, mark: str) -> str:
    if isinstance(cell, Unusable):
        return cell
    if read_number(cell, "," if mark == "." else ".") is not None:
        return f"'{cell}' does not use the decimal mark '{mark}' of the other cells"
    return f"'{str(cell)[:40]}' is not a number"
