"""The data behind a result, as plain arrays for the report to draw."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.collapse import CollapsingSurface, continuous_limit_state
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Answer, Surface
from designpoint.plotting.plane import Plane
from designpoint.reliability import Estimate

_GRID_LINES, _FEWER_LINES, _LONG_ARRAY = 81, 31, 500
_ENTRIES_SHOWN = 10
_FARTHEST_RUN = 9.0  # standard deviations


@dataclass(frozen=True)
class PlotData:
    plane: Plane | None = None
    fits: dict[str, tuple[Floats, Floats, Floats]] = field(default_factory=dict)
    """By output: computed, predicted by the last surface, and the iteration of each run."""
    nearest_run: dict[str, Any] = field(default_factory=dict)
    """The details stored with the run nearest the design point, such as its load curve."""
    wanted: list[dict[str, float]] = field(default_factory=list)
    """The model inputs at which a table needs further runs."""


def plot_data_of(task: Task, answer: Answer, cheap: SplitProblem | None) -> PlotData:
    problem, sample, u_star = task.split, answer.sample, answer.estimate.u_star
    names = problem.model_joint.names

    def inputs_at(x: Floats) -> dict[str, float]:
        values = {**task.problem.constants, **dict(zip(names, x, strict=True))}
        return task.model_use.point(values) if task.model_use else {}

    fits, nearest = {}, None
    if sample and (done := sample.where(sample.finished)):
        if u_star is not None and task.is_costly:
            (nearest,) = task.calls.runs_at(done.x[[done.distances(u_star).argmin()]])
        if answer.surface:
            fitted = Surface(answer.surface.regressors)(done.x)  # without any boundary of collapse
            for name, part in problem.columns.slices.items():
                shown = slice(part.start, part.stop, 1 + (part.stop - part.start) // _ENTRIES_SHOWN)
                computed, predicted = done.y[:, shown], fitted[:, shown]
                fits[name] = computed.ravel(), predicted.ravel(), done.stage.repeat(computed.shape[1])
    details = {"inputs": nearest.inputs, **nearest.details} if nearest else {}
    # The calls of a surrogate that replaces the model are not runs, so they are not drawn.
    plane = _plane(problem, answer.estimate, cheap, None if task.surrogate else sample)
    return PlotData(plane, fits, details, [inputs_at(x) for x in answer.wanted])


def _plane(
    problem: SplitProblem, estimate: Estimate, cheap: SplitProblem | None, sample: Sample | None
) -> Plane | None:
    u_star, alpha = estimate.u_star, estimate.alpha
    if u_star is None or alpha is None or len(u_star) < 2 or not np.isfinite(u_star).all():
        return None
    runs = np.full((len(sample) if sample else 0, len(u_star)), np.nan)
    if sample:
        runs[:, : problem.span] = sample.u
    # The runs spread only along the variables that enter the model, so those come first.
    ranked = np.argsort(-np.abs(alpha), kind="stable")
    varies = np.ptp(runs, axis=0) > 0 if len(runs) else np.zeros(len(u_star), dtype=bool)
    pair = ranked[np.argsort(~varies[ranked], kind="stable")[:2]]
    lines = _FEWER_LINES if problem.columns.longest > _LONG_ARRAY else _GRID_LINES
    first, second = (np.linspace(*_extent(u_star[index], runs[:, index]), lines) for index in pair)
    margin = None
    if cheap:
        grid = np.tile(u_star, (lines**2, 1))
        grid[:, pair] = np.column_stack([mesh.ravel() for mesh in np.meshgrid(first, second)])
        surface = cheap.respond if isinstance(cheap.respond, CollapsingSurface) else None
        margin = continuous_limit_state(cheap, surface)(grid).reshape(lines, lines)
    names = (problem.joint.names[pair[0]], problem.joint.names[pair[1]])
    stages, collapsed = (sample.stage, sample.collapsed) if sample else (np.empty(0), None)
    shown = runs[:, pair]
    if not varies.any():
        shown, stages, collapsed = np.empty((0, 2)), np.empty(0), None
    is_of_model = set(pair) != set(ranked[:2])
    return Plane(
        names, u_star[pair], alpha[pair], (first, second), margin, shown, stages, collapsed, is_of_model
    )


def _extent(design_value: float, runs: Floats) -> tuple[float, float]:
    """The range of one axis. It holds the origin, the design point, and all the runs that are not far out."""
    near = runs[np.abs(runs) < max(_FARTHEST_RUN, abs(design_value))]
    ends = np.concatenate([[-3.0, 3.0, design_value - 1.5, design_value + 1.5], near - 0.3, near + 0.3])
    return float(ends.min()), float(ends.max())
