"""The ``[limit_states]`` and ``[systems]`` tables."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from designpoint.errors import InputError, suggestion
from designpoint.parsing import keys
from designpoint.parsing.formula import Formula
from designpoint.parsing.keys import Key
from designpoint.reliability import System, at_least
from designpoint.study.definitions import Definitions
from designpoint.study.function_margin import FunctionMargin as FunctionMargin  # a released name

MAX_LIMIT_STATES = 1_000
MAX_SYSTEM_SIZE = 10_000
MAX_SYSTEM_DEPTH = 32
SYSTEM_KEYS = {
    "series": Key(
        "list",
        "The system fails when any member fails. A member is a limit state, a system that is written "
        "above, or a nested table.",
    ),
    "parallel": Key("list", "The system fails when all its members fail."),
    "at_least": Key("whole number", "The system fails when this number of the members in `of` fail."),
    "of": Key("list", "The members of a system that is given by `at_least`."),
}

_SYSTEM_EXAMPLE = '{ series = ["beam", "sway"] }'
_COUNTED_EXAMPLE = '{ at_least = 2, of = ["a", "b", "c"] }, which fails when two of them do'

type Margin = Formula


def read_limit_states(given: Any, definitions: Definitions) -> dict[str, Margin]:
    with keys.at("limit_states"):
        alone = isinstance(given, str) or callable(given)
        entries = {"g": given} if alone else keys.table(given, '[limit_states] with g = "R - S"')
        if not 1 <= len(entries) <= MAX_LIMIT_STATES:
            raise InputError(f'a study has from 1 to {MAX_LIMIT_STATES:,}, such as g = "R - S"')
    margins: dict[str, Margin] = {}
    for name, value in entries.items():
        with keys.at(f"limit_states.{name:.60}"):
            margins[name] = definitions.bound(definitions.read(value))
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
    if keys.folded(entry, _SYSTEM_EXAMPLE).keys() & {"k", "k_out_of_n", "k_of_n"}:
        raise InputError(f"k could count failures or survivors, so write {_COUNTED_EXAMPLE}")
    fields = keys.folded(entry, _SYSTEM_EXAMPLE, SYSTEM_KEYS)
    count = fields.pop("at_least", None)
    if len(fields) != 1 or (count is None) == ("of" in fields):
        raise InputError(f"give either series or parallel, as in {_SYSTEM_EXAMPLE}, or {_COUNTED_EXAMPLE}")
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
        raise InputError(f"it exceeds the limit of {MAX_SYSTEM_SIZE:,} members or {MAX_SYSTEM_DEPTH} levels")
    system = System(kind, members) if count is None else at_least(count, *members)
    return system, sum(sizes), max(depths) + 1
