"""The end of a study's report: the runs, and all that is needed to repeat the study."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from designpoint.analysis.results import Results
from designpoint.analysis.run_table import distinct_rows, numbered
from designpoint.report.page import Page

MOST_RUNS_SHOWN = 80
MOST_VARIABLES_SHOWN = 12
_BOOKKEEPING = ("seconds", "attempts", "failure")


def add_runs(page: Page, results: Results) -> None:
    """List the runs of a costly model or the rows of a table, but not the calls of a formula."""
    rows = distinct_rows(r.run_rows for r in results if r.surrogate or any(row.run for row in r.run_rows[:1]))
    if not rows:
        return
    variables, has_failures = set(rows[0].variables), any(row.run and not row.run.outputs for row in rows)
    left_out = {*_BOOKKEEPING, *(() if has_failures else ("status",))} - variables
    left_out |= variables if len(variables) > MOST_VARIABLES_SHOWN else set()
    shown = [
        (
            row.stage,
            {k: v for k, v in replace(row, with_entries=False).by_study_names().items() if k not in left_out},
        )
        for row in rows[:1000]
    ]
    page.heading("Runs")
    caption = (
        f"The {len(rows):,} runs, in order. Stage 0 is the initial design of experiments. The file runs.csv "
        "holds them in full."
    )
    page.table(numbered(shown), "runs", caption, MOST_RUNS_SHOWN)


def add_record(page: Page, record: Mapping[str, Any], methods: Iterable[str]) -> None:
    versions = ", ".join(f"{package} {number}" for package, number in record["versions"].items())
    used = ", ".join(dict.fromkeys(methods))
    page.heading("To repeat it")
    page.text(f"Computed on {date.today()} with {versions}. Seed {record['seed']}; methods: {used}.")
    page.listing(study_text(record["study"]))


def study_text(tables: Mapping[str, Any]) -> str:
    """The study as TOML. An object given from Python is shown by its name."""
    plain = {key: value for key, value in tables.items() if not isinstance(value, Mapping)}
    parts = [_lines(plain), *(f"[{_key(k)}]\n{_lines(v)}" for k, v in tables.items() if k not in plain)]
    return "\n\n".join(parts)


def _lines(table: Mapping[str, Any], between: str = "\n") -> str:
    return between.join(f"{_key(key)} = {_value(value)}" for key, value in table.items() if value is not None)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {_lines(value, ', ')} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False)
