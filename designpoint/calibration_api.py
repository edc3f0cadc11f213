"""What ``designpoint calibrate`` does, as a Python function."""

from __future__ import annotations

from pathlib import Path

from designpoint.analysis.calibration.calibrator import Calibrator
from designpoint.analysis.calibration.result import Calibration
from designpoint.analysis.session import Session
from designpoint.api import as_study
from designpoint.errors import NotConverged
from designpoint.report.outputs import prepare_outputs
from designpoint.runs.evaluator import ProgressCallback
from designpoint.study.study import Study


def calibrate(
    study: Study | str | Path,
    *,
    out: str | Path | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    strict: bool = True,
    progress: ProgressCallback | None = None,
) -> Calibration:
    """Design each situation of the study's ``[calibrate]`` table, compute its β, and fit the factors.

    If there is no trustworthy answer, ``NotConverged`` is raised with what was reached attached as
    ``result``; ``strict=False`` returns it instead. The other arguments are those of ``run``.
    """
    study, folder = as_study(study, seed), None if out is None else Path(out)
    with Session(
        folder, workers=workers, scheduler=scheduler, retry_failed=retry_failed, progress=progress
    ) as session:
        calibrator = Calibrator(study, session)
        if folder:
            prepare_outputs(study, folder)
        calibration = calibrator.run()
    if folder:
        from designpoint.report.calibration import write_calibration

        write_calibration(calibration, folder)
    if strict:
        require_calibration(calibration)
    return calibration


def require_calibration(calibration: Calibration) -> None:
    if not calibration.converged:
        cause = f"{calibration.status} ({calibration.reason})"
        raise NotConverged(f"no trustworthy calibration: {cause}", calibration)
