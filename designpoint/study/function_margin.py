"""A limit state, definition or observation given from Python."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.models.python import parameters_of


class FunctionMargin:
    """Its parameters are the study's names."""

    has_branches = False
    calls_python = True

    def __init__(self, function: Callable[..., Any]) -> None:
        parameters = parameters_of(function)
        if parameters is None:
            raise InputError("the function must name its parameters")
        self.names = tuple(name for name, required in parameters.items() if required)
        self.text = f"{getattr(function, '__name__', 'function')}({', '.join(self.names)})"
        self._function = function

    @np.errstate(all="ignore")
    def __call__(self, values: Mapping[str, Any]) -> Any:
        arguments = {name: values[name] for name in self.names}
        shape = np.broadcast_shapes(*map(np.shape, arguments.values()))
        try:
            result = np.asarray(self._function(**arguments), dtype=float)
        except (TypeError, ValueError):  # written for one point, with math.sqrt or an if
            result = None
        if result is None or result.shape != shape:
            result = np.vectorize(self._function, otypes=[float])(**arguments)
        return result

    def fold[T](self, leaf: Callable[[str | float], T], apply: Callable[[str, Sequence[T]], T]) -> T | None:
        """Calls the function once on stand-ins that record its arithmetic, which plain formulas allow."""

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
        except Exception:  # whatever the user's code makes of a stand-in
            return None
