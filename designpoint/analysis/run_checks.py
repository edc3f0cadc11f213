"""Rejects a result that the model's runs do not support, even if the method has converged."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from designpoint.analysis.results import Result
from designpoint.analysis.task import Task
from designpoint.coupling.collapse import COLLAPSE
from designpoint.warning_codes import CodedWarning

ABORTED_RUNS = "aborted-runs"


def checked_against_runs(task: Task, result: Result) -> Result:
    if not task.model_use:
        return result
    if task.count.collapses:
        result = _with_collapses(task, result)
    if aborts := task.session.aborts:
        reason = "some runs seem to have aborted, and their outputs were used; see the warning on them"
        by = result.best_by.replace(
            "validation runs have confirmed", "was fitted to runs that may have aborted"
        )
        result = replace(result, details={**result.details, "best_by": by})
        if aborts.are_selective:
            result = replace(result, status=ABORTED_RUNS, reason=reason)
    if result.converged and task.counts_collapse and not (task.is_table or result.pf_best_interval):
        warning = CodedWarning(
            "first-order-error",
            f"{result.method} does not search for a collapse nearer than its design point, so β may be too "
            "high; confirm it with response-surface or by sampling.",
        )
        result = replace(result, warnings=(*result.warnings, warning))
    return result


def _with_collapses(task: Task, result: Result) -> Result:
    count = task.count
    if not task.is_table and not any(np.isfinite(outputs).all() for _, outputs in count.rows):
        reason = (
            "no run of the model has finished, which points to a fault of set-up and not to collapse; "
            "'designpoint check' shows the failure"
        )
        cause = f" ({count.failed[0].failure})" if count.failed else ""
        calls = result.model_calls, result.new_model_calls
        empty = Result(result.limit_state, result.method, "failed-runs", None, None, *calls)
        return replace(empty, reason=reason + cause, failed_runs=result.failed_runs, run_rows=result.run_rows)
    # Cornell's index takes g at the means, and so knows nothing of collapse.
    details = {key: value for key, value in result.details.items() if key != "beta_cornell"}
    result = replace(result, details=details | {"collapsed_runs": count.collapses})
    if result.method == "phi2":
        reason = "phi2 needs the gradient of g, and a collapse has none; use a sampling method"
        return _withdrawn(result, COLLAPSE, reason)
    if result.method in ("form", "sorm") and task.problem.event.system:
        reason = "a collapse fails all members at once, which their design points do not show; use sampling"
        return _withdrawn(result, COLLAPSE, reason)
    return result


def _withdrawn(result: Result, status: str, reason: str) -> Result:
    return replace(result, status=status, reason=reason) if result.converged else result
