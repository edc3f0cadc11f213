"""The investigation of a run that has revealed a new failure mode.

With only one such run, a surrogate fits a local dip that is too far out to affect Pf. One step of FORM on the
true model leads to the most probable point of the new mode, and a run there corrects the surrogate.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import RunRecord

_STEP = 0.3  # in standard deviations; long enough to exceed a solver's noise


def mispredicted_among(
    new: list[int | None], problem: SplitProblem, runs: RunRecord, emulator: Emulator
) -> list[int]:
    """The new runs that fell clearly on the other side of the limit state than predicted."""
    made = [index for index in new if index is not None]
    if not made:
        return []
    g, predicted = margins(made, problem, runs), emulator.g(problem.padded(runs.sample.u[made]))
    at_median = emulator.g(np.zeros((1, problem.joint.dimension)))
    is_wrong = ((g <= 0) != (predicted <= 0)) & (np.abs(g - predicted) > 0.25 * np.abs(at_median))
    return np.array(made)[is_wrong][np.argsort(-np.abs(g[is_wrong]), kind="stable")].tolist()


def outside_band(
    rows: list[int], problem: SplitProblem, runs: RunRecord, emulator: Emulator, widening: float
) -> list[int]:
    """The finished runs that lie outside the confidence band, even when it is widened by ``widening``."""
    g, band = margins(rows, problem, runs), emulator.band(problem.padded(runs.sample.u[rows]), widening)
    return np.array(rows)[(g < band.low) | (g > band.high)].tolist()


def follow_up(
    rows: list[int], problem: SplitProblem, runs: RunRecord, directions: Floats | None = None
) -> tuple[list[int | None], list[int]]:
    """Compute the gradient at the first row, and run the point of its tangent plane nearest to the median.

    Return the new runs, and the other ``rows`` that this plane does not explain. If the run keeps its sign
    when it is projected on the known ``directions``, the gradient is computed along those directions only.
    """
    index, *rows = rows
    u, g, axes = runs.sample.u[index], margins([index], problem, runs)[0], np.eye(problem.span)
    if directions is not None and len(directions):
        basis = np.linalg.qr(directions.T).Q.T
        projected = u @ basis.T @ basis
        if (at_projection := margins(runs.add(projected[None]), problem, runs)[0]) * g > 0:
            u, g, axes = projected, at_projection, basis
    if not (gradient := _gradient(u, g, axes, problem, runs)).any():
        return [], rows
    normal = gradient / np.abs(gradient).max()
    nearest = normal * (gradient @ u - g) / (gradient @ normal)
    made = runs.add(np.outer([1.0, 1.15], nearest)) if np.linalg.norm(nearest) < np.linalg.norm(u) else []
    # Other runs behind the same plane belong to the same mode.
    return made, [other for other in rows if (g + gradient @ (runs.sample.u[other] - u) <= 0) != (g <= 0)]


def _gradient(u: Floats, g: float, axes: Floats, problem: SplitProblem, runs: RunRecord) -> Floats:
    """The gradient of g at a run, within the span of the axes. It is zero if it cannot be computed."""
    steps = np.where(axes @ u > 0, -_STEP, _STEP) / (100 if problem.gradients else 1)
    shifted = u + steps[:, None] * axes
    if (sample := runs.sample).gradients is None:
        ahead = margins(runs.add(shifted), problem, runs)
    else:
        row = sample.distances(u).argmin()
        slopes = sample.gradients[row].T
        ahead = problem.limit_state(lambda x: sample.y[row] + (x - sample.x[row]) @ slopes)(
            problem.padded(shifted)
        )
    gradient = (ahead - g) / steps @ axes
    return gradient if np.isfinite(gradient).all() else np.zeros(len(u))


def margins(rows: Sequence[int | None], problem: SplitProblem, runs: RunRecord) -> Floats:
    """The values of g at these runs, with the other variables at their medians. A failed run gives NaN."""
    known, g = runs.finished(rows), np.full(len(rows), np.nan)
    if len(made := runs.sample.where(np.array(rows)[known].astype(int))):
        g[known] = problem.limit_state(lambda x: made.y)(problem.padded(made.u))
    return g
