"""Compiling the inner loops with numba."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from functools import cached_property, update_wrapper
from types import CodeType, ModuleType
from typing import Any, cast

import numpy as np
from numba import njit, typeof
from numba.extending import is_jitted, typeof_impl


def kernel[F: Callable[..., Any]](function: F) -> F:
    """Compile on first use, and keep the machine code on disk if any cache folder can be written."""
    return cast(F, _Kernel(function))


class _Kernel:
    """numba's cache notices edits to a function's own file only, though it holds all that the function uses.

    So the function is cached under a name that ends with a digest of what it uses. That is known only at
    the first call, when the kernels further down the file exist too.
    """

    def __init__(self, function: Any) -> None:
        self.py_func = function
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.compiled(*arguments, **options)

    @cached_property
    def compiled(self) -> Any:
        function = self.py_func
        digest = hashlib.sha256("\n".join(_describe(self, (), set())).encode()).hexdigest()
        function.__qualname__ = f"{function.__name__}_{digest[:16]}"
        try:
            return njit(cache=True, error_model="numpy")(function)
        except RuntimeError:  # a read-only install, and no home folder to write in
            return njit(error_model="numpy")(function)


@typeof_impl.register(_Kernel)
def _type_of_kernel(value: _Kernel, context: Any) -> Any:
    """Lets one kernel call another."""
    return typeof(value.compiled)


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """The code and constants that numba compiles in, as text that is the same in every process.

    ``names`` are the globals and attributes that the function which uses ``value`` mentions.
    """
    if isinstance(value, _Kernel) or is_jitted(value):
        yield value.py_func.__name__
        if value not in seen:
            seen.add(value)
            yield from _describe_function(value.py_func, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if (value, names) not in seen:
            seen.add((value, names))
            yield from _describe(tuple(vars(value).get(name) for name in names), names, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames))
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield repr((len(value), getattr(value, "_fields", None)))
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, int | float | complex | str | bytes | np.generic):
        # item(), since NumPy's print options can round the text of its scalars.
        yield repr((type(value), value.item() if isinstance(value, np.generic) else value))
    else:
        yield getattr(value, "__name__", type(value).__name__)


def _describe_function(function: Any, seen: set[object]) -> Iterator[str]:
    names = tuple(_names_in(function.__code__))
    used = tuple(function.__globals__.get(name) for name in names)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    return _describe((function.__code__, function.__defaults__, used, enclosed), names, seen)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
