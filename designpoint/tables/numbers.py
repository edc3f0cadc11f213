"""Numbers in cells, with either decimal mark, and with thousands separated by spaces or by the other mark."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable

type Cell = str | float

_GAPS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_LETTERLESS_EXPONENT = re.compile(r"([+-]?\d?\.\d{3,})([+-]\d{3})", re.ASCII)
"""Fortran drops the letter to make room for a third digit: 0.1234-105."""
_OTHER_MARK = {".": ",", ",": "."}
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\{other}\d{{3}})+)(?:\{mark}\d*)?|\{mark}\d+){_EXPONENT}", re.ASCII
    )
    for mark, other in _OTHER_MARK.items()
}
_LONGEST_NUMBER = 60
_MISSING = {"", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_ABOVE = re.compile(r"(?:>=?|≥) *(.+)|(.*\d) *\+")
_BELOW = re.compile(r"(?:<=?|≤) *(.+)")
_CLASS = re.compile(r"[\[(\]]?(.*?\d) *(?:[-–—;]|\.{2,3}|to|à|bis|, ) *<? *([-−]?\d.*?)[\])\[]?")


class Unusable(str):
    """A workbook cell that should hold a number but does not. Its text is the reason."""


UNSAVED_FORMULA = Unusable(
    "its formula has no saved value; open the workbook in a spreadsheet program, recalculate and save it"
)


def read_number(cell: Cell, mark: str) -> float | None:
    """The cell's finite value with this decimal mark, or None."""
    if not isinstance(cell, str):
        return cell if math.isfinite(cell) else None
    if len(cell) > _LONGEST_NUMBER:
        return None
    if not cell.isascii():
        if any(unicodedata.category(letter) == "No" for letter in cell):
            return None  # normalising would turn 10³ into 103
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    text = _GAPS.sub("", cell.lstrip("'"))
    if not _PATTERNS[mark].fullmatch(text):
        parts = _LETTERLESS_EXPONENT.fullmatch(text)
        return read_number("e".join(parts.groups()), mark) if parts else None
    value = float(text.replace(_OTHER_MARK[mark], "").replace(mark, ".").lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def is_number(cell: Cell) -> bool:
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


def interval_ends(cell: Cell) -> tuple[Cell, Cell]:
    """The ends of ``>900``, ``900+``, ``<5`` or ``20–22``.

    An open end is empty. Any other cell is both ends.
    """
    if not isinstance(cell, str) or len(cell) > _LONGEST_NUMBER or is_number(cell):
        return cell, cell
    if above := _ABOVE.fullmatch(cell):
        return above[1] or above[2], ""
    if below := _BELOW.fullmatch(cell):
        return "", below[1]
    ends = _CLASS.fullmatch(cell)
    return (ends[1], ends[2]) if ends and all(map(is_number, ends.groups())) else (cell, cell)


def is_value(cell: Cell) -> bool:
    """Whether the cell is data and not a word: a number, a bound, a class, or a formula."""
    return isinstance(cell, Unusable) or any(map(is_number, set(interval_ends(cell))))


def proven_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that are certain, because some cell is a number only with that mark."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            readable = [mark for mark in ".," if read_number(cell, mark) is not None]
            if len(readable) == 1:
                marks.add(readable[0])
    return marks
