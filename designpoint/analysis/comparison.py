"""A study's surrogates side by side: which runs they share, and the table of their figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from designpoint.analysis.limit_state import StudyLimitState, limit_state_of
from designpoint.analysis.session import Session
from designpoint.analysis.stored_runs import stored_sample
from designpoint.analysis.surrogate_methods import adaptive_options
from designpoint.analysis.table_runs import table_sample
from designpoint.arrays import Floats
from designpoint.coupling.active.learning_functions import spread_points
from designpoint.coupling.comparison import Comparison, compare_surrogates
from designpoint.coupling.placement import first_plan
from designpoint.coupling.problem import Problem
from designpoint.coupling.run_record import Sample
from designpoint.errors import InputError, NotConverged
from designpoint.parsing import keys
from designpoint.study.study import Study
from designpoint.surrogates import SURROGATES, QuadraticSurface, make_surrogate

FIGURES = ("q2", "error_near_limit_state", "beta_form", "beta", "pf")
MOST_RUNS = 200
"""Cross-validating Kriging on more would take minutes."""
_APART = 0.05  # standard deviations; the steps of a gradient would give each other away when held out


def compare_study(study: Study, surrogates: Sequence[Any] | None, session: Session) -> dict[str, Comparison]:
    """One comparison for each limit state and system; by default of every named surrogate and the study's."""
    if study.observations or study.combination:
        raise InputError(
            "compare allows for neither observations nor combined loads; compare a copy of the study "
            "without them, which shares the stored runs"
        )
    own = [] if study.analysis.surrogate in (None, *SURROGATES) else [study.analysis.surrogate]
    choices = list(surrogates or [*SURROGATES, *own])
    for choice in choices:
        make_surrogate(choice)  # a bad name is refused before any run
    comparisons = {}
    for name in study.events:
        state = limit_state_of(study, name, session)
        with keys.at(study.path or study.title):
            sample = _shared_runs(state)
        if not len(sample):
            raise NotConverged(f"{name}: no run gave a result, so there is nothing to fit")
        comparisons[name] = compare_surrogates(state.problem, sample, choices, study.seed)
    return comparisons


def comparison_table(comparisons: Mapping[str, Comparison]) -> pd.DataFrame:
    rows = [
        {"limit_state": name, "surrogate": score.surrogate, "runs": len(comparison.sample)}
        | {figure: getattr(score, figure) for figure in FIGURES}
        | {"remark": score.remark}
        for name, comparison in comparisons.items()
        for score in comparison.scores
    ]
    return pd.DataFrame(rows).astype(dict.fromkeys(FIGURES, float))


def _shared_runs(state: StudyLimitState) -> Sample:
    """A table's rows, or the stored runs. If those are too few, the study's first plan is run as well."""
    study, problem, use = state.study, state.problem, state.model_use
    if state.is_table:
        return _spaced(table_sample(state), apart=0)
    if not (use and state.is_costly):
        count = min(max(40, 3 * len(QuadraticSurface().terms(problem.span))), MOST_RUNS)
        return _spaced(_run(problem, spread_points(problem, count, np.random.default_rng(study.seed))))
    stored = _spaced(stored_sample(state, use))
    plan = first_plan(problem, adaptive_options(study))
    return stored if len(stored) >= min(len(plan), MOST_RUNS) else _spaced(_run(problem, plan).joined(stored))


def _run(problem: Problem, u: Floats) -> Sample:
    x = problem.model_point(u)
    return Sample(u, x, problem.respond(x), np.zeros(len(u)))


def _spaced(sample: Sample, apart: float = _APART) -> Sample:
    """Up to ``MOST_RUNS`` finished runs, each the farthest from those before it.

    They are sorted, so that the result does not depend on the order in which the workers ended.
    """
    sample = sample.where(sample.finished)
    sample = sample.where(np.lexsort(sample.x.T))
    kept, void = np.zeros(len(sample), dtype=bool), np.full(len(sample), np.inf)
    while kept.sum() < MOST_RUNS and void.max(initial=0) > apart:
        kept[farthest := void.argmax()] = True
        void = np.minimum(void, sample.distances(sample.u[farthest]))
    return sample.where(kept)
