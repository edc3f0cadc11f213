"""Checks of the arguments that the methods share, made before any call of g."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.reliability.estimate import LimitState


def whole_number(name: str, value: Any, least: int) -> int:
    """The value as an int. A float such as 1e6 is accepted."""
    if not _is_number(value) or value != int(value) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r:.40}")
    return int(value)


def fraction(name: str, value: Any) -> float:
    if not _is_number(value) or not 0 <= value < 1:
        raise InputError(f"{name} must be a number from 0 up to but not including 1, not {value!r:.40}")
    return float(value)


def point(name: str, value: Any, dimension: int) -> Floats:
    array = np.array(value, dtype=float)
    if array.shape != (dimension,) or not np.isfinite(array).all():
        raise InputError(f"{name} must be {dimension} finite coordinates in standard normal space")
    return array


def evaluate(g: LimitState, u: Floats) -> Floats:
    """Evaluate g at each row. Floating-point warnings are off, because every method handles NaN and inf."""
    if len(u) == 0:
        return np.empty(0)
    with np.errstate(all="ignore"):
        values = np.asarray(g(u), dtype=float)
    if values.size != len(u):
        raise InputError(
            f"the limit state must give one value for each of {len(u)} points, not {values.shape}"
        )
    return values.reshape(len(u))


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
