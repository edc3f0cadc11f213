"""A formula is an expression in quotes or, from Python, a function of the study's names."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol


class Formula(Protocol):
    text: str
    names: tuple[str, ...]
    """The variables, constants and outputs that it needs."""
    has_branches: bool
    calls_python: bool
    """Whether it holds a user's function, which ``fold`` would call."""

    def __call__(self, values: Mapping[str, Any]) -> Any: ...

    def fold[T](self, leaf: Callable[[str | float], T], apply: Callable[[str, Sequence[T]], T]) -> T | None:
        """Evaluate the formula on other values than numbers, such as units.

        Return None if that is impossible.

        ``leaf`` stands for a name or a number. ``apply`` is given NumPy's name of an operator, or the name
        of a function, and its operands.
        """
