"""What every model is: a batch function from named arrays to named arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.errors import InputError, RunFailed, suggestion

MAX_ENTRIES = 1_000_000

type Point = Mapping[str, float]
type Batch = Mapping[str, Floats]


@dataclass(frozen=True)
class RunOutput:
    """One finished run. ``details`` is JSON data that is stored with it, such as a load curve."""

    outputs: dict[str, Any]
    """A number for each output, or a sequence of numbers for one of ``Model.array_outputs``."""
    details: dict[str, Any] = field(default_factory=dict)
    gradients: dict[str, dict[str, float]] = field(default_factory=dict)
    """``gradients[output][input]``, in their own units, from a model that sets ``Model.gradients``."""


@dataclass(frozen=True)
class ModelError:
    """Measured test/predicted ratio of one output: its mean, its cov and where they come from."""

    output: str
    bias: float
    cov: float
    source: str


class Model:
    """Base of all models. A subclass overrides ``run`` (one point) or ``__call__`` (a batch).

    A model is pickled to reach the workers, so it holds options only and no solver state.
    """

    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    array_outputs: tuple[str, ...] = ()
    """The outputs that are arrays of one fixed length. In a batch, each has one row a point."""
    units: Mapping[str, str] = MappingProxyType({})
    costly: bool = True
    """Costly runs go to the workers and into the run store; cheap ones are called on whole arrays."""
    vectorised: bool = False
    """A costly model that is best called on many points at once."""
    noise: float = 0.0
    """Relative numerical noise of the outputs, which sets difference steps. 0 is round-off."""
    gradients: bool = False
    """Whether ``run`` also gives the derivatives of the outputs."""

    def identity(self) -> dict[str, Any]:
        """JSON data that changes whenever the outputs could: type, version and options."""
        raise NotImplementedError

    @property
    def lean(self) -> Model:
        """The model that runs where no gradient is needed. It differs only if they cost extra."""
        return self

    def describe(self) -> str:
        """One line for the summary and the report."""
        return type(self).__name__

    def require(self) -> None:
        """Raise ``MissingDependency`` if the model cannot run on this machine."""

    def prepare(self) -> None:
        """Work done once in each worker, such as a slow import. No time limit applies to it."""

    def refusal(self, point: Point) -> str | None:
        """Why this point is physically impossible, naming the input; None if it is possible."""
        return None

    def possible(self, batch: Batch) -> Mask:
        """Which points of a batch have no refusal. Override it with array code where that is easy."""
        if type(self).refusal is Model.refusal:
            return np.ones(batch_size(batch), dtype=bool)
        return np.array([self.refusal(point) is None for point in points_of(batch)], dtype=bool)

    def cautions(self, point: Point) -> list[str]:
        """Warnings for a possible point, such as lying outside the range that tests cover."""
        return []

    def model_error(self) -> ModelError | None:
        """The measured error that ``model_error = true`` applies in a study, if there is one."""
        return None

    def run(self, point: Point) -> RunOutput:
        """Evaluate one point, or raise ``RunFailed``."""
        if type(self).__call__ is Model.__call__:
            raise NotImplementedError("a model overrides run or __call__")
        values = self({name: np.array([value], dtype=float) for name, value in point.items()})
        return RunOutput(self.outputs_at(values, 0))

    def __call__(self, batch: Batch) -> dict[str, Floats]:
        """Evaluate arrays of equal length. A point with no result gives NaN."""
        size, measured = batch_size(batch), set()
        values = {
            name: np.full((size, 1) if name in self.array_outputs else size, np.nan) for name in self.outputs
        }
        for row, point in enumerate(points_of(batch)):
            try:
                outputs = self.run(point).outputs
            except RunFailed:
                continue
            for name in self.outputs:
                value = outputs[name]
                if name in self.array_outputs:
                    value = checked_array(name, value)
                    if np.isnan(value).all():
                        continue
                    if name not in measured:
                        values[name] = np.full((size, len(value)), np.nan)
                        measured.add(name)
                    if len(value) != values[name].shape[1]:
                        raise changed_length(name, values[name].shape[1], len(value))
                values[name][row] = value
        return values

    def outputs_at(self, values: Batch, row: int) -> dict[str, Any]:
        """One point's outputs, from those of a batch."""
        found = {name: values[name][row] for name in self.outputs}
        return {n: checked_array(n, y) if n in self.array_outputs else float(y) for n, y in found.items()}


@dataclass(frozen=True)
class ModelRequest:
    """A study's ``[model]`` table, as the ``build(request) -> Model`` of each model type receives it."""

    nominal: Point
    """Each input that the study gives, at the variables' means."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The table's other keys."""
    folder: Path = Path()
    """Where the study file lies; relative paths start here."""
    study_names: tuple[str, ...] = ()
    """The study's variables and constants, for a model that finds its own inputs."""
    wanted: tuple[str, ...] = ()
    """The other names that the limit states use, for a model that finds its own outputs."""
    characteristic: Point = field(default_factory=dict)
    """Each input that the study gives, with the variables at their characteristic values, if any."""

    def check_inputs(self, required: Iterable[str], optional: Iterable[str] = ()) -> None:
        """Refuse an unknown or a missing input by name."""
        needed = list(required)
        known = dict.fromkeys([*needed, *optional])
        for name in self.nominal:
            if name not in known:
                raise InputError(f"unknown input '{name}'; {suggestion(name, known)}")
        if missing := [name for name in needed if name not in self.nominal]:
            raise InputError(f"inputs lacks {', '.join(missing)}")

    def check_options(self, *known: str) -> None:
        """Refuse an unknown option by name."""
        for name in self.options:
            if name not in known:
                raise InputError(
                    f"unknown key '{name}'; {suggestion(name, [*known, 'type', 'inputs', 'model_error'])}"
                )


def checked_array(name: str, value: Any) -> Floats:
    """One run's array output, flattened row by row. A lone NaN stands for a run with no result."""
    array = np.array(value, dtype=float)  # a copy, since a solver may reuse its buffer
    if not array.size or not (array.ndim or np.isnan(array)):
        found = "one number" if array.size else "an empty array"
        raise InputError(f"model: {name} is listed under array_outputs, but a run gives {found} for it")
    if array.size > MAX_ENTRIES:
        raise InputError(
            f"model: the array {name} has {array.size:,} entries, more than the limit of {MAX_ENTRIES:,}; "
            "return only the part that can govern"
        )
    return array.ravel()


def changed_length(name: str, one: int, other: int) -> InputError:
    return InputError(
        f"model: the array {name} has {one} entries in one run and {other} in another, and its length must "
        "be fixed. Interpolate it on fixed positions or times. If a shorter array means that the solver "
        "stopped early, make that run fail: raise an exception, or give a command a 'success' pattern"
    )


def batch_size(batch: Batch) -> int:
    return max((len(column) for column in batch.values()), default=1)


def points_of(batch: Batch) -> list[dict[str, float]]:
    columns = {name: np.asarray(column, dtype=float).tolist() for name, column in batch.items()}
    return [{name: column[row] for name, column in columns.items()} for row in range(batch_size(batch))]
