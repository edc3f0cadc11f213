"""The analyses that check an optimum, and what their samples say of the first-order indices behind it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from designpoint.analysis.confirmation import confirmed_by, why_unconfirmed
from designpoint.analysis.results import Result
from designpoint.analysis.running import analyse
from designpoint.analysis.task import Task
from designpoint.analysis.verdict import with_verdict, with_warnings
from designpoint.reliability.best_estimate import best_estimate
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.normal import FARTHEST, hazard, probability_of
from designpoint.reliability.optimisation import Appraisal
from designpoint.reliability.optimisation.problem import INACTIVE_MARGIN
from designpoint.reliability.time_variant.bounds import FAR_ABOVE
from designpoint.reliability.time_variant.remote import remote_profile
from designpoint.study.design_brief import DesignBrief
from designpoint.study.study import Study
from designpoint.study.target import Target
from designpoint.warning_codes import CodedWarning

_WIDE_SAMPLE = 4_000
_WIDENED_INDEX = 2.5
"""The wide sample brings the target's distance down to this, where 25 of its points would fail."""
_GROSS = 2.0
"""An optimum is refused where sampling puts Pf above this multiple of the target's."""
_MARGIN = 3.0
"""A correction errs on the safe side by this many standard errors of the sample."""
_CLEAR = 0.5
"""A first-order index this far above its target needs no sample to confirm it."""
_STEADY = 0.02
_ADVICE = "set correct = true in [optimize] to meet the targets under sampling"


def check_methods(study: Study) -> tuple[str, str]:
    return "phi2" if study.time else "form", "importance"


def is_inactive(result: Result) -> bool:
    return bool(result.details.get("inactive"))


def checks_of(task: Task, horizon: float, sampled_beta: float | None = None) -> list[Result]:
    """The task's problem is that at the optimum. The verdicts are on the targets of ``[optimize]``.

    Where the optimiser itself has sampled β, there is no first-order entry.
    """
    study, name = task.study, task.name
    if sampled_beta is None:
        entries = _entries(task, horizon)
    elif sampled_beta < horizon:
        entries = [analyse(task.anew(), "importance")]
    else:
        pf, by = probability_of(sampled_beta), "the optimiser's rough sample, as a lower bound"
        details = best_estimate(pf, None, by) | {"inactive": True}
        entries = [Result(name, "importance", CONVERGED, sampled_beta, pf, 0, 0, details=details)]
    assert study.brief is not None
    if name not in study.brief.targets:
        return entries
    target = Target(study.brief.targets[name], "")
    # A limit state that no point of a wide sample comes near needs no further confirmation.
    return [with_verdict(e, target, "" if is_inactive(e) else why_unconfirmed(task, e)) for e in entries]


def with_further_warnings(
    entry: Result, warnings: Sequence[str], study: Study, names: Collection[str]
) -> Result:
    """An entry of one of these limit states, judged again under further warnings."""
    if not (warnings and entry.limit_state in names and entry.target_beta):
        return entry
    warned = with_warnings(entry, (*entry.warnings, *warnings), study.analysis.acknowledge)
    return warned if entry.verdict != "met" else with_verdict(warned, Target(entry.target_beta), "")


def _entries(task: Task, horizon: float) -> list[Result]:
    """A limit state that cannot fail within the horizon is not sampled."""
    study = task.study
    assert study.brief is not None
    remote = remote_profile(task.limit_state, task.problem.timeline, horizon, search=True)
    target = study.brief.targets.get(task.name, horizon - INACTIVE_MARGIN)
    if remote and not _fails_in_a_wide_sample(task, target):
        return _inactive(task, horizon, remote.index)
    first, sampled = (analyse(task.anew(), method) for method in check_methods(study))
    return [
        confirmed_by(task, first, sampled, "importance sampling at the optimum")
        if first.converged
        else first,
        sampled,
    ]


def _fails_in_a_wide_sample(task: Task, target: float) -> bool:
    """With many variables, failures may be likely though none lies near the median."""
    rng, timeline = np.random.default_rng(task.study.seed), task.problem.timeline
    u = max(target / _WIDENED_INDEX, 1.0) * rng.standard_normal((_WIDE_SAMPLE, timeline.dimension))
    return bool((task.limit_state(u, rng.uniform(0, timeline.duration, _WIDE_SAMPLE)) <= 0).any())


