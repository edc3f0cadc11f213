"""``type = "table"``: the user's own runs stand in for a model that only they can run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.model import Model, ModelRequest, Point, RunOutput
from designpoint.models.shared_keys import required_text
from designpoint.parsing import keys
from designpoint.tables import Table, read_table

FAILED = "failed"
"""Written in an output cell, it marks a run that the solver could not finish."""


@dataclass(kw_only=True)
class TableModel(Model):
    path: Path
    inputs: tuple[str, ...]
    """The input columns."""
    columns: dict[str, str]
    """The column of each output."""
    sheet: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        self.outputs = tuple(self.columns)
        self.costly = False

    def identity(self) -> dict[str, Any]:
        return {"type": "table", "file": self.path.name, "outputs": self.columns}

    def describe(self) -> str:
        return f"the runs in {self.path.name}"

    def run(self, point: Point) -> RunOutput:
        raise InputError("a table cannot be run at new points")

    def read(self) -> Table:
        if not self.path.exists():
            raise InputError(f"{self.path}: no such file; 'designpoint plan' writes the points to run")
        return read_table(self.path, sheet=self.sheet, decimal=self.decimal)

    def rows(
        self, table: Table, units: Mapping[str, str], *, open_rows: bool = False
    ) -> tuple[Floats, Floats]:
        """Inputs and outputs, NaN for a failed run. ``open_rows`` passes over rows that are not yet run."""
        for column in self.inputs:
            table.check_unit(column, units.get(column, ""))
        x = np.column_stack([table.numbers(column) for column in self.inputs])
        columns = list(self.columns.values())
        y = np.column_stack([table.numbers(column, open_rows, missing_word=FAILED) for column in columns])
        marked = np.array(
            [[text.casefold() == FAILED for text in table.texts(c)] for c in columns], dtype=bool
        )
        done = np.isfinite(y).all(axis=1) | marked.any(axis=0)
        return x[done], y[done]


def build(request: ModelRequest) -> TableModel:
    request.check_options("file", "outputs", "sheet", "decimal")
    options = request.options
    path = request.folder / required_text(request, "file", '"runs.csv"')
    with keys.at("outputs"):
        given = options.get("outputs", request.wanted)
        names = given if isinstance(given, Mapping) else {name: name for name in keys.texts(given)}
        columns = {name: keys.text(column) for name, column in names.items()}
        if not columns:
            raise InputError('name the output and its column, as in outputs = { N = "capacity" }')
    sheet, decimal = (
        required_text(request, key, "") if key in options else None for key in ("sheet", "decimal")
    )
    model = TableModel(
        path=path, inputs=tuple(request.nominal), columns=columns, sheet=sheet, decimal=decimal
    )
    if not model.inputs:
        if not path.exists():
            raise InputError(f'{path}: no such file; to plan its runs, list them, as in inputs = ["B", "fc"]')
        model.inputs = _columns_named_after(request.study_names, model.read())
    return model


def _columns_named_after(names: tuple[str, ...], table: Table) -> tuple[str, ...]:
    """Where ``E`` and ``e`` both find one column, it goes to the name that has its case."""
    finders: dict[str, list[str]] = {}
    for name in filter(table.has, names):
        finders.setdefault(table.heading(name), []).append(name)
    if not finders:
        raise InputError(f"no column of {table.path.name} is named after a variable; map them under 'inputs'")
    return tuple(max(rivals, key=heading.startswith) for heading, rivals in finders.items())
