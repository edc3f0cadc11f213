"""A method's answer, made conditional on the study's observations."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.analysis.limit_state import StudyLimitState
from designpoint.analysis.observed_state import SURPRISING, ObservedState, Respond
from designpoint.arrays import Floats
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Answer
from designpoint.reliability import Estimate
from designpoint.reliability.best_figure import best_figure, best_of
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.sampling.loop import generator
from designpoint.reliability.updating import MAX_CALLS, Update, update
from designpoint.runs.call_count import CallCount
from designpoint.study.observations import Inequality

_PRIOR_POINTS = 20_000
_SURROGATE_CALLS = MAX_CALLS // 2
_FARTHEST_FROM_TABLE = 1.0  # deviations


def given_observations(state: StudyLimitState, method: str, before: Answer) -> Answer:
    """The method gives β before. β after is sampled, on a surrogate if the model is costly or a table."""
    # The count keeps rows of this limit state's variables and outputs, which the observations add to.
    count, rows = state.count if state.model_use else CallCount(), list(state.count.rows)
    estimate = _updated(state, ObservedState(state, count), method, before)
    state.count.rows = rows
    if count is not state.count:
        state.count.calls += count.calls
        state.count.new_calls += count.new_calls
    return replace(before, estimate=estimate)


def _updated(state: StudyLimitState, observed: ObservedState, method: str, before: Answer) -> Estimate:
    study = state.study
    problem = observed.state.problem
    prior = generator(study.seed).standard_normal((_PRIOR_POINTS, problem.joint.dimension))
    fitted = Answer(Estimate(CONVERGED))
    if observed.state.is_costly or observed.state.is_table:
        from designpoint.analysis.posterior_surface import posterior_surface

        fitted = posterior_surface(
            observed, before.sample if before.surface and state.model_use else None, prior
        )
        if fitted.surface is None:
            return fitted.estimate
    respond = fitted.surface or problem.respond
    found = update(
        observed.observed(respond, prior),
        problem.joint.dimension,
        seed=study.seed,
        target_cov=study.analysis.target_cov,
        max_calls=_SURROGATE_CALLS if fitted.surface else MAX_CALLS,
    )
    estimate, earlier = found.estimate, best_of(before.estimate, method)
    doubt = _on_table(before.estimate, fitted.sample, found) if observed.state.is_table else fitted.estimate
    if estimate.converged and not doubt.converged:
        estimate = replace(estimate, status=doubt.status, reason=doubt.reason)
    chances = observed.chances(respond, prior)
    updating = {
        "status_before": before.estimate.status,
        "beta_before": earlier["beta_best"],
        "pf_before": earlier["pf_best"],
        "evidence": found.evidence,
        "chances": chances,
        "variables": _moments(observed, respond, prior, found) if estimate.status != "contradicted" else {},
    }
    by = "sequential Monte Carlo" + " on a surrogate" * bool(fitted.surface)
    details = {**estimate.details, **best_figure(estimate.pf, estimate.pf_interval, by), "updating": updating}
    if fitted.sample:
        observed.state.count.note_stages(fitted.sample.x, fitted.sample.stage)
    return replace(
        estimate, warnings=tuple(_contradictions(observed, respond, chances, found)), details=details
    )


def _contradictions(
    observed: ObservedState, respond: Respond, chances: dict[str, float], found: Update
) -> list[str]:
    warnings = [
        f"The observation {name} contradicts the model, which gives it a chance of "
        f"{f'{chance:.1g}' if chance > 1e-4 else 'under 0.0001'}; check its unit and the laws."
        for name, chance in chances.items()
        if chance < SURPRISING
    ]
    only_inequalities = all(
        isinstance(each, Inequality) for each in observed.state.study.observations.values()
    )
    together = found.evidence / np.prod(list(chances.values())) if only_inequalities and not warnings else 1.0
    if (
        not warnings
        and min(together, observed.chance_of_misfit(respond, found.posterior[:5000])) < SURPRISING
    ):
        warnings.append(
            "The observations contradict each other under this model; check their units, and whether std "
            "allows for the model's own error."
        )
    return warnings


def _moments(observed: ObservedState, respond: Respond, prior: Floats, found: Update) -> dict[str, Any]:
    stages = {"before": prior, "after": found.posterior[:100_000], "at_failure": found.failures[:20_000]}
    moments: dict[str, Any] = {}
    for stage, u in stages.items() if found.estimate.pf else list(stages.items())[:2]:
        for name, values in observed.quantities(u, respond).items():
            known = values[np.isfinite(values)]
            if len(known) and (name in moments or known.min() < known.max()):
                moments.setdefault(name, {})[stage] = {"mean": known.mean(), "std": known.std()}
    for name, law in observed.state.problem.joint.marginals.items():
        moments.setdefault(name, {})["before"] = {"mean": law.mean, "std": law.std}
    return moments


def _on_table(before: Estimate, runs: Sample | None, found: Update) -> Estimate:
    """A table cannot be asked for a check, so its rows must surround the regions that matter."""
    assert runs is not None
    for points in (found.posterior, found.failures):
        centre = points.mean(axis=0)[: runs.u.shape[1]]
        beyond = np.maximum(runs.u.min(axis=0) - centre, centre - runs.u.max(axis=0)).max()
        if beyond > _FARTHEST_FROM_TABLE:
            return Estimate("extrapolated", reason="the table has no runs where the updated variables lie")
    return before
