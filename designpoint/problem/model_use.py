"""A model, with the formulas that give its inputs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.model import Model, ModelError
from designpoint.parsing.expression import Expression
from designpoint.parsing.formula import Formula
from designpoint.problem.event import Values

ERROR_VARIABLE = "model_error"


@dataclass(frozen=True)
class ModelUse:
    model: Model
    inputs: Mapping[str, Formula]
    error: ModelError | None
    """The measured error, where the study applies it."""

    @cached_property
    def names(self) -> list[str]:
        """The variables and constants on which the model depends."""
        return list(dict.fromkeys(name for formula in self.inputs.values() for name in formula.names))

    def taking(self, names: Sequence[str]) -> ModelUse:
        """With these values, as they are, for its inputs."""
        return replace(self, inputs={name: Expression.of_name(name) for name in names})

    def batch(self, values: Values, size: int) -> dict[str, Floats]:
        return {name: np.broadcast_to(formula(values), size) for name, formula in self.inputs.items()}

    def rows(self, values: Values, size: int) -> Floats:
        """One row a point, and one column an input."""
        return np.array(list(self.batch(values, size).values()), dtype=float).reshape(-1, size).T

    def respond(self, values: Values, size: int, outputs: Sequence[str]) -> Floats:
        """One column an output, from a cheap model."""
        found = self.model(self.batch(values, size))
        return np.column_stack([np.broadcast_to(found[name], size) for name in outputs])

    def point(self, values: Mapping[str, float]) -> dict[str, float]:
        return {name: float(formula(values)) for name, formula in self.inputs.items()}

    def check_at(self, nominal: Mapping[str, float]) -> None:
        point = self.point(nominal)
        for name, value in point.items():
            if not np.isfinite(value):
                raise InputError(f"the input {name} is {value} at the variables' means")
        if refusal := self.model.refusal(point):
            raise InputError(f"at the variables' means, {refusal}")
