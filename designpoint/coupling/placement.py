"""Where plans go: in standard normal space over the model's variables, and only where the model is valid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.loop import StoppingRule
from designpoint.coupling.problem import Problem, pulled_inside
from designpoint.doe import coded_plan
from designpoint.errors import InputError
from designpoint.surrogates import make_surrogate

MOST_CROSSED_VARIABLES = 10
"""Beyond this, a plan that determines the cross terms takes hundreds of runs."""


@dataclass(frozen=True)
class Options:
    """The parts and limits of an adaptive method. None leaves the choice to the method."""

    surrogate: Any = None
    plan: str | None = None
    plan_runs: int | None = None
    spread: float = 1.0
    refine: bool = True
    tolerance: float | None = None
    batch: int | None = None
    max_calls: int | None = None
    seed: int = 0
    stopping: StoppingRule | None = None

    def plan_for(self, variables: int) -> str:
        wants_cross_terms = self.surrogate not in (None, "linear", "quadratic-no-cross")
        few = variables <= MOST_CROSSED_VARIABLES
        return self.plan or ("central-composite" if few or wants_cross_terms else "axial")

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
    coded = coded_plan(options.plan_for(problem.span), problem.span, options.plan_runs, options.seed)
    return pulled_inside(problem, options.spread * coded, np.zeros(problem.span))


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
