"""A table's rows as a sample of the model, and the file of further runs that the user fills in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from designpoint.analysis.observed_runs import ObservedRuns
from designpoint.analysis.regression import Regression
from designpoint.analysis.task import Task
from designpoint.arrays import Floats, Mask
from designpoint.coupling.run_record import Sample
from designpoint.errors import InputError
from designpoint.files import write_csv
from designpoint.models.table_of_runs import FAILED, TableModel, TableRow, row_name
from designpoint.parsing import keys
from designpoint.parsing.formula import Formula
from designpoint.study.study import Study
from designpoint.surrogates import LinearSurface, QuadraticSurface
from designpoint.tables import read_table
from designpoint.tables.grid import left_out
from designpoint.warning_codes import CodedWarning, coded

NEXT_RUNS = "next_runs.csv"
_FARTHEST = 10.0
"""This replaces the infinite distance of a run at or beyond a variable's bound."""


@dataclass(frozen=True)
class Runs:
    """A sample with its outputs as they were recorded, and with the place and the block of each run."""

    task: Task
    recorded: Sample
    places: np.ndarray
    blocks: np.ndarray

    def where(self, rows: Mask) -> Runs:
        return Runs(self.task, self.recorded.where(rows), self.places[rows], self.blocks[rows])

    def by_output(self) -> list[ObservedRuns]:
        """The finished runs, for each output."""
        task, done = self.task, self.where(self.recorded.finished)
        units = {**(task.model_use.model.units if task.model_use else {}), **task.study.units}
        places, blocks = tuple(done.places.tolist()), tuple(done.blocks.tolist())
        return [
            ObservedRuns(task.arguments, name, done.recorded.x, y, places, blocks, units)
            for name, y in zip(task.output_names, done.recorded.y.T, strict=True)
        ]

    def sample(self) -> Sample:
        """The runs with their outputs shifted to the mean of the blocks, so that any surrogate can be fitted.

        A polynomial then has the coefficients that it would have in one fit together with the blocks.
        """
        if len(set(self.blocks[self.recorded.finished])) < 2:
            return self.recorded
        with keys.at("model.block"):
            effects = [self.block_fit(runs).block_effects for runs in self.by_output()]
        shifts = np.column_stack([each.reindex(self.blocks, fill_value=0) for each in effects])
        return replace(self.recorded, y=self.recorded.y - shifts)

    def block_fit(self, runs: ObservedRuns) -> Regression:
        """The study's own polynomial, or else the fullest one that the runs determine."""
        names, choice = runs.factors, self.task.study.analysis.surrogate
        surfaces = {
            "quadratic": QuadraticSurface(True, names),
            "quadratic-no-cross": QuadraticSurface(False, names),
            "linear": LinearSurface(names),
        }
        if isinstance(choice, str) and choice in surfaces:
            return Regression(runs, surfaces[choice])
        for surface in surfaces.values():
            with suppress(InputError):
                surface.check_plan(runs.x)
                break
        return Regression(runs, surface)


def table_sample(task: Task) -> Sample:
    return table_runs(task).sample()


def table_runs(task: Task) -> Runs:
    """The table's runs and those filled in under the output folder, over the limit state's variables."""
    study, problem, out = task.study, task.split, task.session.out
    model = study.table_of_runs
    assert model is not None
    rows = model.rows(model.read(), _units(study))
    first = len(rows)
    if out and (out / NEXT_RUNS).exists():
        copied = set(map(_content, rows))  # the user may have added them to the table too
        rows += [row for row in _filled_in(study, model, out) if _content(row) not in copied]
    if not rows:
        raise InputError(f"{model.source}: no row has a result yet")
    variables = _variables(task, model, np.array([row.inputs for row in rows]))
    x = np.column_stack([variables[name] for name in problem.model_joint.names])
    y = np.array([row.outputs for row in rows])[
        :, [model.outputs.index(name) for name in problem.output_names]
    ]
    u = np.nan_to_num(problem.model_joint.to_standard(x), nan=_FARTHEST).clip(-_FARTHEST, _FARTHEST)
    sample = Sample(u, x, y, (np.arange(len(rows)) >= first).astype(float))
    return Runs(task, sample, np.array([row.place for row in rows]), np.array([row.block for row in rows]))


def unused_rows(runs: Runs) -> list[CodedWarning]:
    """Warnings that name the failed runs, unless they mean collapse, and rows that are only partly filled."""
    task, out, warnings = runs.task, runs.task.session.out, list[CodedWarning]()
    if not task.counts_collapse and len(failed := runs.places[~runs.recorded.finished]):
        text = f"The surface leaves out the failed runs in {', '.join(failed)}; repeat them if you can."
        warnings.append(CodedWarning("data-rows-left-out", text))
    if out and (out / NEXT_RUNS).exists() and (model := task.study.table_of_runs):
        table = read_table(out / NEXT_RUNS)
        used = {row.place for row in model.rows(table, _units(task.study), open_rows=True)}
        outputs = np.array([table.numbers(column, True, FAILED) for column in model.columns.values()])
        begun = np.flatnonzero(np.isfinite(outputs).any(axis=0)).tolist()
        partial = [table.row_numbers[row] for row in begun if row_name(table, row) not in used]
        found = (*table.warnings, *left_out(table.path, partial, "since an output is missing; fill it in"))
        warnings += [coded(each, "data-rows-left-out") for each in found]
    return warnings


