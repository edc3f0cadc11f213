"""The methods that call the limit state itself, with the study's settings."""

from __future__ import annotations

from designpoint import reliability
from designpoint.analysis.limit_state import StudyLimitState
from designpoint.reliability import Estimate, LimitState
from designpoint.study.settings import SAMPLING_METHODS

COSTLY_BUDGET = 10_000
VECTORISED_BUDGET = 500_000
"""The samplers' default budgets where each call is a stored run."""
COSTLY_SEARCH_BUDGET = 100
"""FORM's and SORM's default budget there, in gradients."""

_SAMPLERS = (*SAMPLING_METHODS, "auto")


def direct(method: str, g: LimitState, state: StudyLimitState) -> Estimate:
    study, dimension = state.study, state.problem.joint.dimension
    options = study.analysis.given("max_calls")
    if state.is_costly and state.model_use:
        budget = COSTLY_BUDGET if method in _SAMPLERS else COSTLY_SEARCH_BUDGET * (dimension + 1)
        options.setdefault("max_calls", VECTORISED_BUDGET if state.model_use.model.vectorised else budget)
    if method in ("form", "sorm", "importance", "auto"):
        options["noise"] = state.problem.noise
    solver = getattr(reliability, method.replace("-", "_"))
    if method in _SAMPLERS:
        return solver(g, dimension, seed=study.seed, **options, **study.analysis.given("target_cov"))
    # One search cannot see a second branch, so more are made where branches are written out and cost little.
    options["search"] = state.is_table or (state.has_branches and not state.is_costly)
    return solver(g, dimension, **options | study.analysis.given("search", "algorithm"))
