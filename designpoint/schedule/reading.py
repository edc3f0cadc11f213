"""From a table to the columns of a schedule. A fault in one row spoils only the column of that row."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from designpoint.errors import InputError, suggestion
from designpoint.parsing import keys
from designpoint.schedule import cells
from designpoint.schedule.column import ACTIONS, LoadCase, ScheduledColumn
from designpoint.schedule.headings import (
    Meaning,
    action_named,
    looks_like_load,
    meanings_of,
    refuse_units_in_titles,
)
from designpoint.tables import Table
from designpoint.tables.grid import listed
from designpoint.tables.header import name_and_unit
from designpoint.tables.numbers import is_missing
from designpoint.tables.reading import Records
from designpoint.warning_codes import CodedWarning

MAX_ROWS = 5_000
_LABELS = ("mark", "level", "case", "note")
_LOADS = ("axial", "moment")
_TEXTS = ("section", "shape", "steel", "concrete", "bar_steel", "bars", "consequence_class")
_NEEDED = {
    "mark": "Mark",
    "section depth width diameter d": "Section, or B (mm)",
    "length buckling_length": "L (mm)",
    "steel": "Steel",
    "concrete": "Concrete",
    "axial": "Gk (kN)",
}
_LONGEST_IN_METRES = 50
_NO_VALUE = ("", "-", "–", "—", "none")


@dataclass
class Entry:
    """One line of the results: a column, or the fault that prevents its check."""

    mark: str
    rows: list[Row] = field(default_factory=list)
    column: ScheduledColumn | None = None
    fault: str = ""

    @property
    def place(self) -> str:
        return f"row{'s' * (len(self.rows) > 1)} {', '.join(str(row.number) for row in self.rows)}"


@dataclass
class Row:
    number: int
    labels: dict[str, str] = field(default_factory=dict)
    properties: dict[str, Any] = field(default_factory=dict)
    loads: list[tuple[Meaning, float]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def read_schedule(
    records: Records, consequence_class: str = "CC2", ignore: Collection[str] = ()
) -> tuple[list[Entry], list[str]]:
    """The entries in the order of the table, and the warnings on the table as a whole."""
    table, warnings = records.table, list(records.table.warnings)
    with keys.at(str(table.path)):
        if not 1 <= len(table) <= MAX_ROWS:
            raise InputError(f"a schedule has from 1 to {MAX_ROWS:,} rows, not {len(table):,}")
        meanings = _understood(table, ignore, warnings)
        rows = _rows(table, meanings)
        notes = [" ".join(row.labels.values()) for row in rows if not (row.properties or row.loads)]
        refuse_units_in_titles([*records.titles, *notes], meanings)
    for row in rows:
        row.faults = [records.faults[row.number]] if row.number in records.faults else row.faults
    entries = _grouped(rows, warnings)
    warnings += _load_warnings([row for row in rows if not row.faults], meanings)
    for entry in entries:
        try:
            if faults := [fault for row in entry.rows for fault in row.faults]:
                raise InputError("; ".join(faults))
            with keys.at(entry.place):
                entry.column = _column(entry.rows, consequence_class)
        except InputError as error:
            entry.fault = str(error)
    return entries, warnings


def _load_warnings(rows: list[Row], meanings: dict[str, Meaning]) -> Iterator[CodedWarning]:
    blank = [row.number for row in rows if {meaning.action for meaning, _ in row.loads} - {""} == {"G"}]
    if blank and any(meaning.action not in ("", "G") for meaning in meanings.values()):
        text = f"No variable load is given in {listed(blank)}, so none is applied. Write 0 if that is meant."
        yield CodedWarning("suspect-data", text)
    acting = {row.number: {meaning.action for meaning, value in row.loads if value} for row in rows}
    if shared := [number for number, actions in acting.items() if {"", "W"} <= actions]:
        yield CodedWarning(
            "shared-moments",
            f"The end moments of {listed(shared)} are totals, so the wind has only a share of them. "
            "If it causes most of them, β is too high: give each action's moments, as in 'M top Wk'.",
        )


def _understood(table: Table, ignore: Collection[str], warnings: list[str]) -> dict[str, Meaning]:
    spellings = {h: {h.casefold(), name_and_unit(h)[0].casefold()} for h in table.columns}
    for name in ignore:
        if not any(name.casefold() in each for each in spellings.values()):
            raise InputError(f"there is no heading '{name}' to ignore; {suggestion(name, table.columns)}")
    ignored = {name.casefold() for name in ignore}
    found = meanings_of([heading for heading in table.columns if ignored.isdisjoint(spellings[heading])])
    meanings = {heading: meaning for heading, meaning in found.items() if meaning}
    unknown = [heading for heading in found if heading not in meanings]
    unread = f"; these headings are not understood: {_quoted(unknown)}" if unknown else ""
    for kinds, example in _NEEDED.items():
        if not any(meaning.kind in kinds.split() for meaning in meanings.values()):
            raise InputError(f"the schedule needs a heading such as {example}{unread}")
    if loads := list(filter(looks_like_load, unknown)):
        raise InputError(
            f"{_quoted(loads)} may be a load or a buckling length, but is not understood. Give "
            "characteristic loads under headings such as Gk, Qk, Sk, Wk, M top or Mz bottom Wk. If it plays "
            "no part, name it with --ignore"
        )
    # A first column with no heading only numbers the rows.
    if unnamed := [place for place in table.unnamed_columns if place > 1]:
        raise InputError(f"column {unnamed[0]} has values but no heading; name it or delete it")
    _refuse_repeats(meanings)
    if unknown:
        text = f"These headings are not understood, and play no part in the check: {_quoted(unknown)}."
        warnings.append(CodedWarning("unread-heading", f"{text} Rename them, or name them with --ignore."))
    return meanings


def _refuse_repeats(meanings: dict[str, Meaning]) -> None:
    """Permanent loads add up. Any other quantity that stands twice is ambiguous."""
    seen: list[tuple[str, Meaning]] = []
    for heading, one in meanings.items():
        for earlier, other in seen:
            is_same = (one.kind, one.axis) == (other.kind, other.axis) and one.kind != "note"
            is_same &= one.end == other.end or "" in (one.end, other.end)
            if is_same and (one.action == other.action != "G" or bool(one.action) != bool(other.action)):
                raise InputError(
                    f"'{earlier}' and '{heading}' give the same quantity; name one of them with --ignore"
                )
        seen.append((heading, one))


def _quoted(headings: list[str]) -> str:
    return ", ".join(f"'{heading:.60}'" for heading in headings)


def _rows(table: Table, meanings: dict[str, Meaning]) -> list[Row]:
    rows = [Row(number) for number in table.row_numbers]
    for heading, meaning in meanings.items():
        texts = table.texts(heading)
        values = texts if meaning.kind in (*_LABELS, *_TEXTS) else table.numbers_or_causes(heading)
        for row, text, value in zip(rows, texts, values, strict=True):
            try:
                if text and meaning.kind in _LABELS:
                    row.labels[meaning.kind] = " ".join(
                        [row.labels.get(meaning.kind, ""), *text.split()]
                    ).strip()
                elif text.casefold() not in _NO_VALUE:
                    _take(row, meaning, value)
            except InputError as error:
                row.faults.append(f"row {row.number}, '{heading}': {error}")
    return rows


def _take(row: Row, meaning: Meaning, value: Any) -> None:
    kind = meaning.kind
    value = unicodedata.normalize("NFKC", value) if kind in _TEXTS else value
    if kind in ("section", "shape"):
        found = cells.read_section(value)
    elif kind == "bars":
        found = {} if is_missing(value) else cells.read_bars(value)
    elif kind == "consequence_class":
        found = {kind: cells.read_class(value)}
    elif kind in _TEXTS:
        found = {kind: cells.read_grade(kind, value)}
    elif isinstance(value, str):
        raise InputError(value)
    else:
        in_metres = meaning.factor is None and kind.endswith("length") and value <= _LONGEST_IN_METRES
        value = float(f"{value * (1000 if in_metres else meaning.factor or 1):.12g}")
        if kind in _LOADS:
            return row.loads.append((meaning, value))
        if value < 0:
            raise InputError(f"{value:g} must not be negative")
        found = dict.fromkeys(("spring_top", "spring_bottom") if kind == "spring" else (kind,), value)
    for name, each in found.items():
        if row.properties.setdefault(name, each) != each:
            raise InputError(f"another cell gives the {name.replace('_', ' ')} as {row.properties[name]}")
    return None


def _grouped(rows: list[Row], warnings: list[str]) -> list[Entry]:
    """A row with no mark or no level continues the row above it, as under a merged cell."""
    entries: dict[str, Entry] = {}
    mark, level, above = "", "", None
    for row in rows:
        own = row.labels.get("mark", "")
        if not (row.properties or row.loads or row.faults or re.fullmatch(r"\S*\d\S*", own)):
            text = f"Row {row.number} has no section and no load, and is left out as a title or a note."
            warnings.append(CodedWarning("data-rows-left-out", text))
            continue
        level, mark = row.labels.get("level", level), own or mark
        name = f"{mark} / {level}" if level else mark
        if not own and (not mark or (above and above.mark == name and _differences(above.rows[0], row))):
            name, mark = f"(row {row.number})", ""
            row.faults.append(f"row {row.number}: the mark is missing")
        above = entries.setdefault(name, Entry(name))
        above.rows.append(row)
    return list(entries.values())


def _differences(first: Row, row: Row) -> list[str]:
    return [name for name, value in row.properties.items() if value != first.properties.get(name, 0)]


def _column(rows: list[Row], consequence_class: str) -> ScheduledColumn:
    for row in rows[1:]:
        if names := _differences(rows[0], row):
            raise InputError(
                f"row {row.number} repeats the mark with another {names[0].replace('_', ' ')}. Rows with "
                "one mark are load cases of one column; use another mark, or add the heading Level"
            )
    given: dict[str, Any] = {"consequence_class": consequence_class} | rows[0].properties
    size = _size(given)
    length = given.pop("length", 0) * given.pop("length_factor", 1)
    given["length"] = given.pop("buckling_length", length)
    for name in ("thickness", "length", "steel", "concrete"):
        if not given.get(name):
            raise InputError(f"the {name} is missing or zero")
    if bool(given.get("bar_count")) != bool(given.get("bar_diameter")) or given.get("bar_count", 0) % 1:
        raise InputError("bars need both a whole number and a diameter, as in 8H20")
    given["bar_count"] = int(given.get("bar_count", 0))
    if size["circular"]:
        given.pop("corner_radius", None)
    is_shortened = given["length"] < rows[0].properties.get("length", 0)
    if is_shortened and (given.get("spring_top") or given.get("spring_bottom")):
        raise InputError("end springs and a shorter buckling length count the same restraint twice; keep one")
    return ScheduledColumn(**size, **given, cases=tuple(_cases(rows, size["depth"] >= size["width"])))


def _size(given: dict[str, Any]) -> dict[str, Any]:
    """Takes the shape and the sides out of ``given``. D is a diameter, or the depth of a rectangle."""
    shape = given.pop("shape", None)
    sides = {name: side for name in ("width", "depth", "d", "diameter") if (side := given.pop(name, 0))}
    if not sides:
        raise InputError("the size of the section is missing")
    if shape is None and len(sides) == 1 and sides.keys().isdisjoint({"d", "diameter"}):
        raise InputError("the shape is missing; write CHS, SHS or RHS")
    shape = shape or ("CHS" if len(sides) == 1 else "RHS")
    if shape != "RHS":
        if len(set(sides.values())) > 1:
            raise InputError(f"the section is {shape}, but has two different sides")
        sides = dict.fromkeys(("width", "depth"), max(sides.values()))
    elif len(sides) != 2:
        raise InputError("an RHS needs one width B and one depth H")
    other = sides.get("d", sides.get("diameter"))
    return {
        "circular": shape == "CHS",
        "width": sides.get("width", other),
        "depth": sides.get("depth", other),
    }


def _cases(rows: list[Row], is_deep: bool) -> Iterator[LoadCase]:
    """Each row is a load case. If no heading names an action, each row is one action of a single case."""
    if any(meaning.kind == "axial" and not meaning.action for row in rows for meaning, _ in row.loads):
        actions = [action_named(row.labels.get("case", "")) for row in rows]
        if not all(actions) or any(actions.count(action) > 1 for action in "QSW"):
            raise InputError(
                "the axial load names no action. Give it under the headings Gk, Qk, Sk and Wk, or give each "
                "action one row and name it G, Q, S or W under the heading Case"
            )
        loads = [
            (Meaning(each.kind, each.action or action, each.end, each.axis), value)
            for row, action in zip(rows, actions, strict=True)
            for each, value in row.loads
        ]
        yield _case("1", loads, is_deep)
        return
    names = [row.labels.get("case", str(number)) for number, row in enumerate(rows, start=1)]
    for name, row in zip(names, rows, strict=True):
        yield _case(name if names.count(name) == 1 else f"{name} (row {row.number})", row.loads, is_deep)


def _case(name: str, loads: list[tuple[Meaning, float]], is_deep: bool) -> LoadCase:
    effects = {action: np.zeros(5) for action in ("", *ACTIONS)}
    for meaning, value in loads:
        first = 3 if meaning.axis in ("width", "minor" if is_deep else "major") else 1
        ends = {"top": [first], "bottom": [first + 1], "": [first, first + 1]}[meaning.end]
        effects[meaning.action][[0] if meaning.kind == "axial" else ends] += value
    total = effects.pop("")
    if not effects["G"][0] > 0:
        raise InputError(
            f"load case {name} needs a permanent load above zero. Compression is positive, and each load "
            "case lists all the actions that act in it"
        )
    compression = math.fsum(max(each[0], 0) for each in effects.values())
    shared = {action: each + total * max(each[0], 0) / compression for action, each in effects.items()}
    kept = {action: tuple(each.tolist()) for action, each in shared.items() if each.any()}
    return LoadCase(kept, name, bool(total.any()))
