"""Active learning from its options to its answer."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from designpoint.coupling.active import outcome
from designpoint.coupling.active.rounds import Learning
from designpoint.coupling.loop import adapt
from designpoint.coupling.placement import Options
from designpoint.coupling.problem import Problem
from designpoint.coupling.surface import Answer, sobol_details
from designpoint.errors import InputError
from designpoint.reliability.estimate import Estimate
from designpoint.reliability.options import whole_number
from designpoint.surrogates import make_surrogate
from designpoint.surrogates.catalogue import surrogate_name
from designpoint.surrogates.polynomial import PolynomialSurface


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
    """Bad options are refused before any run."""
    choice = "kriging" if options.surrogate is None else options.surrogate
    regressor = make_surrogate(choice, options.seed, problem.model_joint.names)
    first = _first_plan_size(problem.span, regressor)
    batch = 0 if options.batch is None else whole_number("active: batch", options.batch, 1)
    budget = 4 * first + max(200, 20 * batch) if options.max_calls is None else options.max_calls
    if not problem.span:
        raise InputError("active: the model depends on no random variable, so there is nothing to learn")
    if options.tolerance is not None and not 0 < options.tolerance < 1:
        raise InputError(f"active: tolerance must lie between 0 and 1; got {options.tolerance}")
    if whole_number("active: max_calls", budget, 1) < first:
        raise InputError(f"active: max_calls is {budget}, but the first plan alone takes {first} runs")
    learning = Learning(problem, regressor, replace(options, max_calls=int(budget)), first)
    estimate = outcome.estimate(learning, adapt(learning, options.stopping), surrogate_name(choice))
    return Answer(
        estimate, learning.emulator.surface() if learning.assessment else None, learning.runs.sample
    )


def _first_plan_size(span: int, regressor: Any) -> int:
    """Enough for a trend, or for a fixed polynomial even with some runs failed and a fold left out."""
    terms = len(regressor.terms(span)) if isinstance(regressor, PolynomialSurface) else 0
    return 2 * math.ceil(max(12, 2 * span + 2, 1.7 * terms) / 2)
