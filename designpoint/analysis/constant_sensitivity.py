"""dβ/dθ for the study's constants, from problems that are compiled again at θ ± a small step."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Stop
from designpoint.errors import InputError
from designpoint.problem.problem import Problem
from designpoint.reliability import Estimate, constant_sensitivity

MOST_SENSITIVE_CONSTANTS = 50


class _NeedsRuns(Exception):
    """The constant moves the inputs of a model that may not be run for it."""


def constant_sensitivities(task: Task, estimate: Estimate, cheap: SplitProblem | None) -> dict[str, Any]:
    """The total derivatives of β by the constants on which the limit state or the model's inputs depend.

    ``cheap`` is the problem on a surface or on a cheap model.
    """
    problem, found = task.problem, {}
    behind = task.study.behind(problem.names, fixed=task.parameters)
    wanted = [name for name in problem.constants if name in behind]
    if not wanted or problem.event.system or (cheap is None and not task.is_costly):
        return {}
    assert estimate.u_star is not None
    for name in wanted[:MOST_SENSITIVE_CONSTANTS]:
        noise = task.noise if task.model_use and name in task.study.behind(task.model_use.names) else 0.0
        margin = partial(_margin, task, estimate.u_star[None], cheap, name)
        with suppress(_NeedsRuns, Stop, InputError):  # the last, where a step makes the study impossible
            found[name] = asdict(constant_sensitivity(estimate, problem.constants[name], margin, noise))
    return found


def _margin(task: Task, u: Floats, cheap: SplitProblem | None, constant: str, value: float) -> float:
    """g at a fixed point of standard normal space."""
    problem = task.study.problem({**task.parameters, constant: value}, task.name)
    problem = problem.with_helping(task.problem.helping_loads)
    problem = problem.prior().led_by(task.problem.leading_load)
    if problem.variables.names != task.problem.variables.names:  # a field has gained or lost a term
        raise _NeedsRuns
    x = problem.variables.to_physical(u)
    y = _known_outputs(task, problem, u, cheap) if task.model_use else None
    if y is None:
        moved = task.on(problem) if task.is_costly else task.on(problem).uncounted()
        y = moved.outputs(problem.values(x), 1)
    return float(problem.margin(problem.values(x), y)[0])


def _known_outputs(task: Task, moved: Problem, u: Floats, cheap: SplitProblem | None) -> Floats | None:
    """The outputs, if they are known without a call of the model. None means that the model may be called."""
    use, problem, span = task.model_use, task.problem, len(task.arguments)
    assert use is not None
    x, moved_x = problem.variables.to_physical(u), moved.variables.to_physical(u)
    inputs = use.rows(moved.values(moved_x), 1)[0]
    changed = inputs != use.rows(problem.values(x), 1)[0]
    if not (task.is_costly or task.is_table):
        if (
            changed & ~getattr(use.model, "varying", np.True_)
        ).any():  # a surrogate has not learnt that input
            raise _NeedsRuns
        return None
    # A field's distribution is built into the model.
    if moved.model_use is use or not task.study.variables.arrays:
        if cheap and np.array_equal(inputs, use.rows(problem.values(moved_x), 1)[0]):
            return cheap.respond(moved_x[:, :span])
        if not changed.any():
            return _nearest_outputs(task, x[0, :span])
    if task.is_table or not task.study.analysis.model_sensitivity:
        raise _NeedsRuns
    return None


def _nearest_outputs(task: Task, x: Floats) -> Floats:
    """FORM has already run the model next to its design point, so no further run is needed."""
    scale = np.abs(x) + np.finfo(float).tiny
    finished = [row for row in task.count.rows if np.isfinite(row[1]).all()]
    return min(finished, key=lambda row: float(np.abs((row[0] - x) / scale).max()))[1][None]
