"""Choosing the sheet of a workbook that holds the table."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from designpoint.errors import InputError, suggestion
from designpoint.tables.grid import Grid
from designpoint.tables.numbers import is_value


@dataclass(frozen=True)
class Sheet:
    title: str
    hidden: bool
    read: Callable[[], Grid]


def chosen_sheet(sheets: Iterable[Sheet], name: str | None, path: Path) -> Grid:
    """The named sheet, or else the only visible one with numbers.

    A hidden sheet is often an outdated copy.
    """
    by_title = {sheet.title: sheet for sheet in sheets}
    if name is not None:
        if name not in by_title:
            raise InputError(f"{path}: no sheet '{name}'; {suggestion(name, by_title)}")
        return by_title[name].read()
    filled: dict[str, Grid] = {}
    for sheet in sorted(by_title.values(), key=lambda sheet: sheet.hidden):
        if sheet.hidden and filled:
            break
        grid = sheet.read()
        if not any(is_value(cell) for _, cells in grid.rows for cell in cells):
            continue
        if sheet.hidden:
            raise InputError(
                f"{path}: no visible sheet holds numbers, but the hidden sheet '{sheet.title}' does; "
                "name it with 'sheet' if it is meant"
            )
        filled[sheet.title] = grid
        if len(filled) > 1:
            raise InputError(
                f"{path}: the sheets {' and '.join(map(repr, filled))} both hold numbers; "
                "name one with 'sheet', or save it alone"
            )
    return next(iter(filled.values()), Grid([]))
