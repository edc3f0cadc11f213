"""Samples the pulses and the evidence of a problem with no [time], after a method has analysed it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from designpoint.analysis.conditional import with_updating
from designpoint.analysis.histories import Histories
from designpoint.analysis.task import Task
from designpoint.coupling.surface import Answer
from designpoint.reliability import Estimate
from designpoint.reliability.best_estimate import best_estimate
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.histories.life import Life

if TYPE_CHECKING:
    from designpoint.analysis.load_combination import Case
    from designpoint.coupling.surface import Surface

_KEPT = ("gradient_norm", "surface", "options", "combination")


def over_pulses(task: Task, governing: Case, answers: list[Answer]) -> Answer:
    """Pf of whole histories. The design point stays that of the governing case, one of the ``answers``."""
    first, start = governing.answer.estimate, None
    if task.is_costly:
        if not first.converged:
            return governing.answer
        whole = _with_one_surface(governing, answers)
        if not (whole.estimate.converged and whole.surface):
            reason = f"the pulses need a confirmed surrogate; {whole.estimate.reason}"
            return governing.answer.revised(status=whole.estimate.status, reason=reason)
        # That surface knows only the worst values of a load that enters the model.
        start = whole.surface if task.problem.loads.keys().isdisjoint(task.arguments) else None
    sampled, _, _ = _sampled(task, first, "sampling of whole histories", start)
    kept = {key: value for key, value in first.details.items() if key in _KEPT}
    warnings = first.warnings if task.is_costly or task.is_table else ()
    estimate = replace(
        sampled,
        u_star=first.u_star,
        alpha=first.alpha,
        warnings=(*warnings, *sampled.warnings),
        details={**kept, **sampled.details},
    )
    return replace(governing.answer, estimate=estimate)


def given_evidence(task: Task, method: str, before: Answer) -> Answer:
    """Sample the updated β, on a surrogate if the model is costly or a table.

    ``before`` is the method's prior result.
    """
    after, histories, life = _sampled(task, before.estimate, "sampling given the observations")
    if histories and life:
        after = with_updating(after, before.estimate, method, histories, life)
    kept = {key: value for key, value in before.estimate.details.items() if key == "combination"}
    return replace(before, estimate=replace(after, details={**kept, **after.details}))


def _sampled(
    task: Task, first: Estimate, by: str, start: Surface | None = None
) -> tuple[Estimate, Histories | None, Life | None]:
    cheap, ending = task.uncounted(), Estimate(CONVERGED)
    if on_surrogate := task.is_costly or task.is_table:
        from designpoint.analysis.history_regions import history_regions
        from designpoint.analysis.validated_model import table_coverage, validated_model

        validated = validated_model(task, partial(history_regions, task), start)
        if validated.task is None:
            return validated.ending, None, None
        cheap, ending = validated.task, validated.ending
    histories = Histories(cheap)
    life = histories.sample()
    if task.is_table:
        ending = table_coverage(task, life) or first
    elif not on_surrogate:
        task.count.add_cheap(cheap.count.calls)
    estimate = life.estimate
    if estimate.converged and not ending.converged:
        estimate = replace(estimate, status=ending.status, reason=ending.reason)
    best = best_estimate(estimate.pf, estimate.pf_interval, by + ", on a surrogate" * on_surrogate)
    options = {key: value for key, value in ending.details.items() if key.endswith("options")}
    return replace(estimate, details={**estimate.details, **best, **options}), histories, life


def _with_one_surface(governing: Case, answers: list[Answer]) -> Answer:
    """One surrogate for the runs of all the cases, which has been searched for other failure modes."""
    from designpoint.analysis.surrogate_methods import confirmed_whole

    task, answer = governing.task, governing.answer
    is_shared = answer.surface is not None and all(each.surface is answer.surface for each in answers)
    if is_shared and task.study.analysis.surrogate is None:  # one of the user's choice holds only locally
        return answer
    return confirmed_whole(task, answer.estimate, answers)
