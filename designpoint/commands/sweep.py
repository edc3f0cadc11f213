from typing import Annotated

import typer

from designpoint.commands._options import Methods, Out, Scheduler, Seed, StudyFile, Workers, output_folder
from designpoint.errors import InputError, NotConverged

_VARY = "A constant or a parameter with its values: Q.mean=300:600:7, or H=800,900. May be repeated."


def command(
    study: StudyFile,
    vary: Annotated[list[str], typer.Option(help=_VARY, metavar="NAME=VALUES")],
    methods: Methods = None,
    out: Out = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Compute β and Pf over a grid of constants, means or covs, reusing stored runs."""
    from designpoint import api
    from designpoint.analysis.sweep import read_axis
    from designpoint.report.progress import progress_bar
    from designpoint.report.sweep_report import remarks_by_row, shown_table
    from designpoint.report.terminal import print_table, say

    grid, folder = dict(map(read_axis, vary)), output_folder(out, study)
    if len(grid) < len(vary):
        raise InputError("--vary names the same quantity twice")
    with progress_bar() as progress:
        table = api.sweep(
            study,
            grid,
            methods,
            out=folder,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    print_table(shown_table(table))
    for remark in remarks_by_row(table):
        say(f"warning: {remark}", "yellow")
    say(f"Wrote {folder / 'sweep.csv'} and {folder / 'sweep.html'}")
    if doubtful := (table["status"] != "converged").sum():
        raise NotConverged(f"{doubtful} of {len(table)} results did not converge")
