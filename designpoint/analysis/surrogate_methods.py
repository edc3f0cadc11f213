"""The methods that run on a surrogate: the adaptive ones, and any method on a table of runs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from designpoint import reliability
from designpoint.analysis.capabilities import options_of
from designpoint.analysis.direct_methods import direct
from designpoint.analysis.provenance import options_record
from designpoint.analysis.table_runs import how_to_continue, table_sample
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.active.method import checked_learning, learn
from designpoint.coupling.options import ActiveOptions, SurfaceOptions
from designpoint.coupling.placement import farthest_points, surface_regressor
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.published.ak_mcs import AkMcs
from designpoint.coupling.published.bucher_bourgund import BucherBourgund
from designpoint.coupling.published.options import PUBLISHED_OPTIONS, PublishedOptions
from designpoint.coupling.published.quadratic_surface import ClassicalSurface
from designpoint.coupling.refinement import checked_surrogate
from designpoint.coupling.response_surface import confirmed_probability, response_surface
from designpoint.coupling.run_record import RunRecord, Sample
from designpoint.coupling.surface import Answer, Surface
from designpoint.coupling.surface_checks import extrapolation_warnings
from designpoint.coupling.tabulated import tabulated_surface
from designpoint.coupling.training_set import most_points
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.reliability import Estimate
from designpoint.surrogates import make_surrogate

_RECIPES: dict[str, Any] = {
    "ak-mcs": AkMcs,
    "bucher-bourgund": BucherBourgund,
    "quadratic-surface": ClassicalSurface,
}


def surface_options(task: Task) -> SurfaceOptions:
    """``refine = false`` saves runs of the model, so it does not hold for a limit state that uses none."""
    options = options_of(SurfaceOptions(), task)
    return replace(options, refine=True) if task.study.model_use and not task.model_use else options


def published_options(method: str, task: Task) -> PublishedOptions:
    return options_of(PUBLISHED_OPTIONS[method](), task)


def check(method: str, task: Task) -> None:
    """Refuse, before any run, settings with which the method could not finish."""
    options = surface_options(task)
    if task.is_table and (table := task.study.table_of_runs):
        sample = table_sample(task)
        with keys.at(table.describe()):
            _fitted_to_table(task, sample)
        return
    with keys.at("analysis"):
        if method == "response-surface":
            checked_surrogate(task.split, options)
        elif method in _RECIPES:
            _RECIPES[method](task.split, published_options(method, task))
        elif method == "active":
            checked_learning(task.split, options)
        else:
            surface_regressor(task.split, options)


def apply(method: str, task: Task, split: SplitProblem) -> Answer:
    if method in _RECIPES:
        own = published_options(method, task)
        return _recording(own, _RECIPES[method](split, own).answer())
    options = surface_options(task)
    if method == "active":
        active = options_of(ActiveOptions(), task)
        return _recording(active, learn(split, active))
    if not task.is_table:
        return _recording(options, response_surface(split, options))
    if method != "response-surface":
        return _on_table(method, task)
    answer = _recording(options, tabulated_surface(split, table_sample(task), options))
    reason = answer.estimate.reason
    if answer.wanted and (out := task.session.out):
        reason += how_to_continue(out)
    if answer.estimate.status in ("needs-runs", "not-confirmed", "failed-runs"):
        reason += ". If the table is finished, set refine = false under [analysis]"
    elif answer.estimate.status == "extrapolated" and not options.refine:
        reason += "; with refine = true, the result lists the runs to add"
    return answer.revised(reason=reason)


def confirmed_whole(task: Task, first_order: Estimate, parts: list[Answer]) -> Answer:
    """Active learning on a system or a load case, from the runs of the members or of all the cases."""
    problem, options = replace(task.split, gradients=None), surface_options(task)
    runs = RunRecord(problem, None)
    if task.is_costly:
        runs.include(*earlier_runs(task))
    else:
        runs.add(np.vstack([p.sample.u for p in parts if p.sample and p.sample.u.shape[1] == problem.span]))
    answer = confirmed_probability(runs, first_order, options, has_plan=all(part.surface for part in parts))
    task.count.note_stages(runs.sample.x, runs.sample.stage + max(task.count.stages.values(), default=0))
    return _recording(options, answer)


def earlier_runs(task: Task) -> tuple[Floats, Floats]:
    """u and x of as many of the result's runs as a fit can take, without the steps of finite differences."""

    span = task.split.span
    x = np.reshape([x for x in task.count.points if len(x) == span], (-1, span))
    u = task.split.model_joint.to_standard(x)
    x, u = x[np.isfinite(u).all(axis=1)], u[np.isfinite(u).all(axis=1)]
    rows = sorted(farthest_points(u, u[:0], 2 * most_points(span), 0.02)[0])
    return u[rows], x[rows]


def _recording(options: object, answer: Answer) -> Answer:
    return answer.revised(details={**answer.estimate.details, "options": options_record(options)})


def table_surface(task: Task) -> Surface:
    """The surface of a table for sampling far from a design point.

    It is Kriging unless the study names a surrogate.
    """
    choice = "kriging" if task.study.analysis.surrogate is None else task.study.analysis.surrogate
    surrogate = make_surrogate(choice, task.study.seed, task.arguments, task.study.analysis.transform)
    return Surface.fit(surrogate, table_sample(task))


def _fitted_to_table(task: Task, sample: Sample) -> Surface:
    if not sample.finished.any():
        raise InputError("no row has a result yet")
    return Surface.fit(surface_regressor(task.split, surface_options(task)), sample)


def _on_table(method: str, task: Task) -> Answer:
    """With no model to call, any method runs on the surface, and its failures must lie among the runs."""
    problem, sample = task.split, table_sample(task)
    surface = _fitted_to_table(task, sample)
    g = problem.limit_state(surface)
    estimate = direct(method, g, task)
    u_star = estimate.u_star
    if u_star is None:
        u_star = reliability.form(g, problem.joint.dimension, search=True).u_star
    unsupported = [] if u_star is None else extrapolation_warnings(problem, sample, u_star)
    if estimate.converged and (unsupported or u_star is None):
        reason = (
            "the runs do not cover the region that decides the result; the method response-surface, with "
            "refine = true, lists the runs to add"
        )
        estimate = replace(estimate, status="extrapolated", reason=reason)
    return Answer(replace(estimate, warnings=(*estimate.warnings, *unsupported)), surface, sample)
