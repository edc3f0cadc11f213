"""The array outputs at the design point, and the entry of each that governs there."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.collapse import CollapsingSurface
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.surface import Surface
from designpoint.reliability import Estimate, form

_PERTURBATION = 1e-10
"""The perturbation, as a share of the largest entry. Neighbours on a fine grid differ by more."""


def array_details(task: Task, estimate: Estimate, cheap: SplitProblem | None) -> dict[str, Any]:
    """The arrays at the design point, with no costly run.

    ``cheap`` is the problem on a surface or on a cheap model.
    """
    problem = task.problem
    if not (arrays := [name for name in problem.columns.arrays if name in problem.event.names]):
        return {}
    if (found := _outputs_at_failure(task, estimate, cheap)) is None or not np.isfinite(found[1]).all():
        return {}
    values, y, source = found
    records = {}
    for name in arrays:
        part = problem.columns.slices[name]
        entry = _governing(lambda moved: problem.margin(values, moved[None])[0], y, part)
        records[name] = {"governing_entry": entry, "source": source, "values": y[part]}
    return {"arrays": records}


def _outputs_at_failure(
    task: Task, estimate: Estimate, cheap: SplitProblem | None
) -> tuple[dict[str, Any], Floats, str] | None:
    problem, u_star = task.problem, estimate.u_star
    surface = cheap.respond if cheap and isinstance(cheap.respond, Surface) else None
    if u_star is None and "updating" in estimate.details:  # FORM would know nothing of the evidence
        return None
    if u_star is None and cheap and estimate.pf:  # a sampler gives no design point, and here one is cheap
        u_star = form(cheap.limit_state(), cheap.joint.dimension, search=True, noise=1e-8).u_star
    if task.is_costly and not surface:
        return _nearest_run(task, u_star)
    if u_star is None or not np.isfinite(u_star).all():
        return None
    x = problem.variables.to_physical(u_star[None])
    values = problem.values(x, np.array([estimate.details.get("critical_time", 0.0)]))
    if isinstance(surface, CollapsingSurface):
        surface = Surface(surface.regressors)  # the design point may lie on the boundary of collapse
    y = surface(x[:, : len(task.arguments)]) if surface else task.uncounted().outputs(values, 1)
    return values, y[0], "surrogate" if surface or task.surrogate else "model"


def _nearest_run(task: Task, u_star: Floats | None) -> tuple[dict[str, Any], Floats, str] | None:
    """The run that is nearest to the design point.

    If there is none, the failure that is nearest to the medians.
    """
    split, count = task.split, task.count
    made = zip(count.points, count.runs.values(), strict=True)
    if not (runs := [(x, run.outputs) for x, run in made if run.outputs and len(x) == split.span]):
        return None
    u = split.padded(split.model_joint.to_standard(np.array([x for x, _ in runs])))

    def outputs(rows: slice) -> Floats:
        return split.columns.of_runs([each for _, each in runs[rows]])

    if u_star is None:
        x = split.joint.to_physical(u)
        g = split.columns.in_blocks(lambda rows: split.margin(x[rows], outputs(rows)), len(u))
        fails = g <= 0
        row = int(np.where(fails, np.linalg.norm(u, axis=1), np.inf).argmin() if fails.any() else g.argmin())
    else:
        u[:, split.span :] = u_star[split.span :]
        row = int(np.linalg.norm(u - u_star, axis=1).argmin())
    return (
        task.problem.values(split.joint.to_physical(u[[row]])),
        outputs(slice(row, row + 1))[0],
        "nearest run",
    )


def _governing(g: Callable[[Floats], float], y: Floats, part: slice) -> int | None:
    """The entry that moves g most, found by bisection, so that g may be any function.

    None if g does not depend on the array there, or depends equally on many entries, as in a sum.
    """
    steps = (
        _PERTURBATION * (np.abs(y[part]).max() or 1.0) * np.linspace(1, 1.1, len(y))
    )  # unequal: none cancel
    at_y = g(y)

    def effect(start: int, stop: int) -> float:
        step = np.zeros(len(y))
        step[start:stop] = steps[start:stop]
        return max(abs(g(y + step) - at_y), abs(g(y - step) - at_y))

    start, stop = part.start, part.stop
    last = largest = effect(start, stop)
    while stop - start > 1:
        middle = (start + stop) // 2
        lower, upper = effect(start, middle), effect(middle, stop)
        start, stop, last = (start, middle, lower) if 1.11 * lower >= upper else (middle, stop, upper)
        largest = max(largest, last)
    return start - part.start if last > 0.6 * largest else None
