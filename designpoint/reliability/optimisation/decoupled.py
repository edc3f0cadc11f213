"""Cycles of a deterministic optimisation and one reliability analysis, after Aoues's SOTVRA.

Each cycle moves the design points out to the target and freezes them in standard normal space, which is
equivalent to a set of partial factors. SOTVRA keeps one set, for t = 0. Here every instant keeps its own set,
so the optimiser also sees how a design changes its own degradation and its risk. The cycles therefore
converge to the same design as the nested method.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.optimisation.appraising import reanalyse
from designpoint.reliability.optimisation.problem import Appraisal, DesignProblem, Mode
from designpoint.reliability.optimisation.programming import (
    BETA_TOLERANCE,
    COST_TOLERANCE,
    cheapest,
    is_feasible,
)
from designpoint.reliability.time_variant.profile import Profile
from designpoint.reliability.time_variant.timeline import evaluate_at

_STEP = 1e-4
_FIRST_REACH = 0.5
_SETBACK = 1.0
"""A move that increases the shortfall of β by this much is too long for the frozen points."""
_STILL = 1e-4
"""A move below this fraction of the design's scale counts as zero."""


def decoupled(problem: DesignProblem, start: Appraisal, max_cycles: int = 40) -> tuple[list[Appraisal], bool]:
    """The design after each cycle, and whether the cycles converged."""
    cycles, reach, last_move = [start], _FIRST_REACH, np.zeros(len(start.design))
    guides = start.profiles
    for _ in range(max_cycles):
        current = cycles[-1]
        # A design that is too safe to have a design point is still constrained by the last known points.
        guides = {name: new if new.branches else guides[name] for name, new in current.profiles.items()}
        proposal, settled = _deterministic_optimum(problem, current, guides, reach)
        move = (proposal.design - current.design) / problem.scale_at(current.design)
        size = float(np.abs(move).max())
        if size < _STILL and (is_feasible(current) or not is_feasible(proposal)):
            return cycles, settled
        analysed = reanalyse(problem, proposal.design, current)
        if analysed is None or analysed.shortfall > current.shortfall + _SETBACK:
            reach = size / 2
            continue
        cycles.append(analysed)
        if settled and size < 0.99 * reach and _has_settled(current, proposal, analysed):
            return cycles, True
        if move @ last_move < 0 and size > np.abs(last_move).max() / 2:
            reach = size / 2
        elif size > 0.99 * reach:
            reach *= 1.5
        last_move = move
    return cycles, False


def _has_settled(before: Appraisal, proposal: Appraisal, after: Appraisal) -> bool:
    """Whether the cost has stopped changing, and the analysis agrees with the frozen points' prediction."""
    binding = np.minimum(proposal.surpluses, after.surpluses) < 10 * BETA_TOLERANCE
    predicted = np.abs(proposal.surpluses - after.surpluses)[binding].max(initial=0.0) <= BETA_TOLERANCE
    is_steady = all(
        math.isclose(after.cost, other.cost, rel_tol=COST_TOLERANCE) for other in (before, proposal)
    )
    return bool(predicted) and is_steady and is_feasible(after)


def _deterministic_optimum(
    problem: DesignProblem, current: Appraisal, guides: Mapping[str, Profile], reach: float
) -> tuple[Appraisal, bool]:
    def appraise(design: Floats) -> Appraisal | None:
        profiles = {name: _predicted(mode, frozen[name], design) for name, mode in problem.modes.items()}
        known = {name: profile for name, profile in profiles.items() if profile}
        return problem.appraise(design, known) if len(known) == len(profiles) else None

    frozen: Mapping[str, Profile] = {name: _moved_to_target(problem, name, guides) for name in guides}
    if (start := appraise(current.design)) is None:  # g has no value at the target's distance
        frozen, start = guides, current
    return cheapest(problem, appraise, start, step=_STEP, reach=reach)


def _moved_to_target(problem: DesignProblem, mode: str, profiles: Mapping[str, Profile]) -> Profile:
    """Shift every index by the same amount, as SOTVRA sets its target at t = 0 from the target at the end."""
    concerned = [requirement for requirement in problem.requirements if mode in requirement.modes]
    shifts = [r.target - r.correction - r.index(profiles) for r in concerned if r.target is not None]
    if any(requirement.failure_cost for requirement in concerned):  # the optimum may lie beyond the target
        shifts.append(0.0)
    branches = tuple(
        replace(branch, betas=np.clip(branch.betas + max(shifts), -problem.horizon, problem.horizon))
        for branch in profiles[mode].branches
    )
    return replace(profiles[mode], branches=branches)


def _predicted(mode: Mode, frozen: Profile, design: Floats) -> Profile | None:
    """To first order, each index changes by g at its frozen point divided by the slope.

    Each instant costs one call.
    """
    g, frozen = mode.limit_state(design), frozen.on(mode.timeline_at(design))
    branches = tuple(
        replace(b, betas=b.betas + evaluate_at(g, b.points, b.times) / b.slopes) for b in frozen.branches
    )
    return replace(frozen, branches=branches) if all(np.isfinite(b.betas).all() for b in branches) else None
