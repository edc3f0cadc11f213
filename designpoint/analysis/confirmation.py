"""A verdict needs a probability that sampling of the whole problem has confirmed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from designpoint.analysis.methods import default_methods
from designpoint.analysis.results import Result
from designpoint.analysis.task import Task
from designpoint.analysis.verdict import reaches
from designpoint.reliability.automatic import LEAST_CALLS
from designpoint.reliability.estimate import CONVERGED
from designpoint.runs.call_count import CallCount
from designpoint.study.settings import SAMPLING_METHODS
from designpoint.study.target import Target
from designpoint.warning_codes import CodedWarning

_MISS_NO_MODE = ("auto", "monte-carlo", "latin-hypercube")
_OF_THE_APPROXIMATION = ("first-order-error", "unconfirmed-method", "loose-bound")
_OF_THE_SAMPLE = ("pf_best", "beta_best", "pf_best_interval", "beta_range", "without_model_error", "updating")
_FAR_BELOW = 10.0  # the bound is of first order, and so may itself be several times too high
_MISSED = 1.25
"""A method is said to have missed a failure mode where the sample's Pf is this multiple of its own."""


def is_sampled(task: Task, result: Result) -> bool:
    """On a surface that no further run can confirm, the range of β takes the place of the interval."""
    details, interval = result.details, result.pf_best_interval
    has_range = result.beta_range and (interval or details.get("pf_surface_sampling") == result.pf_best)
    needs_range = task.is_table and not task.counts_collapse
    return bool((has_range or (interval and not needs_range)) and details.get("confirmed", True))


def needs_sample(task: Task, result: Result, target: Target) -> bool:
    """Whether ``auto`` must follow.

    On a cheap g it confirms an approximation, or a "met" that may rest on one mode.
    """
    problem = task.problem
    if task.is_costly or (task.count.max_calls or np.inf) < task.count.calls + LEAST_CALLS:
        return False
    if not result.converged:
        return not (task.is_table or result.method in (*SAMPLING_METHODS, "auto"))
    if task.is_table and result.method == "response-surface":  # it has sampled a better surface
        return False
    if not is_sampled(task, result) or (_is_by_turkstra(task) and not _has_companions(task)):
        return True
    by_histories = (
        problem.evidence or problem.combined_loads or (problem.period and result.method == "importance")
    )
    is_checked = result.method in _MISS_NO_MODE or result.details.get("confirmed")
    return reaches(result, target) and not (by_histories or is_checked)


def sampling_task(task: Task) -> Task:
    """The whole problem, with its pulses in place of Turkstra's cases, and what is left of the budget."""
    problem, budget = task.problem, task.count.max_calls
    if problem.combination and not _has_companions(task):
        problem = replace(problem, combination=replace(problem.combination, rule="ferry-borges"))
    return replace(task, problem=problem, count=CallCount(budget and budget - task.count.calls))


def checked_against_bounds(sample: Result, other: Result) -> Result:
    """Histories are sampled at a limited number of instants, so phi2 may see a short event that they miss."""
    least, interval = other.details.get("pf_bounds", [0.0])[0], sample.pf_best_interval
    if not (interval and least > _FAR_BELOW * interval[1]):
        return sample
    text = (
        f"Sampling gives a Pf far below phi2's lower bound, {least:.2g}, so it may have missed a short event "
        f"near t = {other.details['critical_time']:g}. Check that event in a study with no [time]."
    )
    warnings = dict.fromkeys([*sample.warnings, CodedWarning("missed-mode", text)])
    return replace(sample, warnings=tuple(warnings))


