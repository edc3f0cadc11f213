"""Where a surrogate must be accurate for whole histories: where they fail, and where they were observed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from designpoint.analysis.histories import Histories
from designpoint.analysis.substitute import Substitute
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.targeted.surrogate import Region
from designpoint.problem.event import Values
from designpoint.reliability.histories.life import Life

ROUGH_COV = 0.15
_CANDIDATES_PER_RUN = 5
LEAST_TOLERANCE = 0.02
"""The least tolerance on the root-mean-square error in β where histories fail."""
_STEP, _STEP_COUNT = 0.1, 24


def history_regions(task: Task, substitute: Substitute, allowance: float = 0.0) -> list[Region]:
    """Each call draws other points.

    ``allowance`` is a further error in β that could not change the answer.
    """
    histories = Histories(task.uncounted(substitute.use))
    rng = np.random.default_rng([task.study.seed, len(substitute.surrogate.sample)])
    failures, *observed = regions_of_life(histories, histories.sample(target_cov=ROUGH_COV), substitute, rng)
    widened = failures and replace(failures, tolerance=failures.tolerance + allowance)
    return [region for region in (widened, *observed) if region]


def regions_of_life(
    histories: Histories, life: Life, substitute: Substitute, rng: np.random.Generator
) -> list[Region | None]:
    """The region of the failures (None if they need no model), and then those of the observations."""
    problem, options = histories.task.problem, substitute.surrogate.options
    size, regions = _CANDIDATES_PER_RUN * options.sample_runs, list[Region | None]([None])
    if len(life.failures) and not problem.event.names.isdisjoint(problem.outputs):
        failing = _failures(histories, life, rng.choice(life.failures, size), rng, substitute)
        regions[0] = replace(failing, tolerance=max(options.tolerance, LEAST_TOLERANCE))
    for time, names in histories.observed_by_time().items():
        if histories.use_model(names):
            # The likelihood matters both where the structure is likely to be and where it fails.
            points = np.vstack(
                [rng.choice(each, size) for each in (life.posterior, life.failures) if len(each)]
            )
            regions.append(_observed(histories, life, points, time, substitute))
    return [
        each and replace(each, spacing=0, is_essential=True, is_sample=True, most_runs=options.sample_runs)
        for each in regions
    ]


def _values(histories: Histories, life: Life, points: Floats, times: Floats) -> Values:
    return histories.inputs([column[:, 0] for column in life.space.columns(points, times)], times)


def _failures(
    histories: Histories, life: Life, points: Floats, rng: np.random.Generator, substitute: Substitute
) -> Region:
    """The region of the failures. An error in g is divided by the slope of g, which gives an error in β."""
    task, times = histories.task, life.space.times(points)

    def g(step: Floats) -> Floats:
        values = _values(histories, life, points + step, times)
        return task.problem.margin(values, task.outputs(values, len(points)))

    scatter = np.subtract(*rng.choice(life.posterior, (2, _STEP_COUNT))) / np.sqrt(2)
    changes = np.array([g(_STEP * each) for each in scatter]) - g(0 * scatter[0])
    slopes = np.sqrt(np.mean(np.nan_to_num(changes) ** 2, axis=0)) / _STEP
    slopes = np.maximum(slopes, np.median(slopes) / 2 + 1e-300)
    name = f"the failures of {task.name}"
    return substitute.at_limit_state(name, task.problem, _values(histories, life, points, times), slopes)


def _observed(
    histories: Histories, life: Life, points: Floats, time: float, substitute: Substitute
) -> Region:
    def values(rows: Floats) -> Values:
        columns = [column[:, 0] for column in life.space.as_inspected(rows, time)]
        return histories.inputs(columns, np.full(len(rows), time))

    task, sample = histories.task, life.posterior[:500]
    problem, at_points = task.problem, values(points)

    def measured(known: Values, y: Floats) -> Floats:
        """The quantities to check. These are the outputs or, for an array, only the observed quantities."""
        if not problem.columns.arrays:
            return y
        known, names = problem.with_outputs(known, y), histories.observed_by_time()[time]
        return np.column_stack([np.broadcast_to(problem.evidence[n].formula(known), len(y)) for n in names])

    y = measured(values(sample), task.outputs(values(sample), len(sample)))
    spread = np.nanstd(y, axis=0) + 1e-5 * np.nanmax(np.abs(y), axis=0) + 1e-300

    def effect(y: Floats) -> Floats:
        return measured(at_points, y) * (1 / spread)

    x = substitute.columns.rows(at_points, len(points))
    tolerance = substitute.surrogate.options.sample_tolerance / 2
    return substitute.region("the observations", x, task.problem.outputs, effect, tolerance=tolerance)
