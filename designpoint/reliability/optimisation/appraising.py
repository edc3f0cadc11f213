"""The reliability analysis of one design. It spends few calls on modes that are far from active."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.optimisation.problem import Appraisal, DesignProblem
from designpoint.reliability.time_variant.profile import Profile
from designpoint.reliability.time_variant.remote import remote_profile
from designpoint.reliability.time_variant.timeline import TimedLimitState, evaluate_at
from designpoint.reliability.time_variant.tracing import follow, trace


def analyse(problem: DesignProblem, design: Floats, search: bool) -> Appraisal | None:
    """Analyse from the median. ``search`` looks in all directions for further design points."""
    profiles = {}
    for name, mode in problem.modes.items():
        g, timeline = mode.limit_state(design), mode.timeline_at(design)
        remote = remote_profile(g, timeline, problem.horizon, search=search)
        profiles[name] = remote or trace(g, timeline, noise=mode.noise, search=search)
    return problem.appraise(design, profiles)


def reanalyse(problem: DesignProblem, design: Floats, guide: Appraisal) -> Appraisal | None:
    """Analyse from the design points of a nearby design."""
    profiles = {}
    for name, mode in problem.modes.items():
        g, timeline = mode.limit_state(design), mode.timeline_at(design)
        known = guide.profiles[name].on(timeline)
        if not _is_within_horizon(g, known, problem.horizon) and (
            remote := remote_profile(g, timeline, problem.horizon)
        ):
            profiles[name] = remote
        elif known.is_remote:
            profiles[name] = trace(g, timeline, noise=mode.noise)
        else:
            profiles[name] = follow(g, known, noise=mode.noise)
    return problem.appraise(design, profiles)


def _is_within_horizon(g: TimedLimitState, known: Profile, horizon: float) -> bool:
    """Whether g changes sign within the horizon, on the line to the nearest design point known."""
    if known.is_remote or not known.branches:
        return False
    critical = known.critical()
    u = np.outer([0.0, min(abs(critical.betas[0]) + 1, horizon)], critical.alphas[0])
    median, beyond = evaluate_at(g, u, np.repeat(critical.times, 2))
    return bool(beyond <= 0 < median)
