"""Calling a user's limit state or observation that takes array outputs."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.models.user_function import row_tolerance, value_at
from designpoint.parsing.entries import Entries, point_shape

_ROUND_OFF = 1e-12
_FEWEST_AT_ONCE = 8


class FunctionOfArrays:
    """The function takes each array of one point as a vector, or those of a batch with one row for each.

    A batch is used only while it agrees with single points, since ``np.max(M)`` would mix its rows.
    """

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self._function, self._name = function, name
        self._takes_batch = self._takes_point = True

    @np.errstate(all="ignore")
    def __call__(self, arguments: Mapping[str, Any]) -> Floats:
        arrays = [each for each in arguments.values() if isinstance(each, Entries)]
        for reading in filter(None, (each.reading for each in arrays)):
            reading.needs_all = True
        shape = np.broadcast_shapes(*map(point_shape, arguments.values()))
        if any(each.length is None for each in arrays):
            return np.full(shape, np.nan)
        rows, size = {name: _rows(value, shape) for name, value in arguments.items()}, math.prod(shape)
        result = self._at_once(rows, size) if self._takes_batch and size >= _FEWEST_AT_ONCE else None
        return np.reshape(
            [self._at_row(rows, row) for row in range(size)] if result is None else result, shape
        )

    def _at_once(self, rows: Mapping[str, Floats], size: int) -> Floats | None:
        with suppress(TypeError, ValueError, LookupError, ArithmeticError):
            result = np.asarray(self._function(**_copied(rows, slice(None))), dtype=float)
            if result.shape == (size,):
                ranked = np.nan_to_num(result)
                tried = list({0, int(ranked.argmin()), int(ranked.argmax()), int(np.isnan(result).argmax())})
                alone, tolerance = (
                    [self._at_row(rows, row) for row in tried],
                    row_tolerance(ranked, _ROUND_OFF),
                )
                if np.allclose(alone, result[tried], rtol=0, atol=tolerance, equal_nan=True):
                    return result
        self._takes_batch = False
        return None

    def _at_row(self, rows: Mapping[str, Floats], row: int) -> float:
        try:
            value = value_at(self._function, _copied(rows, row if self._takes_point else slice(row, row + 1)))
        except IndexError:  # it is written for a batch alone, as with axis=1 or M[:, 3]
            if not self._takes_point:
                raise InputError(f"{self._name} asks for an entry or an axis that its array lacks") from None
            self._takes_point = False
            return self._at_row(rows, row)
        if np.size(value) != 1:
            raise InputError(
                f"{self._name} gives {np.size(value)} values at one point, and must give one number; reduce "
                "the array, as with np.max(M, axis=-1)"
            )
        return float(np.ravel(value)[0])


def _rows(value: Any, shape: tuple[int, ...]) -> Floats:
    return (
        value.flattened(shape).values.T
        if isinstance(value, Entries)
        else np.broadcast_to(value, shape).ravel()
    )


def _copied(rows: Mapping[str, Floats], part: int | slice) -> dict[str, Any]:
    """The function may write to its arguments."""
    return {name: values[part].copy() for name, values in rows.items()}
