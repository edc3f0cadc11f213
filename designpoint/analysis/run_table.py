"""A result's runs in the order in which they were asked for, each with its stage."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from designpoint.coupling.run_record import Sample
from designpoint.runs.call_count import CallCount
from designpoint.runs.run import Run, run_row


@dataclass(frozen=True)
class RunRow:
    stage: int
    """0 for the first plan, then the round of refinement. A method with no plan has only stage 0."""
    variables: dict[str, float]
    outputs: dict[str, Any]
    """Of a cheap model, or of a table with its block; a costly model's are in ``run``."""
    run: Run | None = None
    is_tabulated: bool = False

    def by_study_names(self) -> dict[str, Any]:
        return (
            run_row(replace(self.run, inputs=self.variables)) if self.run else self.variables | self.outputs
        )

    def by_model_names(self) -> dict[str, Any]:
        return run_row(self.run) if self.run else self.by_study_names()


def run_rows(
    variables: tuple[str, ...], outputs: tuple[str, ...], count: CallCount, sample: Sample | None
) -> tuple[RunRow, ...]:
    """Every stored run that was used, or else the rows of the sample."""

    def named(names: tuple[str, ...], values: Any) -> dict[str, float]:
        return dict(zip(names, values.tolist(), strict=True))

    if count.runs or sample is None:
        afterwards = max(count.stages.values(), default=0) + any(count.stages.values())
        made = zip(count.points, count.runs.values(), strict=True)
        return tuple(
            RunRow(count.stages.get(x.tobytes(), afterwards), named(variables, x), {}, run) for x, run in made
        )
    rows = zip(sample.stage, sample.x, sample.y, strict=True)
    return tuple(RunRow(int(stage), named(variables, x), named(outputs, y)) for stage, x, y in rows)


def distinct_rows(results: Iterable[Iterable[RunRow]]) -> list[RunRow]:
    """Results may share runs. The replicates of a table are kept."""
    rows: dict[tuple[str, int], RunRow] = {}
    for result in results:
        repeats = Counter[str]()
        for row in result:
            key = repr(row.run.inputs if row.run else row.by_study_names())
            repeats[key] += row.is_tabulated
            rows.setdefault((key, repeats[key]), row)
    return list(rows.values())


def numbered(rows: Iterable[tuple[int, dict[str, Any]]]) -> list[dict[str, Any]]:
    """Rows led by their number and stage. A variable named ``run`` or ``stage`` keeps its own column."""
    return [
        {f"{key} #" if key in row else key: value for key, value in (("run", number), ("stage", stage))} | row
        for number, (stage, row) in enumerate(rows, start=1)
    ]
