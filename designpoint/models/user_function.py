"""The rules for every function that a user supplies: a model, a limit state, an observation or a cost."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from designpoint.arrays import Floats

_SHARE_OF_RANGE = 0.005
_ROUND_OFF = 1e-12
_OUT_OF_DOMAIN = ("math domain error", "expected a nonnegative input", "expected a positive input")


def parameters_of(function: Callable[..., Any]) -> dict[str, bool] | None:
    """Whether each parameter is required; None if the function takes any name."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return {p.name: p.default is p.empty for p in parameters if p.kind != p.VAR_POSITIONAL}


def bound_names(parameters: Mapping[str, bool], available: Collection[str]) -> list[str]:
    """A parameter takes the study's value of that name. It keeps its default only where there is none."""
    return [name for name, required in parameters.items() if required or name in available]


def row_tolerance(values: Floats, noise: float) -> float:
    """How far the value at a point alone may lie from the one among these ``values`` of a batch."""
    return float(_SHARE_OF_RANGE * np.ptp(values) + noise * np.abs(values).max())


def value_at(function: Callable[..., Any], point: Mapping[str, Any]) -> Any:
    """The value at one point.

    It is NaN where Python's arithmetic raises an error, as it would be in NumPy.
    """
    try:
        return function(**point)
    except (ArithmeticError, ValueError) as error:
        if isinstance(error, ValueError) and not str(error).startswith(_OUT_OF_DOMAIN):
            raise
        return math.nan


class ArrayFunction:
    """Calls a function on whole arrays while that agrees with single points, and point by point otherwise.

    A function that is written for one point may accept arrays and still be wrong, as with ``np.max([a, b])``.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._is_vectorised = True

    @np.errstate(all="ignore")
    def __call__(self, arguments: Mapping[str, Any]) -> Floats:
        shape = np.broadcast_shapes(*map(np.shape, arguments.values()))
        if self._is_vectorised and (result := self._at_once(arguments, shape)) is not None:
            return result
        return np.vectorize(lambda **point: value_at(self._function, point), otypes=[float])(**arguments)

    def _at_once(self, arguments: Mapping[str, Any], shape: tuple[int, ...]) -> Floats | None:
        # The function may write to its arguments.
        copies = {name: np.array(value) if np.ndim(value) else value for name, value in arguments.items()}
        try:
            result = np.asarray(self._function(**copies), dtype=float)
            if result.shape != shape:
                return None
            if math.prod(shape) > 1:  # every batch, since a rare branch may hold the reduction
                self._is_vectorised = self._agrees_with_single_rows(arguments, result)
        except (TypeError, ValueError, ArithmeticError):  # written for one point, with math.sqrt or an if
            return None
        return result if self._is_vectorised else None

    def _agrees_with_single_rows(self, arguments: Mapping[str, Any], result: Floats) -> bool:
        """Compare at the extreme results, and at a NaN, which a reduction spreads to every row."""
        columns = {n: np.broadcast_to(v, result.shape).ravel() for n, v in arguments.items() if np.ndim(v)}
        values, finite = result.ravel(), result[np.isfinite(result)]
        tolerance = row_tolerance(finite, _ROUND_OFF) if len(finite) else 0.0
        ranked = np.nan_to_num(values)
        rows = list({ranked.argmin(), ranked.argmax(), np.isnan(values).argmax()})
        # A batch of one row also suits a function that is written for arrays alone.
        points = ({name: column[[row]] for name, column in columns.items()} for row in rows)
        alone = [self._function(**{**arguments, **point}) for point in points]
        return np.allclose(np.ravel(alone), values[rows], rtol=0, atol=tolerance, equal_nan=True)
