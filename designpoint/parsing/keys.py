"""Checks that every part of a study shares. Each message starts with the key where the mistake is."""

from __future__ import annotations

import keyword
import math
import numbers
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from designpoint.errors import InputError, suggestion
from designpoint.parsing.expression import Expression
from designpoint.parsing.functions import CONSTANTS

MAX_NAME_LENGTH = 200
REQUIRED = "required"


@dataclass(frozen=True)
class Key:
    """The description of one key of a study file, from which the manual's reference is generated."""

    kind: str
    """The type of its value, in words."""
    meaning: str
    """Full sentences, in Markdown."""
    default: str | Mapping[str, str] = ""
    """Empty for a key that is optional and has no default value. A mapping gives the default in each case."""


type Keys = Mapping[str, Key]
"""The keys that one table accepts."""


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put the place in front of any ``InputError`` raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def table(value: Any, example: str) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"must be a table, such as {example}")
    return dict(value)


def folded(value: Any, example: str, known: Collection[str] | None = None) -> dict[str, Any]:
    """A table of the format's own keys, in lower case. A key that is not among the ``known`` is refused."""
    keys: dict[str, Any] = {}
    for written, item in table(value, example).items():
        key = written.casefold().replace("-", "_")
        if key in keys:
            raise InputError(f"the key '{key}' is given twice")
        if known is not None and key not in known:
            raise InputError(f"unknown key '{written:.60}'; {suggestion(key, known)}")
        keys[key] = item
    return keys


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"must be text in quotes, not {value!r:.40}")
    return value


def texts(value: Any) -> list[str]:
    """A list of texts. A single text is taken as a list of one."""
    return [text(item) for item in (value if isinstance(value, list | tuple) else [value])]


def choice(word: Any, known: tuple[str, ...], what: str) -> str:
    spelt = text(word).strip().casefold().replace("_", "-").replace(" ", "-").replace("centered", "centred")
    if spelt not in known:
        raise InputError(f"unknown {what} '{word:.60}'; {suggestion(word, known)}")
    return spelt


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {value!r:.40}")
    return value


def number(value: Any, constants: Mapping[str, float] | None = None) -> float:
    """A finite number, or an expression of constants in quotes."""
    if isinstance(value, str):
        value = formula(value, constants or {})
    if isinstance(value, Expression):
        value = float(value(constants or {}))
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"must be a number, not {value!r:.40}")
    with suppress(OverflowError):  # an integer too large for a float
        if math.isfinite(value):
            return float(value)
    raise InputError("must be a finite number")


def positive(value: Any, constants: Mapping[str, float]) -> float:
    if (found := number(value, constants)) <= 0:
        raise InputError(f"must be positive, not {found:g}")
    return found


def formula(value: Any, known: Collection[str]) -> Expression:
    """An expression that uses only known names. A plain number is accepted too."""
    expression = Expression(value if isinstance(value, str) else repr(number(value)))
    check_known(expression.names, known)
    return expression


def check_known(names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"unknown name '{name:.60}'; {suggestion(name, known)}")


def check_name(name: str, taken: Collection[str]) -> None:
    """Refuse a name that an expression could not use, or could mistake for another."""
    if len(name) > MAX_NAME_LENGTH or not name.isidentifier():
        raise InputError("a name is made of letters, digits and '_', and does not start with a digit")
    if keyword.iskeyword(name) or name in CONSTANTS:
        raise InputError(f"'{name}' is a reserved word; choose another name, such as '{name}_'")
    if (plain := unicodedata.normalize("NFKC", name)) != name:
        raise InputError(f"write the name as '{plain}', which is how expressions read it")
    if name in taken:
        raise InputError(f"'{name}' is already the name of a variable, a constant or an output")
