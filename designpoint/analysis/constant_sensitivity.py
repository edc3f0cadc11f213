"""dβ/dθ for the study's constants, from problems that are compiled afresh at θ ± a small step."""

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


def constant_sensitivities(task: Task, estimate: Estimate, free: SplitProblem | None) -> dict[str, Any]:
    """Of the constants behind the limit state or the model's inputs, through all that follows from them.

    ``free`` is the problem on a surface or on a cheap model.
    """
    problem, found = task.problem, {}
    behind = task.study.behind(problem.names, fixed=task.parameters)
    wanted = [name for name in problem.constants if name in behind]
    if not wanted or problem.event.system or (free is None and not task.is_costly):
        return {}
    assert estimate.u_star is not None
    margins = _Margins(task, estimate.u_star[None], free)
    for name in wanted[:MOST_SENSITIVE_CONSTANTS]:
        in_model = task.model_use and name in task.study.behind(task.model_use.names)
        with suppress(_NeedsRuns, Stop, InputError):  # the last, where a step makes the study impossible
            effect = partial(margins.at, name)
            found[name] = asdict(
                constant_sensitivity(estimate, problem.constants[name], effect, task.noise * bool(in_model))
            )
    return found


class _Margins:
    """g at a fixed point of standard normal space."""

    def __init__(self, task: Task, u: Floats, free: SplitProblem | None) -> None:
        self._task, self._u, self._free = task, u, free
        self._x = task.problem.variables.to_physical(u)

    def at(self, constant: str, value: float) -> float:
        task = self._task
        problem = task.study.problem({**task.parameters, constant: value}, task.name)
        problem = problem.prior().led_by(task.problem.leading_load)
        if problem.variables.names != task.problem.variables.names:  # a field has gained or lost a term
            raise _NeedsRuns
        x = problem.variables.to_physical(self._u)
        return float(problem.margin(problem.values(x), self._outputs(problem, x))[0])

    def _outputs(self, problem: Problem, x: Floats) -> Floats:
        task, use, span = self._task, self._task.problem.model_use, len(self._task.arguments)
        moved = task.on(problem)
        if not (task.model_use and use and problem.model_use) or not (
            task.is_costly or task.is_table or task.surrogate
        ):
            return moved.uncounted().outputs(problem.values(x), 1)
        inputs = problem.model_use.rows(problem.values(x), 1)
        # A field's distribution is built into the model.
        is_same_model = problem.model_use is use or not task.study.variables.arrays
        if task.surrogate:
            changed = task.surrogate.rows(problem.values(x), 1) != task.surrogate.rows(
                task.problem.values(self._x), 1
            )
            if (
                changed[0] & ~getattr(task.surrogate.model, "varying", False)
            ).any():  # it has not learnt that input
                raise _NeedsRuns
            return moved.uncounted().outputs(problem.values(x), 1)
        if is_same_model and self._free and np.array_equal(inputs, use.rows(task.problem.values(x), 1)):
            return self._free.respond(x[:, :span])
        if is_same_model and np.array_equal(inputs, use.rows(task.problem.values(self._x), 1)):
            return self._nearest_outputs()
        if task.is_table or not task.study.analysis.model_sensitivity:
            raise _NeedsRuns
        return moved.outputs(problem.values(x), 1)

    def _nearest_outputs(self) -> Floats:
        """FORM has already run the model next to its design point, so no further run is needed."""
        x = self._x[0, : len(self._task.arguments)]
        finished = [row for row in self._task.count.rows if np.isfinite(row[1]).all()]
        return min(
            finished, key=lambda row: float(np.abs((row[0] - x) / (np.abs(x) + np.finfo(float).tiny)).max())
        )[1][None]
