from typing import Annotated

import typer

from designpoint.commands._options import Out, Scheduler, Seed, StudyFile, Workers, output_folder
from designpoint.errors import InputError

_VARY = (
    "The intensity and its range, as in W=15:120. To choose the levels yourself, write W=15:120:8 or "
    "W=20,40,80."
)
_METHOD = "Analyse each level by this method, in place of one surrogate for all."


def command(
    study: StudyFile,
    vary: Annotated[list[str], typer.Option(help=_VARY, metavar="NAME=LOW:HIGH")],
    method: Annotated[str | None, typer.Option(help=_METHOD, metavar="NAME")] = None,
    out: Out = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Compute Pf against an intensity, with the median and the dispersion of a lognormal fit.

    It writes fragility.csv, fragility.json and fragility.html.
    """
    from designpoint import api
    from designpoint.analysis.cases import read_range
    from designpoint.report.fragility import print_fragility
    from designpoint.report.progress import progress_bar
    from designpoint.report.terminal import say

    if len(vary) > 1:
        raise InputError("a fragility curve has one intensity; to vary several quantities, use sweep")
    (name, values), loaded, folder = read_range(vary[0]), api.as_study(study, seed), output_folder(out, study)
    with progress_bar() as progress:
        found = api.fragility(
            loaded,
            name,
            values,
            method,
            out=folder,
            workers=workers,
            scheduler=scheduler,
            strict=False,
            progress=progress,
        )
    print_fragility(loaded, found)
    say(f"Wrote fragility.csv, fragility.json and {folder / 'fragility.html'}")
    api.require_curve(found)
