"""Optimise, then look for design points that the optimiser did not know of, until there are none."""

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
_MAX_PASSES = 6
_ROUGH_CYCLES = 4
_HOPELESS = -3.0
_SURPRISE = 0.01
"""A search that changes an index by more than this sends the optimiser on."""


@dataclass(frozen=True)
class Solution:
    """``history`` ends with the design reached. It is empty where no start could be analysed."""

    status: str
    reason: str
    history: tuple[Appraisal, ...]


def optimise(problem: DesignProblem, method: str, searched: DesignProblem | None = None) -> Solution:
    """A local optimum, or why there is none. Other starts are tried if the given one leads to none.

    ``searched`` is the same problem, for a caller that counts the calls of the searches apart.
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
    """A few cycles with no search: enough to tell where a surrogate that is still poor needs runs."""
    start = next(_starts(problem, search=False), None)
    return start and decoupled(problem, start, _ROUGH_CYCLES)[0][-1]


def _starts(problem: DesignProblem, search: bool) -> Iterator[Appraisal]:
    """A design that almost surely fails comes last: there β may well rise as the structure shrinks."""
    hopeless = []
    for design in admissible_starts(problem):
        if start := analyse(problem, design, search):
            if min(start.betas) > _HOPELESS:
                yield start
            else:
                hopeless.append(start)
    yield from hopeless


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
    reason = f"further design points still came to light after {_MAX_PASSES} optimisations"
    return Solution("not-converged", reason, (*history, start))


def _agree(known: Appraisal, searched: Appraisal) -> bool:
    """An index that is clear of its target may change, so long as the cost does not."""
    binding = np.minimum(known.surpluses, searched.surpluses) < _SURPRISE
    change = np.abs(known.surpluses - searched.surpluses)[binding].max(initial=0.0)
    return bool(change <= _SURPRISE) and abs(known.cost - searched.cost) <= 1e-3 * abs(known.cost)


def verdict_on(problem: DesignProblem, end: Appraisal, settled: bool) -> tuple[str, str]:
    if not settled:
        return "not-converged", (
            "the designs did not settle; try the other method, another start or tighter bounds, and write a "
            "limit state that has several ways to fail as a series system"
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
        f"no design found within the bounds meets every demand; at best, {' and '.join(misses)}",
    )
