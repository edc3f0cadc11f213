"""Compiling the inner loops with numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

from numba import njit


def kernel[F: Callable[..., Any]](function: F) -> F:
    """Compile on first use, and keep the machine code on disk if any cache folder can be written."""
    try:
        return cast(F, njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # a read-only install, and no home folder to write in
        return cast(F, njit(error_model="numpy")(function))
