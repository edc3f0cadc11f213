"""Where plans go: in standard normal space over the model's variables, and only where the model is valid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.loop import StoppingRule
from designpoint.coupling.problem import Problem, pulled_inside
from designpoint.coupling.scores import LearningFunction
from designpoint.doe import coded_plan
from designpoint.errors import InputError, suggestion
from designpoint.surrogates import make_surrogate

MOST_CROSSED_VARIABLES = 10
"""Beyond this, a plan that determines the cross terms takes hundreds of runs."""
_FARTHEST_PLAN = 6.0  # standard deviations


@dataclass(frozen=True)
class Options:
    """The parts and limits of an adaptive method. None leaves the choice to the method."""

    surrogate: Any = None
    plan: Any = None
    """A name, a DataFrame in physical units, or a function from the number of variables to coded points."""
    plan_runs: int | None = None
    spread: float = 1.0
    refine: bool = True
    tolerance: float | None = None
    batch: int | None = None
    max_calls: int | None = None
    seed: int = 0
    learning: LearningFunction | None = None
    stopping: StoppingRule | None = None

    @property
    def has_own_plan(self) -> bool:
        return not isinstance(self.plan, str | None)

    def plan_for(self, variables: int) -> str:
        wants_cross_terms = self.surrogate not in (None, "linear", "quadratic-no-cross")
        few = variables <= MOST_CROSSED_VARIABLES
        default = "central-composite" if few or wants_cross_terms else "axial"
        return self.plan if isinstance(self.plan, str) else default

    def surrogate_for(self, variables: int) -> Any:
        if self.surrogate is not None:
            return self.surrogate
        return "quadratic-no-cross" if self.plan_for(variables) == "axial" else "quadratic"

    def regressor(self, problem: Problem) -> Any:
        return make_surrogate(self.surrogate_for(problem.span), self.seed, problem.model_joint.names)

    @property
    def beta_tolerance(self) -> float:
        return self.tolerance or 0.01


def first_plan(problem: Problem, options: Options) -> Floats:
    """Centred on the medians, with a coded unit of ``spread`` deviations. No load or margin moves it."""
    if options.has_own_plan:
        given = options.plan(problem.span) if callable(options.plan) else options.plan
        if hasattr(given, "columns"):
            return _standard_points(problem, given)
        coded = np.asarray(given, dtype=float)
        if coded.shape[1:] != (problem.span,) or not np.isfinite(coded).all():
            raise InputError(f"plan: the function must give finite points of shape (runs, {problem.span})")
    else:
        coded = coded_plan(options.plan_for(problem.span), problem.span, options.plan_runs, options.seed)
    return pulled_inside(problem, options.spread * coded, np.zeros(problem.span))


def _standard_points(problem: Problem, table: Any) -> Floats:
    """The user's own runs are never moved: one that cannot be made is refused."""
    joint = problem.model_joint
    for name in joint.names:
        if name not in table.columns:
            raise InputError(f"plan: no column '{name}'; {suggestion(name, map(str, table.columns))}")
    try:
        x = table[list(joint.names)].to_numpy(dtype=float).reshape(len(table), problem.span)
    except (TypeError, ValueError):
        raise InputError(f"plan: {', '.join(joint.names)} must each be one column of numbers") from None
    for name, values in zip(joint.names, x.T, strict=True):
        law = joint.marginals[name]
        distances = np.abs(law.to_standard(values))
        if not (known := np.isfinite(distances)).all():
            raise InputError(f"plan: row {known.argmin() + 1}: {name} is no value of {law.describe()}")
        if distances.min(initial=np.inf) > _FARTHEST_PLAN:
            raise InputError(f"plan: no {name} lies near {law.describe()}; a table is in physical units")
    if not (possible := problem.possible(x)).all():
        raise InputError(f"plan: row {possible.argmin() + 1} is impossible for the model")
    return joint.to_standard(x)


def check_first_plan(x: Floats, surrogate: Any, max_calls: int | None) -> None:
    """Refuse, without a run, a plan that passes the budget or cannot determine the surrogate."""
    if max_calls is not None and len(x) > max_calls:
        raise InputError(f"the first plan has {len(x)} runs, more than max_calls = {max_calls}")
    if hasattr(surrogate, "check_plan"):
        surrogate.check_plan(x)


def local_plan(problem: Problem, centre: Floats, radius: float) -> Floats:
    """A small plan around a valid centre. From four variables on, earlier runs supply the cross terms."""
    coded = coded_plan("inscribed" if problem.span < 4 else "axial", problem.span)
    return pulled_inside(problem, centre + radius * coded, centre)
