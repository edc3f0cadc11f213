from pathlib import Path
from typing import Annotated

import typer

from designpoint.commands._options import output_folder
from designpoint.errors import InputError

MOST_ROWS_SHOWN = 50


def command(
    place: Annotated[
        Path, typer.Argument(help="An output folder, its runs.sqlite, or the study file.", metavar="PLACE")
    ],
    export: Annotated[
        Path | None,
        typer.Option(
            help="Write every run to this CSV or JSON file. Only JSON always has every entry of an array.",
            metavar="FILE",
        ),
    ] = None,
    failed: Annotated[
        bool, typer.Option("--failed", help="Show only the failed runs, with their logs.")
    ] = False,
) -> None:
    """List or export the runs in a store. The store is not changed."""
    import pandas as pd

    from designpoint.files import write_csv, write_json
    from designpoint.report.terminal import print_table, say
    from designpoint.runs.run import entries_fit, run_row
    from designpoint.runs.store import STORE_NAME, RunStore

    if export and export.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"--export {export}: the file's name must end in .csv or .json")
    folder = output_folder(None, place) if place.suffix == ".toml" else place
    with RunStore(folder if folder.is_file() else folder / STORE_NAME, read_only=True) as store:
        models = store.models()
        runs = {
            key: [run for run in store.runs(key) if not (failed and run.outputs is not None)]
            for key in models
        }

    for key, identity in models.items():
        lost = [run for run in runs[key] if run.outputs is None]
        kind = " ".join(str(identity[part]) for part in ("type", "function", "version") if part in identity)
        finished = "" if failed else f"{len(runs[key]) - len(lost)} finished, "
        say(f"Model {key} ({kind}): {finished}{len(lost)} failed", "bold")
        if failed:
            for run in lost[:MOST_ROWS_SHOWN]:
                say(f"\n{run.inputs}, after {run.attempts} attempts: {run.failure}\n{run.log}")
        elif runs[key] and not export:
            print_table(pd.DataFrame(map(run_row, runs[key][-MOST_ROWS_SHOWN:])))
        if len(runs[key]) > MOST_ROWS_SHOWN and not export:
            say(f"Only {MOST_ROWS_SHOWN} are shown; --export writes them all.")
    if export and export.suffix.lower() == ".json":
        write_json([{"model": models[key], "runs": list(map(vars, runs[key]))} for key in models], export)
    elif export:
        fits = {key: entries_fit(runs[key]) for key in models}
        rows = [{"model key": key} | run_row(run, fits[key]) for key in models for run in runs[key]]
        write_csv(pd.DataFrame(rows, columns=None if rows else ["model key"]), export)
    if export:
        say(f"Wrote {export}")
