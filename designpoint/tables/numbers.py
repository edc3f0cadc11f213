"""Numbers in cells: either decimal mark, and thousands set apart by spaces or by the other mark."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable

type Cell = str | float

_GAPS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_OTHER_MARK = {".": ",", ",": "."}
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\{other}\d{{3}})+)(?:\{mark}\d*)?|\{mark}\d+){_EXPONENT}", re.ASCII
    )
    for mark, other in _OTHER_MARK.items()
}
_LONGEST_NUMBER = 60


def read_number(cell: Cell, mark: str) -> float | None:
    """The cell's finite value with this decimal mark, or None."""
    if not isinstance(cell, str):
        return cell if math.isfinite(cell) else None
    if len(cell) > _LONGEST_NUMBER:
        return None
    if not cell.isascii():
        if any(unicodedata.category(letter) == "No" for letter in cell):
            return None  # folding would turn 10³ into 103
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    text = _GAPS.sub("", cell.lstrip("'"))
    if not _PATTERNS[mark].fullmatch(text):
        return None
    value = float(text.replace(_OTHER_MARK[mark], "").replace(mark, "."))
    return value if math.isfinite(value) else None


def is_number(cell: Cell) -> bool:
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def proven_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell proves, by being a number with that mark alone."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            readable = [mark for mark in ".," if read_number(cell, mark) is not None]
            if len(readable) == 1:
                marks.add(readable[0])
    return marks
