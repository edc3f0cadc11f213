"""Reading what a function returns: by label where it has labels, and otherwise by position."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError, RunFailed
from designpoint.model import RunOutput, checked_array


class Square(Exception):
    """The array has as many points as outputs, so its rows cannot be distinguished from its columns."""


def outputs_of(
    returned: Any, outputs: Sequence[str], size: int, function: str, array_outputs: Collection[str] = ()
) -> dict[str, Floats]:
    """For each output, ``size`` numbers, or rows if it is an array. ``function`` is its name in messages."""
    if returned is None:
        raise RunFailed(f"{function} returned None")
    labelled = _by_label(returned, outputs, size)
    is_lone_array = len(outputs) == 1 and outputs[0] in array_outputs and hasattr(returned, "__array__")
    if labelled is not None and is_lone_array and outputs[0] not in labelled:
        labelled = None  # the labels are those of its entries
    if labelled is not None and (missing := [name for name in outputs if name not in labelled]):
        given = ", ".join(map(str, labelled))
        raise InputError(f"model: {function} returns {given}, but not {', '.join(missing)}")
    try:
        values = (
            _by_position(returned, len(outputs), size) if labelled is None else map(labelled.get, outputs)
        )
        arrays = [np.asarray(_unmasked(value)) for value in values]
        if any(np.iscomplexobj(array) for array in arrays):
            raise RunFailed(f"{function} returned a complex number")
        return {
            name: _rows(name, array, size, function)
            if name in array_outputs
            else array.astype(float).reshape(size)
            for name, array in zip(outputs, arrays, strict=True)
        }
    except InputError:
        raise
    except (TypeError, ValueError):
        each = "one number" if size == 1 else f"an array of {size} numbers"
        shape = f", not an array of shape {returned.shape}" if hasattr(returned, "shape") else ""
        numbers = [name for name in outputs if name not in array_outputs]
        wanted = [f"{each} for {' and '.join(numbers)}"] * bool(numbers)
        wanted += [f"an array of one fixed length for {name}" for name in array_outputs]
        advice = "; list an output that is an array under array_outputs" * (size == 1 and not array_outputs)
        raise InputError(f"model: {function} must return {', and '.join(wanted)}{shape}{advice}") from None


def _rows(name: str, array: np.ndarray, size: int, function: str) -> Floats:
    if size == 1:
        return checked_array(name, array)[None]
    if array.ndim < 2 or len(array) != size:
        advice = "; transpose it" * (array.ndim > 1 and array.shape[-1] == size)
        raise InputError(
            f"model: {function} must return the array {name} with one row for each of the {size} points, not "
            f"with the shape {array.shape}{advice}"
        )
    checked_array(name, array[0])
    return array.astype(float, copy=False).reshape(size, -1)


def _by_label(returned: Any, outputs: Sequence[str], size: int) -> Mapping[Any, Any] | None:
    if isinstance(returned, float | int):
        return None
    if isinstance(returned, Mapping):
        return returned
    labelled = _labelled_parts(returned)
    if not any(isinstance(label, str) for label in labelled):
        return None
    if not {str(label).casefold() for label in labelled}.isdisjoint(name.casefold() for name in outputs):
        return labelled
    # The labels are not the outputs' names. A lone output cannot be mistaken for another.
    if len(outputs) == 1 and hasattr(returned, "__array__") and np.size(returned) == size:
        return None
    is_table = hasattr(returned, "items") or hasattr(returned, "columns") or hasattr(returned, "dtype")
    has_own_order = hasattr(returned, "__len__") or hasattr(returned, "__float__")
    return None if has_own_order and not is_table else labelled


def _labelled_parts(returned: Any) -> dict[Any, Any]:
    """The labelled parts of a value. Types are recognised by their attributes, so no library is imported."""
    if hasattr(returned, "to_pandas") and hasattr(returned, "dims"):  # xarray
        returned = returned.to_pandas()
    if hasattr(returned, "columns"):  # a data frame, with the outputs across or down
        if hasattr(returned, "T") and not any(isinstance(label, str) for label in returned.columns):
            returned = returned.T
        return {label: returned[label] for label in returned.columns}
    if hasattr(returned, "items"):  # a pandas Series, whose index may merely count the points
        return dict(returned.items()) if isinstance(next(iter(returned.keys()), None), str) else {}
    if hasattr(returned, "dtype"):  # a structured array, or one record of it
        return {label: returned[label] for label in getattr(returned.dtype, "names", None) or ()}
    if isinstance(returned, list) and returned and not isinstance(returned[0], float | int | np.number):
        rows = [row if isinstance(row, Mapping) else _labelled_parts(row) for row in returned]
        return {label: [row.get(label, np.nan) for row in rows] for label in rows[0]}
    names = getattr(returned, "_fields", None) or getattr(returned, "__dict__", None)
    names = names or getattr(returned, "__slots__", ())
    return {name: getattr(returned, name, None) for name in names if not name.startswith("_")}


def _by_position(returned: Any, count: int, size: int) -> Iterable[Any]:
    """The outputs, from one entry for each output or from one row for each point."""
    if count == 1:
        return [returned]
    if isinstance(returned, set | frozenset):
        raise TypeError("a set has no order")
    if isinstance(returned, tuple) and len(returned) == count:
        return returned
    values = returned if isinstance(returned, list | np.ndarray) else _as_rows(returned)
    if len(values) == size == count:
        raise Square
    if len(values) == count:
        return values
    return list(np.asarray(_unmasked(values)).reshape(len(values), -1).T)


def _as_rows(returned: Any) -> Any:
    return np.asarray(returned) if hasattr(returned, "__array__") else list(returned)


def _unmasked(value: Any) -> Any:
    """A masked entry is no result, whatever number lies under the mask."""
    return value.astype(float).filled(np.nan) if hasattr(value, "filled") else value


def split_gradients(returned: Any, gives_gradients: bool, function: str) -> tuple[Any, Any]:
    """The outputs and their derivatives, from a ``RunOutput`` or, with ``gradients = true``, from a pair."""
    if isinstance(returned, RunOutput):
        return returned.outputs, returned.gradients
    if not gives_gradients or returned is None:
        return returned, None
    if not isinstance(returned, tuple) or len(returned) != 2:
        raise InputError(
            f"model: with gradients = true, {function} must return the pair (outputs, gradients)"
        )
    return returned


def gradients_of(
    returned: Any, outputs: Sequence[str], inputs: Mapping[str, Any], function: str
) -> dict[str, dict[str, Floats]]:
    """The gradients by output and then by input, each by label or position.

    One output needs no outer level.
    """
    has_outer_level = len(outputs) > 1 or (hasattr(returned, "keys") and outputs[0] in returned)
    try:
        by_output = _entries(returned, outputs) if has_outer_level else {outputs[0]: returned}
        return {output: _by_input(slopes, inputs) for output, slopes in by_output.items()}
    except (TypeError, ValueError):
        raise InputError(
            f"model: {function} must give the derivatives of {' and '.join(outputs)} by "
            f"{', '.join(inputs):.200}, each by name or in that order"
        ) from None


def _entries(returned: Any, names: Iterable[str]) -> dict[str, Any]:
    if hasattr(returned, "keys"):
        return {name: returned[name] for name in names if name in returned}
    return dict(zip(names, returned, strict=True))


def _by_input(slopes: Any, inputs: Mapping[str, Any]) -> dict[str, Floats]:
    """An input that is an array has one derivative for each element."""
    sizes = {name: np.size(value) for name, value in inputs.items()}
    if not hasattr(slopes, "keys"):
        flat = np.hstack([np.ravel(part) for part in (slopes if np.iterable(slopes) else [slopes])])
        slopes = np.split(flat, np.cumsum(list(sizes.values()))[:-1])
    return {
        name: np.asarray(part, dtype=float).reshape(sizes[name])
        for name, part in _entries(slopes, inputs).items()
    }
