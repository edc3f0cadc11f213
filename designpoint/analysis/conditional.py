"""What the evidence has changed: the record ``updating`` of a result, and the warnings on the evidence."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.analysis.histories import Histories
from designpoint.arrays import Floats
from designpoint.parsing.expression import Expression
from designpoint.problem import evidence
from designpoint.reliability import Estimate
from designpoint.reliability.best_estimate import best_of
from designpoint.reliability.histories.life import Life
from designpoint.reliability.sampling.loop import generator
from designpoint.warning_codes import CodedWarning

UNLIKELY = 1e-3
"""An observation whose prior probability is below this value gives a warning."""
FRACTILES = np.array([0.01, *np.linspace(0.05, 0.95, 19), 0.99])
_POINTS = 20_000
_MOST_VALUES = 20_000_000  # of an array output


def with_updating(
    after: Estimate, before: Estimate, method: str, histories: Histories, life: Life
) -> Estimate:
    """``life`` is the sample behind ``after``, and ``before`` is the method's estimate with no evidence."""
    prior = generator(histories.task.study.seed).standard_normal((_POINTS, life.space.dimension))
    chances = evidence.chances(histories.problem.evidence, histories.observed_at(life.space, prior))
    earlier, is_possible = best_of(before, method), life.log_evidence > -math.inf
    samples = {"before": prior, "after": life.posterior} | ({"at_failure": life.failures} if after.pf else {})
    updating = {
        "status_before": before.status,
        "beta_before": earlier["beta_best"],
        "pf_before": earlier["pf_best"],
        "log_evidence": life.log_evidence if is_possible else None,
        "evidence": math.exp(life.log_evidence)
        if abs(life.log_evidence) < 700
        else None
        if is_possible
        else 0.0,
        "chances": chances,
        **_distributions(histories, life, samples if is_possible else {}),
    }
    gaps = [
        CodedWarning("undefined-points", f"Before the evidence, {before.reason}; give g a value there.")
    ] * (before.status == "unknown-samples")
    options = {key: value for key, value in before.details.items() if key.endswith("options")}
    return replace(
        after,
        warnings=(*after.warnings, *gaps, *_contradictions(histories, chances, life, before)),
        details={**options, **after.details, "updating": updating},
    )


def _contradictions(
    histories: Histories, chances: dict[str, float], life: Life, before: Estimate
) -> list[CodedWarning]:
    observations = histories.problem.evidence
    if warnings := [
        CodedWarning(
            "contradicting-evidence",
            f"The observation {name} contradicts the model, which gives it a probability of "
            f"{f'{chance:.1g}' if chance > 1e-4 else 'under 0.0001'}; check its unit and the distributions.",
        )
        for name, chance in chances.items()
        if chance < UNLIKELY
    ]:
        return warnings
    if all(isinstance(each, evidence.Inequality) for each in observations.values()):
        together = math.exp(life.log_evidence - sum(map(math.log, chances.values())))
    else:
        together = evidence.chance_of_misfit(
            observations, histories.observed_at(life.space, life.posterior[:5000])
        )
    if together >= UNLIKELY:
        return []
    if life.space.problem.survived and (before.pf or 0) > 1 - UNLIKELY:
        return [
            CodedWarning(
                "contradicting-evidence",
                "By this model the structure could hardly have survived so long; check the loads and the "
                "deterioration.",
            )
        ]
    return [
        CodedWarning(
            "contradicting-evidence",
            "The observations contradict each other under this model; check their units, and whether std "
            "allows for the model's own error.",
        )
    ]


def _distributions(histories: Histories, life: Life, samples: dict[str, Floats]) -> dict[str, Any]:
    """The distributions of the time-invariant variables and derived values, at the last observation."""
    problem, study = histories.problem, histories.task.study
    time = max([histories.span[0], *histories.observed_by_time()])
    varying = {*histories.renewals, *histories.lengths}
    if not varying.isdisjoint(histories.task.arguments if histories.task.model_use else ()):
        varying |= set(problem.outputs)
    varying |= set(problem.columns.arrays)  # an array has no one distribution either
    moments: dict[str, Any] = {}
    fractiles: dict[str, Any] = {}
    for stage, points in samples.items():
        kept = points[: min(_POINTS, _MOST_VALUES // problem.columns.longest)]
        columns = life.space.columns(kept, np.full(len(kept), time))
        values = histories.values(columns, np.full((1, 1), time))
        values = {name: np.ravel(v) if np.ndim(v) else v for name, v in values.items() if name not in varying}
        definitions = study.definitions
        derived = {name: definitions.bound(Expression(name))(values) for name in definitions.given(values)}
        for name in (*histories.names, *derived, *problem.outputs):
            column = np.ravel((values | derived).get(name, np.nan))
            known = column[np.isfinite(column)]
            if len(known) and (name in moments or known.min() < known.max()):
                moments.setdefault(name, {})[stage] = {"mean": known.mean(), "std": known.std()}
                fractiles.setdefault(name, {})[stage] = np.quantile(known, FRACTILES)
    for name, each in problem.variables.marginals.items():
        if name in moments:
            moments[name]["before"] = {"mean": each.mean, "std": each.std}
    return {"variables": moments, "fractiles": {"probabilities": FRACTILES, "of": fractiles}}
