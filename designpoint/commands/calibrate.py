from designpoint.commands._options import Out, RetryFailed, Scheduler, Seed, StudyFile, Workers, output_folder


def command(
    study: StudyFile,
    out: Out = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    retry_failed: RetryFailed = False,
) -> None:
    """Design many situations by a code's rule, compute their β, and fit its partial factors.

    It writes report.html, situations.csv, result.json and, for a costly model, runs.csv.
    """
    from designpoint.api import calibrate, require_calibration
    from designpoint.report.calibration import print_calibration
    from designpoint.report.progress import progress_bar
    from designpoint.report.terminal import say

    folder = output_folder(out, study)
    with progress_bar() as progress:
        calibration = calibrate(
            study,
            out=folder,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            retry_failed=retry_failed,
            strict=False,
            progress=progress,
        )
    print_calibration(calibration)
    say(f"Report: {folder / 'report.html'}")
    require_calibration(calibration)
