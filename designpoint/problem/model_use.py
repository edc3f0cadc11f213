"""A model, with the formulas that give its inputs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.model import Model, ModelError
from designpoint.parsing.expression import Expression
from designpoint.parsing.formula import Formula
from designpoint.problem.event import Values
from designpoint.problem.output_columns import Lengths, OutputColumns

ERROR_VARIABLE = "model_error"


@dataclass(frozen=True)
class ModelUse:
    model: Model
    inputs: Mapping[str, Formula]
    error: ModelError | None
    """The measured error, where the study applies it."""
    lengths: Lengths = field(default_factory=dict, compare=False)
    """The lengths of the array outputs. Every copy shares them, including one whose model is a surrogate."""

    @cached_property
    def names(self) -> list[str]:
        """The variables and constants on which the model depends."""
        return list(dict.fromkeys(name for formula in self.inputs.values() for name in formula.names))

    def taking(self, names: Sequence[str]) -> ModelUse:
        """The same model, with these names passed directly as its inputs."""
        return replace(self, inputs={name: Expression.of_name(name) for name in names})

    def batch(self, values: Values, size: int) -> dict[str, Floats]:
        return {name: np.broadcast_to(formula(values), size) for name, formula in self.inputs.items()}

    def rows(self, values: Values, size: int) -> Floats:
        """The inputs, with one row for each point and one column for each input."""
        return np.array(list(self.batch(values, size).values()), dtype=float).reshape(-1, size).T

    def respond(self, values: Values, size: int, outputs: Sequence[str]) -> Floats:
        """The ``columns`` of these outputs, from a cheap model."""
        return self.columns(outputs).of_batch(self.model(self.batch(values, size)), size)

    def columns(self, outputs: Sequence[str]) -> OutputColumns:
        return OutputColumns(tuple(outputs), self.lengths)

    def point(self, values: Mapping[str, float]) -> dict[str, float]:
        return {name: float(formula(values)) for name, formula in self.inputs.items()}

    def check_at(self, nominal: Mapping[str, float]) -> None:
        point = self.point(nominal)
        for name, value in point.items():
            if not np.isfinite(value):
                raise InputError(f"the input {name} is {value} at the variables' means")
        if refusal := self.model.refusal(point):
            raise InputError(f"at the variables' means, {refusal}")
