"""Reading a number or an array back from a solver's files: by a pattern, from a CSV column, or from JSON."""

from __future__ import annotations

import codecs
import json
import math
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from designpoint.errors import InputError, RunFailed
from designpoint.files import decode, read_bytes
from designpoint.models.shared_keys import MAX_SOURCE_BYTES
from designpoint.parsing import keys
from designpoint.parsing.keys import Key, choice
from designpoint.tables import read_table

STDOUT = "stdout.log"
"""All that the program prints goes to this file in the run's folder."""

ALL = "all"
"""The value of ``take`` for an array output."""

KEYS = {
    "file": Key("path", "The file to read, in the folder of the run.", "all that the program prints"),
    "pattern": Key(
        "text",
        "A regular expression with one group around the number. Fortran's `1.5D+03` and `0.15-101` are "
        "read, and an exponent is taken even if the group ends before it. Give one of `pattern`, `column` "
        "and `key`.",
    ),
    "column": Key("text", "The heading of a column in a table, such as a CSV file."),
    "key": Key("text", "A path in a JSON file, such as `steps.0.force`."),
    "take": Key(
        "name",
        "Which value to use if several are found: `last`, `first`, `max`, `min`, `max-abs` or `sum`. An "
        "array output takes all of them.",
        "`last`",
    ),
    "scale": Key("number", "A factor by which the value is multiplied.", "1"),
}

_WAYS = ("pattern", "column", "key")
_TAKE: dict[str, Callable[[list[float]], float]] = {
    "last": lambda values: values[-1],
    "first": lambda values: values[0],
    "max": max,
    "min": min,
    "max-abs": lambda values: max(map(abs, values)),
    "sum": math.fsum,
}
_NUMBER = re.compile(
    r"""\s*(?P<mantissa>[+-]?(?:\d+(?:\.\d*)?|\.\d+))
    (?:[eEdDqQ](?P<exponent>[+-]?\d+) | (?P<bare>[+-]\d{3})(?![\d.]))?""",
    re.VERBOSE,
)
"""Fortran writes 1.5D+03, and drops the letter to make room for a third digit: 0.15-101."""
_TIME_HEADING = re.compile(r"(t|.*time.*|.*factor.*|lambda|lpf)$", re.IGNORECASE)
_EXAMPLE = "outputs.N = { file = \"job.dat\", pattern = 'force = (\\S+)' }"


class NotFinite(RunFailed):
    """The solver wrote an output, and it is NaN or infinite."""


@dataclass(frozen=True)
class OutputReader:
    file: str
    way: str
    where: str
    """The pattern, the column, or the dotted key."""
    take: str = "last"
    scale: float = 1.0

    def read(self, name: str, folder: Path) -> Any:
        values = self._checked_values(name, folder)
        return self.scale * (np.array(values) if self.take == ALL else _TAKE[self.take](values))

    def steps(self, name: str, folder: Path) -> dict[str, Any]:
        """How many values the run wrote and, where a first column gives their times, the last time."""
        steps: dict[str, Any] = {"count": len(self._checked_values(name, folder))}
        if self.way != "column":
            return steps
        table = read_table(folder / self.file)
        first = next(filter(_TIME_HEADING.match, table.columns[:3]), table.columns[0])  # after a counter
        # An extreme may be taken over the nodes of one step, whose first column is no time.
        if first != table.heading(self.where) and (self.take == "last" or _TIME_HEADING.match(first)):
            with suppress(InputError):
                times = table.numbers(first)
                counts_rows = len(times) > 1 and (np.diff(times) == 1).all()
                if (np.diff(times) >= 0).all() and not counts_rows:
                    before = r"[^\s,;]+[\s,;]+" * list(table.columns).index(first)
                    pattern = rf"^\s*{before}{re.escape(table.texts(first)[-1])}[\s,;]"
                    steps |= {"end": float(times[-1]), "key": marker_text("success", self.file, pattern)}
        return steps

    def _checked_values(self, name: str, folder: Path) -> list[float]:
        try:
            values = self._values(folder / self.file)
        except (ValueError, LookupError, TypeError, RecursionError) as error:
            cause = str(error).replace(f"{folder}/", "")
            raise RunFailed(f"the output {name} cannot be read from {self.file}: {cause}") from None
        if not values:
            raise RunFailed(
                f"the output {name} is not in {self.file}: nothing matches the {self.way} {self.where}"
            )
        # max() would ignore a NaN, though it shows that the solver broke down.
        if not all(map(math.isfinite, values)):
            raise NotFinite(f"the output {name} is not finite in {self.file}")
        return values

    def _values(self, path: Path) -> list[float]:
        if self.way == "column":
            return read_table(path).numbers(self.where).tolist()
        if self.way == "pattern":
            return [_solver_number(found) for found in compiled(self.where).finditer(solver_text(path))]
        value = json.loads(decode(read_bytes(path, MAX_SOURCE_BYTES), path))
        for part in self.where.split("."):
            value = value[int(part)] if isinstance(value, list) else value[part]
        return [float(item) for item in (value if isinstance(value, list) else [value])]


