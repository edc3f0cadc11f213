"""The loop of every adaptive method: estimate on the surrogate, decide whether to stop, add runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.reliability.estimate import CONVERGED, Estimate

type Round = dict[str, Any]
"""One row of a result's history."""
type StoppingRule = Callable[[Sequence[Mapping[str, Any]]], bool]


class AdaptiveMethod(Protocol):
    """Any step may raise ``Stop``."""

    runs: RunRecord

    def start(self) -> None:
        """Run the first plan."""

    def estimate(self) -> Round:
        """Apply the estimator to the surrogate of the runs so far."""

    def is_confirmed(self, latest: Round) -> bool:
        """The method's own stopping rule. It may spend runs, and note in ``latest`` what they show."""

    def enrich(self) -> None:
        """Run the model where the learning function asks."""


def adapt(method: AdaptiveMethod, stopping: StoppingRule | None = None) -> Estimate:
    """How the method ended, with its history. The user's ``stopping`` rule takes the place of its own."""
    history: list[Round] = []
    try:
        method.start()
        while True:
            history.append({"calls": len(method.runs)} | method.estimate())
            confirmed = method.is_confirmed(history[-1])
            if stopping(tuple(history)) if stopping else confirmed:
                break
            method.runs.stage += 1
            method.enrich()
    except Stop as stop:
        return Estimate(stop.status, reason=stop.reason, history=tuple(history))
    warning = "The study's stopping rule ended the method before its runs had confirmed the answer."
    return Estimate(CONVERGED, warnings=() if confirmed else (warning,), history=tuple(history))
