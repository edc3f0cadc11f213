from typing import Annotated

import typer

from designpoint.commands._options import Out, Scheduler, Seed, StudyFile, Workers, output_folder
from designpoint.errors import InputError, NotConverged

_SURROGATE = "Compare only this surrogate or scikit-learn regressor. It may be repeated."
_METHOD = "Compare this method with others, in place of the surrogates. It may be repeated."
_SEEDS = "The number of seeds for each method, at most 1,000. Default: 5."
_REFERENCE = "The true Pf, or NAME=PF for each limit state. Default: it is computed."


def command(
    study: StudyFile,
    surrogates: Annotated[
        list[str] | None, typer.Option("--surrogate", help=_SURROGATE, metavar="NAME")
    ] = None,
    methods: Annotated[list[str] | None, typer.Option("--method", help=_METHOD, metavar="NAME")] = None,
    seeds: Annotated[int | None, typer.Option(help=_SEEDS, min=1, metavar="N")] = None,
    reference: Annotated[list[str] | None, typer.Option(help=_REFERENCE, metavar="PF")] = None,
    out: Out = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare surrogates on the same stored runs or, with --method, methods over several seeds.

    It writes compare.csv and compare.html for surrogates, or methods.csv and methods.html for methods. A
    method that does not converge is a finding of the comparison, and does not change the exit status.
    """
    from designpoint import api
    from designpoint.analysis.comparison import compare_study
    from designpoint.analysis.session import Session
    from designpoint.files import prepare_folder
    from designpoint.report.method_comparison import print_methods
    from designpoint.report.progress import progress_bar
    from designpoint.report.surrogate_report import LEGEND, disagreement, shown_table, write_comparison
    from designpoint.report.terminal import print_table, say

    loaded, folder = api.as_study(study, seed), output_folder(out, study)
    if methods or seeds or reference:
        with progress_bar() as progress:
            table = api.compare(
                loaded,
                surrogates,
                methods=methods or None,
                seeds=seeds,
                reference=_references(reference) if reference else None,
                out=folder,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
        print_methods(table)
        say(f"Wrote {folder / 'methods.csv'} and {folder / 'methods.html'}")
        return
    prepare_folder(folder)
    with (
        progress_bar() as progress,
        Session(folder, workers=workers, scheduler=scheduler, progress=progress) as session,
    ):
        comparisons = compare_study(loaded, surrogates, session)
        for warning in (*loaded.warnings, *session.warnings):
            say(f"warning: {warning}", "yellow")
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


def _references(texts: list[str]) -> float | dict[str, float]:
    try:
        given = {name.strip(): float(pf) for name, _, pf in (text.rpartition("=") for text in texts)}
    except ValueError:
        raise InputError("--reference: write a probability, such as 4.46e-3, or NAME=4.46e-3") from None
    return given[""] if list(given) == [""] else given
