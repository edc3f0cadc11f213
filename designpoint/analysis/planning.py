"""A study's first plan in physical units, and what its methods are likely to cost."""

from __future__ import annotations

import pandas as pd

from designpoint.analysis.direct_methods import COSTLY_BUDGET, VECTORISED_BUDGET
from designpoint.analysis.limit_state import Responder, StudyLimitState, limit_state_of
from designpoint.analysis.methods import GRADIENT_METHODS
from designpoint.analysis.session import Session
from designpoint.analysis.surrogate_methods import adaptive_options
from designpoint.analysis.table_runs import blank_runs
from designpoint.arrays import Floats
from designpoint.coupling.placement import first_plan, local_plan
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.study.study import Study


def _planned(study: Study, session: Session) -> tuple[StudyLimitState, Floats]:
    """A limit state over all that the model needs, and the first plan in standard normal space."""
    names = list(study.limit_states)
    with_model = [name for name in names if set(study.limit_states[name].names) & set(study.outputs)]
    state = limit_state_of(study, (with_model or names)[0], session, among=names)
    with keys.at(study.path or study.title):
        if not state.problem.span:
            raise InputError("no random variable enters the model")
        return state, first_plan(state.problem, adaptive_options(study))


def completed_plan(study: Study, session: Session) -> pd.DataFrame:
    """Run number, coded levels, the variables and every output, with their units in the headings."""
    state, u = _planned(study, session)
    if state.is_table:
        raise InputError("the study's model is a table, which cannot be run; leave out --run")
    names, x = state.problem.model_joint.names, state.problem.model_point(u)
    if use := state.model_use:
        if not session.is_remote:
            use.model.require()
        y = Responder(use, study, session, names, study.outputs, state.count)(x)
        outputs, units = dict(zip(study.outputs, y.T, strict=True)), {**use.model.units, **study.units}
    else:
        states = [
            limit_state_of(study, name, session, among=list(study.limit_states))
            for name in study.limit_states
        ]
        outputs, units = {each.name: each.problem.respond(x)[:, 0] for each in states}, study.units
    columns = {f"{name} coded": level for name, level in zip(names, u.T / study.analysis.spread, strict=True)}
    for name, values in (*zip(names, x.T, strict=True), *outputs.items()):
        columns[f"{name} ({units[name]})" if units.get(name) else name] = values
    return _with_run_numbers(pd.DataFrame(columns))


def _with_run_numbers(table: pd.DataFrame) -> pd.DataFrame:
    table.insert(0, "run" if "run" not in table else "run #", range(1, len(table) + 1))
    return table


def plan_table(study: Study) -> pd.DataFrame:
    """The variables at each run. For a table model, its own columns, with the outputs left to fill in."""
    state, u = _planned(study, Session())
    problem, points = state.problem, state.problem.model_point(u)
    table = pd.DataFrame(points, columns=problem.model_joint.names)
    if (model := study.table_of_runs) and study.model_use:
        return blank_runs(
            model, [study.model_use.point(study.constants | row) for row in table.to_dict("records")]
        )
    return _with_run_numbers(table)


def likely_calls(method: str, state: StudyLimitState) -> tuple[int, int]:
    """The usual range of model calls; for a sampler, up to its budget."""
    study, problem, budget = state.study, state.problem, state.study.analysis.max_calls
    span = problem.span
    if study.time:  # every method then runs on the same surrogate
        low, high = 7 * span + 6, 15 * span + 20
    elif method == "response-surface":
        first = first_plan(problem, adaptive_options(study))
        local = len(local_plan(problem, 0 * first[0], 1.0))
        confirming = 4 + min(span + 1, 8)
        low, high = (local + 1 + confirming, 4 * local + 2 + confirming) if study.analysis.refine else (0, 0)
        low, high = len(first) + low, len(first) + high
    elif method in GRADIENT_METHODS and state.model_use and state.model_use.model.gradients:
        low, high = (13, 30 + span) if method == "active" else (4, 15 + span * (method == "sorm"))
    elif method in ("form", "sorm"):
        curvatures = span * (span + 1) if method == "sorm" else 0
        low, high = 3 * (span + 1) + curvatures, 15 * (span + 1) + 4 * curvatures
    elif method == "active":
        low, high = 2 * span + 20, 25 * span + 50
    else:
        is_vectorised = state.model_use is not None and state.model_use.model.vectorised
        low, high = 1_000, budget or (VECTORISED_BUDGET if is_vectorised else COSTLY_BUDGET)
    return min(low, budget or low), min(high, budget or high)
