"""β and Pf over a grid or a table of constants, means or covs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from designpoint.analysis.capabilities import unread_settings
from designpoint.analysis.cases import Cases, Grid, read_cases, unconfirmed_note, without_expected_warnings
from designpoint.analysis.methods import chosen_methods
from designpoint.analysis.results import Result
from designpoint.analysis.running import analyse, analyse_all, check_study
from designpoint.analysis.session import Session
from designpoint.analysis.shared_surrogate import SharedSurrogate, has_costly_event
from designpoint.analysis.task import Task
from designpoint.coupling.placement import farthest_points
from designpoint.coupling.run_record import Stop
from designpoint.parsing import keys
from designpoint.reliability import form
from designpoint.study.study import Study
from designpoint.warning_codes import labelled

_COLUMNS = (
    "limit_state",
    "method",
    "status",
    "beta",
    "pf",
    "model_calls",
    "new_model_calls",
    "beta_best",
    "pf_best",
)
_OF_ONE_METHOD = {"methods", "surrogate", "plan", "plan_runs", "learning", "stopping", "refine", "spread"}
_OF_ONE_METHOD |= {"axial_distance", "centre_points", "algorithm", "options"}
"""A study that sets one of these has chosen its method, which then analyses each case."""
_ACCURATE, _ALMOST_CERTAIN = (-2.0, 5.0), 0.999
_POOLED_CASES, _MOST_CHECKED_CASES = 12, 100
_APART = 0.05
"""A case needs no run of its own within this share of each quantity's range from one that has."""

type Variant = tuple[Study, list[str]]
"""A case as a study, with the warnings on its settings."""


def sweep_study(
    study: Study, grid: Grid, methods: str | Sequence[str] | None, session: Session
) -> pd.DataFrame:
    """One row for each case, limit state and method. Every case is checked before the first run.

    ``attrs["note"]`` says how the runs were shared, or why they were not.
    """
    cases, chosen, variants = read_cases(study, grid), chosen_methods(study, methods), list[Variant]()
    for number, values in enumerate(cases.values):
        with keys.at(cases.place(number)):
            variant = study.with_values(values)
            variants.append((variant, [*cases.warnings, *check_study(variant, chosen, session)]))
    found, note = None, ""
    is_open = not methods and _OF_ONE_METHOD.isdisjoint(study.analysis.model_fields_set)
    if is_open and len(variants) > 1 and has_costly_event(study, session):
        try:
            found, note = _on_shared_surrogate(cases, variants, chosen[-1], session)
        except Stop as stop:
            note = (
                "Each case was analysed separately, because one surrogate could not be shared: "
                f"{stop.reason}."
            )
    found = found or [list(analyse_all(variant, chosen, session, warnings)) for variant, warnings in variants]
    studies = [variant for variant, _ in variants]
    by_result = (without_expected_warnings(studies, results, session) for results in zip(*found, strict=True))
    table = _table(study, cases, list(zip(*by_result, strict=True)))
    table.attrs["note"] = note
    return table


def _on_shared_surrogate(
    cases: Cases, variants: list[Variant], method: str, session: Session
) -> tuple[list[list[Result]], str]:
    """``method`` analyses the limit states that do not use the model."""
    order, checked = _far_apart_first(cases)
    studies = [variants[number][0] for number in order]
    shared = SharedSurrogate(studies, cases.values[0], session, _ACCURATE)
    pooled = studies[: min(checked, _POOLED_CASES)]
    shared.confirm(
        lambda: [shared.rough(case, name) for case in pooled for name in shared.events], studies[:checked]
    )
    found, new_calls = [], shared.count.new_calls
    tasks = [Task.of(studies[0], name, session) for name in studies[0].events]
    warnings = [*cases.warnings, *unread_settings(studies[0], [method, "auto"], tasks)]
    for study, _ in variants:
        results = []
        for name in study.events:
            if name not in shared.events:
                results.append(analyse(Task.of(study, name, session), method, warnings))
                continue
            # The new runs are counted in the first row, so that the column adds up to them.
            result, new_calls = replace(shared.analyse(study, name, warnings), new_model_calls=new_calls), 0
            results.append(_with_first_order(result, shared.task(study, name)))
        found.append(results)
    return (
        found,
        f"One Kriging surrogate was used for all {len(variants)} cases, with {shared.count.calls} runs.",
    )


def _with_first_order(result: Result, task: Task) -> Result:
    """Give the result FORM's ``beta``. That is also the best estimate if almost every sample fails."""
    problem = task.problem
    if problem.period or problem.evidence or problem.loads or problem.event.system or not result.converged:
        return result
    first = form(task.split.limit_state(), problem.variables.dimension, noise=task.noise)
    if not first.converged or first.pf is None:
        return result
    details, (low, high) = dict(result.details), result.pf_best_interval or (0.0, 0.0)
    if max(_ALMOST_CERTAIN, low) <= first.pf <= high:
        details |= {"pf_best": first.pf, "beta_best": first.beta}
    return replace(result, beta=first.beta, pf=first.pf, details=details)


def _far_apart_first(cases: Cases) -> tuple[list[int], int]:
    """The order of the cases, and how many of the first ones represent all of them."""
    values = np.array([list(case.values()) for case in cases.values])
    scaled = (values - values.mean(axis=0)) / np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 1)
    outermost = int(np.linalg.norm(scaled, axis=1).argmax())
    first = [
        outermost,
        *farthest_points(scaled, scaled[[outermost]], _MOST_CHECKED_CASES - 1, _APART, "chebyshev")[0],
    ]
    return list(dict.fromkeys([*first, *range(len(values))])), len(first)


def _table(study: Study, cases: Cases, found: Sequence[Sequence[Result]]) -> pd.DataFrame:
    columns = [*_COLUMNS, *["verdict"] * any(result.verdict for results in found for result in results)]
    columns += ["remaining_life"] * ("verdict" in columns and bool(study.time and study.time.survived))
    rows = []
    for number, results in enumerate(found):
        given = [*(texts[number] for texts in cases.labels.values()), *cases.values[number].values()]
        for result in results:
            remarks = "\n".join(
                filter(None, (result.reason, unconfirmed_note(result), *map(labelled, result.warnings)))
            )
            interval = result.pf_best_interval or (None, None)
            rows.append([*given, *(getattr(result, column) for column in columns), *interval, remarks])
    columns += ["pf_low", "pf_high", "remarks"]
    swept = [f"{name}.value" if name in columns else name for name in (*cases.labels, *cases.values[0])]
    numbers = ("beta", "pf", "beta_best", "pf_best", "pf_low", "pf_high")
    table = pd.DataFrame(rows, columns=[*swept, *columns]).astype(dict.fromkeys(numbers, float))
    table.attrs["varied"] = {name: [case[name] for case in cases.values] for name in cases.values[0]}
    return table
