"""True values of g, for a method whose surrogate replaces the whole limit state and not only the model."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.run_record import BUDGET_SPENT, RunRecord, Stop
from designpoint.reliability.normal import FARTHEST


def true_margins(runs: RunRecord, x: Floats) -> Floats:
    """The values of g at physical points that the model accepts.

    Points with equal model inputs share a run.
    """
    problem = runs.problem
    first_rows: dict[bytes, int] = {}
    shared = [first_rows.setdefault(point[: problem.span].tobytes(), row) for row, point in enumerate(x)]
    distinct, place = np.unique(shared, return_inverse=True)
    points = x[distinct, : problem.span]
    if len(runs) + len(points) > runs.max_calls or not problem.affordable(points).all():
        raise Stop(BUDGET_SPENT, f"the method needs more than max_calls = {runs.max_calls} runs")
    runs.include(np.clip(problem.model_joint.to_standard(points), -FARTHEST, FARTHEST), points)
    with np.errstate(all="ignore"):
        return problem.margin(x, runs.sample.y[-len(points) :][place])
