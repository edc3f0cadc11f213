"""Arithmetic on named arrays. The text is parsed, checked against a whitelist, and never executed."""

from __future__ import annotations

import ast
import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from designpoint.errors import InputError, suggestion
from designpoint.parsing.entries import REDUCTIONS, Entries, Reduction, Selection, by_entry
from designpoint.parsing.functions import BINARY, COMPARISONS, CONSTANTS, FUNCTIONS, UNARY

MAX_LENGTH = 50_000
MAX_DEPTH = 100

# A step pushes a number or a name, or applies a named function to a given number of values from the stack.
type Step = float | str | tuple[Callable[..., Any], int, str]

_OF_ARRAYS = (Reduction, Selection)
_TYPOGRAPHIC = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">="}
    | dict.fromkeys("\xa0\u202f\n\r", " ")
)


class Expression:
    """``Expression("R - S")({"R": r, "S": s})``. An undefined value, as of sqrt(-1), is NaN.

    With ``takes_arrays``, it may reduce an array output, as in max(M), or select from it, as in M[3].
    """

    calls_python = False

    def __init__(self, text: str, takes_arrays: bool = False) -> None:
        self.text = text
        self._steps = _compile(_parse(text), takes_arrays)
        self.reads_array = any(isinstance(s, tuple) and isinstance(s[0], _OF_ARRAYS) for s in self._steps)
        self.names = tuple(dict.fromkeys(step for step in self._steps if isinstance(step, str)))
        """The names that it uses, in order of appearance."""
        self.has_branches = bool(re.search(r"\b(min|max|where)\s*\(", text))

    @classmethod
    def of_name(cls, name: str) -> Expression:
        """The expression of one name.

        It may be a name that cannot be written, such as that of an array's part.
        """
        bare = cls("x")
        bare.text, bare._steps, bare.names = name, [name], (name,)
        return bare

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def __call__(self, values: Mapping[str, Any]) -> Any:
        stack: list[Any] = []
        has_arrays = False
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, tuple):
                    function, count, _ = step
                    if has_arrays and not isinstance(function, _OF_ARRAYS):
                        function = partial(by_entry, function)
                    stack[-count:] = [function(*stack[-count:])]
                elif isinstance(step, str):
                    stack.append(values[step])
                    has_arrays = has_arrays or isinstance(stack[-1], Entries)
                else:
                    stack.append(step)
        return stack[0]

    def fold[T](self, leaf: Callable[[str | float], T], apply: Callable[[str, Sequence[T]], T]) -> T:
        stack: list[T] = []
        for step in self._steps:
            if isinstance(step, tuple):
                _, count, operation = step
                stack[-count:] = [apply(operation, stack[-count:])]
            else:
                stack.append(leaf(step))
        return stack[0]


def inequality_margin(text: str) -> Expression:
    """An expression that is positive where an inequality, such as ``R > 150`` or ``2 < w <= 5``, holds."""
    node = _parse(text) if not re.search(r"(?<![<>])=", text) else None
    if not isinstance(node, ast.Compare) or not all(type(operator) in COMPARISONS for operator in node.ops):
        raise InputError('write an inequality, such as "R > 150"; a measured value is a table with its std')
    source = text.translate(_TYPOGRAPHIC).strip()
    sides = [f"({ast.get_source_segment(source, side)})" for side in (node.left, *node.comparators)]
    margins = []
    for left, operator, right in zip(sides, node.ops, sides[1:], strict=False):
        margin = f"{left} - {right}" if isinstance(operator, ast.Gt | ast.GtE) else f"{right} - {left}"
        margins.append(margin + " + 1e-300" * isinstance(operator, ast.GtE | ast.LtE))  # a count may be equal
    return Expression(margins[0] if len(margins) == 1 else f"min({', '.join(margins)})", takes_arrays=True)


