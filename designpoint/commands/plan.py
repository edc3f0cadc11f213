from pathlib import Path
from typing import Annotated

import typer

from designpoint.commands._options import Seed, StudyFile, output_folder
from designpoint.errors import InputError

MOST_ROWS_SHOWN = 60


def command(
    study: StudyFile,
    out: Annotated[
        Path | None, typer.Option(help="A CSV file, or a folder for plan.csv. Default: results/NAME.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--plan", help="Replaces analysis.plan.", metavar="NAME")
    ] = None,
    runs: Annotated[int | None, typer.Option(help="Replaces analysis.plan_runs.", metavar="N")] = None,
    seed: Seed = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that holds something else.")] = False,
) -> None:
    """Write the first plan of runs, in physical units."""
    from designpoint import api
    from designpoint.files import csv_text, prepare_folder, write_text
    from designpoint.parsing.keys import folded
    from designpoint.report.terminal import print_table, say

    loaded = api.as_study(study, seed)
    if changes := {key: value for key, value in (("plan", kind), ("plan_runs", runs)) if value is not None}:
        loaded = loaded.replace(analysis=folded(loaded.tables.get("analysis", {}), "") | changes)
    table = api.plan(loaded)
    path = out if out and out.suffix.lower() == ".csv" else output_folder(out, study) / "plan.csv"
    text = csv_text(table)
    # The file may by now hold results that took days.
    if path.exists() and not force and path.read_bytes() != text.encode():
        raise InputError(f"{path} exists and differs from this plan; choose another --out, or add --force")
    prepare_folder(path.parent)
    write_text(text, path)
    print_table(table.head(MOST_ROWS_SHOWN))
    say(f"Wrote {len(table)} runs to {path}")
    if model := loaded.table_of_runs:
        say(f"Run them, fill in {', '.join(model.columns.values())}, and save the table as {model.path}")
