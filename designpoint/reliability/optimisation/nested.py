"""The double loop: a reliability analysis at every design that the optimiser tries."""

from __future__ import annotations

import math

from designpoint.arrays import Floats
from designpoint.reliability.optimisation.appraising import reanalyse
from designpoint.reliability.optimisation.problem import Appraisal, DesignProblem
from designpoint.reliability.optimisation.programming import COST_TOLERANCE, cheapest, is_feasible

_MAX_RESTARTS = 8
_STEP = 2e-3
"""The step is large enough that FORM's tolerance does not affect the differences."""


def nested(problem: DesignProblem, start: Appraisal) -> tuple[list[Appraisal], bool]:
    """The iterates, and whether they converged.

    Each analysis starts from the last iterate's design points.
    """
    iterates = [start]

    def advance(appraisal: Appraisal) -> None:
        if appraisal is not iterates[-1]:
            iterates.append(appraisal)

    def appraise(design: Floats) -> Appraisal | None:
        return reanalyse(problem, design, iterates[-1])

    # Where a design point appears or vanishes, SLSQP learns a false curvature and stops early.
    for _ in range(_MAX_RESTARTS):
        before = iterates[-1]
        end, settled = cheapest(problem, appraise, before, step=_STEP, on_iterate=advance)
        advance(end)
        if not is_feasible(end) or math.isclose(end.cost, before.cost, rel_tol=COST_TOLERANCE):
            return iterates, settled
    return iterates, False
