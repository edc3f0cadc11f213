"""Passes arrays to a model. The methods and the store see only the scalar parts of the arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.model import Batch, Model, ModelError, Point, RunOutput, batch_size
from designpoint.probability.random_arrays import REMAINDER, RandomArray, RandomField

_MOST_VALUES = 2**23


@dataclass(frozen=True)
class ArrayInputs:
    arrays: Mapping[str, RandomArray] = field(default_factory=dict)
    """The arrays, by the name of the model's input."""

    @property
    def most_rows(self) -> int:
        """The most rows in one call of a vectorised model, so that a batch of large fields fits in memory."""
        return _MOST_VALUES // max(sum(array.size for array in self.arrays.values()), 1)

    def scalar_names(self, inputs: Iterable[str]) -> tuple[str, ...]:
        return tuple(
            part for name in inputs for part in (self._parts(name) if name in self.arrays else [name])
        )

    def assembled(self, scalars: Mapping[str, Any]) -> dict[str, Any]:
        """The model's own inputs. In a batch, an array has one row for each point."""
        parts = {part for name in self.arrays for part in (*self._parts(name), name + REMAINDER)}
        arrays = {name: self._values(name, scalars) for name in self.arrays}
        return {name: value for name, value in scalars.items() if name not in parts} | arrays

    def scalar_slopes(self, point: Point, slopes: Mapping[str, Any]) -> dict[str, float]:
        found = {name: float(np.ravel(slope)[0]) for name, slope in slopes.items() if name not in self.arrays}
        for name in self.arrays.keys() & slopes.keys():
            by_part = self.arrays[name].slopes_by_part(self._stacked(name, point), np.ravel(slopes[name]))
            found |= dict(zip(self._parts(name), by_part.tolist(), strict=True))
        return found

    def identity(self) -> dict[str, str]:
        return {name: array.digest() for name, array in self.arrays.items()}

    def _parts(self, name: str) -> list[str]:
        return self.arrays[name].part_names(name)

    def _values(self, name: str, scalars: Mapping[str, Any]) -> Floats:
        array, parts = self.arrays[name], self._stacked(name, scalars)
        if isinstance(array, RandomField):
            return array.values(parts, scalars.get(name + REMAINDER))
        return array.values(parts)

    def _stacked(self, name: str, scalars: Mapping[str, Any]) -> Floats:
        return np.stack([scalars[part] for part in self._parts(name)], axis=-1)


class ModelOfArrays(Model):
    """A ``Model`` of the user's own class, some of whose inputs are arrays. It is run point by point."""

    def __init__(self, model: Model, arrays: ArrayInputs) -> None:
        self._model, self._arrays = model, arrays
        self.inputs, self.outputs, self.units = arrays.scalar_names(model.inputs), model.outputs, model.units
        self.array_outputs = model.array_outputs
        self.costly, self.noise, self.gradients = model.costly, model.noise, model.gradients

    def identity(self) -> dict[str, Any]:
        return self._model.identity() | {"arrays": self._arrays.identity()}

    def describe(self) -> str:
        return self._model.describe()

    def require(self) -> None:
        self._model.require()

    def prepare(self) -> None:
        self._model.prepare()

    def refusal(self, point: Point) -> str | None:
        return self._model.refusal(self._arrays.assembled(point))

    def possible(self, batch: Batch) -> Mask:
        never_refuses = type(self._model).refusal is Model.refusal
        return np.ones(batch_size(batch), dtype=bool) if never_refuses else super().possible(batch)

    def cautions(self, point: Point) -> list[str]:
        return self._model.cautions(self._arrays.assembled(point))

    def model_error(self) -> ModelError | None:
        return self._model.model_error()

    def run(self, point: Point) -> RunOutput:
        inputs = self._arrays.assembled(point)
        if type(self._model).run is Model.run:
            values = self._model({name: np.array([value]) for name, value in inputs.items()})
            return RunOutput(self.outputs_at(values, 0))
        run = self._model.run(inputs)
        return replace(
            run, gradients={y: self._arrays.scalar_slopes(point, by) for y, by in run.gradients.items()}
        )
