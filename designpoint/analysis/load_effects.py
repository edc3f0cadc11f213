"""Finds whether each pulse load always harms or always helps, so that its extreme can replace its history."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.problem.loads import unlike_pairs
from designpoint.problem.problem import Problem
from designpoint.reliability.monotony import rises_or_falls
from designpoint.reliability.sampling.loop import generator
from designpoint.warning_codes import CodedWarning

_POINTS, _SPREAD, _REACH, _FARTHER = 256, 1.5, 4.0, 1.5
"""The other variables are sampled with this standard deviation, up to this distance."""
_MOST_VALUES = 100_000  # of an array output, at one value of the load
_LEVELS = np.linspace(-5, 7, 25)
_RUN_LEVELS = np.array([-4.5, -2.0, 0.0, 4.0])
"""The values of one pulse, in standard deviations: for a cheap limit state, and where each costs a run."""


@dataclass(frozen=True)
class LoadEffects:
    problem: Problem
    """The problem with each load at its less favourable extreme."""
    mixed: tuple[str, ...]
    """The loads that were not shown to act in one direction, such as one that reverses."""


def load_effects(task: Task, may_run: bool = True) -> LoadEffects:
    """g is followed along each load's range. A load that enters a costly model takes four runs."""
    problem, helping, mixed = task.problem, [], []
    for name in problem.variables.names:
        if name not in problem.loads or not problem.loads[name].renewal:
            continue
        if not may_run and _takes_runs(task, name):
            continue
        # In a system, a load may harm one member and help another that seldom governs.
        parts = task.members() if problem.event.system else [task]
        margins = [_known(_margins_along_load(part, name)) for part in parts]
        trends = {trend for g in margins for trend in rises_or_falls(g[np.ptp(g, axis=1) != 0]).tolist()}
        rise = np.median(np.concatenate([g[:, -1] - g[:, 0] for g in margins]))
        if trends - {-1} and (trends == {1} or rise > 0):
            helping.append(name)
        if trends - {-1} and trends != {1}:
            mixed.append(name)
    if mixed and unlike_pairs(problem.loads, problem.joint):
        raise InputError(
            f"the load {mixed[0]} both harms and helps, so its pulses count one by one and cannot be "
            "correlated with another variable; write it as a sum or a product of two variables instead"
        )
    return LoadEffects(problem.with_helping(helping), tuple(mixed))


def helping_warnings(task: Task) -> list[CodedWarning]:
    """A distribution that was fitted to a load's maxima says little of its least values."""
    problem = task.problem
    if not any(load.is_from_maxima for load in problem.loads.values()):
        return []
    at_end = problem.at_instant(problem.period.duration) if problem.period else problem
    return [
        CodedWarning(
            "favourable-load",
            f"A larger {name} is safer here, but its distribution is that of its maxima, so its pulses "
            "overestimate how much it helps. Leave it out, as EN 1990 does with a favourable variable "
            "load, or "
            "check its sign.",
        )
        for name, load in load_effects(task.on(at_end), may_run=False).problem.loads.items()
        if load.helps and load.is_from_maxima
    ]


def _takes_runs(task: Task, name: str) -> bool:
    return bool(task.model_use and task.is_costly and name in task.model_use.names)


def _known(margins: Floats) -> Floats:
    """The rows that have no NaN, or all the rows if each has one."""
    is_whole = ~np.isnan(margins).any(axis=1)
    return margins[is_whole] if is_whole.any() else margins


def _margins_along_load(task: Task, name: str) -> Floats:
    """g in rows along which only this load grows. A branch of g may govern only far out."""
    problem, rng, is_run = task.problem, generator(task.study.seed), _takes_runs(task, name)
    u = np.clip(_SPREAD * rng.standard_normal((_POINTS, problem.variables.dimension)), -_REACH, _REACH)
    u = u[: max(_MOST_VALUES // problem.columns.longest, 8)]
    u *= _FARTHER if problem.event.has_branches and not task.is_table else 1
    loads = problem.loads[name].pulse.to_physical(_RUN_LEVELS if is_run else _LEVELS)
    if task.is_table and name in task.arguments:
        from designpoint.analysis.table_runs import table_sample

        column = table_sample(task).x[:, task.arguments.index(name)]
        u, loads = u / _SPREAD / 2, np.linspace(column.min(), column.max(), 5)
    x = np.repeat(problem.variables.to_physical(0 * u[:1] if is_run else u), len(loads), axis=0)
    x[:, problem.variables.names.index(name)] = np.resize(loads, len(x))
    values = problem.values(x)
    if is_run:
        y = task.outputs(values, len(x))
        # The model refuses a load that cannot occur, such as a negative one.
        return _finite(task.margin(values, y))[task.calls.possible(x[:, : len(task.arguments)])][None]
    if task.is_table and name in task.arguments:
        from designpoint.analysis.surrogate_methods import table_surface

        y = table_surface(task)(x[:, : len(task.arguments)])
    elif (
        problem.outputs
        and (use := task.surrogate or problem.model_use)
        and (use.model.costly or task.is_table)
    ):
        # No run is needed where the load acts alike whatever the outputs are.
        if not problem.columns.is_measured:  # one run shows how long the arrays are
            task.outputs(problem.values(problem.variables.to_physical(0 * u[:1])), 1)
        shape = len(u), problem.columns.width
        y = np.repeat(rng.choice([-1, 1], shape) * 10 ** rng.uniform(-4, 8, shape), len(loads), axis=0)
    else:
        y = task.uncounted().outputs(values, len(x))
    with np.errstate(all="ignore"):
        return _finite(task.margin(values, y)).reshape(-1, len(loads))


def _finite(g: Floats) -> Floats:
    """Limit infinite values, so that two collapses in a row count as no change."""
    return np.clip(g, -1e300, 1e300)
