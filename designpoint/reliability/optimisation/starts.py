"""Starting designs that meet the deterministic constraints. No limit state is evaluated to find them."""

from __future__ import annotations

import numpy as np
from scipy.optimize import least_squares

from designpoint.arrays import Floats
from designpoint.reliability.optimisation.problem import DesignProblem
from designpoint.reliability.optimisation.programming import SLACK_TOLERANCE

_OTHER_STARTS = (0.5, 0.85, 0.15)
"""The other starts, as fractions of the way from the lower bounds to the upper bounds."""


def admissible_starts(problem: DesignProblem) -> list[Floats]:
    """The given start and three others, each moved inside the constraints if it can be."""
    others = [problem.lower + share * (problem.upper - problem.lower) for share in _OTHER_STARTS]
    moved = (_moved_inside(problem, design) for design in (problem.start, *others))
    return [design for design in moved if not _violated(problem, design)]


def contradiction(problem: DesignProblem) -> str:
    """Check that some design meets the deterministic constraints. No limit state is evaluated.

    Parameters
    ----------
    problem : DesignProblem
        The design problem.

    Returns
    -------
    str
        A sentence that names the constraints that cannot be met. It is empty if a design meets them all.

    Examples
    --------
    >>> import numpy as np
    >>> from designpoint.reliability import optimisation as opt
    >>> from designpoint.reliability.time_variant import Timeline
    >>> mode = opt.Mode(lambda d: lambda u, t: d[0] - u[:, 0], Timeline.timeless(1))
    >>> lower, upper, start = np.array([[1.0], [10.0], [5.0]])
    >>> safety = opt.Requirement("safety", ("g",), target=3.0)
    >>> problem = opt.DesignProblem(lower, upper, start, lambda d: float(d[0]), {}, {"g": mode}, (safety,))
    >>> from dataclasses import replace
    >>> opt.contradiction(replace(problem, constraints={"depth": lambda d: d[0] - 20}))
    'no design found within the bounds meets the constraint depth'
    """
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
