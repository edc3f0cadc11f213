"""Cycles of a deterministic optimisation and one reliability analysis, after Aoues's SOTVRA.

Each cycle moves the design points out to the target and freezes them in standard normal space, which
amounts to a set of partial factors. SOTVRA keeps one set, for t = 0. Here every instant keeps its own,
so the optimiser also sees how a design changes its own decay and its risk, and the cycles come to rest
where the nested method does.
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
"""A move that leaves a target this much further off has gone beyond what the frozen points can tell."""
_STILL = 1e-4
"""A move of this share of the design's scale is none."""


def decoupled(problem: DesignProblem, start: Appraisal, max_cycles: int = 40) -> tuple[list[Appraisal], bool]:
    """The design after each cycle, and whether the cycles settled."""
    cycles, reach, last_move = [start], _FIRST_REACH, np.zeros(len(start.design))
    guides = start.profiles
    for _ in range(max_cycles):
        current = cycles[-1]
        # A design so safe that it has no design point is still held back by the last ones known.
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
    """The cost no longer moves, and the analysis agrees with what the frozen points predicted."""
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
    """Every index raised or lowered alike, as SOTVRA sets its target at t = 0 from the one at the end."""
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
    """To first order, each index moves by g at its frozen point over the slope there: one call an instant."""
    g, frozen = mode.limit_state(design), frozen.on(mode.timeline_at(design))
    branches = tuple(
        replace(b, betas=b.betas + evaluate_at(g, b.points, b.times) / b.slopes) for b in frozen.branches
    )
    return replace(frozen, branches=branches) if all(np.isfinite(b.betas).all() for b in branches) else None
