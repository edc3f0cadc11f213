"""The conversion of the headers that ANSYS Workbench, Minitab and Design-Expert write to the usual form."""

from __future__ import annotations

import re
from itertools import zip_longest

from designpoint.tables.grid import Row
from designpoint.tables.header import MAX_ROWS_ABOVE_HEADER, is_units_row
from designpoint.tables.numbers import Cell, is_number

_PARAMETER = re.compile(r"(?P<code>P\d+) - (?P<name>.+)")
"""Workbench's ``P1 - t [mm]``."""
_BEFORE_PARAMETER = re.compile(r"[#,;\s]+(?=P\d+ - )")
_FACTOR = re.compile(r"[A-Z]: ?(?P<name>.+)")
"""Design-Expert's ``A:t``.

The letter is not used as a name, since ``B`` is more often the name of a width.
"""
_ROLE = re.compile(r"(Factor|Component|Response) \d+", re.I)
_WORKSHEET_COLUMN = re.compile(r"C\d+(-[TD])?", re.I)
"""Minitab marks a column of text or dates by its suffix."""


def with_plain_header(rows: list[Row]) -> list[Row]:
    """Convert the header to one row of headings, with at most one row of units below it."""
    rows = _with_parameter_names(rows)
    for at, (_, cells) in enumerate(rows[: min(MAX_ROWS_ABOVE_HEADER, len(rows) - 1)]):
        number, names = rows[at + 1]
        if any(map(is_number, names)):
            continue
        has_roles = _are_roles(cells, names)
        if has_roles or _are_worksheet_columns(cells, names):
            below = rows[at + 2 :]
            # A worksheet goes on to the right with empty columns.
            width = max(len(row) for _, row in rows[at + 1 :])
            headings = [name or label for name, label in zip_longest(names, cells[:width], fillvalue="")]
            if has_roles and below and not any(map(is_number, below[0][1])):
                below[0] = below[0][0], [f"({unit})" if unit else "" for unit in below[0][1]]  # free text
            return [*rows[:at], (number, headings), *below]
    return rows


def plain_headings(headings: list[str]) -> list[str]:
    """Remove the program's own prefix, unless it is the only difference between two columns."""
    found = [_PARAMETER.fullmatch(heading) or _FACTOR.fullmatch(heading) for heading in headings]
    # A single such heading is a difference or a ratio. So are P1 - P2 and P2 - P3 together.
    if sum(bool(match and not re.match(r"P\d+\b", match["name"])) for match in found) < 2:
        return headings
    names = [match["name"] if match else whole for match, whole in zip(found, headings, strict=True)]
    return [name if names.count(name) == 1 else whole for name, whole in zip(names, headings, strict=True)]


def parameter_code(heading: str) -> str | None:
    """The code ``P1`` in the heading ``P1 - t [mm]``."""
    return match["code"] if (match := _PARAMETER.fullmatch(heading)) else None


def _with_parameter_names(rows: list[Row]) -> list[Row]:
    """Replace Workbench's headings ``P1``, ``P2`` by the names and units from the comment above them.

    A log repeats both. Each header uses the latest comment, so that a change of unit is noticed.
    """
    legend: dict[Cell, str] = {}
    named = []
    for number, cells in rows:
        if str(cells[0]).startswith("#"):
            entries = (entry for cell in cells for entry in _BEFORE_PARAMETER.split(str(cell)))
            legend |= {code: entry for entry in entries if (code := parameter_code(entry))}
        elif legend and not any(map(is_number, cells)):
            cells = [legend.get(cell, cell) for cell in cells]
        named.append((number, cells))
    return named


def _are_worksheet_columns(cells: list[Cell], names: list[Cell]) -> bool:
    """Whether these are Minitab's column labels.

    ``C1, C2`` above ``t, N`` are, but above ``MPa, MPa`` are not.
    """
    labels = sum(bool(_WORKSHEET_COLUMN.fullmatch(str(cell))) for cell in cells)
    written = [str(name) for name in names if name != ""]
    are_letters = all(map(str.isalpha, written)) and len("".join(written)) == len(set(written))
    # One cell may be the corner above the row numbers.
    return labels >= max(2, len(cells) - 1) and (are_letters or not is_units_row(names))


def _are_roles(cells: list[Cell], names: list[Cell]) -> bool:
    pairs = zip(cells, names, strict=False)
    return any(_ROLE.fullmatch(str(role)) and _FACTOR.fullmatch(str(name)) for role, name in pairs)
