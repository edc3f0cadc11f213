"""Collecting a result's evidence: its runs, the fit of its surface, and the plane around its design point."""

from __future__ import annotations

from typing import Any

import numpy as np

from designpoint.analysis.limit_state import StudyLimitState
from designpoint.analysis.methods import Outcome
from designpoint.analysis.plot_data import PlotData, plane_of
from designpoint.analysis.session import Session
from designpoint.coupling.problem import Problem
from designpoint.coupling.surface import Sample
from designpoint.runs.run import Run, point_key, run_row
from designpoint.study.study import Study


def sample_of(posed: StudyLimitState, outcome: Outcome) -> Sample | None:
    """The runs of the surface, or else the first ones that the method made."""
    if outcome.sample is not None or not posed.call_count.rows:
        return outcome.sample
    x, y = (np.array(part) for part in zip(*posed.call_count.rows, strict=True))
    joint = posed.problem.joint
    u = joint.subset(joint.names[: posed.problem.span]).to_standard(x)
    return Sample(np.nan_to_num(u), x, y, np.zeros(len(x)))


def gather(
    study: Study, posed: StudyLimitState, outcome: Outcome, free: Problem | None, session: Session
) -> PlotData:
    problem, sample, use = posed.problem, sample_of(posed, outcome), posed.model_use
    names = problem.joint.names[: problem.span]

    def inputs_at(x: Any) -> dict[str, float]:
        return use.point(study.constants | dict(zip(names, x, strict=True))) if use else {}

    rows: list[dict[str, Any]] = []
    nearest: Run | None = None
    if posed.is_costly and posed.call_count.keys:
        evaluator = session.evaluator(study)
        stored = (evaluator.store.find(evaluator.model_key, key) for key in posed.call_count.keys)
        rows = [run_row(run) for run in stored if run]
        if sample and outcome.estimate.u_star is not None and sample.finished.any():
            index = np.where(sample.finished, sample.distances(outcome.estimate.u_star), np.inf).argmin()
            nearest = evaluator.store.find(evaluator.model_key, point_key(inputs_at(sample.x[index])))
    elif sample:
        rows = [
            dict(zip((*names, *problem.output_names), (*x, *y), strict=True))
            for x, y in zip(sample.x.tolist(), sample.y.tolist(), strict=True)
        ]
    fits = {}
    if outcome.surface and sample:
        done = sample.where(sample.finished)
        pairs = zip(problem.output_names, done.y.T, outcome.surface(done.x).T, strict=True)
        fits = {name: (computed, predicted, done.stage) for name, computed, predicted in pairs}
    return PlotData(
        plane_of(problem, outcome.estimate, free.limit_state() if free else None, sample),
        fits,
        {"inputs": nearest.inputs, **nearest.details} if nearest else {},
        rows,
        [] if outcome.wanted is None else [inputs_at(x) for x in outcome.wanted],
    )
