"""The outer loop: optimise, search for new design points, and repeat until none is found."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.optimisation.appraising import analyse
from designpoint.reliability.optimisation.decoupled import decoupled
from designpoint.reliability.optimisation.nested import nested
from designpoint.reliability.optimisation.problem import Appraisal, DesignProblem
from designpoint.reliability.optimisation.programming import SLACK_TOLERANCE, is_feasible
from designpoint.reliability.optimisation.starts import admissible_starts

METHODS = {"decoupled": decoupled, "nested": nested}
"""The optimisation methods by name: ``"decoupled"`` and ``"nested"``."""
_MAX_PASSES = 6
_ROUGH_CYCLES = 4
_LEAST_STARTING_BETA = -3.0
_LARGEST_BETA_CHANGE = 0.01
"""If a search changes an index by more than this, the optimisation is repeated."""


@dataclass(frozen=True)
class Solution:
    """The result of `optimise`.

    Attributes
    ----------
    status : str
        ``"converged"``, ``"infeasible"``, ``"not-converged"`` or ``"no-start"``.
    reason : str
        The explanation of any status other than ``"converged"``.
    history : tuple of Appraisal
        The designs in order, ending with the final one. It is empty if no starting design could be analysed.

    Examples
    --------
    >>> import numpy as np
    >>> from designpoint.reliability import optimisation as opt
    >>> from designpoint.reliability.time_variant import Timeline
    >>> mode = opt.Mode(lambda d: lambda u, t: d[0] - u[:, 0], Timeline.timeless(1))
    >>> lower, upper, start = np.array([[1.0], [10.0], [5.0]])
    >>> safety = opt.Requirement("safety", ("g",), target=3.0)
    >>> problem = opt.DesignProblem(lower, upper, start, lambda d: float(d[0]), {}, {"g": mode}, (safety,))
    >>> opt.optimise(problem, "decoupled").status
    'converged'
    """

    status: str
    reason: str
    history: tuple[Appraisal, ...]


def optimise(problem: DesignProblem, method: str, searched: DesignProblem | None = None) -> Solution:
    """Find the cheapest design that meets the constraints and the target indices.

    The optimum is a local one. If the given start leads to none, other starts are tried. For a study, use
    `designpoint.optimize` instead.

    Parameters
    ----------
    problem : DesignProblem
        The design problem.
    method : {"decoupled", "nested"}
        The decoupled method alternates a deterministic optimisation and a reliability analysis (Du and Chen,
        2004; Aoues, 2008). The nested method runs FORM at every design.
    searched : DesignProblem, optional
        A copy of the problem that is used in the searches for design points, so that the caller can count
        those calls separately.

    Returns
    -------
    Solution
        The sequence of designs, and the reason if no optimum was found.

    Raises
    ------
    KeyError
        If the method is unknown.

    Examples
    --------
    >>> import numpy as np
    >>> from designpoint.reliability import optimisation as opt
    >>> from designpoint.reliability.time_variant import Timeline
    >>> mode = opt.Mode(lambda d: lambda u, t: d[0] - u[:, 0], Timeline.timeless(1))
    >>> lower, upper, start = np.array([[1.0], [10.0], [5.0]])
    >>> safety = opt.Requirement("safety", ("g",), target=3.0)
    >>> problem = opt.DesignProblem(lower, upper, start, lambda d: float(d[0]), {}, {"g": mode}, (safety,))
    >>> opt.optimise(problem, "decoupled").history[-1].design.round(2).tolist()
    [3.0]
    """
    attempts = []
    for start in _starts(searched or problem, search=True):
        attempts.append(_from_start(problem, method, start, searched or problem))
        if attempts[-1].status == CONVERGED:
            return attempts[-1]
    if not attempts:
        reason = "FORM finds no design point at any of the starting designs; choose another start"
        return Solution("no-start", reason, ())
    return min(attempts, key=lambda attempt: round(attempt.history[-1].shortfall, 2))


def rough_optimum(problem: DesignProblem) -> Appraisal | None:
    """Approximate the optimum with a few decoupled cycles and no search for further design points.

    This is enough to show where a surrogate that is still inaccurate needs more runs.

    Parameters
    ----------
    problem : DesignProblem
        The design problem.

    Returns
    -------
    Appraisal or None
        The last design, or None if no starting design could be analysed.

    Examples
    --------
    >>> import numpy as np
    >>> from designpoint.reliability import optimisation as opt
    >>> from designpoint.reliability.time_variant import Timeline
    >>> mode = opt.Mode(lambda d: lambda u, t: d[0] - u[:, 0], Timeline.timeless(1))
    >>> lower, upper, start = np.array([[1.0], [10.0], [5.0]])
    >>> safety = opt.Requirement("safety", ("g",), target=3.0)
    >>> problem = opt.DesignProblem(lower, upper, start, lambda d: float(d[0]), {}, {"g": mode}, (safety,))
    >>> opt.rough_optimum(problem).design.round(1).tolist()
    [3.0]
    """
    start = next(_starts(problem, search=False), None)
    return start and decoupled(problem, start, _ROUGH_CYCLES)[0][-1]


def _starts(problem: DesignProblem, search: bool) -> Iterator[Appraisal]:
    """The starting designs.

    One that almost surely fails comes last, since there β may rise as the size shrinks.
    """
    unsafe = []
    for design in admissible_starts(problem):
        if start := analyse(problem, design, search):
            if min(start.betas) > _LEAST_STARTING_BETA:
                yield start
            else:
                unsafe.append(start)
    yield from unsafe


def _from_start(problem: DesignProblem, method: str, start: Appraisal, searched: DesignProblem) -> Solution:
    history: list[Appraisal] = []
    for _ in range(_MAX_PASSES):
        iterates, settled = METHODS[method](problem, start)
        history += iterates
        end = analyse(searched, history[-1].design, search=True)
        if end is None or not all(profile.is_resolved for profile in end.profiles.values()):
            reason = "FORM cannot follow a limit state at the last design"
            return Solution("not-converged", reason, tuple(history))
        if _agree(history[-1], end):
            return Solution(*verdict_on(problem, history[-1], settled), tuple(history))
        start = end
    reason = f"further design points were still being found after {_MAX_PASSES} optimisations"
    return Solution("not-converged", reason, (*history, start))


def _agree(known: Appraisal, searched: Appraisal) -> bool:
    """Whether the search confirms the result.

    An index well above its target may change if the cost does not.
    """
    binding = np.minimum(known.surpluses, searched.surpluses) < _LARGEST_BETA_CHANGE
    change = np.abs(known.surpluses - searched.surpluses)[binding].max(initial=0.0)
    return bool(change <= _LARGEST_BETA_CHANGE) and abs(known.cost - searched.cost) <= 1e-3 * abs(known.cost)


def verdict_on(problem: DesignProblem, end: Appraisal, settled: bool) -> tuple[str, str]:
    if not settled:
        return "not-converged", (
            "the designs did not converge; try the other method, another start or tighter bounds, "
            "and write a limit state that has several failure modes as a series system"
        )
    if is_feasible(end):
        return CONVERGED, ""
    misses = [
        f"the constraint {name} is violated"
        for name, slack in zip(problem.constraints, end.slacks, strict=True)
        if slack < -SLACK_TOLERANCE
    ] or [
        f"{requirement.name} reaches β = {beta:.3f} of {requirement.target:g}"
        for requirement, beta in zip(problem.requirements, end.betas, strict=True)
        if requirement.target is not None and beta < requirement.target
    ]
    return (
        "infeasible",
        f"no design found within the bounds meets every requirement; at best, {' and '.join(misses)}",
    )
