"""The loop in which model runs refine a surrogate.

Each adaptive method supplies its steps as a ``Recipe``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol

from designpoint.coupling.options import StoppingRule
from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.errors import NotPositive
from designpoint.reliability.estimate import CONVERGED, Estimate
from designpoint.warning_codes import CodedWarning

type Round = dict[str, Any]
"""One row of a result's history."""


class Recipe(Protocol):
    """The steps of an adaptive method.

    Runs are made through ``records``, which holds one record for each model. Any step may raise ``Stop``.
    """

    @property
    def records(self) -> Sequence[RunRecord]: ...

    def run_initial_design(self) -> None: ...

    def fit_surrogate(self) -> None: ...

    def estimate(self) -> Round:
        """Estimate the result on the current surrogate."""

    def is_confirmed(self, latest: Round) -> bool:
        """Apply the stopping criterion. It may make validation runs, and add their results to ``latest``."""

    def learn(self) -> None:
        """Run the model at the points that the learning function chooses."""


def adapt(recipe: Recipe, stopping: StoppingRule | None = None) -> Estimate:
    """Run the loop, and return its status and history. A ``stopping`` rule replaces the method's own."""
    history: list[Round] = []
    try:
        recipe.run_initial_design()
        while True:
            _fit(recipe)
            history.append({"calls": sum(map(len, recipe.records))} | recipe.estimate())
            confirmed = recipe.is_confirmed(history[-1])
            if stopping(tuple(history)) if stopping else confirmed:
                break
            for runs in recipe.records:
                runs.stage += 1
            recipe.learn()
    except Stop as stop:
        return Estimate(stop.status, reason=stop.reason, history=tuple(history))
    warning = CodedWarning(
        "unconfirmed-method",
        "The study's stopping rule ended the method before its runs had confirmed the result. "
        "Leave out 'stopping' to let the method confirm it.",
    )
    return Estimate(CONVERGED, warnings=() if confirmed else (warning,), history=tuple(history))


def ended(found: Estimate, ending: Estimate) -> Estimate:
    """The last estimate of a method, with the history from ``adapt`` and the reason for an early stop."""
    found = replace(found, history=ending.history, warnings=found.warnings + ending.warnings)
    return found if ending.converged else replace(found, status=ending.status, reason=ending.reason)


def _fit(recipe: Recipe) -> None:
    try:
        recipe.fit_surrogate()
    except ValueError as error:
        lost = sum((~runs.sample.finished).sum() for runs in recipe.records)
        if lost and not isinstance(error, NotPositive):
            reason = (
                f"{lost} of {sum(map(len, recipe.records))} runs failed, and no surface can be fitted "
                "to the rest"
            )
            raise Stop("failed-runs", reason) from None
        raise Stop("no-surface", f"the surrogate cannot be fitted: {error}") from None
