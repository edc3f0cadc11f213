"""The methods that call the limit state itself, with the study's settings."""

from __future__ import annotations

from typing import Any

from designpoint import reliability
from designpoint.analysis.task import Task
from designpoint.reliability import Estimate, LimitState
from designpoint.study.settings import SAMPLING_METHODS

COSTLY_BUDGET = 10_000
VECTORISED_BUDGET = 500_000
"""The samplers' default budgets where each call is a stored run."""
COSTLY_SEARCH_BUDGET = 100
"""The default budget of FORM and SORM on a costly model, as a number of gradients."""

_SAMPLERS = (*SAMPLING_METHODS, "auto", "line-sampling")


def direct(method: str, g: LimitState, task: Task) -> Estimate:
    study, dimension = task.study, task.problem.variables.dimension
    options: dict[str, Any] = {"max_calls": task.count.max_calls} if task.count.max_calls else {}
    if task.is_costly and task.model_use:
        budget = COSTLY_BUDGET if method in _SAMPLERS else COSTLY_SEARCH_BUDGET * (dimension + 1)
        options.setdefault("max_calls", VECTORISED_BUDGET if task.model_use.model.vectorised else budget)
    if method in ("form", "sorm", "importance", "auto", "line-sampling"):
        options["noise"] = task.noise
    if method in ("form", "sorm", "line-sampling"):
        # One search cannot see a second branch, so more are made where branches are written out and cheap.
        options["search"] = task.is_table or (task.problem.event.has_branches and not task.is_costly)
        options |= study.analysis.given("search")
    solver = getattr(reliability, method.replace("-", "_"))
    if method in _SAMPLERS:
        return solver(g, dimension, seed=study.seed, **options, **study.analysis.given("target_cov"))
    return solver(g, dimension, **options, **study.analysis.given("algorithm"))
