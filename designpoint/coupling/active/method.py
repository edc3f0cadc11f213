"""Active learning from its options to its answer."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.active import outcome
from designpoint.coupling.active.learning_functions import spread_points
from designpoint.coupling.active.rounds import Learning
from designpoint.coupling.loop import adapt
from designpoint.coupling.placement import Options, check_first_plan, first_plan
from designpoint.coupling.problem import Problem
from designpoint.coupling.run_record import RunRecord
from designpoint.coupling.surface import Answer, sobol_details
from designpoint.errors import InputError
from designpoint.reliability.estimate import Estimate
from designpoint.reliability.options import whole_number
from designpoint.surrogates import make_surrogate
from designpoint.surrogates.catalogue import surrogate_name
from designpoint.surrogates.polynomial import PolynomialSurface

_LEAST_OWN_PLAN = 4
_RUNS_WITH_GRADIENTS = 5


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
    return answer_of(checked_learning(problem, options), options)


def answer_of(learning: Learning, options: Options) -> Answer:
    estimate = outcome.estimate(learning, adapt(learning, options.stopping), surrogate_name(_choice(options)))
    return Answer(
        estimate, learning.emulator.surface() if learning.assessment else None, learning.runs.sample
    )


def checked_learning(problem: Problem, options: Options) -> Learning:
    """Bad options are refused here, before any run."""
    if not problem.span:
        raise InputError("active: the model depends on no random variable, so there is nothing to learn")
    if options.tolerance is not None and not 0 < options.tolerance < 1:
        raise InputError(f"active: tolerance must lie between 0 and 1; got {options.tolerance}")
    if options.batch is not None:
        whole_number("active: batch", options.batch, 1)
    regressor = make_surrogate(_choice(options), options.seed, problem.model_joint.names)
    rng = np.random.default_rng(options.seed)
    plan = (
        _own_plan(problem, regressor, options)
        if options.has_own_plan
        else scattered_plan(problem, regressor, rng)
    )
    budget = default_budget(options, len(plan)) if options.max_calls is None else options.max_calls
    if whole_number("active: max_calls", budget, 1) < len(plan):
        raise InputError(f"active: max_calls is {budget}, but the first plan alone takes {len(plan)} runs")
    runs = RunRecord(problem, int(budget))
    return Learning(problem, regressor, runs, plan, options, rng, brief=problem.gradients is not None)


def default_budget(options: Options, first_runs: int) -> int:
    return 4 * first_runs + max(200, 20 * (options.batch or 0))


def scattered_plan(problem: Problem, regressor: Any, rng: np.random.Generator) -> Floats:
    """The median, and enough for a trend, or for a fixed polynomial with some runs failed or held out."""
    span = problem.span
    terms = len(regressor.terms(span)) if isinstance(regressor, PolynomialSurface) else 0
    count = 2 * math.ceil(max(12, 2 * span + 2, 1.7 * terms) / 2)
    if problem.gradients and not terms:
        count = _RUNS_WITH_GRADIENTS
    return np.vstack([np.zeros(span), spread_points(problem, count - 1, rng)])


def _own_plan(problem: Problem, regressor: Any, options: Options) -> Floats:
    plan = first_plan(problem, options)
    if (count := len(np.unique(plan, axis=0))) < _LEAST_OWN_PLAN:
        raise InputError(f"active: the plan needs at least {_LEAST_OWN_PLAN} distinct runs, not {count}")
    check_first_plan(problem.model_point(plan), regressor, None)
    return plan


def _choice(options: Options) -> Any:
    return "kriging" if options.surrogate is None else options.surrogate
