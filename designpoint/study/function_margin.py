"""A limit state, definition, observation, cost, constraint or design rule given from Python."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.models.user_function import ArrayFunction, bound_names, parameters_of
from designpoint.parsing.entries import Entries
from designpoint.study.function_of_arrays import FunctionOfArrays


class FunctionMargin:
    """A Python function whose parameters are names of the study."""

    has_branches = False
    calls_python = True

    def __init__(self, function: Callable[..., Any], available: Collection[str] = ()) -> None:
        parameters = parameters_of(function)
        if parameters is None:
            raise InputError("the function must name its parameters")
        self.names = tuple(bound_names(parameters, available))
        self.text = f"{getattr(function, '__name__', 'function')}({', '.join(self.names)})"
        self._function, self._on_arrays = function, ArrayFunction(function)
        self._on_array_outputs = FunctionOfArrays(function, self.text)

    def __call__(self, values: Mapping[str, Any]) -> Any:
        arguments = {name: values[name] for name in self.names}
        takes_entries = any(isinstance(each, Entries) for each in arguments.values())
        return (self._on_array_outputs if takes_entries else self._on_arrays)(arguments)

    def fold[T](self, leaf: Callable[[str | float], T], apply: Callable[[str, Sequence[T]], T]) -> T | None:
        """Call the function once on placeholders that record its arithmetic.

        This works for plain formulas.
        """

        class Traced(np.lib.mixins.NDArrayOperatorsMixin):
            def __init__(self, value: T) -> None:
                self.value = value

            def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
                operands = [each.value if isinstance(each, Traced) else leaf(float(each)) for each in inputs]
                return Traced(apply(ufunc.__name__, operands))

            def __bool__(self) -> bool:
                raise TypeError("a branch cannot be followed")

        try:
            return self._function(**{name: Traced(leaf(name)) for name in self.names}).value
        except InputError:
            raise
        except Exception:  # the user's code may raise any error on a placeholder
            return None
