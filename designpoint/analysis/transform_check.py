"""A transformed surrogate predicts positive values only, so it could never see a margin fail."""

from __future__ import annotations

import numpy as np

from designpoint.analysis.task import Task
from designpoint.errors import InputError

_PROBES = 8
_SIZES = (1e-30, 1e30)
"""Trial values of the other outputs.

At one of these, the other failure modes of a system are far from failure.
"""


def check_transform(task: Task) -> None:
    """Refuse, without a run, to transform an output whose limit state lies at zero."""
    if name := _margin_among_outputs(task):
        raise InputError(
            f"analysis.transform needs outputs that stay positive at failure, but {task.name} fails where "
            f"{name} is zero; remove transform, or let the model give the capacity or the load effect itself"
        )


def _margin_among_outputs(task: Task) -> str | None:
    problem = task.problem
    u = np.random.default_rng(0).standard_normal((_PROBES, problem.variables.dimension))
    times = np.full(_PROBES, problem.period.duration if problem.period else 0.0)
    values = problem.values(problem.variables.to_physical(u), times)

    def is_on_limit_state(index: int, own: float, others: float) -> bool:
        y = np.full((_PROBES, len(problem.outputs)), others)
        y[:, index] = own
        with np.errstate(all="ignore"):
            return bool((problem.margin(values, y) == 0).all())

    for index, name in enumerate(problem.outputs):
        if any(
            is_on_limit_state(index, 0, size) and not is_on_limit_state(index, 1, size) for size in _SIZES
        ):
            return name
    return None
