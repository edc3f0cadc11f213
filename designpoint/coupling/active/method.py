"""Active learning from its options to its answer."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.coupling.active import outcome
from designpoint.coupling.active.rounds import Learning
from designpoint.coupling.loop import adapt
from designpoint.coupling.placement import Options, check_first_plan, first_plan
from designpoint.coupling.problem import Problem
from designpoint.coupling.surface import Answer, sobol_details
from designpoint.errors import InputError
from designpoint.reliability.estimate import Estimate
from designpoint.reliability.options import whole_number
from designpoint.surrogates import make_surrogate
from designpoint.surrogates.catalogue import surrogate_name
from designpoint.surrogates.polynomial import PolynomialSurface

_LEAST_OWN_PLAN = 4


def active_learning(
    problem: Problem,
    *,
    seed: int = 0,
    surrogate: Any = None,
    batch: int | None = None,
    max_calls: int | None = None,
    tolerance: float = 0.1,
) -> Estimate:
    """Pf on a surrogate that is refined until its doubt no longer matters."""
    options = Options(surrogate, tolerance=tolerance, batch=batch, max_calls=max_calls, seed=seed)
    answer = learn(problem, options)
    sobol = sobol_details(replace(problem, respond=answer.surface), seed) if answer.surface else {}
    return replace(answer.estimate, details={**answer.estimate.details, **sobol})


def learn(problem: Problem, options: Options) -> Answer:
    learning = checked_learning(problem, options)
    estimate = outcome.estimate(learning, adapt(learning, options.stopping), surrogate_name(_choice(options)))
    return Answer(
        estimate, learning.emulator.surface() if learning.assessment else None, learning.runs.sample
    )


def _choice(options: Options) -> Any:
    return "kriging" if options.surrogate is None else options.surrogate


def checked_learning(problem: Problem, options: Options) -> Learning:
    """Bad options are refused here, before any run."""
    regressor = make_surrogate(_choice(options), options.seed, problem.model_joint.names)
    first = _first_plan_size(problem, regressor, options)
    batch = 0 if options.batch is None else whole_number("active: batch", options.batch, 1)
    budget = 4 * first + max(200, 20 * batch) if options.max_calls is None else options.max_calls
    if not problem.span:
        raise InputError("active: the model depends on no random variable, so there is nothing to learn")
    if options.tolerance is not None and not 0 < options.tolerance < 1:
        raise InputError(f"active: tolerance must lie between 0 and 1; got {options.tolerance}")
    if whole_number("active: max_calls", budget, 1) < first:
        raise InputError(f"active: max_calls is {budget}, but the first plan alone takes {first} runs")
    return Learning(problem, regressor, replace(options, max_calls=int(budget)), first)


def _first_plan_size(problem: Problem, regressor: Any, options: Options) -> int:
    """Enough for a trend, or for a fixed polynomial even with some runs failed and a fold left out."""
    if options.has_own_plan:
        plan = np.unique(first_plan(problem, options), axis=0)
        if len(plan) < _LEAST_OWN_PLAN:
            raise InputError(
                f"active: the plan needs at least {_LEAST_OWN_PLAN} distinct runs, not {len(plan)}"
            )
        check_first_plan(problem.model_point(plan), regressor, None)
        return len(plan)
    span = problem.span
    terms = len(regressor.terms(span)) if isinstance(regressor, PolynomialSurface) else 0
    return 2 * math.ceil(max(12, 2 * span + 2, 1.7 * terms) / 2)
