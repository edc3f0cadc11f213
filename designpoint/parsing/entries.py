"""An array output as a value in a formula: arithmetic is by entry, and a reduction gives one number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from designpoint.arrays import Floats
from designpoint.errors import InputError

type Indices = NDArray[np.intp]

REDUCTIONS: dict[str, Callable[..., Any]] = {"max": np.max, "min": np.min, "sum": np.sum, "mean": np.mean}


@dataclass
class Reading:
    """Records which entries of its arrays a formula has used."""

    extremes: list[Entries] = field(default_factory=list)
    """The arrays whose greatest entry was taken. For a least entry, the sign is reversed."""
    indices: set[int] = field(default_factory=set)
    needs_all: bool = False
    """Whether every entry counts, as in a sum."""
    combines: bool = False
    """Whether two arrays are combined entry by entry."""


@dataclass(frozen=True, eq=False)
class Entries:
    """The first axis of ``values`` runs over the entries, and the other axes over the points."""

    name: str
    values: Floats
    length: int | None
    """It is None until a run has finished. One entry then represents all the entries."""
    kept: Indices | None = None
    """The entries that ``values`` holds, in ascending order, where the others cannot govern."""
    reading: Reading | None = None
    """Records the entries that a formula uses."""

    @classmethod
    def unknown(cls, name: str, value: Any = 1.0, reading: Reading | None = None) -> Entries:
        return cls(name, np.asarray(value)[None], None, reading=reading)

    def with_point_axes(self, count: int) -> Floats:
        """The values, shaped to broadcast against points that have this number of axes."""
        return np.expand_dims(self.values, tuple(range(1, count + 2 - self.values.ndim)))

    def flattened(self, shape: tuple[int, ...]) -> Entries:
        """The same array, with its points broadcast to this shape and then flattened to one axis."""
        whole = np.broadcast_to(self.with_point_axes(len(shape)), (len(self.values), *shape))
        return replace(self, values=whole.reshape(len(whole), -1))


def point_shape(value: Any) -> tuple[int, ...]:
    return value.values.shape[1:] if isinstance(value, Entries) else np.shape(value)


def by_entry(function: Callable[..., Any], *operands: Any) -> Any:
    """Apply an elementwise function to operands of which any may be an array."""
    arrays = [each for each in operands if isinstance(each, Entries)]
    if not arrays:
        return function(*operands)
    first = max(arrays, key=lambda each: each.length or 0)
    if other := next((each for each in arrays if each.length not in (None, first.length)), None):
        raise InputError(
            f"{first.name} has {first.length} entries and {other.name} has {other.length}, so they cannot be "
            "combined entry by entry; reduce each one first, as with max()"
        )
    if first.reading and any(each.name != first.name for each in arrays):
        first.reading.combines = True
    axes = max(len(point_shape(each)) for each in operands)
    shaped = (each.with_point_axes(axes) if isinstance(each, Entries) else each for each in operands)
    return replace(first, values=function(*shaped))


@dataclass(frozen=True)
class Reduction:
    """One of ``REDUCTIONS``."""

    name: str

    def __call__(self, array: Any) -> Any:
        if not isinstance(array, Entries):
            wanted = "at least 2 arguments, or one array" if self.name in ("max", "min") else "one array"
            raise InputError(f"{self.name}() takes {wanted}; {_HOW_TO_DECLARE}")
        if array.reading and self.name in ("max", "min"):
            signed = array if self.name == "max" else replace(array, values=-array.values)
            array.reading.extremes.append(signed)
        elif array.reading:
            array.reading.needs_all = True
        return REDUCTIONS[self.name](array.values, axis=0)


@dataclass(frozen=True)
class Selection:
    """One entry or a range of entries, counted from 0 as in Python."""

    part: int | slice

    def __call__(self, array: Any) -> Any:
        if not isinstance(array, Entries):
            raise InputError(f"only an array has entries in [ ]; {_HOW_TO_DECLARE}")
        if isinstance(self.part, slice):
            return self._range(array, self.part)
        if array.reading:
            array.reading.indices.add(self.part)
        if array.length is None:
            return array.values[0]
        if not -array.length <= self.part < array.length:
            raise InputError(f"{array.name}[{self.part}] does not exist: {_extent(array)}")
        index = self.part % array.length
        return array.values[index if array.kept is None else array.kept.searchsorted(index)]

    @staticmethod
    def _range(array: Entries, part: slice) -> Entries:
        if array.reading:
            array.reading.needs_all = True
        if array.length is None:
            return array
        name = f"{array.name}[{':'.join('' if end is None else str(end) for end in (part.start, part.stop))}]"
        values = array.values[part]
        if not len(values) or max(abs(part.start or 0), abs(part.stop or 0)) > array.length:
            raise InputError(f"{name} is empty or reaches beyond the end: {_extent(array)}")
        return replace(array, name=name, values=values, length=len(values))


def one_number(value: Any) -> Any:
    """Refuse the value of a limit state or an observation if it is still an array."""
    if isinstance(value, Entries):
        name = value.name
        raise InputError(
            f"it gives one value for each entry of the array {name}, and must give one number. Reduce the "
            f"array with max, min, sum or mean, as in max(abs({name})), or take one entry, as in {name}[0]"
        )
    return value


_HOW_TO_DECLARE = "an output of the model is an array if [model] lists it under array_outputs"


def _extent(array: Entries) -> str:
    return f"{array.name} has {array.length} entries, which are counted from 0"
