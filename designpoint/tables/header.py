"""Finding the header among titles and notes, and the units written in it."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

from designpoint.errors import InputError
from designpoint.tables.comments import comment_rows, is_rule, unmarked
from designpoint.tables.grid import Row
from designpoint.tables.numbers import Cell, Unusable, is_missing, is_number, read_number

MAX_ROWS_ABOVE_HEADER = 100

_BRACKETED = re.compile(r"(?P<name>[^(\[]*)[(\[](?P<unit>[^()\[\]]*)[)\]]")
_AFTER_REMARK = re.compile(r"(?P<name>.+[)\]].*)(?P<bracket>[(\[])(?P<unit>[^()\[\]]*)[)\]]")
_UNITS_LABEL = re.compile(r"units?:?", re.I)
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_UNIT = re.compile(r"-|%|(mm|cm|m|in|ft|[kmg]?nm?|[kmg]?pa|[kp]si|kips?|kg|t|s|h|rad|deg|years?)[234]?")
_MALFORMED_NUMBER = re.compile(
    r"^[+-]?inf(inity)?$|^#[A-Z/0]+[!?]$|^[\W\d]*\d\W*\w{0,3}$|(?<![\w.])\d+[.,]\d+\W*$", re.I
)
"""A cell such as ``#DIV/0!``, ``20 MPa`` or ``about 19.5`` is bad data, and never a heading."""


def unit_key(unit: str) -> str:
    """A canonical spelling of a unit, so that N/mm², N mm^-2 and MPa compare equal, as do kN·m and kNm."""
    plain = unicodedata.normalize("NFKC", unit).casefold()
    divided = re.sub(r"[\s.·*]([a-z]+)\^?[-−](?:1|(\d))", r"/\1\2", plain)
    key = re.sub(r"[\s^.·*]", "", divided)
    return {"n/mm2": "mpa", "kn/m2": "kpa", "n/m2": "pa", "degree": "deg", "radian": "rad"}.get(key, key)


def is_unit(text: str) -> bool:
    return all(_UNIT.fullmatch(part) for part in unit_key(text).split("/"))


def name_and_unit(heading: str) -> tuple[str, str]:
    """``B (mm)``, ``B [mm]``, ``B_mm``, ``B mm``, ``B, mm`` and ``B/mm`` all give ("B", "mm")."""
    if (match := _BRACKETED.fullmatch(heading.translate(_WIDE_BRACKETS))) and match["name"].strip():
        return match["name"].strip(" _"), match["unit"].strip()
    if (match := _AFTER_REMARK.fullmatch(heading)) and (match["bracket"] == "[" or is_unit(match["unit"])):
        return match["name"].strip(), match["unit"].strip()
    name, _, unit = heading.replace(" ", "_").rpartition("_")
    # One letter after an underscore is more often a subscript, as in f_t, than a unit.
    if name and is_unit(unit) and (len(unit) > 1 or unit in "mN%"):
        return heading[: len(name)].removesuffix(" in").strip(" ,_/"), unit
    name, _, unit = heading.partition("," if "," in heading else "/")
    if name and len(unit) > 1 and is_unit(unit):
        return name.strip(), unit.strip()
    return heading, ""


def with_unit(heading: str, cell: str, place: str) -> str:
    """Add to a heading the unit in the cell below it. If it already has a unit, the two must be the same."""
    unit, own = cell.strip("()[]- "), name_and_unit(heading)[1]
    if not unit or _UNITS_LABEL.fullmatch(unit) or unit_key(unit) == unit_key(own):
        return heading
    # In d_m or N (FE), what looks like a unit is part of the name.
    if own and (heading.endswith("]") or (heading.endswith(")") and is_unit(own))):
        raise InputError(
            f"{place} gives the unit {unit} to the column '{heading}'; correct the heading or the unit"
        )
    return f"{heading} ({unit})"


