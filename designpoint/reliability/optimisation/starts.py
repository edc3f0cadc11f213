"""Designs to start from, which meet the deterministic constraints. Finding them calls no limit state."""

from __future__ import annotations

import numpy as np
from scipy.optimize import least_squares

from designpoint.arrays import Floats
from designpoint.reliability.optimisation.problem import DesignProblem
from designpoint.reliability.optimisation.programming import SLACK_TOLERANCE

_OTHER_STARTS = (0.5, 0.85, 0.15)
"""As shares of the way from the lower bounds to the upper."""


def admissible_starts(problem: DesignProblem) -> list[Floats]:
    """The given start and three others, each moved inside the constraints if it can be."""
    others = [problem.lower + share * (problem.upper - problem.lower) for share in _OTHER_STARTS]
    moved = (_moved_inside(problem, design) for design in (problem.start, *others))
    return [design for design in moved if not _violated(problem, design)]


def contradiction(problem: DesignProblem) -> str:
    """Why no design meets the constraints; empty if one does."""
    if admissible_starts(problem):
        return ""
    names = _violated(problem, _moved_inside(problem, problem.start))
    return f"no design found within the bounds meets the constraint {' and the constraint '.join(names)}"


def _violated(problem: DesignProblem, design: Floats) -> list[str]:
    slacks = zip(problem.constraints, problem.slacks(design), strict=True)
    return [name for name, slack in slacks if not slack >= -SLACK_TOLERANCE]


def _moved_inside(problem: DesignProblem, design: Floats) -> Floats:
    if not _violated(problem, design) or not np.isfinite(problem.slacks(design)).all():
        return design
    scale = problem.scale_at(design)
    end = least_squares(
        lambda x: np.minimum(problem.slacks(x * scale), 0),
        design / scale,
        bounds=(problem.lower / scale, problem.upper / scale),
        method="dogbox",
    )
    return np.clip(end.x * scale, problem.lower, problem.upper)