def solver_text(path: Path) -> str:
    """The text of a solver's file. Invalid bytes are common there, and are replaced."""
    content = read_bytes(path, MAX_SOURCE_BYTES)
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace").replace("\r\n", "\n")


def marker_text(key: str, file: str, pattern: str) -> str:
    """``success`` or ``failure`` as a study file writes it."""
    return (
        f"{key} = '{pattern}'"
        if file == STDOUT
        else f"{key} = {{ file = \"{file}\", pattern = '{pattern}' }}"
    )


def compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern, re.MULTILINE)
    except (re.error, RecursionError, OverflowError) as error:
        raise InputError(f"the pattern is not a regular expression ({error})") from None


def _solver_number(found: re.Match[str]) -> float:
    """The number in the pattern's group, with its exponent even if the group ends before it."""
    text = (found[1] or "").strip()
    if "**" in text:
        raise ValueError(f"the solver's format overflowed, and it printed {text:.20}")
    number = _NUMBER.fullmatch(text)
    if number is None or (number["bare"] and "." not in text):
        return float(text)
    if not number["exponent"] and (whole := _NUMBER.match(found.string, found.start(1))):
        # In fixed columns the digits of the next number may follow, and those are not taken.
        number = whole if whole["mantissa"] == number["mantissa"] and "." in text else number
    return float(f"{number['mantissa']}e{number['exponent'] or number['bare'] or 0}")


def read_outputs(given: Any, arrays: Collection[str] = ()) -> dict[str, OutputReader]:
    with keys.at("outputs"):
        entries = keys.table(given or None, _EXAMPLE)
    readers = {}
    for name, entry in entries.items():
        with keys.at(f"outputs.{name:.60}"):
            readers[name] = _reader(keys.folded(entry, _EXAMPLE, KEYS), name in arrays)
    with keys.at("array_outputs"):
        keys.check_known(arrays, readers)
    return readers


def _reader(fields: dict[str, Any], is_array: bool) -> OutputReader:
    ways = [way for way in _WAYS if way in fields]
    if len(ways) != 1:
        raise InputError("give one of pattern (text), column (CSV) or key (JSON)")
    where = keys.text(fields[ways[0]])
    if ways == ["pattern"]:
        groups = compiled(where).groups
        if groups != 1:
            raise InputError(f"the pattern needs one group in brackets around the number, and has {groups}")
    if is_array and fields.get("take", ALL) != ALL:
        raise InputError("an array output holds all the values that are found; remove 'take'")
    if not is_array and fields.get("take") == ALL:
        raise InputError("to take all the values, list this output under array_outputs")
    take = ALL if is_array else choice(fields.get("take", "last"), tuple(_TAKE), "take")
    return OutputReader(
        keys.text(fields.get("file", STDOUT)), ways[0], where, take, keys.number(fields.get("scale", 1))
    )
