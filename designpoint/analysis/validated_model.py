"""A validated surrogate for a further analysis of the same variables: another load case, or updating."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from designpoint.analysis.capabilities import options_of
from designpoint.analysis.provenance import options_record
from designpoint.analysis.substitute import Substitute, runs_by_values
from designpoint.analysis.surrogate_methods import earlier_runs, table_surface
from designpoint.analysis.table_runs import table_sample
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.options import TargetedOptions
from designpoint.coupling.problem import pulled_inside
from designpoint.coupling.run_record import Stop
from designpoint.coupling.surface import Surface
from designpoint.coupling.targeted.recipe import TargetedRefinement
from designpoint.coupling.targeted.surrogate import Region, TargetedSurrogate
from designpoint.coupling.targeted.surrogate_model import SurrogateModel
from designpoint.reliability import Estimate
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.histories.life import Life

OPTIONS = TargetedOptions(tolerance=0.01, spacing=0.1, max_misses=30)
_FARTHEST_FROM_TABLE = 1.0  # deviations


@dataclass(frozen=True)
class Validated:
    """``task`` is None where no surrogate could be fitted. ``ending`` says whether true runs confirm it."""

    task: Task | None
    ending: Estimate


def validated_model(
    task: Task,
    regions: Callable[[Substitute], list[Region]],
    start: Surface | None = None,
    options: TargetedOptions = OPTIONS,
) -> Validated:
    """The surrogate of a table or a costly model.

    It starts from the result's runs, or from the surface ``start``.
    """
    split = task.split
    assert task.model_use is not None
    columns, runs = task.model_use.taking(task.arguments), runs_by_values(task.calls)
    if task.is_table:
        model = SurrogateModel(runs.problem, table_surface(task))
        return Validated(task.uncounted(replace(columns, model=model)), Estimate(CONVERGED))
    # The study's surrogate and tolerance are those of its method.
    options = replace(options_of(options, task), surrogate=options.surrogate, tolerance=options.tolerance)
    steps = np.ptp(split.model_point(np.outer([-0.5, 0.5], np.ones(split.span))), axis=0)
    first = SurrogateModel(runs.problem, start) if start else None
    surrogate = TargetedSurrogate(runs, _initial_design(task, options), steps, options, start=first)
    substitute = Substitute(surrogate, columns)
    ending = Estimate(CONVERGED, details={"validation_options": options_record(options)})
    try:
        TargetedRefinement([surrogate]).refine(lambda: regions(substitute))
        surrogate.fit()  # the validation runs improve it further
    except Stop as stop:
        reason = f"validation runs did not confirm the surrogate: {stop.reason}"
        ending = replace(ending, status=stop.status, reason=reason)
    task.count.note_stages(runs.sample.x, runs.sample.stage + max(task.count.stages.values(), default=0))
    return Validated(task.uncounted(substitute.use) if surrogate.is_fitted else None, ending)


def table_coverage(task: Task, life: Life) -> Estimate | None:
    """A table cannot give validation runs, so its rows must surround the regions that matter."""
    runs = table_sample(task).x
    for points in filter(len, (life.posterior[:2000], life.failures[:2000])):
        x = np.hstack(life.space.columns(points, life.space.times(points))[: runs.shape[1]])
        joint = life.space.problem.joint.subset(task.arguments)
        u, centre = joint.to_standard(runs), joint.to_standard(np.median(x, axis=0))
        if np.maximum(u.min(axis=0) - centre, centre - u.max(axis=0)).max() > _FARTHEST_FROM_TABLE:
            return Estimate(
                "extrapolated", reason="the table has no runs where the variables are likely, or fail"
            )
    return None


def _initial_design(task: Task, options: TargetedOptions) -> Floats:
    """The result's runs so far, and scattered ones if those are too few."""
    split, x = task.split, earlier_runs(task)[1]
    lacking = max(2 * split.span + 3 - len(x), 0)
    scattered = 1.5 * np.random.default_rng(options.seed).standard_normal((lacking, split.span))
    return np.vstack([x, split.model_point(pulled_inside(split, scattered, np.zeros(split.span)))])
