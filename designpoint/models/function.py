"""A Python function as a model."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError, RunFailed
from designpoint.model import Batch, Point, RunOutput, batch_size, points_of
from designpoint.models import live_function
from designpoint.models.array_inputs import ArrayInputs
from designpoint.models.returned import Square, gradients_of, outputs_of, split_gradients
from designpoint.models.user_function import row_tolerance
from designpoint.runs.causes import is_of_the_solver
from designpoint.runs.repetition import Trial, disagreement
from designpoint.runs.user_model import UserModel
from designpoint.warning_codes import CodedWarning

_SOLVER_PRECISION = 1e-6


class FunctionModel(UserModel):
    """Calls ``function(**inputs)`` with floats, or with arrays if it is ``vectorised``.

    It returns one value, labelled values, or values in the order of ``outputs``. With ``gradients``, it
    returns the pair of those and their derivatives.
    """

    arrays = ArrayInputs()
    left_at_default: tuple[str, ...] = ()
    """The function's parameters to which the study gives no value."""
    fault: str | None = None
    """An error in the latest batch of a cheap model that was caused by its code or by the machine."""

    def __init__(
        self,
        function: Callable[..., Any],
        inputs: Sequence[str],
        outputs: Sequence[str],
        *,
        vectorised: bool = False,
        costly: bool = True,
        noise: float = 0.0,
        version: str | None = None,
        gradients: bool = False,
        array_outputs: Sequence[str] = (),
    ) -> None:
        self.function, self.gradients = function, gradients
        self.inputs, self.outputs, self.array_outputs = tuple(inputs), tuple(outputs), tuple(array_outputs)
        self._parameters = self.inputs
        self.vectorised, self.costly, self.noise, self.version = vectorised, costly, noise, version

    def take_arrays(self, arrays: ArrayInputs) -> None:
        self.arrays, self.inputs = arrays, arrays.scalar_names(self._parameters)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"function": self._for_workers()}

    def first_identity(self) -> dict[str, Any]:
        return {"type": "python", "function": self._name, "code": self._digests()[0], "outputs": self.outputs}

    def further_identity(self) -> dict[str, Any]:
        return {
            "state": self._digests()[1],
            "gradients": self.gradients,
            "arrays": self.arrays.identity(),
            "array_outputs": sorted(self.array_outputs),
        }

    def warnings(self) -> list[str]:
        return [
            CodedWarning(
                "stale-model",
                f"{name} was edited after Python imported it, so its earlier code was run. "
                "Restart Python, or call importlib.reload.",
            )
            for name in live_function.edited_since_import(self.function)
        ]

    def describe(self) -> str:
        return f"the Python function {self._name}"

    def run(self, point: Point) -> RunOutput:
        arguments = {name: np.array([value]) for name, value in point.items()} if self.vectorised else point
        values, slopes = split_gradients(self._call(arguments), self.gradients, self._name)
        outputs = self.outputs_at(outputs_of(values, self.outputs, 1, self._name, self.array_outputs), 0)
        if not self.gradients:
            return RunOutput(outputs)
        inputs = self.arrays.assembled(point)
        found = gradients_of(
            slopes, self.outputs, {name: inputs[name] for name in self._parameters}, self._name
        )
        return RunOutput(
            outputs, gradients={y: self.arrays.scalar_slopes(point, by) for y, by in found.items()}
        )

    def __call__(self, batch: Batch) -> dict[str, Floats]:
        self.fault = None
        if not self.vectorised:
            return super().__call__(batch)
        size, most = batch_size(batch), self.arrays.most_rows
        if self.arrays.arrays and size > most:
            cuts = [slice(start, start + most) for start in range(0, size, most)]
            parts = [self({name: column[rows] for name, column in batch.items()}) for rows in cuts]
            return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        copies = {name: np.array(column) for name, column in batch.items()}  # the function may write to them
        try:
            return self._outputs_at(copies, size)
        except Square:  # with one more point, rows and columns can be distinguished
            padded = {name: np.concatenate([column, column[-1:]]) for name, column in batch.items()}
            return {name: values[:size] for name, values in self._outputs_at(padded, size + 1).items()}

    def check_against_single_rows(self, batch: Batch, trial: Trial) -> None:
        """Refuse a vectorised function whose answer at a point depends on the other points."""
        finished = [run for run in trial(points_of(batch)) if run.outputs]
        if len(finished) < 2:
            return
        values = {name: [(run.outputs or {})[name] for run in finished] for name in self.outputs}
        noise = max(6 * self.noise, _SOLVER_PRECISION)
        tolerance = {name: row_tolerance(np.array(column), noise) for name, column in values.items()}
        for run in finished:
            try:
                difference = disagreement(run, trial, tolerance)
            except RunFailed:
                continue
            if difference:
                raise InputError(
                    f"model: {self._name} is declared vectorised, but a point alone gives {difference} as it "
                    "does in a batch. Look for a reduction over all rows, such as np.max for np.maximum or a "
                    "sum with no axis. Otherwise drop 'vectorised', or state the model's 'noise'"
                )

    @property
    def _name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def _digests(self) -> tuple[str, str]:
        return live_function.digests(self.function)

    def _for_workers(self) -> object:
        return live_function.PicklableFunction(self.function)

    def _outputs_at(self, arguments: Mapping[str, Any], size: int) -> dict[str, Floats]:
        values, _ = split_gradients(self._call(arguments), self.gradients, self._name)
        return outputs_of(values, self.outputs, size, self._name, self.array_outputs)

    def _call(self, arguments: Mapping[str, Any]) -> Any:
        arguments = self.arrays.assembled(arguments) if self.arrays.arrays else arguments
        if self.costly:
            return self.function(**arguments)  # the evaluator records the error with its traceback
        try:
            return self.function(**arguments)
        except ImportError as error:
            raise InputError(f"model: an import in {self._name} fails ({error})") from error
        except Exception as error:
            failure = f"{self._name} raised {type(error).__name__}: {error}"
            self.fault = self.fault if is_of_the_solver(error) else failure
            raise RunFailed(failure) from error
