"""Putting a surrogate in the place of a costly model, and saying where it must be accurate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from designpoint.analysis.model_calls import ModelCalls
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.run_record import RunRecord
from designpoint.coupling.targeted.surrogate import Region, TargetedSurrogate
from designpoint.probability import JointDistribution, marginal
from designpoint.problem.event import Values
from designpoint.problem.model_use import ModelUse
from designpoint.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Substitute:
    """The inputs of ``columns`` are the surrogate's: the model's own inputs, or the variables behind them."""

    surrogate: TargetedSurrogate
    columns: ModelUse

    @property
    def use(self) -> ModelUse:
        """The current surrogate as a model, for ``Task.uncounted``."""
        return replace(self.columns, model=self.surrogate.model)

    def region(
        self, name: str, x: Floats, outputs: Sequence[str], effect: Callable[[Floats], Floats], **given: Any
    ) -> Region:
        """``effect`` takes one column for each of the ``outputs``. What is not given is as in the options."""
        surrogate, options = self.surrogate, self.surrogate.options
        places = surrogate.runs.problem.columns.places(outputs)
        steps = surrogate.steps_at(x)
        usual = Region(surrogate, name, x, lambda y: effect(y[:, places]), steps, options.tolerance)
        return replace(replace(usual, spacing=options.spacing), **given)

    def at_limit_state(
        self, name: str, problem: Problem, values: Values, slopes: Floats, **given: Any
    ) -> Region:
        """Each of ``slopes`` is |∇g| at its point, which turns an error in g into one in β."""
        x = self.columns.rows(values, len(slopes))
        return self.region(name, x, problem.outputs, lambda y: problem.margin(values, y) / slopes, **given)


def runs_by_inputs(task: Task, use: ModelUse, outputs: tuple[str, ...]) -> RunRecord:
    """A record whose points are the model's inputs, and so serve every design and time."""
    names = tuple(use.inputs)
    return runs_by_values(
        ModelCalls(use.taking(names), {}, names, outputs, task.study, task.session, task.count, use)
    )


def runs_by_values(calls: ModelCalls) -> RunRecord:
    """With standard normal distributions the map from u to x is the identity, so points are physical."""
    identity = JointDistribution(dict.fromkeys(calls.names, marginal("normal", mean=0, std=1)))
    return RunRecord(calls.split(identity), calls.count.max_calls)
