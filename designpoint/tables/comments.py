"""Comments and ruled lines, which are not data, though a comment may hold the header."""

from __future__ import annotations

import math
import re

from designpoint.tables.grid import Row
from designpoint.tables.numbers import Cell, is_number

COMMENT_MARK = re.compile(r"(?!#(?:N/A|[A-Z/0]+[!?]))(?:#+|%+|!+|//+|\*\*(?!\*)|\$(?= |$)|```) *")
"""The mark that starts a comment. It excludes a spreadsheet's ``#DIV/0!`` and an overflowed Fortran field."""
_TOO_NARROW = re.compile(r"#{3,20}")
"""What a spreadsheet shows, and copies, in place of a number that is wider than its column."""
_RULE_LETTERS = re.compile(r"[-=_~–—+:|,;#\s\u2500-\u257f]*")
_STROKE = re.compile(r"[-=_~–—\u2500-\u257f]{2}")


def is_rule(text: str) -> bool:
    """Whether a line is a rule, such as ``-----`` or ``=== ===``.

    Single dashes are missing values instead.
    """
    return bool(_RULE_LETTERS.fullmatch(text) and _STROKE.search(text))


def comment_rows(rows: list[Row]) -> set[int]:
    """The numbers of the rows that are comments, as opposed to data with labels such as ``#4``."""
    marks = {
        number: mark
        for number, (first, *_) in rows
        if isinstance(first, str) and (mark := COMMENT_MARK.match(first))
    }
    if not marks:
        return set()
    first_data = next((n for n, cells in rows if n not in marks and any(map(is_number, cells))), math.inf)
    for number, cells in rows:
        if (
            number in marks
            and _TOO_NARROW.fullmatch(str(cells[0]))
            and (number > first_data or any(map(is_number, cells)))
        ):
            del marks[number]
    plain = [cells for number, cells in rows if number not in marks]
    starts_with_numbers = 2 * sum(is_number(cells[0]) for cells in plain) > len(plain)
    joined = {number for number, mark in marks.items() if mark[0][-1] != " " and mark[0] != mark.string}
    labels = {number for number, cells in rows if number in joined and any(map(is_number, cells[1:]))}
    if starts_with_numbers:
        labels = set()
    elif 2 * len(labels) < len(plain):
        labels = {number for number in labels if marks[number].string[marks[number].end() :].isdigit()}
    return marks.keys() - labels


def unmarked(cells: list[Cell]) -> list[Cell]:
    """A comment's cells without its mark."""
    first = str(cells[0])
    mark = COMMENT_MARK.match(first)
    return [first[mark.end() :], *cells[1:]] if mark else cells