def split_header(rows: list[Row], path: Path) -> tuple[list[str], list[Row], bool]:
    """The headings, the rows below them, and whether there is a header. If not, they are ``column 1``..."""
    rows = _without_comments([row for row in rows if not _is_ruled(row[1])])
    if not rows:
        raise InputError(f"{path}: the file holds no table")
    top = [cells for _, cells in rows[:MAX_ROWS_ABOVE_HEADER]]
    widest = max(map(_filled, top))
    wide = [index for index, cells in enumerate(top) if 2 * _filled(cells) > widest]
    worded = [index for index in wide if _is_words(top[index])]
    data_start = next((index for index in wide if worded and index > worded[0] and index not in worded), None)
    above = [index for index in worded if data_start is None or index < data_start]
    # Words that follow rows of numbers are a bad row, or a note, in a table with no header.
    if not above or (data_start is None and above[0] > wide[0]) or wide.index(above[0]) > len(wide) / 2:
        return [f"column {n + 1}" for n in range(len(top[wide[0]]))], rows[wide[0] :], False

    fullest = max(_filled(top[index]) for index in above)
    named = [i for i in above if _filled(top[i]) == fullest and not (i > above[0] and is_units_row(top[i]))]
    at = (named or above)[-1 if widest <= 2 and data_start is not None else 0]
    headings = [" ".join(str(cell).split()) for cell in top[at]]
    body = rows[at + 1 :]
    if body and _holds_units(body[0][1], headings):
        (number, units), *body = body
        for column, unit in enumerate(units[: len(headings)]):
            headings[column] = with_unit(headings[column], str(unit), f"{path}: row {number}")
    return headings, [(number, cells) for number, cells in body if cells != top[at]], True


def _holds_units(cells: list[Cell], headings: list[str]) -> bool:
    """Whether a row holds units. A word that repeats a heading's unit counts, and dashes alone do not."""
    if any(map(is_number, cells)) or all(map(is_missing, cells)):
        return False
    stated = (unit_key(name_and_unit(heading)[1]) for heading in headings)
    repeats = (unit and unit == unit_key(str(cell)) for unit, cell in zip(stated, cells, strict=False))
    return is_units_row(cells) or any(repeats)


def _without_comments(rows: list[Row]) -> list[Row]:
    """Remove the comments. If no other row is a header, the last comment that fits becomes the header."""
    comments = comment_rows(rows)
    plain = [row for row in rows if row[0] not in comments]
    if not comments:
        return plain
    top = plain[:MAX_ROWS_ABOVE_HEADER]
    width = max((len(cells) for _, cells in top), default=0)
    start = next((number for number, cells in top if not _is_words(cells)), rows[-1][0] + 1)
    if any(2 * len(cells) > width and not is_units_row(cells) for number, cells in top if number < start):
        return plain
    firsts = [cells[0] for number, cells in top if number >= start]
    above = [
        (number, _as_headings(cells, width, firsts))
        for number, cells in rows
        if number in comments and number < start
    ]
    fitting = [(number, cells) for number, cells in above if len(cells) >= width and _is_words(cells)]
    names = [row for row in fitting if not is_units_row(row[1])][-1:] or fitting[:1]
    units = [row for row in above if names and row[0] > names[0][0] and is_units_row(row[1])][:1]
    return names + units + [row for row in plain if not names or row[0] > names[0][0]]


def _as_headings(comment: list[Cell], width: int, first_column: list[Cell]) -> list[Cell]:
    """Read a comment as headings. A lone mark heads a column, unless that gives one column too many."""
    cells = unmarked(comment)
    if cells[0] != "" or len(cells) == 1:
        return cells
    serials = [read_number(cell, ".") for cell in first_column[:2]] in ([0, 1], [1, 2])
    return cells[1:] if len(cells) > width and not serials else comment


def _filled(cells: list[Cell]) -> int:
    return sum(cell != "" for cell in cells)


def _is_ruled(cells: list[Cell]) -> bool:
    return all(isinstance(cell, str) for cell in cells) and is_rule(" ".join(map(str, cells)))


def _is_words(cells: list[Cell]) -> bool:
    malformed = (
        is_missing(cell) or isinstance(cell, Unusable) or _MALFORMED_NUMBER.search(str(cell))
        for cell in cells
    )
    return not any(map(is_number, cells)) and not all(malformed)


def is_units_row(cells: list[Cell]) -> bool:
    texts = [str(cell) for cell in cells if cell != ""]
    is_labelled = bool(texts and _UNITS_LABEL.fullmatch(texts[0])) and any(
        len(t) > 1 and is_unit(t) for t in texts
    )
    return (
        bool(texts)
        and not any(map(is_number, cells))
        and (is_labelled or all(text[0] in "([" or is_unit(text) for text in texts))
    )