def confirmed_by(task: Task, own: Result, sample: Result, by: str = "") -> Result:
    """The sample becomes the best estimate, unless the method has sampled too and found no less."""
    sample = checked_against_bounds(sample, own)
    has_own_sample = own.converged and is_sampled(task, own) and not _is_by_turkstra(task)
    calls = {"confirmation_calls": sample.model_calls}
    if not sample.converged:
        text = f"Sampling could not confirm the result of {own.method}: {sample.reason}."
        is_unknown = sample.status == "unknown-samples"
        unconfirmed = [CodedWarning("unconfirmed-method", text)] * (
            own.converged and (is_unknown or not has_own_sample)
        )
        return replace(own, warnings=(*own.warnings, *unconfirmed), details={**own.details, **calls})
    if has_own_sample and not _refutes(sample, own):
        return replace(own, details={**own.details, **calls})
    by = by or f"sampling of the whole problem after {own.method}"
    if not own.converged:
        text = f"{own.method} ended as {own.status} ({own.reason}), so β and Pf are those of sampling."
        return replace(
            sample,
            method=own.method,
            status=CONVERGED,
            model_calls=own.model_calls,
            new_model_calls=own.new_model_calls,
            warnings=(CodedWarning("method-replaced", text), *sample.warnings),
            details={**sample.details, **calls, "best_by": by, "confirmed": True},
        )
    # The method's warnings on its approximation no longer apply, because the sample has replaced it.
    warnings = [each for each in own.warnings if each.code not in _OF_THE_APPROXIMATION]
    if has_own_sample and (sample.pf_best or 0) > _MISSED * (own.pf_best or 0):
        text = f"{own.method} has missed a part of the failure region. Quote pf_best and beta_best."
        warnings.append(CodedWarning("method-replaced", text))
    taken = {key: sample.details[key] for key in _OF_THE_SAMPLE if key in sample.details}
    details = {**own.details, **taken, **calls, "best_by": by, "confirmed": True}
    return replace(own, warnings=tuple(dict.fromkeys([*warnings, *sample.warnings])), details=details)


def why_unconfirmed(task: Task, result: Result) -> str:
    """Why the probability is not confirmed, and what would decide the verdict.

    It is empty if it is confirmed.
    """
    if is_sampled(task, result):
        return ""
    if task.is_table:
        return "the runs are too few to show the error of the surface; add runs"
    cause = f"{result.method} does not confirm its probability"
    if task.is_costly:
        deciding = default_methods(task.study)[-1]
        settings = " with its default settings" * (deciding == result.method)
        return f"{cause}; the method {deciding}{settings} will decide"
    if "confirmation_calls" in result.details:
        return f"{cause}, and sampling gave no trustworthy answer"
    return f"{cause}, and max_calls leaves too few calls for sampling; raise it"


def warnings_if_met(task: Task, result: Result, target: Target) -> Iterator[CodedWarning]:
    """If the target seems to be met, warn of effects that sampling omits and that could lower β."""
    if not (result.converged and reaches(result, target) and is_sampled(task, result)):
        return
    if _is_by_turkstra(task) and (_has_companions(task) or not result.details.get("confirmed")):
        yield CodedWarning(
            "turkstra-rule",
            "Turkstra's rule counts only the worst load case, so β is too high. To count whole histories, "
            'give each variable load a renewal and no companion, and leave out combination = "turkstra".',
        )
    if task.is_costly and not result.pf_best_interval:
        yield CodedWarning(
            "unconfirmed-method",
            "No run has confirmed the surface where the failures lie, or looked for another failure mode. "
            "Set refine = true in [analysis].",
        )
    if _may_hide_collapse(task, result):
        yield CodedWarning(
            "possible-collapse",
            "A failed run lies where a collapse would lower β. Run it again or, if the structure has "
            'collapsed there, set failed = "collapse" in [runs].',
        )
    if (rest := target.over_remaining_life) and not reaches(result, rest):
        yield CodedWarning(
            "period-not-established",
            f"The target covers reference_period, but β covers only the time after time.survived, for which "
            f"the same annual risk gives a target of {rest.beta:g}. Set reference_period to that time.",
        )


def _may_hide_collapse(task: Task, result: Result) -> bool:
    """Whether a failed run may hide a collapse. Most methods already count such runs in their interval."""
    if task.counts_collapse:
        return False
    if not task.is_table:
        return bool(task.count.unknown) and "validation_options" in result.details
    from designpoint.analysis.table_runs import table_sample

    runs = table_sample(task.on(task.problem.prior()))
    return bool((np.linalg.norm(runs.u[~runs.finished], axis=1) < (result.beta_best or 0.0)).any())


def _refutes(sample: Result, own: Result) -> bool:
    """Whether the sample contradicts a result.

    A sampler errs by missing failures, so only a higher Pf does.
    """
    least, most = sample.pf_best_interval, own.pf_best_interval
    return bool(least and least[0] > (most[1] if most else own.pf_best or 0.0))


def _is_by_turkstra(task: Task) -> bool:
    problem = task.problem
    return bool(problem.combined_loads and problem.combination and not problem.combination.is_sampled)


def _has_companions(task: Task) -> bool:
    """Whether a load has a companion.

    Its pulses are then unknown, so only Turkstra's cases can be analysed.
    """
    return any(load.companion for load in task.problem.loads.values())
