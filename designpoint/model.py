"""The base class of the models. A model is a batch function from named arrays to named arrays."""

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
    """What one finished run of a model returns.

    Attributes
    ----------
    outputs : dict
        A number for each output, or a sequence of numbers for an array output.
    details : dict
        Any JSON data to store with the run, such as a load curve.
    gradients : dict
        ``gradients[output][input]``, in the units of the model. It is read if the model sets ``gradients``.

    Examples
    --------
    >>> import designpoint as dp
    >>> run = dp.RunOutput({"N": 210.0}, details={"steps": 14}, gradients={"N": {"fy": 0.7}})
    >>> run.outputs["N"]
    210.0
    """

    outputs: dict[str, Any]
    details: dict[str, Any] = field(default_factory=dict)
    gradients: dict[str, dict[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class ModelError:
    """The measured ratio of test to prediction for one output, with its mean, its cov and their source."""

    output: str
    bias: float
    cov: float
    source: str


class Model:
    """The base class of all models.

    A subclass names its ``inputs`` and ``outputs``, and overrides either :meth:`run`, for one point, or
    ``__call__``, for arrays of points. A costly model also overrides :meth:`identity`. A model is pickled and
    sent to the workers, so it should hold its options and no state of a solver.

    Attributes
    ----------
    inputs, outputs : tuple of str
        The names of the inputs and of the outputs. An input takes the study's value of the same name.
    array_outputs : tuple of str
        The outputs that are arrays of one fixed length. In a batch, each has one row for each point.
    units : dict
        The units of inputs and outputs, which are checked against those of the study.
    costly : bool
        Whether the runs are made by workers and stored. A cheap model is called directly, on whole arrays.
    vectorised : bool
        Whether a costly model is best called on many points at once.
    noise : float
        The relative numerical noise of the outputs, which sets the steps of finite differences. 0 means
        round-off.
    gradients : bool
        Whether :meth:`run` also returns the derivatives of the outputs.

    Examples
    --------
    >>> import designpoint as dp
    >>> from scipy import stats
    >>> class Tie(dp.Model):
    ...     inputs, outputs, costly = ("fy",), ("N",), False
    ...
    ...     def run(self, point):
    ...         return dp.RunOutput({"N": 0.5 * point["fy"]})
    >>> study = dp.Study(variables={"fy": stats.norm(300, 20)}, model=Tie(), limit_states="N - 120")
    >>> round(dp.run(study, "form")[0].beta, 2)
    3.0
    """

    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    array_outputs: tuple[str, ...] = ()
    units: Mapping[str, str] = MappingProxyType({})
    costly: bool = True
    vectorised: bool = False
    noise: float = 0.0
    gradients: bool = False

    def identity(self) -> dict[str, Any]:
        """Identify the model in the store. Stored runs are reused only for the same identity.

        Returns
        -------
        dict
            JSON data that changes whenever the outputs could change, such as a type, a version and options.
        """
        raise NotImplementedError

    @property
    def lean(self) -> Model:
        """The model to run where no gradients are needed. Override it if they add to the cost of a run."""
        return self

    def describe(self) -> str:
        """Describe the model.

        Returns
        -------
        str
            One line for the summary and the report.
        """
        return type(self).__name__

    def require(self) -> None:
        """Check that the model can run on this machine.

        Raises
        ------
        MissingDependency
            If a program or a package is not installed.
        """

    def prepare(self) -> None:
        """Do the work that each worker needs once, such as a slow import. No time limit applies to it."""

    def refusal(self, point: Point) -> str | None:
        """Check whether a point is physically possible. An impossible point is never run.

        Parameters
        ----------
        point : dict
            The value of each input.

        Returns
        -------
        str or None
            Why the point is impossible, with the name of the input. It is None for a possible point.
        """
        return None

    def possible(self, batch: Batch) -> Mask:
        """Apply :meth:`refusal` to many points. Override it with array code to make it faster.

        Parameters
        ----------
        batch : dict
            An array for each input, all of one length.

        Returns
        -------
        ndarray of bool
            Whether each point is possible.
        """
        if type(self).refusal is Model.refusal:
            return np.ones(batch_size(batch), dtype=bool)
        return np.array([self.refusal(point) is None for point in points_of(batch)], dtype=bool)

    def cautions(self, point: Point) -> list[str]:
        """Warn of a point that is possible, but lies outside the range in which the model is valid.

        Parameters
        ----------
        point : dict
            The value of each input.

        Returns
        -------
        list of str
            The warnings, which get the code ``outside-model-range``.
        """
        return []

    def model_error(self) -> ModelError | None:
        """Give the measured error that ``model_error = true`` applies in a study.

        Returns
        -------
        designpoint.model.ModelError or None
            The ``output``, the mean (``bias``) and the ``cov`` of the ratio of test to prediction, and their
            ``source``. It is None if the error has not been measured.
        """
        return None

    def run(self, point: Point) -> RunOutput:
        """Evaluate one point.

        Parameters
        ----------
        point : dict
            The value of each input.

        Returns
        -------
        RunOutput
            The outputs, with any details and gradients.

        Raises
        ------
        RunFailed
            If the solver does not finish.
        """
        if type(self).__call__ is Model.__call__:
            raise NotImplementedError("a model overrides run or __call__")
        values = self({name: np.array([value], dtype=float) for name, value in point.items()})
        return RunOutput(self.outputs_at(values, 0))

    def __call__(self, batch: Batch) -> dict[str, Floats]:
        """Evaluate many points.

        Parameters
        ----------
        batch : dict
            An array for each input, all of one length.

        Returns
        -------
        dict
            An array for each output. A point that has no result gives NaN.
        """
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
        """Take the outputs of one point from those of a batch.

        Parameters
        ----------
        values : dict
            What ``__call__`` returned.
        row : int
            The position of the point.

        Returns
        -------
        dict
            A number for each output, or an array for an array output.
        """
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
    """The folder of the study file. Relative paths start here."""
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
    """One run's array output, flattened row by row. A single NaN stands for a run with no result."""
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
