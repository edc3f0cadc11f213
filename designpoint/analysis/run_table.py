"""A result's runs in the order in which they were asked for, each with its stage."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from designpoint.coupling.run_record import Sample
from designpoint.problem.output_columns import Lengths, OutputColumns
from designpoint.runs.array_outputs import MOST_CELLS, output_cells
from designpoint.runs.call_count import CallCount
from designpoint.runs.run import Run, entries_fit, run_row


@dataclass(frozen=True)
class RunRow:
    stage: int
    """0 for the first plan, then the round of refinement. A method with no plan has only stage 0."""
    variables: dict[str, float]
    outputs: dict[str, Any]
    """The outputs of a cheap model, or of a table with its block. Those of a costly model are in ``run``."""
    run: Run | None = None
    is_tabulated: bool = False
    with_entries: bool = False
    """Whether each entry of an array output has a column, beside its least and its greatest."""

    def by_study_names(self) -> dict[str, Any]:
        if self.run:
            return run_row(replace(self.run, inputs=self.variables), self.with_entries)
        return self.variables | output_cells(self.outputs, self.with_entries)

    def by_model_names(self) -> dict[str, Any]:
        return run_row(self.run, self.with_entries) if self.run else self.by_study_names()


def run_rows(
    variables: tuple[str, ...],
    outputs: tuple[str, ...],
    count: CallCount,
    sample: Sample | None,
    lengths: Lengths | None = None,
) -> tuple[RunRow, ...]:
    """Every stored run that was used, or else the rows of the sample, whose arrays have these ``lengths``."""

    def named(names: tuple[str, ...], values: Any) -> dict[str, float]:
        return dict(zip(names, values.tolist(), strict=True))

    if count.runs or sample is None:
        afterwards = max(count.stages.values(), default=0) + any(count.stages.values())
        made = zip(count.points, count.runs.values(), strict=True)
        fits = entries_fit(list(count.runs.values()))
        return tuple(
            RunRow(count.stages.get(x.tobytes(), afterwards), named(variables, x), {}, run, with_entries=fits)
            for x, run in made
        )
    columns, fits = OutputColumns(outputs, lengths or {}), sample.y.size <= MOST_CELLS
    return tuple(
        RunRow(int(stage), named(variables, x), columns.of_row(y), with_entries=fits)
        for stage, x, y in zip(sample.stage, sample.x, sample.y, strict=True)
    )


def distinct_rows(results: Iterable[Iterable[RunRow]]) -> list[RunRow]:
    """The distinct runs of several results. The replicates of a table are kept."""
    rows: dict[tuple[str, int], RunRow] = {}
    for result in results:
        repeats = Counter[str]()
        for row in result:
            key = repr(row.run.inputs if row.run else replace(row, with_entries=False).by_study_names())
            repeats[key] += row.is_tabulated
            rows.setdefault((key, repeats[key]), row)
    return list(rows.values())


def numbered(rows: Iterable[tuple[int, dict[str, Any]]]) -> list[dict[str, Any]]:
    """Rows led by their number and stage. A variable named ``run`` or ``stage`` keeps its own column."""
    return [
        {f"{key} #" if key in row else key: value for key, value in (("run", number), ("stage", stage))} | row
        for number, (stage, row) in enumerate(rows, start=1)
    ]
