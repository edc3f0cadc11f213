from designpoint.commands._options import Out, Scheduler, Seed, StudyFile, Workers, output_folder


def command(
    study: StudyFile, out: Out = None, seed: Seed = None, workers: Workers = None, scheduler: Scheduler = None
) -> None:
    """Find the cheapest design that meets the target reliability.

    It writes report.html, result.json and runs.csv.
    """
    from designpoint import api
    from designpoint.report.optimum import print_optimum
    from designpoint.report.progress import progress_bar
    from designpoint.report.terminal import say

    loaded, folder = api.as_study(study, seed), output_folder(out, study)
    with progress_bar() as progress:
        optimum = api.optimize(
            loaded, out=folder, workers=workers, scheduler=scheduler, strict=False, progress=progress
        )
    print_optimum(loaded, optimum)
    say(f"Report: {folder / 'report.html'}")
    api.require_optimum(optimum)