def _inactive(task: Task, horizon: float, rough: float) -> list[Result]:
    """Both entries hold the first-order index, or the rough one where no design point is found."""
    study, name, calls = task.study, task.name, task.count.calls
    method, sampler = check_methods(study)
    found = Result(name, method, "no-failure", None, None, 0, 0)
    if rough < FARTHEST:
        found = analyse(task.anew(), method)
    if not found.converged or found.beta is None or found.beta < horizon - 1:
        beta, searched = FARTHEST if found.status == "no-failure" else rough, found.model_calls
        found = Result(name, method, CONVERGED, beta, probability_of(beta), searched, searched)
    by = f"first order, as nothing fails within {horizon:g} deviations"
    best = best_estimate(found.pf, None, by) | {"beta_best": found.beta, "inactive": True}
    sampled = Result(name, sampler, CONVERGED, found.beta, found.pf, calls, calls, details=best)
    first = replace(found, details={**found.details, **best})
    return [with_warnings(entry, study.warnings, study.analysis.acknowledge) for entry in (first, sampled)]


def corrected(
    corrections: Mapping[str, float], end: Appraisal, sampled: Sequence[Result]
) -> dict[str, float]:
    """What to add to each first-order index, given the corrections that ``end`` already holds."""
    updated = dict(corrections)
    for result, assumed in _with_assumed_indices(sampled, end):
        if result.converged and result.beta is not None:
            gap = result.beta - _MARGIN * _standard_error(result) - assumed
            updated[result.limit_state] = corrections.get(result.limit_state, 0.0) + gap
    return updated


def needs_correction(brief: DesignBrief, end: Appraisal, sampled: Sequence[Result]) -> bool:
    """Whether sampling may miss a target, or differs from an index that affects the cost."""
    for result, assumed in _with_assumed_indices(sampled, end):
        if not result.converged or result.beta is None:
            continue
        target, error = brief.targets.get(result.limit_state, 0.0), _standard_error(result)
        matters = result.limit_state in brief.failure_costs or assumed < target + _STEADY
        differs = abs(result.beta - _MARGIN * error - assumed) > _STEADY + _MARGIN * error
        may_miss = result.pf_interval is not None and result.pf_interval[1] > probability_of(target)
        if may_miss or (matters and differs):
            return True
    return False


def sampling_verdict(
    brief: DesignBrief, end: Appraisal, sampled: Sequence[Result]
) -> tuple[str, str, tuple[str, ...]]:
    """The status, its reason and the warnings."""
    refusals: list[str] = []
    warnings: list[str] = []
    for result, assumed in _with_assumed_indices(sampled, end):
        name, target = result.limit_state, brief.targets.get(result.limit_state)
        is_clear = target is not None and min(assumed, result.beta or assumed) > target + _CLEAR
        is_binding = target is not None and assumed < target + _STEADY
        least = least_probability(result)
        found = f"sampling gives {name} β = {result.beta or 0.0:.3f}"
        if target is not None and least > probability_of(target):
            is_gross = least > _GROSS * probability_of(target)
            (refusals if is_gross else warnings).append(
                f"{found}, short of its target of {target:g}; {_ADVICE}"
            )
        elif not result.converged:
            (warnings if is_clear else refusals).append(f"sampling could not check {name}: {result.reason}")
        elif (
            name in brief.failure_costs
            and not 1 / _GROSS < (result.pf or 0.0) / probability_of(assumed) < _GROSS
        ):
            warnings.append(
                f"{found}, and the cost of failure assumes {assumed:.3f}; correct = true corrects that"
            )
        elif is_binding and (result.pf_interval or (0, 1))[1] * FAR_ABOVE < probability_of(assumed):
            warnings.append(
                f"{found}, well above its target of {target:g}; correct = true gives a cheaper design"
            )
    return (
        ("not-confirmed" if refusals else CONVERGED),
        "; ".join(refusals),
        tuple(CodedWarning("optimum-check", text) for text in warnings),
    )


def least_probability(result: Result) -> float:
    """Pf minus three standard errors. With a 95 % interval, one correct optimum in 40 would be rejected."""
    if not result.pf_interval:
        return 0.0
    return min(result.pf_interval[0], (result.pf or 0.0) * math.exp(-_MARGIN * (result.cov or 0.0)))


def _with_assumed_indices(sampled: Sequence[Result], end: Appraisal) -> list[tuple[Result, float]]:
    """Each sample that was drawn, with the index that the optimiser assumed."""
    pairs = zip(sampled, end.betas, strict=True)
    return [(result, min(assumed, FARTHEST)) for result, assumed in pairs if not is_inactive(result)]


def _standard_error(result: Result) -> float:
    """The standard error of a sampled β."""
    return (result.cov or 0.0) / hazard(result.beta or 0.0)
