"""A method's answer, made conditional on the problem's evidence."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from designpoint.analysis.table_runs import table_sample
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.surface import Answer
from designpoint.parsing.expression import Expression
from designpoint.problem import evidence
from designpoint.reliability import Estimate
from designpoint.reliability.best_estimate import best_estimate, best_of
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.sampling.loop import generator
from designpoint.reliability.updating import MAX_CALLS, Observed, Population, Update, update

if TYPE_CHECKING:
    from designpoint.analysis.substitute import Substitute
    from designpoint.coupling.targeted.surrogate import Region

UNLIKELY = 1e-3
"""Observations that the model gives less chance than this draw a warning."""
_PRIOR_POINTS = 20_000
_PILOT_SIZE = 500
_FARTHEST_FROM_TABLE = 1.0  # deviations


def given_evidence(task: Task, method: str, before: Answer) -> Answer:
    """The method has given β before. β after is sampled, on a surrogate if the model is costly or a table."""
    study, dimension = task.study, task.problem.variables.dimension
    prior = generator(study.seed).standard_normal((_PRIOR_POINTS, dimension))
    cheap, ending = task.uncounted(), Estimate(CONVERGED)
    if on_surrogate := task.is_costly or task.is_table:
        from designpoint.analysis.validated_model import validated_model

        validated = validated_model(task, partial(_regions, task, prior, generator(study.seed)))
        if validated.task is None:
            return replace(before, estimate=validated.ending)
        cheap, ending = validated.task, validated.ending
    budget = MAX_CALLS // 2 if on_surrogate else MAX_CALLS
    found = update(
        _observed(cheap, prior),
        dimension,
        seed=study.seed,
        target_cov=study.analysis.target_cov,
        max_calls=budget,
    )
    estimate, earlier = found.estimate, best_of(before.estimate, method)
    if task.is_table:
        ending = _on_table(task, before.estimate, found)
    elif not on_surrogate:
        task.count.add_cheap(estimate.details.get("calls", 0))
    if estimate.converged and not ending.converged:
        estimate = replace(estimate, status=ending.status, reason=ending.reason)
    chances = evidence.chances(task.problem.evidence, _values(cheap, prior))
    updating = {
        "status_before": before.estimate.status,
        "beta_before": earlier["beta_best"],
        "pf_before": earlier["pf_best"],
        "evidence": found.evidence,
        "chances": chances,
        "variables": _moments(cheap, prior, found) if estimate.status != "contradicted" else {},
    }
    best = best_estimate(
        estimate.pf, estimate.pf_interval, "sequential Monte Carlo" + " on a surrogate" * on_surrogate
    )
    options = {
        key: value
        for each in (before.estimate, ending)
        for key, value in each.details.items()
        if key.endswith("options")
    }
    details = {**estimate.details, **best, **options, "updating": updating}
    return replace(
        before,
        estimate=replace(estimate, warnings=tuple(_contradictions(cheap, chances, found)), details=details),
    )


def _values(task: Task, u: Floats) -> dict[str, Any]:
    values = task.problem.values(task.problem.variables.to_physical(u))
    return task.problem.with_outputs(values, task.outputs(values, len(u)))


def _observed(task: Task, prior: Floats) -> Observed:
    observations, event = task.problem.evidence, task.problem.event
    scales = evidence.scales(observations, _values(task, prior))

    def columns(u: Floats) -> Floats:
        values = _values(task, u)
        task.session.note_evaluations(0 if task.model_use else len(u))
        violation = evidence.violation(observations, values, scales, len(u))
        return np.column_stack(
            [event.margin(values, len(u)), violation, evidence.log_likelihood(observations, values, len(u))]
        )

    return columns


def _regions(task: Task, prior: Floats, rng: np.random.Generator, substitute: Substitute) -> list[Region]:
    """Where the updated variables lie, and where they fail. An error counts against the spread there."""
    cheap, problem, options = task.uncounted(substitute.use), task.problem, substitute.surrogate.options
    pilot, regions = Population(_observed(cheap, prior), problem.variables.dimension, rng, _PILOT_SIZE), []
    # With no failure, the second population has shrunk to a point.
    for name, u, spread_by in (
        ("the updated variables", pilot.posterior, pilot.posterior),
        ("the updated failures", pilot.u, pilot.u if pilot.pf else pilot.posterior),
    ):
        y = cheap.outputs(problem.values(problem.variables.to_physical(spread_by)), len(u))
        spread = np.nanstd(y, axis=0) + 1e-7 * np.nanmax(np.abs(y), axis=0) + 1e-300
        picked = u[rng.choice(len(u), 5 * options.sample_runs, replace=False)]
        x, effect = task.split.model_point(picked), partial(np.multiply, 1 / spread)
        region = substitute.region(
            name, x, problem.outputs, effect, spacing=0, is_essential=True, is_sample=True
        )
        regions.append(replace(region, tolerance=options.sample_tolerance, most_runs=options.sample_runs))
    return regions


def _contradictions(task: Task, chances: dict[str, float], found: Update) -> list[str]:
    observations = task.problem.evidence
    if warnings := [
        f"The observation {name} contradicts the model, which gives it a chance of "
        f"{f'{chance:.1g}' if chance > 1e-4 else 'under 0.0001'}; check its unit and the distributions."
        for name, chance in chances.items()
        if chance < UNLIKELY
    ]:
        return warnings
    if all(isinstance(each, evidence.Inequality) for each in observations.values()):
        together = found.evidence / math.prod(chances.values())
    else:
        together = evidence.chance_of_misfit(observations, _values(task, found.posterior[:5000]))
    if together >= UNLIKELY:
        return []
    return [
        "The observations contradict each other under this model; check their units, and whether std "
        "allows for the model's own error."
    ]


def _moments(task: Task, prior: Floats, found: Update) -> dict[str, Any]:
    """Of the variables, and of the definitions and outputs that follow from them."""
    problem, definitions = task.problem, task.study.definitions
    stages = {"before": prior, "after": found.posterior[:100_000], "at_failure": found.failures[:20_000]}
    moments: dict[str, Any] = {}
    for stage, u in stages.items() if found.estimate.pf else list(stages.items())[:2]:
        values = _values(task, u)
        derived = {name: definitions.bound(Expression(name))(values) for name in definitions.given(values)}
        for name in (*problem.variables.names, *derived, *problem.outputs):
            column = np.ravel((values | derived)[name])
            known = column[np.isfinite(column)]
            if len(known) and (name in moments or known.min() < known.max()):
                moments.setdefault(name, {})[stage] = {"mean": known.mean(), "std": known.std()}
    for name, each in problem.variables.marginals.items():
        moments.setdefault(name, {})["before"] = {"mean": each.mean, "std": each.std}
    return moments


def _on_table(task: Task, before: Estimate, found: Update) -> Estimate:
    """A table cannot be asked for a check, so its rows must surround the regions that matter."""
    runs = table_sample(task).u
    for points in (found.posterior, found.failures):
        centre = points.mean(axis=0)[: runs.shape[1]]
        if np.maximum(runs.min(axis=0) - centre, centre - runs.max(axis=0)).max() > _FARTHEST_FROM_TABLE:
            return Estimate("extrapolated", reason="the table has no runs where the updated variables lie")
    return before
