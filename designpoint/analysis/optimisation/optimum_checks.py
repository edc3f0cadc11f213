"""The analyses that check an optimum: first-order and by sampling, for each limit state."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from designpoint.analysis.results import Result
from designpoint.analysis.running import analyse
from designpoint.analysis.session import Session
from designpoint.analysis.timed_limit_state import StudyTimedLimitState, timed_limit_state
from designpoint.analysis.verdict import verdict_on
from designpoint.coupling.optimisation.problem import PLAINLY_CLEAR
from designpoint.reliability.best_figure import best_figure
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.normal import FARTHEST, probability_of
from designpoint.reliability.time_variant.remote import remote_profile
from designpoint.runs.call_count import CallCount
from designpoint.study.study import Study
from designpoint.study.target import Target

_WIDE_SAMPLE = 4_000
_WIDENED_INDEX = 2.5
"""The wide sample brings the target's distance down to this, where 25 of its points would fail."""


def check_methods(study: Study) -> tuple[str, str]:
    return "phi2" if study.time else "form", "importance"


def is_inactive(result: Result) -> bool:
    return bool(result.details.get("inactive"))


def checks_of(study: Study, name: str, horizon: float, session: Session) -> list[Result]:
    """``study`` stands at the optimum. The verdicts are on the targets of ``[optimize]``."""
    assert study.brief is not None
    entries = _entries(study, name, horizon, session)
    if name not in study.brief.targets:
        return entries
    target = Target(study.brief.targets[name], "")
    return [replace(e, details={**e.details, **verdict_on(e, target, bool(study.warnings))}) for e in entries]


def _entries(study: Study, name: str, horizon: float, session: Session) -> list[Result]:
    """A limit state that cannot fail within the horizon is not sampled."""
    assert study.brief is not None
    count = CallCount()
    g = timed_limit_state(study, name, session, count)
    remote = remote_profile(g, g.timeline, horizon, search=True)
    target = study.brief.targets.get(name, horizon - PLAINLY_CLEAR)
    if remote and not _fails_in_a_wide_sample(g, target, study.seed):
        return _inactive(study, name, horizon, remote.index, count.calls, session)
    first, sampled = (analyse(study, name, method, session) for method in check_methods(study))
    if not sampled.converged:
        return [first, sampled]
    # The first-order method's doubts ask for the very sample that has just been drawn.
    best = best_figure(sampled.pf, sampled.pf_interval, "importance sampling at the optimum")
    warnings = tuple(warning for warning in first.warnings if warning in sampled.warnings)
    return [replace(first, warnings=warnings, details={**first.details, **best}), sampled]


def _fails_in_a_wide_sample(g: StudyTimedLimitState, target: float, seed: int) -> bool:
    """With many variables, failures may be likely though none lies near the median."""
    rng = np.random.default_rng(seed)
    u = max(target / _WIDENED_INDEX, 1.0) * rng.standard_normal((_WIDE_SAMPLE, g.timeline.dimension))
    return bool((g(u, rng.uniform(0, g.timeline.duration, _WIDE_SAMPLE)) <= 0).any())


def _inactive(
    study: Study, name: str, horizon: float, rough: float, calls: int, session: Session
) -> list[Result]:
    """Both entries hold the first-order index, or the rough one where no design point is found."""
    method, sampler = check_methods(study)
    found = Result(name, method, "no-failure", None, None, 0, 0)
    if rough < FARTHEST:
        found = analyse(study, name, method, session)
    if not found.converged or found.beta is None or found.beta < horizon - 1:
        beta, searched = FARTHEST if found.status == "no-failure" else rough, found.model_calls
        found = Result(name, method, CONVERGED, beta, probability_of(beta), searched, searched)
    by = f"first order, as nothing fails within {horizon:g} deviations"
    best = best_figure(found.pf, None, by) | {"beta_best": found.beta, "inactive": True}
    sampled = Result(name, sampler, CONVERGED, found.beta, found.pf, calls, calls, details=best)
    first = replace(found, details={**found.details, **best})
    return [replace(entry, warnings=tuple(study.warnings)) for entry in (first, sampled)]
