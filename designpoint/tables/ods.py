"""The sheets of an OpenDocument spreadsheet, from its ``content.xml`` or a flat ``.fods`` file."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from designpoint.tables.grid import MAX_COLUMNS, Grid, tidy
from designpoint.tables.numbers import UNSAVED_FORMULA
from designpoint.tables.workbook import Sheet

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def sheets(xml: bytes, path: Path) -> list[Sheet]:
    root = ElementTree.fromstring(xml)
    hiding = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if style.find(f"{_STYLE}table-properties[@{_TABLE}display='false']") is not None
    }
    return [
        Sheet(
            page.get(f"{_TABLE}name", ""),
            page.get(f"{_TABLE}style-name") in hiding,
            partial(_grid, page, path),
        )
        for page in root.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
    ]


def _grid(page: Element, path: Path) -> Grid:
    hidden: set[int] = set()
    merged: list[tuple[int, int, int]] = []

    def rows() -> Iterator[tuple[int, list[object]]]:
        first = 1
        for row in page.iter(f"{_TABLE}table-row"):
            cells, repeats = _cells(row), int(row.get(f"{_TABLE}number-rows-repeated", 1))
            # Most sheets end with a million empty rows, so empty rows are only counted.
            for number in range(first, first + repeats) if cells else ():
                if row.get(f"{_TABLE}visibility", "visible") != "visible":
                    hidden.add(number)
                yield number, cells
            merged.extend((first, first + count - 1, column) for column, count in _row_spans(row))
            first += repeats

    return Grid(tidy(rows(), path), hidden_rows=frozenset(hidden), merged=tuple(merged))


def _row_spans(row: Element) -> Iterator[tuple[int, int]]:
    """The column of each cell that is merged with those below it, and the number of its rows."""
    column = 0
    for cell in row:
        if (count := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            yield column, count
        column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))


def _cells(row: Element) -> list[object]:
    cells: list[object] = []
    end = 0
    for cell in row:
        start, end = end, end + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if (value := _value(cell)) != "":
            # One cell past the limit is enough to have the row refused.
            cells += [""] * (min(start, MAX_COLUMNS) - len(cells))
            cells += [value] * (min(end, MAX_COLUMNS + 1) - len(cells))
    return cells


def _value(cell: Element) -> object:
    paragraphs = cell.findall(f"{_TEXT}p")
    text = " ".join("".join(paragraph.itertext()) for paragraph in paragraphs)
    kind, number = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value")
    if cell.get(_CALC_TYPE) == "error":
        return text or "#VALUE!"
    if kind in ("float", "percentage", "currency") and number:
        return float(number)
    if kind in ("date", "time", "boolean"):  # as stored: the text shown may look like a number
        return cell.get(f"{_OFFICE}{kind}-value", text)
    if cell.get(f"{_TABLE}formula") and not paragraphs and kind != "string":
        return UNSAVED_FORMULA
    return text or cell.get(f"{_OFFICE}string-value", "")
