from pathlib import Path
from typing import Annotated

import typer

from designpoint.commands._options import Out, Scheduler, Workers, output_folder
from designpoint.errors import InputError, NotConverged

_CLASS = "CC1, CC2 or CC3, for the columns whose row gives none."
_IGNORE = "A heading that plays no part in the check; may be repeated."


def command(
    schedule: Annotated[Path, typer.Argument(help="The schedule: CSV, xlsx or ods.", metavar="SCHEDULE")],
    out: Out = None,
    consequence_class: Annotated[str, typer.Option(help=_CLASS, metavar="CLASS")] = "CC2",
    reference_period: Annotated[float, typer.Option(help="In years.", metavar="YEARS")] = 50,
    ignore: Annotated[list[str] | None, typer.Option(help=_IGNORE, metavar="HEADING")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.", metavar="NAME")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: . or ,", metavar="MARK")] = None,
    seed: Annotated[int, typer.Option(help="The seed of the sampling.", min=0, metavar="N")] = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Check a schedule of filled tubes, and write columns.csv, index.html and one sheet for each column."""
    from designpoint.report.progress import progress_bar
    from designpoint.report.terminal import print_rows, say, say_warning
    from designpoint.schedule.checking import Settings
    from designpoint.schedule.running import Schedule
    from designpoint.schedule.summary import SUMMARY_PAGE, counts_text, shown_rows

    folder = output_folder(out, schedule)
    read = Schedule(
        schedule, Settings(reference_period, seed), consequence_class, ignore or (), sheet, decimal
    )
    for warning in read.warnings:
        say_warning(warning)
    for entry in (invalid := [entry for entry in read.entries if entry.fault]):
        say(f"{entry.mark} cannot be checked: {entry.fault}", "red")
    with progress_bar("columns") as progress:
        table = read.run(folder, workers, scheduler, progress)
    rows = shown_rows(table)
    print_rows(list(rows[0]), [list(row.values()) for row in rows], left=2)
    for row in table[table["verdict"].isin(["failed", "undecided"])].itertuples():
        say(f"{row.mark}: {row.remarks}", "yellow")
    say(counts_text(table))
    say(f"{table.attrs['new_model_calls']:,} new FE runs. Table: {folder / 'columns.csv'}")
    say(f"Summary and sheets: {folder / SUMMARY_PAGE}")
    if invalid:
        raise InputError(
            f"correct the rows of {', '.join(entry.mark for entry in invalid):.300}, and run again"
        )
    if failed := table["mark"][table["verdict"] == "failed"].tolist():
        raise NotConverged(f"the analysis failed for {', '.join(failed):.300}")
