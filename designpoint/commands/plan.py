from pathlib import Path
from typing import Annotated, Any

import typer

from designpoint.commands._options import Scheduler, Seed, StudyFile, Workers, output_folder
from designpoint.errors import InputError, RunFailed

MOST_ROWS_SHOWN = 60


def command(
    study: StudyFile,
    out: Annotated[
        Path | None,
        typer.Option(
            help="A CSV or xlsx file, or a folder for plan.csv. Default: results/NAME.", metavar="PATH"
        ),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option("--plan", help="The type of plan, in place of analysis.plan.", metavar="NAME"),
    ] = None,
    runs: Annotated[
        int | None, typer.Option(help="The number of runs, in place of analysis.plan_runs.", metavar="N")
    ] = None,
    seed: Seed = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that holds something else.")] = False,
    run: Annotated[bool, typer.Option("--run", help="Run the model too, and write its outputs.")] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Write the initial design of experiments (the plan), in physical units.

    With --run, the table also has the coded levels and the outputs, and the runs are stored for a later
    analysis.
    """
    from designpoint import api
    from designpoint.files import prepare_folder, write_csv, write_xlsx
    from designpoint.models.table_of_runs import FAILED
    from designpoint.report.progress import progress_bar
    from designpoint.report.terminal import print_table, say

    changes = {key: value for key, value in (("plan", kind), ("plan_runs", runs)) if value is not None}
    loaded = api.as_study(study, seed).with_analysis(**changes)
    is_file = out is not None and out.suffix.lower() in (".csv", ".xlsx")
    folder = output_folder(None if is_file else out, study)
    path = out if out and is_file else folder / "plan.csv"
    table = api.plan(loaded)
    # The file may by now hold results that took days.
    is_free = force or not path.exists() or _holds(path, table)
    if not is_free and not (run and f"{table.columns[1]} coded" in _columns(path)):
        raise _occupied(path)
    prepare_folder(path.parent)
    failed = 0
    if run:
        with progress_bar() as progress:
            table = api.plan(
                loaded, run=True, out=folder, workers=workers, scheduler=scheduler, progress=progress
            )
        failed = table.isna().any(axis=1).sum()
        table = table.astype(object).where(table.notna(), FAILED)
        if not (is_free or _holds(path, table)):
            raise _occupied(path)
    (write_xlsx if path.suffix.lower() == ".xlsx" else write_csv)(table, path)
    entries = tuple(f"{name}[" for name in loaded.model_use.lengths) if loaded.model_use else ()
    print_table(table.loc[:, ~table.columns.str.startswith(entries)].head(MOST_ROWS_SHOWN))
    say(f"Wrote {len(table)} runs to {path}")
    if model := loaded.table_of_runs:
        outputs = ", ".join(table.columns[len(model.inputs) :])
        say(f"Run them, fill in {outputs}, and save the table as {model.path or model.source}")
    if failed:
        raise RunFailed(f"{failed} of the runs failed; for their logs: designpoint runs {folder} --failed")


def _occupied(path: Path) -> InputError:
    return InputError(f"{path} exists and differs from this plan; choose another --out, or add --force")


def _holds(path: Path, table: Any) -> bool:
    return _columns(path) == {heading: list(map(_text, table[heading])) for heading in table}


def _columns(path: Path) -> dict[str, list[str]]:
    from designpoint.tables import read_table

    try:
        table = read_table(path)
        return {heading: list(map(_text, table.texts(heading))) for heading in table.columns}
    except InputError:
        return {}


def _text(cell: Any) -> str:
    """A workbook does not keep the last digits of a number."""
    try:
        return f"{float(cell):.12g}"
    except ValueError:
        return str(cell)
