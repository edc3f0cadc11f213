"""``type = "table"``: a table of runs that replaces a model which only the user can run."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.model import Model, ModelRequest, Point, RunOutput
from designpoint.models.shared_keys import DECIMAL, SHEET, required_text
from designpoint.parsing import keys
from designpoint.parsing.keys import REQUIRED, Key
from designpoint.tables import Table, frame_table, read_table
from designpoint.tables.numbers import is_missing

if TYPE_CHECKING:
    import pandas as pd

FAILED = "failed"
"""Written in an output cell, it marks a run that the solver could not finish."""
KEYS = {
    "file": Key(
        "path or DataFrame",
        f"The table, with one run in each row. Write `{FAILED}` in place of the output of a run that the "
        "solver could not finish.",
        REQUIRED,
    ),
    "outputs": Key(
        "table or list",
        'The column of each output, as in `{ N = "capacity" }`.',
        "the columns that the limit states name",
    ),
    "block": Key(
        "text",
        "The column that names the block of each run, by numbers or words. Each block shifts the output by "
        "a constant, and β is computed at the mean of the blocks.",
    ),
}
FILE_KEYS = {"sheet": SHEET, "decimal": DECIMAL}

_BLOCK_HEADING = re.compile(r"(blocks?|blocs?|blk)([ _]?(no\.?|number|id|#))?", re.IGNORECASE)


class TableRow(NamedTuple):
    inputs: Floats
    outputs: Floats
    """NaN for a failed run."""
    block: str
    place: str


@dataclass(kw_only=True)
class TableModel(Model):
    path: Path | None
    """The file. It is None if the runs were given as a DataFrame, which ``frame`` then holds."""
    inputs: tuple[str, ...]
    """The input columns."""
    columns: dict[str, str]
    """The column of each output."""
    block: str | None = None
    """The column that names each run's block."""
    sheet: str | None = None
    decimal: str | None = None
    frame: Table | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        self.outputs = tuple(self.columns)
        self.costly = False
        self._warnings: tuple[str, ...] = ()
        # The file may not exist yet. If it is invalid, that is reported when its runs are needed.
        with suppress(InputError):
            table = self.read()
            self._warnings = table.warnings
            stated = {name: table.unit(column) for name, column in self.columns.items() if table.has(column)}
            self.units = {name: unit for name, unit in stated.items() if unit}

    @property
    def source(self) -> str:
        """The file's name, or words for a DataFrame."""
        return self.path.name if self.path else str(self.read().path)

    @property
    def used_columns(self) -> tuple[str, ...]:
        return (*self.inputs, *self.columns.values(), *([self.block] if self.block else []))

    def identity(self) -> dict[str, Any]:
        identity = {"type": "table", "file": self.source, "outputs": self.columns}
        identity |= {"block": self.block} if self.block else {}
        if self.frame is not None:
            cells = [self.frame.texts(column) for column in self.used_columns]
            identity["digest"] = hashlib.sha256(repr(cells).encode()).hexdigest()
        return identity

    def describe(self) -> str:
        return f"the runs in {self.source}"

    def cautions(self, point: Point) -> list[str]:
        return list(self._warnings)

    def run(self, point: Point) -> RunOutput:
        raise InputError("a table cannot be run at new points")

    def read(self) -> Table:
        if self.path is None:
            assert self.frame is not None
            return self.frame
        if not self.path.exists():
            raise InputError(f"{self.path}: no such file; 'designpoint plan' writes the points to run")
        return read_table(self.path, sheet=self.sheet, decimal=self.decimal)

    def rows(self, table: Table, units: Mapping[str, str], *, open_rows: bool = False) -> list[TableRow]:
        """The runs of a table. With ``open_rows``, rows that have not been run yet are skipped."""
        for column in self.inputs:
            table.check_unit(column, units.get(column, ""))
        for output, column in self.columns.items():
            table.check_unit(column, self.units.get(output, ""))
        x = np.column_stack([table.numbers(column) for column in self.inputs])
        columns = list(self.columns.values())
        y = np.column_stack([table.numbers(column, open_rows, missing_word=FAILED) for column in columns])
        marked = np.array(
            [[text.casefold() == FAILED for text in table.texts(c)] for c in columns], dtype=bool
        )
        done = np.flatnonzero(np.isfinite(y).all(axis=1) | marked.any(axis=0)).tolist()
        blocks = block_labels(table, self.block, done)
        return [
            TableRow(x[at], y[at], block, row_name(table, at)) for at, block in zip(done, blocks, strict=True)
        ]