def ask_for_runs(study: Study, points: Sequence[Mapping[str, float]], out: Path) -> None:
    """Write the points to ``next_runs.csv``, below the rows that are already filled in there."""
    model = study.table_of_runs
    assert model is not None
    table = blank_runs(model, points).drop_duplicates()
    if (out / NEXT_RUNS).exists():
        done = [
            [*row.inputs, *row.outputs, *[row.block] * bool(model.block)]
            for row in _filled_in(study, model, out)
        ]
        table = pd.concat([pd.DataFrame(done, columns=table.columns, dtype=object).fillna(FAILED), table])
    write_csv(table, out / NEXT_RUNS)


def how_to_continue(out: Path) -> str:
    """The end of a reason that asks for runs."""
    return f"; run them, fill in {out / NEXT_RUNS} and give the same command again"


def blank_runs(model: TableModel, points: Sequence[Mapping[str, float]]) -> pd.DataFrame:
    """Inputs to seven digits, which can be typed, and an empty column for each output and for the block.

    The inputs are in the table's own units or coded levels, and under its headings once it exists.
    """
    columns: dict[str, object] = dict.fromkeys(model.used_columns, "")
    for name in model.inputs:
        round_off = 1e-12 * max(abs(point[name]) for point in points)  # left where a coded level is zero
        columns[name] = [float(f"{p[name]:.7g}") if abs(p[name]) > round_off else 0.0 for p in points]
    headings = {}
    with suppress(InputError):
        table = model.read()
        headings = {name: table.heading(name) for name in columns if table.has(name)}
    return pd.DataFrame(columns).rename(columns=headings)


def _units(study: Study) -> dict[str, str]:
    inputs = study.model_use.inputs if study.model_use else {}
    return {column: study.units.get(source.text.strip(), "") for column, source in inputs.items()}


def _filled_in(study: Study, model: TableModel, out: Path) -> list[TableRow]:
    return model.rows(read_table(out / NEXT_RUNS), _units(study), open_rows=True)


def _content(row: TableRow) -> tuple[bytes, bytes, str]:
    return row.inputs.tobytes(), row.outputs.tobytes(), row.block


def _variables(task: Task, model: TableModel, inputs: Floats) -> dict[str, Floats]:
    """The values of the variables at which ``model.inputs`` gives these columns."""
    study, found = task.study, dict[str, Floats]()
    assert study.model_use is not None
    constants = {**study.constants, **task.problem.constants}
    for column, values in zip(model.inputs, inputs.T, strict=True):
        source = study.model_use.inputs[column]
        names = [name for name in source.names if name in study.joint.names]
        if not names and not np.allclose(values, fixed := source(constants), rtol=1e-6, atol=0):
            raise InputError(
                f"{model.path or model.source}: column '{column}' must be {fixed:g} in every run, "
                "as in the study; make it a variable, or leave it out of inputs"
            )
        with keys.at(f"model.inputs.{column}"):
            if len(names) > 1:
                raise InputError(
                    f"a column of a table gives one variable, and this one holds {' and '.join(names)}; "
                    "give each of them a column of its own"
                )
            for name in names:
                if name in found:
                    raise InputError(f"another column gives {name} already; leave one of them out of inputs")
                found[name] = (
                    values
                    if source.text.strip() == name
                    else _decoded(study, source, constants, name, values)
                )
    return found


def _decoded(
    study: Study, source: Formula, constants: Mapping[str, float], name: str, levels: Floats
) -> Floats:
    """Invert a linear function, such as a coding or a change of unit."""
    low, high = study.joint.marginals[name].to_physical(np.array([-3.0, 3.0]))
    with np.errstate(all="ignore"):
        start, end = source({**constants, name: np.array([low, high])})
        # The second part tests the line between its ends, in case the table has only two levels.
        wanted = np.append(levels, np.linspace(start, end, 7))
        values = low + (wanted - start) / (end - start) * (high - low)
        misses = np.abs(source({**constants, name: values}) - wanted)
    if not (misses <= 1e-9 * np.abs(wanted).max()).all():
        raise InputError(
            f"a column of a table must be a linear function of its variable, such as ({name} - 20) / 2 or "
            f"{name} / 1000; add a column that holds {name} itself"
        )
    return np.array([float(f"{value:.13g}") for value in values[: len(levels)]])  # 18, not 17.999999999999996
