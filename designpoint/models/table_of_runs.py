"""``type = "table"``: the user's own runs stand in for a model that only they can run."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.model import Model, ModelRequest, Point, RunOutput
from designpoint.models.shared_keys import required_text
from designpoint.parsing import keys
from designpoint.tables import Table, frame_table, read_table

if TYPE_CHECKING:
    import pandas as pd

FAILED = "failed"
"""Written in an output cell, it marks a run that the solver could not finish."""


@dataclass(kw_only=True)
class TableModel(Model):
    path: Path | None
    """None where the runs came as a DataFrame, which ``frame`` then holds."""
    inputs: tuple[str, ...]
    """The input columns."""
    columns: dict[str, str]
    """The column of each output."""
    sheet: str | None = None
    decimal: str | None = None
    frame: Table | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        self.outputs = tuple(self.columns)
        self.costly = False
        self._warnings: tuple[str, ...] = ()
        # The file may be yet to be planned; if it is faulty, that is said when its runs are needed.
        with suppress(InputError):
            table = self.read()
            self._warnings = table.warnings
            stated = {name: table.unit(column) for name, column in self.columns.items() if table.has(column)}
            self.units = {name: unit for name, unit in stated.items() if unit}

    @property
    def source(self) -> str:
        """The file's name, or words for a DataFrame."""
        return self.path.name if self.path else str(self.read().path)

    def identity(self) -> dict[str, Any]:
        identity = {"type": "table", "file": self.source, "outputs": self.columns}
        if self.frame is not None:
            cells = [self.frame.texts(column) for column in (*self.inputs, *self.columns.values())]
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

    def rows(
        self, table: Table, units: Mapping[str, str], *, open_rows: bool = False
    ) -> tuple[Floats, Floats]:
        """Inputs and outputs, NaN for a failed run. ``open_rows`` passes over rows that are not yet run."""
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
        done = np.isfinite(y).all(axis=1) | marked.any(axis=0)
        return x[done], y[done]


def build(request: ModelRequest) -> TableModel:
    options = request.options
    if hasattr(options.get("file"), "columns"):
        return from_frame(options["file"], request)
    request.check_options("file", "outputs", "sheet", "decimal")
    path = request.folder / required_text(request, "file", '"runs.csv"')
    sheet, decimal = (
        required_text(request, key, "") if key in options else None for key in ("sheet", "decimal")
    )
    model = TableModel(
        path=path, inputs=tuple(request.nominal), columns=_outputs(request), sheet=sheet, decimal=decimal
    )
    if not model.inputs:
        if not path.exists():
            raise InputError(f'{path}: no such file; to plan its runs, list them, as in inputs = ["B", "fc"]')
        model.inputs = _columns_named_after(request.study_names, model.read())
    return model


def from_frame(frame: pd.DataFrame, request: ModelRequest) -> TableModel:
    """A copy of the DataFrame as a table of runs. Its cells are checked at once, as a file's would be."""
    request.check_options("file", "outputs")
    table = frame_table(frame)
    inputs = tuple(request.nominal) or _columns_named_after(request.study_names, table)
    model = TableModel(path=None, frame=table, inputs=inputs, columns=_outputs(request))
    model.rows(table, {})
    return model


def _outputs(request: ModelRequest) -> dict[str, str]:
    with keys.at("outputs"):
        given = request.options.get("outputs", request.wanted)
        names = given if isinstance(given, Mapping) else {name: name for name in keys.texts(given)}
        if not names:
            raise InputError('name the output and its column, as in outputs = { N = "capacity" }')
        return {name: keys.text(column) for name, column in names.items()}


def _columns_named_after(names: tuple[str, ...], table: Table) -> tuple[str, ...]:
    """Where ``E`` and ``e`` both find one column, it goes to the name that has its case."""
    finders: dict[str, list[str]] = {}
    for name in filter(table.has, names):
        finders.setdefault(table.heading(name), []).append(name)
    if not finders:
        raise InputError(f"{table.path}: no column is named after a variable; map them under 'inputs'")
    return tuple(max(rivals, key=heading.startswith) for heading, rivals in finders.items())
