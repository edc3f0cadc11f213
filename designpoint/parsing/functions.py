"""The operators and functions that expressions may use.

Each passes NaN on, so an unknown value stays unknown.
"""

from __future__ import annotations

import ast
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from scipy import special


@dataclass(frozen=True)
class Function:
    apply: Callable[..., Any]
    least: int = 1
    most: float = 1


def _unknown_if_either(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    return np.where(np.isnan(left) | np.isnan(right), np.nan, operation(left, right))


def _power(base: Any, exponent: Any) -> Any:
    if np.ndim(exponent) == 0 and exponent == 2:
        return np.square(base, dtype=float)
    return _unknown_if_either(np.float_power, base, exponent)


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition, if_true, if_false))


def _least(*values: Any) -> Any:
    return reduce(np.minimum, values)


def _greatest(*values: Any) -> Any:
    return reduce(np.maximum, values)


CONSTANTS = {"pi": math.pi}

UNARY: dict[type, Callable[..., Any]] = {ast.USub: np.negative, ast.UAdd: np.positive}
BINARY: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.true_divide,
    ast.Pow: _power,
}
COMPARISONS: dict[type, Callable[..., Any]] = {
    ast.Lt: partial(_unknown_if_either, np.less),
    ast.LtE: partial(_unknown_if_either, np.less_equal),
    ast.Gt: partial(_unknown_if_either, np.greater),
    ast.GtE: partial(_unknown_if_either, np.greater_equal),
}

_OF_NUMPY = ("abs", "sqrt", "cbrt", "exp", "log", "log10", "log2", "sign", "floor", "ceil", "radians")
_ANGLES = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")

FUNCTIONS = {name: Function(getattr(np, name)) for name in (*_OF_NUMPY, *_ANGLES)} | {
    "ln": Function(np.log),
    "erf": Function(special.erf),
    "erfc": Function(special.erfc),
    "atan2": Function(np.atan2, 2, 2),
    "hypot": Function(np.hypot, 2, 2),
    "pow": Function(_power, 2, 2),
    "min": Function(_least, 2, math.inf),
    "max": Function(_greatest, 2, math.inf),
    "where": Function(_where, 3, 3),
}
