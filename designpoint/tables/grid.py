"""Rows of cells, each with its row number in the file, and the limits on their size."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from numbers import Real
from pathlib import Path

from designpoint.errors import InputError
from designpoint.tables.numbers import Cell, Unusable
from designpoint.warning_codes import CodedWarning

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 50_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 2_000_000

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\ufeff"))

type Row = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    """Blank rows are left out, and so are the empty cells that end a row."""
    separator: str | None = None
    hidden_rows: frozenset[int] = frozenset()
    merged: tuple[tuple[int, int, int], ...] = ()
    """For each cell that is merged with those below it: its row, its last row, and its column from 0."""


def tidy(rows: Iterable[tuple[int, Sequence[object]]], path: Path | str) -> list[Row]:
    kept: list[Row] = []
    seen = 0
    for number, raw in rows:
        seen += len(raw)
        if number > MAX_ROWS or len(raw) > MAX_COLUMNS or seen > MAX_CELLS:
            raise InputError(
                f"{path}: row {number} exceeds the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} "
                f"columns or {MAX_CELLS:,} cells"
            )
        cells = [_cell(value) for value in raw]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def with_merged_cells_filled(rows: list[Row], merged: Iterable[tuple[int, int, int]]) -> list[Row]:
    """Repeat the value of each merged cell in the rows that it covers."""
    filled = {number: list(cells) for number, cells in rows}
    ends = {(first, column): last for first, last, column in merged}
    covering: dict[int, tuple[Cell, int]] = {}
    for number, cells in filled.items():
        covering = {column: each for column, each in covering.items() if number <= each[1]}
        for column, (value, _) in covering.items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cells[column] if cells[column] != "" else value
        covering |= {n: (cell, ends[number, n]) for n, cell in enumerate(cells) if (number, n) in ends}
    return list(filled.items())


def _cell(value: object) -> Cell:
    if isinstance(value, Unusable):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).translate(_INVISIBLE).strip()


def listed(row_numbers: Sequence[int], most: int | None = 8) -> str:
    """``row 4``, or ``rows 4, 7, 9 to 12``, for a message."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(row_numbers), lambda pair: pair[1] - pair[0])]
    parts = [part for run in runs for part in (map(str, run) if len(run) < 4 else [f"{run[0]} to {run[-1]}"])]
    shown = ", ".join(parts[:most]) + (", ..." if len(parts[:most]) < len(parts) else "")
    return f"rows {shown}" if len(row_numbers) > 1 else f"row {shown}"


def left_out(path: Path | str, row_numbers: Sequence[int], cause_and_remedy: str) -> tuple[str, ...]:
    """One warning that names all the rows that were left out, or none if there is no such row."""
    if not row_numbers:
        return ()
    rows = f"{listed(row_numbers, None)} of {Path(path).name} {'are' if len(row_numbers) > 1 else 'is'}"
    return (CodedWarning("data-rows-left-out", f"{rows} left out, {cause_and_remedy}"),)
