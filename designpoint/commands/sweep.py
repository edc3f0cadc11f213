from pathlib import Path
from typing import Annotated

import typer

from designpoint.commands._options import Methods, Out, Scheduler, Seed, StudyFile, Workers, output_folder
from designpoint.errors import InputError, NotConverged

_VARY = (
    "A constant or a parameter with its values, as in Q.mean=300:600:7 (start, stop and count) or "
    "H=800,900. It may be repeated."
)
_TABLE = "A table with one case in each row. Its columns are constants or parameters, such as H or Q.mean."


def command(
    study: StudyFile,
    vary: Annotated[list[str] | None, typer.Option(help=_VARY, metavar="NAME=VALUES")] = None,
    cases: Annotated[Path | None, typer.Option("--table", help=_TABLE, metavar="FILE")] = None,
    methods: Methods = None,
    out: Out = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Compute β and Pf for a grid or a table of constants, means or covs.

    It writes sweep.csv and sweep.html. The cases share their runs, and use the store of the study.
    """
    from designpoint import api
    from designpoint.analysis.cases import read_axis
    from designpoint.report.progress import progress_bar
    from designpoint.report.sweep_report import remarks_by_row, shown_table
    from designpoint.report.terminal import print_table, say

    if bool(vary) == bool(cases):
        raise InputError("give either --vary NAME=VALUES or --table FILE")
    grid, folder = dict(map(read_axis, vary or ())), output_folder(out, study)
    if len(grid) < len(vary or ()):
        raise InputError("--vary names the same quantity twice")
    with progress_bar() as progress:
        table = api.sweep(
            study,
            cases or grid,
            methods,
            out=folder,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    print_table(shown_table(table))
    if note := table.attrs["note"]:
        say(note)
    for remark in remarks_by_row(table):
        say(f"warning: {remark}", "yellow")
    say(f"Wrote {folder / 'sweep.csv'} and {folder / 'sweep.html'}")
    if unconverged := (table["status"] != "converged").sum():
        raise NotConverged(f"{unconverged} of {len(table)} results did not converge")
