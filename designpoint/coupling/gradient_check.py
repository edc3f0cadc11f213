"""The check of a model's own gradients against finite differences, at the first run and the design point."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import RunRecord, Sample, Stop

_STEP = 0.2  # standard deviations
_TOLERANCE = 0.03
_MOST_SEARCHED = 20


class WrongGradients(Exception):
    """The model's derivatives do not match its outputs. The method starts again without them."""


def check_gradients(problem: SplitProblem, runs: RunRecord) -> None:
    """Check the gradients with one run, in a direction that moves all variables and follows the slopes."""
    sample = runs.sample
    if sample.gradients is None or not sample.finished.any():
        return
    base, runs.stage = int(sample.finished.argmax()), max(runs.stage, 1)
    if (unknown := ~np.isfinite(sample.gradients[base]).all(axis=0)).any():
        raise WrongGradients(
            f"it gives no derivative with respect to {problem.model_joint.names[unknown.argmax()]}"
        )
    slopes = problem.jacobian(sample.u[base]) @ sample.gradients[base].T
    direction = np.where(slopes[:, 0] < 0, -1, 1) * (1 + np.sin(np.arange(problem.span) ** 2 * 0.7) / 2)
    misses = _relative_errors(problem, runs, base, direction[None] / np.linalg.norm(direction))
    if not misses.max() > 1:
        return
    cause = f"its derivatives of {problem.output_names[misses.argmax()]} disagree with finite differences"
    if problem.span <= _MOST_SEARCHED:
        by_variable = _relative_errors(problem, runs, base, np.eye(problem.span)).max(axis=1)
        cause += f", most of all with respect to {problem.model_joint.names[by_variable.argmax()]}"
    raise WrongGradients(cause)


def check_at_design_point(problem: SplitProblem, sample: Sample, u_star: Floats) -> None:
    """Check again at the design point, since a derivative may be wrong only after yielding."""
    if sample.gradients is None or not sample.finished.any():
        return
    is_known = sample.finished & np.isfinite(sample.gradients).all(axis=(1, 2))
    nearest = np.where(is_known, sample.distances(u_star), np.inf).argmin(keepdims=True)
    runs = RunRecord(problem, None)
    runs.include(sample.u[nearest], sample.x[nearest])
    with suppress(Stop):  # the budget is spent
        check_gradients(problem, runs)


def _relative_errors(problem: SplitProblem, runs: RunRecord, base: int, directions: Floats) -> Floats:
    """For each direction and output, the trapezoid rule's error as a multiple of what is tolerated."""
    rows = [base if row is None else row for row in runs.add(runs.sample.u[base] + _STEP * directions)]
    sample = runs.sample
    assert sample.gradients is not None
    slopes = (sample.gradients[rows] + sample.gradients[base]) / 2
    predicted = np.einsum("rov,rv->ro", slopes, sample.x[rows] - sample.x[base])
    rises = sample.y[rows] - sample.y[base]
    # Across a sharp bend or a kink, the error may be as large as the difference between the two slopes.
    to_standard = _STEP * problem.jacobian(sample.u[base]).T
    size, bend = (
        np.linalg.norm(each @ to_standard, axis=2) for each in (slopes, slopes - sample.gradients[base])
    )
    noise = max(6 * problem.noise, 1e-9) * np.abs(sample.y[base])
    tolerated = np.maximum(_TOLERANCE * np.maximum(size, np.abs(rises)), 1.1 * bend) + noise
    return np.nan_to_num(np.abs(rises - predicted) / np.maximum(tolerated, np.finfo(float).tiny))
