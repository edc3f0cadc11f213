"""The files that a run leaves in its output folder."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from designpoint.analysis.results import Results
from designpoint.analysis.table_runs import ask_for_runs
from designpoint.errors import InputError
from designpoint.files import prepare_folder, write_csv, write_json
from designpoint.study.study import Study

WRITTEN = ("result.json", "runs.csv", "report.html")


def prepare_outputs(study: Study, out: Path) -> None:
    """Refuse a folder that cannot be written, or where an output would replace the user's own table."""
    table = study.table_of_runs
    if table and table.path and table.path.resolve() == (out / "runs.csv").resolve():
        raise InputError(f"{table.path} is the study's table and would be overwritten; choose another --out")
    for name in WRITTEN:
        if (out / name).is_dir():
            raise InputError(f"{out / name} is a folder, where a file must go; choose another --out")
    prepare_folder(out)


def write_outputs(study: Study, results: Results, out: Path) -> None:
    """The numbers go first, so that they are safe whatever becomes of the report."""
    from designpoint.report.study_report import study_page

    write_json(results.as_dict(), out / "result.json")
    write_runs(study, results, out)
    study_page(study, results).write(out)


def write_runs(study: Study, results: Results, out: Path) -> None:
    plot_data = [result.plot_data for result in results if result.plot_data]
    if wanted := [point for item in plot_data for point in item.wanted]:
        ask_for_runs(study, wanted, out)
    runs = pd.DataFrame([row for item in plot_data for row in item.rows]).drop_duplicates()
    write_csv(runs if len(runs) else pd.DataFrame(columns=study.joint.names), out / "runs.csv")