def block_labels(table: Table, column: str | None, rows: Sequence[int]) -> list[str]:
    """The block of each row, as a number or a word. With no column, all the runs are in one unnamed block."""
    if column is None:
        return [""] * len(rows)
    texts = table.texts(column)
    for row in rows:
        if is_missing(texts[row]):
            raise table.fault(row, column, "the block is missing")
    # A spreadsheet may save the block 1 as 1.0 or 1,00.
    return [re.sub(r"(?<=\d)[.,]0+$", "", texts[row]) for row in rows]


def block_column(table: Table) -> str | None:
    """The column that has the heading which Minitab, Design-Expert and R give to blocks."""
    return next((column for column in table.columns if _BLOCK_HEADING.fullmatch(column)), None)


def row_name(table: Table, row: int) -> str:
    return f"row {table.row_numbers[row]} of {Path(table.path).name}"


def build(request: ModelRequest) -> TableModel:
    options = request.options
    if hasattr(options.get("file"), "columns"):
        return from_frame(options["file"], request)
    request.check_options(*KEYS, *FILE_KEYS)
    path = request.folder / required_text(request, "file", '"runs.csv"')
    block, sheet, decimal = (_optional_text(request, key) for key in ("block", "sheet", "decimal"))
    inputs, columns = tuple(request.nominal), _outputs(request)
    model = TableModel(path=path, inputs=inputs, columns=columns, block=block, sheet=sheet, decimal=decimal)
    if not model.inputs:
        if not path.exists():
            raise InputError(f'{path}: no such file; to plan its runs, list them, as in inputs = ["B", "fc"]')
        model.inputs = _columns_named_after(request.study_names, model.read())
    return model


def from_frame(frame: pd.DataFrame, request: ModelRequest) -> TableModel:
    """A copy of the DataFrame as a table of runs. Its cells are checked at once, as a file's would be."""
    request.check_options(*KEYS)
    table, block = frame_table(frame), _optional_text(request, "block")
    inputs = tuple(request.nominal) or _columns_named_after(request.study_names, table)
    model = TableModel(path=None, frame=table, inputs=inputs, columns=_outputs(request), block=block)
    model.rows(table, {})
    return model


def _optional_text(request: ModelRequest, key: str) -> str | None:
    return required_text(request, key, "") if key in request.options else None


def _outputs(request: ModelRequest) -> dict[str, str]:
    with keys.at("outputs"):
        given = request.options.get("outputs", request.wanted)
        names = given if isinstance(given, Mapping) else {name: name for name in keys.texts(given)}
        if not names:
            raise InputError('name the output and its column, as in outputs = { N = "capacity" }')
        return {name: keys.text(column) for name, column in names.items()}


def _columns_named_after(names: tuple[str, ...], table: Table) -> tuple[str, ...]:
    """The names that have a column.

    If ``E`` and ``e`` both match one, the name with the same case is taken.
    """
    finders: dict[str, list[str]] = {}
    for name in filter(table.has, names):
        finders.setdefault(table.heading(name), []).append(name)
    if not finders:
        raise InputError(f"{table.path}: no column is named after a variable; map them under 'inputs'")
    return tuple(max(names_of_column, key=heading.startswith) for heading, names_of_column in finders.items())
