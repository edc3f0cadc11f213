"""Handles ``failed = "collapse"`` for the methods that do not learn the boundary of collapse themselves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from designpoint.analysis.capabilities import capability, options_of
from designpoint.analysis.table_runs import how_to_continue, table_sample
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.collapse import COLLAPSE
from designpoint.coupling.options import SurfaceOptions
from designpoint.coupling.run_record import Stop
from designpoint.coupling.surface import Answer
from designpoint.errors import InputError
from designpoint.reliability import Estimate, LimitState

_SAME_DISTANCE = 0.05  # standard deviations


def check_table(method: str, task: Task) -> None:
    """Refuse the analyses that would fit a table's surface to its finished rows alone."""
    if table_sample(task.on(task.problem.prior())).finished.all():
        return
    problem, start = task.problem, 'runs.failed: a table with failed rows cannot take "collapse"'
    if problem.evidence or problem.combined_loads:
        raise InputError(f"{start} together with observations or combined loads; leave those out")
    if problem.event.system and capability(method, task).finds_design_point:
        raise InputError(f"{start} for the first-order analysis of a system; use the method auto")


def on_table(method: str, task: Task, standing: Answer) -> Answer:
    from designpoint.coupling.tabulated_collapse import with_collapse

    options = options_of(SurfaceOptions(), task)
    options = replace(options, refine=options.refine and method == "response-surface")
    answer = with_collapse(task.split, standing, options)
    task.count.collapses = int(answer.sample.collapsed.sum()) if answer.sample else 0
    if answer.wanted and answer.wanted is not standing.wanted and (out := task.session.out):
        return answer.revised(reason=answer.estimate.reason + how_to_continue(out))
    return answer


def searched(search: Callable[[LimitState], Estimate], g: LimitState, task: Task) -> Estimate:
    """Run FORM or SORM, and stop at a collapse.

    There g has no gradient, and a search would take hundreds of calls.
    """
    distances: list[float] = []

    def watched(u: Floats) -> Floats:
        if task.is_costly and len(distances) > u.shape[1] + 2:
            raise Stop(COLLAPSE, _no_gradient(distances))
        values = g(u)
        distances.extend(np.linalg.norm(u[np.isneginf(values)], axis=1).tolist())
        return values

    estimate = search(watched)
    if not distances:
        return estimate
    reached = None if estimate.u_star is None else float(np.linalg.norm(estimate.u_star))
    if not estimate.converged or reached is None or not 0 < reached < min(distances) + _SAME_DISTANCE:
        return Estimate(COLLAPSE, reason=_no_gradient(distances))
    if reached > min(distances) - _SAME_DISTANCE:  # the design point lies on the boundary of collapse
        details = {key: value for key, value in estimate.details.items() if key != "gradient_norm"}
        return replace(estimate, details=details)
    return estimate


def _no_gradient(distances: list[float]) -> str:
    return (
        f"the search met a collapse, where g has no gradient. FORM's β is {min(distances):.2f} or lower; "
        "response-surface, active and the sampling methods can find it"
    )
