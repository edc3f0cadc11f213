"""Sampling one case among many, by the method that suits its rough β."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from designpoint.analysis.results import Result
from designpoint.analysis.rough_case import RoughCase
from designpoint.analysis.running import analyse
from designpoint.runs.call_count import CallCount

_COMMON, _REACHED = 1.7, 5.5
"""Plain Monte Carlo is quick below the first β, and a rough analysis finds a β up to the second."""
_MEDIAN_COV, _BUDGET, _DISAGREEMENT = 0.01, 400_000, 0.4


def sampled(case: RoughCase, on_settings: Sequence[str] = ()) -> Result:
    """Sample with the fastest method for this β.

    ``auto`` takes seconds, so it is used only if the results disagree.
    """
    task, problem, study = case.task, case.task.problem, case.task.study
    if problem.period or problem.evidence or problem.combined_loads:
        return analyse(task, "importance" if problem.period else "auto", on_settings)
    if abs(case.beta) < 1 and (study.analysis.target_cov or 1) > _MEDIAN_COV:
        task = replace(task, study=study.with_analysis(target_cov=_MEDIAN_COV))
    method = "monte-carlo" if case.beta < _COMMON else "importance"
    budget = None if study.analysis.target_cov and abs(case.beta) < _REACHED else _BUDGET
    result = analyse(replace(task, count=CallCount(budget)), method, on_settings)
    has_missed = not result.converged or (result.beta_best or 0.0) > case.beta + _DISAGREEMENT
    if _COMMON <= case.beta < _REACHED and has_missed:
        result = analyse(task, "auto", on_settings)
    return result
