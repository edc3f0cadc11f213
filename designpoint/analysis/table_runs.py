"""A table's rows as a sample of the model, and the file of further runs that the user fills in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.run_record import Sample
from designpoint.errors import InputError
from designpoint.files import write_csv
from designpoint.models.table_of_runs import FAILED, TableModel
from designpoint.study.study import Study
from designpoint.tables import read_table

NEXT_RUNS = "next_runs.csv"
_FARTHEST = 10.0
"""Stands for the infinite distance of a run on or past a variable's bound."""


def table_sample(task: Task) -> Sample:
    """The table's runs and those filled in under the output folder, over the limit state's variables."""
    study, problem, out = task.study, task.split, task.session.out
    model = study.table_of_runs
    assert model is not None
    tables = [_variables_and_outputs(study, model, model.rows(model.read(), _units(study)))]
    if out and (out / NEXT_RUNS).exists():
        tables.append(_variables_and_outputs(study, model, _filled_in(study, model, out)))
    rows = pd.concat(tables, keys=[0.0, 1.0][: len(tables)]).drop_duplicates()  # a row may be in both files
    names = list(problem.model_joint.names)
    x, y = rows[names].to_numpy(), rows[list(problem.output_names)].to_numpy()
    u = np.nan_to_num(problem.model_joint.to_standard(x), nan=_FARTHEST).clip(-_FARTHEST, _FARTHEST)
    return Sample(u, x, y, rows.index.get_level_values(0).to_numpy())


def ask_for_runs(study: Study, points: Sequence[Mapping[str, float]], out: Path) -> None:
    """Write the points to ``next_runs.csv``, below the rows that are already filled in there."""
    model = study.table_of_runs
    assert model is not None
    table = blank_runs(model, points).drop_duplicates()
    if (out / NEXT_RUNS).exists():
        x, y = _filled_in(study, model, out)
        done = pd.DataFrame(np.hstack([x, y]), columns=table.columns)
        table = pd.concat([done.astype(object).fillna(FAILED), table])
    write_csv(table, out / NEXT_RUNS)


def blank_runs(model: TableModel, points: Sequence[Mapping[str, float]]) -> pd.DataFrame:
    """Inputs to seven digits, which can be typed, and an empty column for each output."""
    inputs = {name: [float(f"{point[name]:.7g}") for point in points] for name in model.inputs}
    return pd.DataFrame(inputs | dict.fromkeys(model.columns.values(), ""))


def _units(study: Study) -> dict[str, str]:
    inputs = study.model_use.inputs if study.model_use else {}
    return {column: study.units.get(source.text.strip(), "") for column, source in inputs.items()}


def _filled_in(study: Study, model: TableModel, out: Path) -> tuple[Floats, Floats]:
    return model.rows(read_table(out / NEXT_RUNS), _units(study), open_rows=True)


def _variables_and_outputs(study: Study, model: TableModel, rows: tuple[Floats, Floats]) -> pd.DataFrame:
    assert study.model_use is not None
    columns = dict(zip(model.outputs, rows[1].T, strict=True))
    for column, values in zip(model.inputs, rows[0].T, strict=True):
        source = study.model_use.inputs[column]
        if source.text.strip() in study.joint.names and source.text.strip() not in columns:
            columns[source.text.strip()] = values
        elif any(name in study.joint.names for name in source.names):
            raise InputError(f"model.inputs.{column}: each column of a table is one variable, or a constant")
        elif not np.allclose(values, fixed := source(study.constants), rtol=1e-6, atol=0):
            raise InputError(
                f"{model.path or model.source}: column '{column}' must be {fixed:g} in every run, "
                "as in the study; make it a variable, or leave it out of inputs"
            )
    return pd.DataFrame(columns)
