"""The ``[constants]`` table, in which each constant may be a formula of those above it."""

from __future__ import annotations

from collections import UserDict
from collections.abc import Iterable, Mapping
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression

MAX_CONSTANTS = 10_000

type Formulas = Mapping[str, Expression | float]


class WatchedConstants(UserDict[str, float]):
    """Records which constants are read, because whatever was built from them is outdated when they change."""

    def __init__(self, values: Mapping[str, float]) -> None:
        super().__init__(values)
        self.taken: set[str] = set()

    def __getitem__(self, name: str) -> float:
        value = super().__getitem__(name)
        self.taken.add(name)
        return value


def read_constants(given: Any) -> Formulas:
    with keys.at("constants"):
        entries = keys.table(given, "[constants] with H = 840")
        if len(entries) > MAX_CONSTANTS:
            raise InputError(f"more than the limit of {MAX_CONSTANTS:,} constants")
    formulas: dict[str, Expression | float] = {}
    for name, value in entries.items():
        with keys.at(f"constants.{name:.60}"):
            keys.check_name(name, formulas)
            formulas[name] = keys.formula(value, formulas) if isinstance(value, str) else keys.number(value)
    return formulas


def constant_values(formulas: Formulas) -> dict[str, float]:
    constants: dict[str, float] = {}
    for name, formula in formulas.items():
        with keys.at(f"constants.{name:.60}"):
            constants[name] = keys.number(formula, constants)
    return constants


def constants_behind(names: Iterable[str], formulas: Mapping[str, Iterable[Expression | float]]) -> set[str]:
    """These names, and every constant from which one of them is computed by any of its formulas."""
    found = set(names)
    for name in reversed(list(formulas)):
        if name in found:
            found.update(n for each in formulas[name] if isinstance(each, Expression) for n in each.names)
    return found
