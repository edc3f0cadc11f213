from typing import Annotated

import typer

from designpoint.commands._options import Out, Scheduler, Seed, StudyFile, Workers, output_folder
from designpoint.errors import NotConverged

_SURROGATE = "Compare only this surrogate or scikit-learn regressor; may be repeated."


def command(
    study: StudyFile,
    surrogates: Annotated[
        list[str] | None, typer.Option("--surrogate", help=_SURROGATE, metavar="NAME")
    ] = None,
    out: Out = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Fit every surrogate to the same stored runs, and compare their Q², error, β and Pf."""
    from designpoint.analysis.comparison import compare_study
    from designpoint.analysis.session import Session
    from designpoint.api import as_study
    from designpoint.files import prepare_folder
    from designpoint.report.progress import progress_bar
    from designpoint.report.surrogate_report import LEGEND, disagreement, shown_table, write_comparison
    from designpoint.report.terminal import print_table, say

    loaded, folder = as_study(study, seed), output_folder(out, study)
    prepare_folder(folder)
    with (
        progress_bar() as progress,
        Session(folder, workers=workers, scheduler=scheduler, progress=progress) as session,
    ):
        comparisons = compare_study(loaded, surrogates, session)
        for caution in (*loaded.warnings, *session.warnings):
            say(f"warning: {caution}", "yellow")
    write_comparison(loaded, comparisons, folder)
    for name, comparison in comparisons.items():
        say(f"{name}, on {len(comparison.sample)} runs", "bold")
        print_table(shown_table(comparison).drop(columns="remark"), left=1)
        for score in comparison.scores:
            if score.remark:
                say(f"{score.surrogate}: {score.remark}", "yellow")
        if warning := disagreement(name, comparison):
            say(f"warning: {warning}", "yellow")
        say()
    say(LEGEND)
    say(f"Wrote {folder / 'compare.csv'} and {folder / 'compare.html'}")
    for name, comparison in comparisons.items():
        if all(score.pf is None for score in comparison.scores):
            raise NotConverged(f"{name}: no surrogate gave a probability")
