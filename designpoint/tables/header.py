"""Finding the header among titles and notes, and the units written in it."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

from designpoint.errors import InputError
from designpoint.tables.grid import Row
from designpoint.tables.numbers import Cell, is_number

MAX_ROWS_ABOVE_HEADER = 100

_BRACKETED = re.compile(r"(?P<name>[^(\[]*)[(\[](?P<unit>[^()\[\]]*)[)\]]")
_UNIT = re.compile(r"-|%|(mm|cm|m|in|ft|[kmg]?nm?|[kmg]?pa|[kp]si|kips?|kg|t|s|h|rad|deg|years?)[234]?")
_SPOILT_NUMBER = re.compile(
    r"^[+-]?inf(inity)?$|^#[A-Z/0]+[!?]$|^[\W\d]*\d\W*\w{0,3}$|(?<![\w.])\d+[.,]\d+\W*$", re.I
)
"""A cell such as ``#DIV/0!``, ``20 MPa`` or ``about 19.5`` is bad data, and never a heading."""
_MISSING = {"", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_SUMMARIES = {"total", "totals", "sum", "mean", "average", "moyenne", "somme", "summe", "mittelwert"}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


def unit_key(unit: str) -> str:
    """One spelling for a unit: N/mm² and MPa, or kN·m and kNm, compare equal."""
    key = re.sub(r"[\s^.·*]", "", unicodedata.normalize("NFKC", unit).casefold())
    return {"n/mm2": "mpa", "kn/m2": "kpa"}.get(key, key)


def is_unit(text: str) -> bool:
    return all(_UNIT.fullmatch(part) for part in unit_key(text).split("/"))


def name_and_unit(heading: str) -> tuple[str, str]:
    """``B (mm)``, ``B [mm]``, ``B_mm``, ``B mm`` and ``B, mm`` all give ("B", "mm")."""
    if (match := _BRACKETED.fullmatch(heading)) and match["name"].strip():
        return match["name"].strip(" _"), match["unit"].strip()
    name, _, unit = heading.replace(" ", "_").rpartition("_")
    # One letter after an underscore is more often a subscript, as in f_t, than a unit.
    if name and is_unit(unit) and (len(unit) > 1 or unit in "mN%"):
        return heading[: len(name)].strip(" ,_/"), unit
    return heading, ""


def split_header(rows: list[Row], path: Path) -> tuple[list[str], list[Row]]:
    """Column headings and data rows. A table with no header gets ``column 1``, ``column 2``..."""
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
        return [f"column {n + 1}" for n in range(len(top[wide[0]]))], rows[wide[0] :]

    fullest = max(_filled(top[index]) for index in above)
    named = [i for i in above if _filled(top[i]) == fullest and not (i > above[0] and _is_units(top[i]))]
    at = (named or above)[-1 if widest <= 2 and data_start is not None else 0]
    headings = [" ".join(str(cell).split()) for cell in top[at]]
    headings[0] = headings[0].lstrip("# ")
    body = rows[at + 1 :]
    if body and _is_units(body[0][1]) and not all(map(is_missing, body[0][1])):
        for column, unit in enumerate(body[0][1][: len(headings)]):
            if bare := str(unit).strip("()[]- "):
                headings[column] += f" ({bare})"
        body = body[1:]
    return headings, _data_rows(body, top[at], path)


def _data_rows(body: list[Row], header: list[Cell], path: Path) -> list[Row]:
    kept = []
    for number, cells in body:
        first = str(next(cell for cell in cells if cell != ""))
        if cells == header or first.startswith(("# ", "```")):
            continue
        if first.casefold().rstrip(" :") in _SUMMARIES and number == body[-1][0]:
            raise InputError(f"{path}: row {number} is a '{first}' row and not data; delete it")
        if len(cells) > len(header):
            raise InputError(
                f"{path}: row {number} has {len(cells)} cells but the header names {len(header)} columns; "
                "name the last column, or look for a stray separator or an unquoted decimal comma"
            )
        kept.append((number, cells))
    return kept


def _filled(cells: list[Cell]) -> int:
    return sum(cell != "" for cell in cells)


def _is_words(cells: list[Cell]) -> bool:
    spoilt = (is_missing(cell) or _SPOILT_NUMBER.search(str(cell)) for cell in cells)
    return not any(map(is_number, cells)) and not all(spoilt)


def _is_units(cells: list[Cell]) -> bool:
    texts = [str(cell) for cell in cells if cell != ""]
    return not any(map(is_number, cells)) and all(text[0] in "([" or is_unit(text) for text in texts)
