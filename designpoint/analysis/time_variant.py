"""Running a study that has a ``[time]`` table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from designpoint.analysis.design_point import result_of
from designpoint.analysis.global_surrogate import GlobalSurrogate, needs_surrogate
from designpoint.analysis.limit_state import StudyLimitState, limit_state_of
from designpoint.analysis.results import Result
from designpoint.analysis.run_table import run_rows
from designpoint.analysis.session import Session
from designpoint.analysis.surrogate_trials import Focus
from designpoint.analysis.timed_limit_state import StudyTimedLimitState, timed_limit_state
from designpoint.coupling.run_record import Stop
from designpoint.errors import InputError
from designpoint.reliability import Estimate
from designpoint.reliability.time_variant import path_importance, path_monte_carlo, path_subset, phi2
from designpoint.reliability.time_variant.paths import checked_steps
from designpoint.reliability.time_variant.tracing import trace
from designpoint.study.study import Study

TIME_METHODS = ("phi2", "importance", "monte-carlo", "subset")


def check_over_time(study: Study, name: str, methods: Sequence[str], session: Session) -> None:
    """Refuse, before any run, a method or a model that cannot be used over time."""
    for method in methods:
        if method not in TIME_METHODS:
            raise InputError(
                f"the method {method} knows no time; with [time], choose from {', '.join(TIME_METHODS)}"
            )
    if set(methods) != {"phi2"}:
        checked_steps(timed_limit_state(study, name, session).timeline)
    if needs_surrogate(study, [name]):
        GlobalSurrogate(study, [name], session, {})


def analyse_over_time(state: StudyLimitState, method: str) -> Result:
    """A costly model is replaced by a surrogate that true runs confirm at the design points."""
    study, name, session = state.study, state.name, state.session
    if not needs_surrogate(study, [name]):
        return _analyse(study, name, method, session)
    surrogate = GlobalSurrogate(study, [name], session, {})

    def design_points(cheap: Study) -> list[Focus]:
        g = timed_limit_state(cheap, name, session)
        return [Focus(name, trace(g, g.timeline, noise=g.noise, search=_searches(study)))]

    try:
        surrogate.refine(design_points)
    except Stop as stop:
        return surrogate.credit(Result(name, method, stop.status, None, None, 0, 0, reason=stop.reason))
    return surrogate.credit(_analyse(surrogate.study, name, method, session))


def _analyse(study: Study, name: str, method: str, session: Session) -> Result:
    state = limit_state_of(study, name, session)
    g = timed_limit_state(study, name, session, state.count)
    result = result_of(state, method, _estimate(g, method, study))
    return replace(result, run_rows=run_rows(g.state.problem, state.count, g.state.sample()))


def _estimate(g: StudyTimedLimitState, method: str, study: Study) -> Estimate:
    settings = study.analysis
    if method == "phi2":
        return phi2(g, g.timeline, noise=g.noise, search=_searches(study))
    samplers: dict[str, Callable[..., Estimate]] = {
        "importance": partial(path_importance, noise=g.noise, search=_searches(study)),
        "monte-carlo": path_monte_carlo,
        "subset": path_subset,
    }
    return samplers[method](
        g, g.timeline, seed=study.seed, target_cov=settings.target_cov, max_calls=settings.max_calls
    )


def _searches(study: Study) -> bool:
    return study.analysis.search is not False
