"""A Python function as a model."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError, RunFailed
from designpoint.model import Batch, Model, Point, RunOutput, batch_size
from designpoint.models.fingerprint import fingerprint


class FunctionModel(Model):
    """Calls ``function(**inputs)`` with floats, or with arrays if it is ``vectorised``.

    It returns one value, a sequence in the order of ``outputs``, or a mapping by name.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        inputs: Sequence[str],
        outputs: Sequence[str],
        *,
        vectorised: bool = False,
        costly: bool = True,
        noise: float = 0.0,
    ) -> None:
        self.function = function
        self.inputs, self.outputs = tuple(inputs), tuple(outputs)
        self.vectorised, self.costly, self.noise = vectorised, costly, noise

    def identity(self) -> dict[str, Any]:
        return {
            "type": "python",
            "function": self._name,
            "code": fingerprint(self.function),
            "outputs": self.outputs,
        }

    def describe(self) -> str:
        return f"the Python function {self._name}"

    def run(self, point: Point) -> RunOutput:
        if self.vectorised:
            return super().run(point)
        return RunOutput({name: float(value[0]) for name, value in self._named(self._call(point), 1).items()})

    def __call__(self, batch: Batch) -> dict[str, Floats]:
        if not self.vectorised:
            return super().__call__(batch)
        copies = {name: np.array(column) for name, column in batch.items()}  # the function may write to them
        return self._named(self._call(copies), batch_size(batch))

    @property
    def _name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def _call(self, arguments: Mapping[str, Any]) -> Any:
        if self.costly:
            return self.function(**arguments)  # the evaluator records the error with its traceback
        try:
            return self.function(**arguments)
        except Exception as error:
            raise RunFailed(f"{self._name} raised {type(error).__name__}: {error}") from error

    def _named(self, returned: Any, size: int) -> dict[str, Floats]:
        if returned is None:
            raise RunFailed(f"{self._name} returned None")
        if isinstance(returned, Mapping):
            if missing := [name for name in self.outputs if name not in returned]:
                given = ", ".join(map(str, returned))
                raise InputError(f"model: {self._name} returns {given}, but not {', '.join(missing)}")
            returned = [returned[name] for name in self.outputs]
        elif len(self.outputs) == 1:
            returned = [returned]
        try:
            if any(np.iscomplexobj(value) for value in returned):
                raise RunFailed(f"{self._name} returned a complex number")
            return {
                name: np.asarray(value, dtype=float).reshape(size)
                for name, value in zip(self.outputs, returned, strict=True)
            }
        except (TypeError, ValueError):
            each = f"an array of {size} numbers" if self.vectorised else "one number"
            raise InputError(
                f"model: {self._name} must return {each} for {' and '.join(self.outputs)}"
            ) from None
