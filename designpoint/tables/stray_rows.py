"""Rows that were skipped as titles, units or comments, although they look like the data."""

from __future__ import annotations

from pathlib import Path

from designpoint.tables.comments import COMMENT_MARK
from designpoint.tables.grid import Row, left_out
from designpoint.tables.numbers import Cell, is_missing, is_value

_ROWS_COMPARED = 200


def left_out_warnings(written: list[Row], data: list[Row], path: Path) -> tuple[str, ...]:
    """Warn of skipped rows.

    The file's rows are compared with those that were read, so every loss is found.
    """
    top, read = [cells for _, cells in data[:_ROWS_COMPARED]], {number for number, _ in data}
    if not top:
        return ()
    numeric = [
        2 * sum(map(is_value, filled)) >= len(filled) > 0
        for column in range(max(map(len, top)))
        for filled in [[row[column] for row in top if column < len(row) and not is_missing(row[column])]]
    ]
    marked, unmarked = [], []
    for number, cells in written:
        if number in read:
            continue
        if not (mark := COMMENT_MARK.match(str(cells[0]))):
            # Between spaces, all that stands above the header has become one cell.
            if _is_like_data(cells, numeric) or (
                len(cells) == 1 and _is_like_data([*str(cells[0]).split()], numeric)
            ):
                unmarked.append(number)
        elif not numeric[0] and mark[0] == mark[0].strip() != cells[0] and _is_like_data(cells, numeric):
            marked.append(number)  # #B4 may be a label as well as a comment
    above = "as a title or as units; move any data below the header, and start any other row with '# '"
    labelled = "as a comment; take the mark off a label, or put a space after it if it starts a comment"
    return (*left_out(path, unmarked, above), *left_out(path, marked, labelled))


def _is_like_data(cells: list[Cell], numeric: list[bool]) -> bool:
    """Whether a row has numbers where the data have them. ``Specimens:, 40`` is a title."""
    bare = [cell.strip("()[]") if isinstance(cell, str) else cell for cell in cells]
    judged = [
        cell for cell, is_numeric in zip(bare, numeric, strict=False) if is_numeric and not is_missing(cell)
    ]
    values = sum(map(is_value, judged))
    if not values or str(cells[0]).endswith((":", "=")):
        return False
    if all(is_value(cell) or is_missing(cell) for cell in bare):
        return True
    is_labelled = values == len(judged) and str(cells[0])[-1:].isdigit()  # as B4, whose other cells are empty
    return len(cells) <= len(numeric) and (is_labelled or 2 * values > sum(numeric))
