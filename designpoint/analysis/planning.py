"""A study's first plan in physical units, and what its methods are likely to cost."""

from __future__ import annotations

import pandas as pd

from designpoint.analysis.limit_state import StudyLimitState, limit_state_of
from designpoint.analysis.methods import COSTLY_BUDGET, VECTORISED_BUDGET, adaptive_options
from designpoint.analysis.session import Session
from designpoint.analysis.table_runs import blank_runs
from designpoint.coupling.placement import first_plan, local_plan
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.study.study import Study


def plan_table(study: Study) -> pd.DataFrame:
    """The variables at each run. For a table model, its own columns, with the outputs left to fill in."""
    names = list(study.limit_states)
    with_model = [name for name in names if set(study.limit_states[name].names) & set(study.outputs)]
    problem = limit_state_of(study, (with_model or names)[0], Session(), among=names).problem
    with keys.at(study.path or study.title):
        if not problem.span:
            raise InputError("no random variable enters the model")
        points = problem.model_point(first_plan(problem, adaptive_options(study)))
    table = pd.DataFrame(points, columns=problem.model_joint.names)
    if (model := study.table_of_runs) and study.model_use:
        return blank_runs(
            model, [study.model_use.point(study.constants | row) for row in table.to_dict("records")]
        )
    table.insert(0, "run" if "run" not in table else "run #", range(1, len(table) + 1))
    return table


def likely_calls(method: str, state: StudyLimitState) -> tuple[int, int]:
    """The usual range of model calls; for a sampler, up to its budget."""
    study, problem, budget = state.study, state.problem, state.study.analysis.max_calls
    span = problem.span
    if study.time:  # every method then runs on the same surrogate
        low, high = 7 * span + 6, 15 * span + 20
    elif method == "response-surface":
        first = first_plan(problem, adaptive_options(study))
        local = len(local_plan(problem, 0 * first[0], 1.0))
        low, high = (local + 1, 4 * local + 2) if study.analysis.refine else (0, 0)
        low, high = len(first) + low, len(first) + high
    elif method in ("form", "sorm"):
        curvatures = span * (span + 1) if method == "sorm" else 0
        low, high = 3 * (span + 1) + curvatures, 15 * (span + 1) + 4 * curvatures
    elif method == "active":
        low, high = 2 * span + 20, 25 * span + 50
    else:
        is_vectorised = state.model_use is not None and state.model_use.model.vectorised
        low, high = 1_000, budget or (VECTORISED_BUDGET if is_vectorised else COSTLY_BUDGET)
    return min(low, budget or low), min(high, budget or high)
