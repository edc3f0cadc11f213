"""Columns that are separated by spaces, where a two-word heading or an empty cell would shift the rest."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from designpoint.errors import InputError
from designpoint.tables.comments import COMMENT_MARK, comment_rows, unmarked
from designpoint.tables.grid import Row
from designpoint.tables.header import MAX_ROWS_ABOVE_HEADER, is_unit, is_units_row
from designpoint.tables.numbers import Cell, is_number, is_value
from designpoint.tables.summaries import refuse_summary_rows

_WITH_BRACKETED_UNIT = re.compile(r'"[^"]*"|[(\[][^()\[\]]*[)\]]|(?:[^\s(\[]| *[(\[][^()\[\]]*[)\]])+')
_BEFORE_UNIT = re.compile(r"(?<=\S)(?: */ +| +/| +in +)(?=(\S+))")
_LONGEST_HEADER = 100_000


def in_columns(rows: list[Row], lines: list[str], path: Path) -> list[Row]:
    """Put each cell of rows that were split at every space into its column. A title becomes one cell."""
    comments = comment_rows(rows)
    data = _data_rows([row for row in rows if row[0] not in comments])
    if not data:
        return rows
    fullest = max(data.values(), key=len)
    placed = dict(rows) | _aligned(data, fullest, lines, path)
    start = min(data)
    above = [(number, cells) for number, cells in rows if number < start]
    named = False
    for number, cells in above:
        headings = _headings(cells, lines[number - 1], fullest, number in comments)
        placed[number] = headings or [" ".join(map(str, cells))]
        named = named or bool(headings and not is_units_row(unmarked(headings)))
    if above and not named and above[-1][0] not in comments and 2 * len(above[-1][1]) > len(fullest):
        raise InputError(
            f"{path}: the words of row {above[-1][0]} do not match the {len(fullest)} columns below; "
            "name each column, and set the headings apart by two spaces, or all cells by commas"
        )
    repeated = {tuple(cells): placed[number] for number, cells in above}
    return [(number, repeated.get(tuple(cells), placed[number])) for number, cells in rows]


def with_spaced_header(rows: list[Row], separator: str) -> list[Row]:
    """Split a header that has spaces where the data have commas or tabs, as ``numpy.savetxt`` allows."""
    top = rows[:MAX_ROWS_ABOVE_HEADER]
    start = next((index for index, (_, cells) in enumerate(top) if len(cells) > 1), 0)
    if not start or not any(map(is_value, top[start][1])):
        return rows
    (number, cells), fullest = top[start - 1], max((cells for _, cells in top), key=len)
    is_comment = bool(COMMENT_MARK.match(str(cells[0])))
    headings = (
        _headings(cells, str(cells[0]), fullest, is_comment) if is_comment or separator == "\t" else None
    )
    return [*rows[: start - 1], (number, headings or cells), *rows[start:]]


def _data_rows(rows: list[Row]) -> dict[int, list[Cell]]:
    """The rows with values, starting below the last row of words that precedes the usual kind of row."""
    shapes = [(len(cells), sum(map(is_value, cells))) for _, cells in rows[: 2 * MAX_ROWS_ABOVE_HEADER]]
    counts = Counter(shape for shape in shapes if shape[1])
    if not counts:
        return {}
    start = shapes.index(max(counts, key=lambda shape: (counts[shape], shape[1])))
    while start and shapes[start - 1][1] >= max(1, shapes[start - 1][0] / 2):
        start -= 1
    return {number: cells for number, cells in islice(rows, start, None) if any(map(is_value, cells))}


def _aligned(
    data: dict[int, list[Cell]], fullest: list[Cell], lines: list[str], path: Path
) -> dict[int, list[Cell]]:
    """Place the cells of a short row by the blank strips that run down between the columns."""
    short = [number for number, cells in data.items() if len(cells) < len(fullest)]
    if not short:
        return data
    texts = {number: lines[number - 1].expandtabs() for number in data}
    inked = {place for text in texts.values() for place, letter in enumerate(text) if letter != " "}
    starts = sorted(place for place in inked if place - 1 not in inked)
    if len(starts) == len(fullest):
        spans = [slice(*ends) for ends in zip(starts, [*starts[1:], None], strict=True)]
        return {number: [text[span].strip() for span in spans] for number, text in texts.items()}
    for number in short:
        if any(map(is_number, fullest[len(data[number]) :])):  # and not just a remark at the end
            refuse_summary_rows(list(data.items()), path)
            raise InputError(
                f"{path}: row {number} has {len(data[number])} cells where others have {len(fullest)}, and "
                "spaces do not show which is empty; line the columns up, or set the cells apart by commas"
            )
    return data


def _headings(cells: list[Cell], line: str, fullest: list[Cell], is_comment: bool) -> list[Cell] | None:
    """One heading for each column, if the line can be read so."""
    text = str(unmarked([line.strip()])[0]) if is_comment else line.strip()
    text = re.sub(r"^\w+: +", "", text[:_LONGEST_HEADER]) if is_comment else text[:_LONGEST_HEADER]
    mark = "# " if is_comment else ""
    if is_units_row(units := list[Cell](re.findall(r"[(\[][^()\[\]]*[)\]]|\S+", text))):
        if len(units) == sum(map(is_value, fullest)) < len(fullest):  # labels have no unit
            remaining = iter(units)
            units = [next(remaining) if is_value(cell) else "" for cell in fullest]
        if len(units) == len(fullest):
            return [f"{mark}{units[0]}", *units[1:]]
    for words in _readings(text):
        if len(words) == len(fullest):
            return [mark + words[0], *words[1:]]
        # A lone # heads a column of serial numbers.
        if cells[0] == "#" and len(words) + 1 == len(fullest) and str(fullest[0]).isalnum():
            return ["#", *words]
    return None


def _readings(text: str) -> Iterator[list[str]]:
    """The ways to split a header, the plainest first."""
    closed_up = _BEFORE_UNIT.sub(lambda found: "/" if is_unit(found[1]) else found[0], text)
    words = [
        word.strip('"').rstrip(",;") for word in _WITH_BRACKETED_UNIT.findall(re.sub(r"\s", " ", closed_up))
    ]
    yield _with_units(words)
    yield re.split(r"\s{2,}|\t", text)
    yield re.split(r"\s*[,;]\s*", text)
    yield words  # this keeps a name that looks like a unit, such as ft


def _with_units(words: list[str]) -> list[str]:
    """Join each bare unit to the word before it. Letters such as t and N are more often names."""
    remaining, joined = list(words), []
    while remaining:
        word = remaining.pop()
        is_bare_unit = (len(word) > 1 or word in "m%") and is_unit(word)
        has_name = bool(remaining) and not remaining[-1].endswith((")", "]"))
        joined.append(f"{remaining.pop()} {word}" if is_bare_unit and has_name else word)
    return joined[::-1]
