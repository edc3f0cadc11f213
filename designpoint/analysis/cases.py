"""The cases of a sweep or a fragility curve: reading them, and the warnings that do not apply to them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from designpoint.analysis.confirmation import why_unconfirmed
from designpoint.analysis.result_checks import HIGHEST_BETA
from designpoint.analysis.results import Result
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.analysis.verdict import with_verdict
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.reliability.normal import probability_of
from designpoint.study.study import Study
from designpoint.tables import Table, frame_table, read_table
from designpoint.tables.header import name_and_unit

MAX_CASES = 10_000
_AXIS_EXAMPLE = "write NAME=START:STOP:COUNT or NAME=A,B,C, as in Q.mean=300:600:7"
_LABELS = ("case", "name", "label", "mark", "id", "description", "comment", "note")
_IN_THE_VARIABLES_UNIT = ("mean", "std", "characteristic", "lower", "upper")

type Grid = Mapping[str, Iterable[float]] | pd.DataFrame | str | Path


@dataclass(frozen=True)
class Cases:
    values: list[dict[str, float]]
    """For each case, the constants and parameters that it sets."""
    labels: dict[str, list[str]] = field(default_factory=dict)
    """The columns of a table that only name its rows."""
    places: list[str] | None = None
    """Where a table holds each case, for messages."""
    warnings: tuple[str, ...] = ()

    def place(self, number: int) -> str:
        return self.places[number] if self.places else described(self.values[number])


def described(values: Mapping[str, float]) -> str:
    return "with " + ", ".join(f"{name} = {value:g}" for name, value in values.items())


def read_axis(text: str) -> tuple[str, list[float]]:
    """``Q.mean=300:600:7`` gives seven even steps; ``Q.cov=0.2,0.35`` lists the values."""
    name, _, values = text.partition("=")
    try:
        if ":" not in values:
            listed = values.split(",")
            if len(set(listed)) < len(listed):  # as in 0,1,0,2 written with decimal commas
                raise InputError(f"--vary {text}: a value is repeated; write decimals with a point")
            return name.strip(), [float(value) for value in listed]
        start, stop, count = values.split(":")
        if not 1 <= int(count) <= MAX_CASES:
            raise InputError(f"--vary {text}: the count is from 1 to {MAX_CASES:,}")
        return name.strip(), [
            float(f"{value:.12g}") for value in np.linspace(float(start), float(stop), int(count))
        ]
    except InputError:
        raise
    except ValueError:
        raise InputError(f"--vary {text}: {_AXIS_EXAMPLE}") from None


def read_range(text: str) -> tuple[str, list[float]]:
    """``W=15:120`` gives its two ends. The forms of ``read_axis`` give levels."""
    name, _, values = text.partition("=")
    example = f"--vary {text}: write NAME=LOW:HIGH, as in W=15:120"
    if values.count(":") != 1:
        if not values or len((axis := read_axis(text))[1]) < 3:
            raise InputError(f"{example}, or give three or more levels")
        return axis
    try:
        return name.strip(), [float(end) for end in values.split(":")]
    except ValueError:
        raise InputError(example) from None


def read_cases(study: Study, grid: Grid) -> Cases:
    """A mapping gives every combination of its values. A DataFrame or a file gives one case in each row."""
    if isinstance(grid, pd.DataFrame | str | Path):
        return _of_table(study, frame_table(grid) if isinstance(grid, pd.DataFrame) else read_table(grid))
    if not isinstance(grid, Mapping):
        raise InputError('give the cases as a mapping, such as {"H": [800, 900]}, a DataFrame or a file')
    axes = {target: [keys.number(value) for value in values] for target, values in grid.items()}
    size = math.prod(map(len, axes.values())) if axes else 0
    if not 1 <= size <= MAX_CASES:
        raise InputError(f"a sweep has from 1 to {MAX_CASES:,} points, not {size:,}; {_AXIS_EXAMPLE}")
    return Cases([dict(zip(axes, values, strict=True)) for values in product(*axes.values())])


def _of_table(study: Study, table: Table) -> Cases:
    """A column of numbers that sets nothing is refused, since its name is probably misspelt."""
    if not 1 <= len(table) <= MAX_CASES:
        raise InputError(f"{table.path}: a sweep has from 1 to {MAX_CASES:,} cases, not {len(table):,}")
    columns, labels = {}, {}
    for heading in table.columns:
        target = name_and_unit(heading)[0]
        name, _, parameter = target.partition(".")
        if name not in study.constants and name not in study.tables["variables"]:
            texts = table.texts(heading)
            if target.casefold() in _LABELS or all(text[0].isalpha() for text in texts if text):
                labels[heading] = texts
                continue
        if target in columns:
            raise InputError(f"{table.path}: two columns set {target}")
        if parameter.casefold() in _IN_THE_VARIABLES_UNIT:
            table.check_unit(heading, study.units.get(name, ""))
        elif table.unit(heading) == "%":
            raise InputError(
                f"{table.path}: column '{heading}' is in per cent; write its values as fractions"
            )
        columns[target] = table.numbers(heading).tolist()
    if not columns:
        raise InputError(f"{table.path}: no column names a constant or a parameter, such as H or Q.mean")
    values = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return Cases(
        values, labels, [f"{table.path}: row {number}" for number in table.row_numbers], table.warnings
    )


def without_expected_warnings(
    studies: Sequence[Study], results: Sequence[Result], session: Session
) -> list[Result]:
    """Revise the results of one limit state.

    A negative or a very high β is no mistake if other cases have a usual β.
    """
    pfs = [result.pf_best for result in results if result.pf_best is not None]
    expected = ["negative-index"] * any(pf <= 0.5 for pf in pfs)
    expected += ["implausible-index"] * any(pf >= probability_of(HIGHEST_BETA) for pf in pfs)

    def revised(study: Study, result: Result) -> Result:
        if (kept := tuple(each for each in result.warnings if each.code not in expected)) == result.warnings:
            return result
        return judged_again(Task.of(study, result.limit_state, session), replace(result, warnings=kept))

    return list(map(revised, studies, results))


def unconfirmed_note(result: Result) -> str:
    """The limitation of a published method's Pf, unless sampling has confirmed it."""
    return "" if result.details.get("confirmed", True) else result.details["explanation"]


def judged_again(task: Task, result: Result) -> Result:
    """Give the result its verdict again, after a change to its warnings or its interval."""
    target = task.study.targets.get(task.name)
    return with_verdict(result, target, why_unconfirmed(task, result)) if target else result
