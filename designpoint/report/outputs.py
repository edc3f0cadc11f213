"""The files that a run leaves in its output folder."""

from __future__ import annotations

from pathlib import Path

from designpoint.analysis.results import Results
from designpoint.analysis.run_table import distinct_rows, numbered
from designpoint.errors import InputError
from designpoint.files import prepare_folder, write_csv, write_json, write_text
from designpoint.study.study import Study

WRITTEN = ("result.json", "runs.csv", "report.html")


def prepare_outputs(study: Study, out: Path) -> None:
    """Refuse a folder that cannot be written, or where an output would replace the user's own table."""
    if (table := study.table_of_runs) and table.path and table.path.resolve() == (out / "runs.csv").resolve():
        raise InputError(f"{table.path} is the study's table and would be overwritten; choose another --out")
    for name in WRITTEN:
        if (out / name).is_dir():
            raise InputError(f"{out / name} is a folder, where a file must go; choose another --out")
    prepare_folder(out)


def write_outputs(study: Study, results: Results, out: Path) -> None:
    """The numbers are written first, so that an error in the report cannot lose them."""
    from designpoint.report.study_report import study_page

    write_json(results.as_dict(), out / "result.json")
    write_runs(study, results, out)
    study_page(study, results).write(out)


def write_runs(study: Study, results: Results, out: Path) -> None:
    evidence = [result.evidence for result in results if result.evidence]
    if wanted := [point for item in evidence for point in item.wanted]:
        from designpoint.analysis.table_runs import ask_for_runs

        ask_for_runs(study, wanted, out)
    if rows := distinct_rows(result.run_rows for result in results):
        write_csv(numbered((row.stage, row.by_model_names()) for row in rows), out / "runs.csv")
    else:
        write_text(",".join(["run", "stage", *study.joint.names]) + "\n", out / "runs.csv")