def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the expression is longer than the limit of {MAX_LENGTH:,} characters")
    source = text.translate(_TYPOGRAPHIC).strip()
    if not source:
        raise InputError("the expression is empty")
    if "#" in source:  # Python would drop the rest, later lines included
        raise InputError("'#' is not allowed in an expression; put the comment outside the quotes")
    depth = 0
    for letter in source:
        depth += (letter in "([{") - (letter in ")]}")
        if depth > MAX_DEPTH:
            raise InputError(f"brackets are nested deeper than the limit of {MAX_DEPTH}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError) as error:
        raise InputError(_syntax_advice(source, depth, getattr(error, "offset", None))) from None
    except (RecursionError, MemoryError):
        raise InputError("the expression chains more operations than the limit of about 2,000") from None


def _syntax_advice(source: str, unclosed: int, offset: int | None) -> str:
    if unclosed:
        return f"a '{')' if unclosed > 0 else '('}' is missing"
    if comma := re.search(r"\b\d{1,20},\d{1,20}", source):
        return _decimal_comma(comma[0])
    if joined := re.search(r"(?<![\w.])(\d[\d.]{0,20}) ?((?![eE][+-]?\d)[A-Za-z]\w{0,20})", source):
        return f"write {joined[1]}*{joined[2]} for a product, and leave units out"
    if re.search(r"[²³]", source):
        return "write a power with **, as in x**2"
    if re.search(r"(?<![<>=!])=(?!=)", source):
        return "write only the right-hand side, with no '='"
    at = max(0, (offset or len(source)) - 1)
    return f"cannot be read near '{source[max(0, at - 10) : at + 10]}'"


def _decimal_comma(number: str) -> str:
    return f"write {number.replace(',', '.')} with a decimal point, not {number}"


def _compile(root: ast.expr, takes_arrays: bool) -> list[Step]:
    """The steps in postfix order. No recursion is used, so that a sum may have a thousand terms."""
    steps: list[Step] = []
    pending = [(root, False)]
    while pending:
        node, is_condition = pending.pop()
        of_array = _array_step(node) if takes_arrays else None
        step, operands = _condition(node) if is_condition else of_array or _step(node)
        steps.append(step)
        chooses = isinstance(step, tuple) and step[0] is FUNCTIONS["where"].apply
        pending.extend((operand, chooses and index == 0) for index, operand in enumerate(operands))
    return steps[::-1]


def _condition(node: ast.expr) -> tuple[Step, list[ast.expr]]:
    if not (isinstance(node, ast.Compare) and len(node.ops) == 1 and type(node.ops[0]) in COMPARISONS):
        raise InputError("where() starts with one comparison, as in where(x < 0, a, b)")
    return (COMPARISONS[type(node.ops[0])], 2, "less"), [node.left, node.comparators[0]]


def _array_step(node: ast.expr) -> tuple[Step, list[ast.expr]] | None:
    """The step of a reduction or a selection.

    For ``fold``, it has the name of an operation with the same units.
    """
    match node:
        case ast.Call(func=ast.Name(id=name), args=[array], keywords=[]) if name in REDUCTIONS:
            return (Reduction(name), 1, name if name in FUNCTIONS else "add"), [array]
        case ast.Call(func=ast.Name(id="sum" | "mean" as name)):
            raise InputError(f"{name}() takes one array; write a sum of numbers with +")
        case ast.Subscript(value=array, slice=ast.Slice(lower=first, upper=last, step=None)):
            part = slice(first and _index(first), last and _index(last))
            return (Selection(part), 1, "positive"), [array]
        case ast.Subscript(value=array, slice=index):
            return (Selection(_index(index)), 1, "positive"), [array]
    return None


def _index(node: ast.expr) -> int:
    match node:
        case ast.Constant(value=int() as index) if not isinstance(index, bool):
            return index
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant() as size):
            return -_index(size)
    raise InputError("[ ] takes a whole number or a range, as in M[3], M[-1] or M[10:20]")


def _step(node: ast.expr) -> tuple[Step, list[ast.expr]]:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if not abs(value) < 1e308 or math.isnan(value):
                raise InputError("a number in it is too large")
            return float(value), []
        case ast.Name(id=name):
            return CONSTANTS.get(name, name), []
        case ast.UnaryOp(op=operator, operand=operand) if type(operator) in UNARY:
            return (UNARY[type(operator)], 1, UNARY[type(operator)].__name__), [operand]
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in BINARY:
            return (BINARY[type(operator)], 2, BINARY[type(operator)].__name__.strip("_")), [left, right]
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _call(name, arguments), arguments
        case ast.BinOp(op=ast.BitXor()):
            raise InputError("write a power with **, as in x**2, not with ^")
        case ast.Tuple():
            raise InputError("a comma stands outside a function; write a decimal point, as in 2.5 for 2,5")
        case ast.Compare():
            raise InputError("write a margin, not a comparison: R - S fails where R <= S")
        case ast.Call(func=ast.Attribute(attr=name)) if name in FUNCTIONS:
            raise InputError(f"write {name}(...) with no prefix")
        case ast.Call(func=ast.BinOp() | ast.Constant()):
            raise InputError("a * is missing before a bracket")
    raise InputError("only numbers, names, + - * / **, brackets and the listed functions are allowed")


def _call(name: str, arguments: list[ast.expr]) -> Step:
    if name not in FUNCTIONS:
        raise InputError(f"unknown function '{name}'; {suggestion(name, FUNCTIONS)}")
    function = FUNCTIONS[name]
    if not function.least <= len(arguments) <= function.most:
        wanted = f"{'at least ' * (function.most > function.least)}{function.least}"
        hint = "; is a decimal comma meant as a point?" if len(arguments) > function.most else ""
        raise InputError(
            f"{name}() takes {wanted} argument{'s' * (function.least > 1)}, not {len(arguments)}{hint}"
        )
    return function.apply, len(arguments), name
