from typing import Annotated

import typer

from designpoint.commands._options import (
    Methods,
    Out,
    RetryFailed,
    Scheduler,
    Seed,
    StudyFile,
    Workers,
    output_folder,
)


def command(
    study: StudyFile,
    methods: Methods = None,
    out: Out = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    retry_failed: RetryFailed = False,
    adopt: Annotated[
        str | None, typer.Option(help="Reuse the stored runs of this earlier model.", metavar="KEY")
    ] = None,
) -> None:
    """Compute the reliability of a study.

    It writes report.html, result.json and runs.csv. The runs of a costly model are stored in runs.sqlite. If
    a table of runs needs further runs, they are listed in next_runs.csv.
    """
    from designpoint import api
    from designpoint.report.progress import progress_bar
    from designpoint.report.terminal import print_results, say

    loaded, folder = api.as_study(study, seed), output_folder(out, study)
    with progress_bar() as progress:
        results = api.run(
            loaded,
            methods,
            out=folder,
            workers=workers,
            scheduler=scheduler,
            retry_failed=retry_failed,
            adopt=adopt,
            strict=False,
            progress=progress,
        )
    print_results(results, loaded.units)
    if any(result.failed_runs for result in results):
        say(f"Logs of the failed runs: designpoint runs {folder} --failed")
    if any(result.failed_runs > result.details.get("collapsed_runs", 0) for result in results):
        say("To try them again, add --retry-failed.")
    say(f"Report: {folder / 'report.html'}")
    api.require_convergence(results)
