"""The ``[limit_states]`` and ``[systems]`` tables."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from designpoint.errors import InputError, suggestion
from designpoint.models.python import parameters_of
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.reliability import System

MAX_LIMIT_STATES = 1_000
MAX_SYSTEM_SIZE = 10_000
MAX_SYSTEM_DEPTH = 32

_SYSTEM_EXAMPLE = '{ series = ["beam", "sway"] }'


class FunctionMargin:
    """A limit state given from Python. Its parameters are the study's names."""

    has_branches = False

    def __init__(self, function: Callable[..., Any]) -> None:
        parameters = parameters_of(function)
        if parameters is None:
            raise InputError("the function must name its parameters")
        self.names = tuple(name for name, required in parameters.items() if required)
        self.text = f"{getattr(function, '__name__', 'function')}({', '.join(self.names)})"
        self._function = function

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


type Margin = Expression | FunctionMargin


def read_limit_states(given: Any) -> dict[str, Margin]:
    with keys.at("limit_states"):
        alone = isinstance(given, str) or callable(given)
        entries = {"g": given} if alone else keys.table(given, '[limit_states] with g = "R - S"')
        if not 1 <= len(entries) <= MAX_LIMIT_STATES:
            raise InputError(f'a study has from 1 to {MAX_LIMIT_STATES:,}, such as g = "R - S"')
    margins: dict[str, Margin] = {}
    for name, value in entries.items():
        with keys.at(f"limit_states.{name:.60}"):
            margins[name] = FunctionMargin(value) if callable(value) else Expression(keys.text(value))
    return margins


def read_systems(given: Any, limit_states: Collection[str]) -> dict[str, System]:
    """A member is a limit state, a system written above it, or a nested table."""
    with keys.at("systems"):
        entries = keys.table(given, f"[systems] with collapse = {_SYSTEM_EXAMPLE}")
    known: dict[str, tuple[System | str, int, int]] = {name: (name, 1, 0) for name in limit_states}
    for name, entry in entries.items():
        with keys.at(f"systems.{name:.60}"):
            if name in known:
                raise InputError("a limit state already has this name")
            known[name] = _system(entry, known)
    return {name: system for name, (system, _, _) in known.items() if isinstance(system, System)}


def _system(entry: Any, known: Mapping[str, tuple[System | str, int, int]]) -> tuple[System, int, int]:
    """The system, with its size and depth when written out in full."""
    fields = keys.folded(entry, _SYSTEM_EXAMPLE, ("series", "parallel"))
    if len(fields) != 1:
        raise InputError(f"give either series or parallel, as in {_SYSTEM_EXAMPLE}")
    ((kind, listed),) = fields.items()
    if not isinstance(listed, list | tuple) or not listed:
        raise InputError(f"{kind} is a list of limit states, as in {_SYSTEM_EXAMPLE}")
    for member in listed:
        if isinstance(member, str) and member not in known:
            raise InputError(f"unknown limit state '{member:.60}'; {suggestion(member, known)}")
    members, sizes, depths = zip(
        *(known[m] if isinstance(m, str) else _system(m, known) for m in listed), strict=True
    )
    if sum(sizes) > MAX_SYSTEM_SIZE or max(depths) >= MAX_SYSTEM_DEPTH:
        raise InputError(f"passes the limit of {MAX_SYSTEM_SIZE:,} members or {MAX_SYSTEM_DEPTH} levels")
    return System(kind, members), sum(sizes), max(depths) + 1
