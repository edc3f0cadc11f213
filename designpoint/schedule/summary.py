"""The table of a schedule's results, and the summary page that leads to the sheets."""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from designpoint.files import write_csv, write_text
from designpoint.report.page import file_stem
from designpoint.runs.run import Run
from designpoint.schedule.checking import Settings
from designpoint.schedule.reading import Entry
from designpoint.schedule.sheet import (
    TEMPLATES,
    TONES,
    beta_shown,
    sentence,
    sheet_html,
    utilisation_shown,
    wall_advice,
)
from designpoint.warning_codes import coded, labelled

COLUMNS_TABLE, CASES_TABLE, SUMMARY_PAGE, SHEETS = "columns.csv", "cases.csv", "index.html", "sheets"
_NUMBERS = ("utilisation", "beta_best", "pf_best", "target_beta", "least_thickness", "eurocode4_thickness")
_HEADINGS = (
    *("mark", "section", "verdict", "beta_best", "target_beta", "pf_best", "utilisation", "eurocode4"),
    *("governing_case", "least_thickness", "eurocode4_thickness", "model_calls", "remarks", "sheet"),
)
_SPELT_OUT = str.maketrans({"×": "x", "β": "beta", "−": "-", "·": ""})
_ON_EVERY_SHEET = ("unread-heading", "shared-moments")
_PLURALS = {"passes": "pass", "fails": "fail"}
_OF_A_CASE = ("verdict", "beta_best", "pf_best", "utilisation", "combination")


def tables_of(entries: Sequence[Entry], runs: Mapping[str, Run]) -> pd.DataFrame:
    """One row for each column. ``attrs["cases"]`` has one for each load case."""
    rows, cases, stems = [], [], dict[str, None]()
    for entry in entries:
        row: dict[str, Any] = {"mark": entry.mark, "verdict": "invalid", "remarks": entry.fault}
        if column := entry.column:
            run = runs[entry.mark]
            row |= {"section": column.section, "verdict": "failed", "remarks": run.failure}
            if run.outputs:
                stems[stem := file_stem(f"column-{entry.mark}", stems)] = None
                row |= _figures(entry, run.details) | run.outputs | {"sheet": f"{SHEETS}/{stem}.html"}
                for case, found in zip(column.cases, run.details["cases"], strict=True):
                    cases.append({"mark": entry.mark, "case": case.name} | {k: found[k] for k in _OF_A_CASE})
        rows.append(row)
    table = pd.DataFrame(rows, columns=_HEADINGS).astype(
        dict.fromkeys(_NUMBERS, float) | {"model_calls": "Int64"}
    )
    texts = ["section", "eurocode4", "governing_case", "sheet"]
    table[texts] = table[texts].astype(object).where(table[texts].notna(), "")
    table.attrs["cases"] = cases
    return table


def _figures(entry: Entry, outcome: Mapping[str, Any]) -> dict[str, Any]:
    assert entry.column is not None
    worst, by_code = (outcome["cases"][outcome[key]] for key in ("governing", "governing_by_code"))
    utilisation = by_code["utilisation"]
    remarks = [worst["reason"], *wall_advice(outcome), *outcome["breaches"], *outcome["warnings"]]
    return {
        **{key: worst[key] for key in ("verdict", "beta_best", "pf_best")},
        "target_beta": outcome["target_beta"],
        "utilisation": utilisation,
        "eurocode4": "fails" if utilisation > 1 else "outside scope" if outcome["breaches"] else "passes",
        "governing_case": entry.column.cases[outcome["governing"]].name,
        "least_thickness": (outcome["wall"] or {}).get("thickness"),
        "eurocode4_thickness": (outcome["code_wall"] or {}).get("thickness"),
        "remarks": " ".join(sentence(text) for text in remarks if text),
    }


def shown_rows(table: pd.DataFrame) -> list[dict[str, str]]:
    return [
        {
            "mark": row.mark,
            "section": row.section,
            "utilisation": utilisation_shown(row.utilisation) if row.sheet else "",
            "Eurocode 4": row.eurocode4,
            "β": beta_shown(row.beta_best, row.target_beta) if row.sheet else "",
            "verdict": row.verdict,
            "least wall": f"{row.least_thickness:g} mm" if row.least_thickness > 0 else "",
        }
        for row in table.itertuples()
    ]


def counts_text(table: pd.DataFrame) -> str:
    counts = Counter(table["verdict"])
    verdicts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in TONES if counts[verdict])
    by_code = Counter(filter(None, table["eurocode4"]))
    checks = ", ".join(
        f"{count} {_PLURALS.get(word, word) if count > 1 else word}" for word, count in by_code.items()
    )
    return f"Reliability: {verdicts}." + f" Eurocode 4: {checks}." * bool(checks)


def write_results(
    table: pd.DataFrame,
    entries: Sequence[Entry],
    runs: Mapping[str, Run],
    source: str,
    settings: Settings,
    folder: Path,
) -> None:
    warnings = [labelled(warning) for warning in table.attrs["warnings"]]
    _remove_old_sheets(folder, set(table["sheet"]))
    table_warnings = [str(each) for each in table.attrs["warnings"] if coded(each).code in _ON_EVERY_SHEET]
    for entry, name in zip(entries, table["sheet"], strict=True):
        if name:
            write_text(sheet_html(entry, runs[entry.mark], source, settings, table_warnings), folder / name)
    write_csv(_for_a_spreadsheet(table), folder / COLUMNS_TABLE)
    cases = pd.DataFrame(table.attrs["cases"], columns=["mark", "case", *_OF_A_CASE])
    write_csv(_for_a_spreadsheet(cases), folder / CASES_TABLE)
    page = TEMPLATES.get_template("summary.html").render(
        source=source,
        years=settings.years,
        counts=counts_text(table),
        warnings=warnings,
        rows=zip(table.itertuples(), shown_rows(table), entries, strict=True),
    )
    write_text(page, folder / SUMMARY_PAGE)


def _for_a_spreadsheet(table: pd.DataFrame) -> pd.DataFrame:
    """Excel does not take a CSV file for UTF-8, so the symbols in our own text are spelt out."""
    texts = {name: table[name].str.translate(_SPELT_OUT) for name in ("section", "remarks") if name in table}
    return table.round({"beta_best": 4, "utilisation": 4}).assign(**texts)


def _remove_old_sheets(folder: Path, current: set[str]) -> None:
    """The sheet of a column that has been deleted or spoilt must not stay to be signed."""
    with suppress(OSError, ValueError, csv.Error), (folder / COLUMNS_TABLE).open(encoding="utf-8") as stream:
        earlier = {row.get("sheet") for row in csv.DictReader(stream)} - current
        for path in (folder / SHEETS).glob("column*.html"):
            if f"{SHEETS}/{path.name}" in earlier:
                path.unlink()
