"""Compares surrogates: chooses the runs that they share, and tabulates their errors and results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from designpoint.analysis.capabilities import require
from designpoint.analysis.load_effects import load_effects
from designpoint.analysis.session import Session
from designpoint.analysis.surrogate_methods import surface_options
from designpoint.analysis.table_runs import table_sample
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.active.learning_functions import spread_points
from designpoint.coupling.comparison import Comparison, compare_surrogates
from designpoint.coupling.placement import check_first_plan, farthest_points, first_plan
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.errors import InputError, NotConverged
from designpoint.parsing import keys
from designpoint.problem.model_use import ModelUse
from designpoint.study.parts import NO_LIMIT_STATES
from designpoint.study.study import Study
from designpoint.surrogates import SURROGATES, QuadraticSurface, make_surrogate
from designpoint.surrogates.catalogue import surrogate_name

SCORE_COLUMNS = ("q2", "error_near_limit_state", "beta_form", "beta", "pf")
MOST_RUNS = 200
"""Cross-validating Kriging on more would take minutes."""
_APART = 0.05  # standard deviations; closer runs would make cross-validation too optimistic
_SAME = 1e-9


def compare_study(
    study: Study, surrogates: Sequence[Any] | Mapping[str, Any] | None, session: Session
) -> dict[str, Comparison]:
    """One comparison for each limit state and system.

    The default is every named surrogate and the study's.
    """
    own = [] if study.analysis.surrogate in (None, *SURROGATES) else [study.analysis.surrogate]
    choices = _labelled(surrogates or [*SURROGATES, *own])
    for choice in choices.values():
        make_surrogate(choice)  # a bad name is refused before any run
    tasks, comparisons = [Task.of(study, name, session) for name in study.events], {}
    with keys.at(study.path or study.title):
        if not tasks:
            raise InputError(NO_LIMIT_STATES)
        for task in tasks:
            require("compare", task)
        tasks = [_with_worst_loads(task) for task in tasks]
        samples = [_shared_runs(task) for task in tasks]
    for task, sample in zip(tasks, samples, strict=True):
        if not len(sample):
            raise NotConverged(f"{task.name}: no run gave a result, so there is nothing to fit")
        common = study.seed, task.split.model_joint.names, surface_options(task).transform
        made = {label: make_surrogate(choice, *common) for label, choice in choices.items()}
        comparisons[task.name] = compare_surrogates(task.split, sample, made, study.seed)
    return comparisons


def _with_worst_loads(task: Task) -> Task:
    effects = load_effects(task)
    if effects.mixed:
        raise InputError(
            f"compare cannot be used, since the load {effects.mixed[0]} both harms and helps, so that no "
            "single "
            "extreme value can replace its pulses; use run or sweep"
        )
    return task.on(effects.problem)


def _labelled(surrogates: Sequence[Any] | Mapping[str, Any]) -> dict[str, Any]:
    """The surrogates by label. Several with the same name are numbered in their order."""
    if isinstance(surrogates, Mapping):
        return {str(label): choice for label, choice in surrogates.items()}
    names = [surrogate_name(choice) for choice in surrogates]
    labels = [
        f"{name} {names[: at + 1].count(name)}" if names.count(name) > 1 else name
        for at, name in enumerate(names)
    ]
    return dict(zip(labels, surrogates, strict=True))


def comparison_table(comparisons: Mapping[str, Comparison]) -> pd.DataFrame:
    rows = [
        {"limit_state": name, "surrogate": score.surrogate, "runs": len(comparison.sample)}
        | {column: getattr(score, column) for column in SCORE_COLUMNS}
        | {"remark": score.remark}
        for name, comparison in comparisons.items()
        for score in comparison.scores
    ]
    return pd.DataFrame(rows).astype(dict.fromkeys(SCORE_COLUMNS, float))


def _shared_runs(task: Task) -> Sample:
    """A table's rows, or the stored runs. If those are too few, the study's first plan is run as well."""
    study, problem, use = task.study, task.split, task.model_use
    if task.is_table:
        return _spaced(table_sample(task), apart=0)
    if not (use and task.is_costly):
        count = min(max(40, 3 * len(QuadraticSurface().terms(problem.span))), MOST_RUNS)
        return _spaced(_run(problem, spread_points(problem, count, np.random.default_rng(study.seed))))
    stored = _spaced(_stored_sample(task, use))
    plan = first_plan(problem, surface_options(task))
    if len(stored) >= min(len(np.unique(plan, axis=0)), MOST_RUNS):
        return stored
    check_first_plan(plan, None, study.analysis.max_calls)
    return _spaced(_run(problem, plan).joined(stored))


def _run(problem: SplitProblem, u: Floats) -> Sample:
    x = problem.model_point(u)
    return Sample(u, x, problem.respond(x), np.zeros(len(u)))


def _spaced(sample: Sample, apart: float = _APART) -> Sample:
    """Up to ``MOST_RUNS`` finished runs, each the farthest from those before it.

    They are sorted, so that the result does not depend on the order in which the workers ended.
    """
    sample = sample.where(sample.finished)
    sample = sample.where(np.lexsort(sample.x.T))
    return sample.where(np.sort(farthest_points(sample.u, sample.u[:0], MOST_RUNS, apart)[0]).astype(int))


def _stored_sample(task: Task, use: ModelUse) -> Sample:
    """The finished runs that are valid for this study. Those at other constants are left out."""
    study, problem, session = task.study, task.split, task.session
    names = problem.model_joint.names
    points, outputs = [], []
    for run in session.store.runs(session.evaluator(study).model_key):
        if run.outputs is not None and (point := _variables_at(study, use, names, run.inputs)) is not None:
            points.append(point)
            outputs.append([run.outputs[name] for name in problem.output_names])
    x, y = np.reshape(points, (-1, problem.span)), np.reshape(outputs, (-1, len(problem.output_names)))
    u = problem.model_joint.to_standard(x)
    return Sample(u, x, y, np.zeros(len(x))).where(np.isfinite(u).all(axis=1))


def _variables_at(
    study: Study, use: ModelUse, names: Sequence[str], inputs: Mapping[str, float]
) -> Floats | None:
    """Values of the variables that give these inputs, or None. An input's formula is solved backward."""
    if inputs.keys() != use.inputs.keys():
        return None
    wanted = np.array([inputs[name] for name in use.inputs])
    given = {formula.text.strip(): inputs[name] for name, formula in use.inputs.items()}
    hidden = [name for name in names if name not in given]
    size = np.maximum(np.abs(wanted), np.abs(list(use.point(study.nominal).values())))

    def variables(z: Floats) -> dict[str, float]:
        solved = {
            name: float(study.joint.marginals[name].to_physical(at))
            for name, at in zip(hidden, z, strict=True)
        }
        return {name: (given | solved)[name] for name in names}

    def misfit(z: Floats) -> Floats:
        found = np.array(list(use.point(study.constants | variables(z)).values()))
        return np.nan_to_num((found - wanted) / np.where(size > 0, size, 1), nan=1, posinf=1, neginf=-1)

    z = np.zeros(len(hidden))
    if hidden:
        z = least_squares(misfit, z, xtol=1e-14, ftol=1e-14, gtol=None).x
    return np.array(list(variables(z).values())) if np.abs(misfit(z)).max() <= _SAME else None
