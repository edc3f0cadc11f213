"""From text to rows of cells: finding the separator, and splitting by it."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise, takewhile
from pathlib import Path

from designpoint.errors import InputError
from designpoint.tables.comments import COMMENT_MARK, is_rule
from designpoint.tables.grid import MAX_ROWS, Grid, Row, listed, tidy
from designpoint.tables.numbers import is_number, is_value
from designpoint.tables.spaced import in_columns, with_spaced_header

_SAMPLE_LINES = 200
_SPACED_BOUND = re.compile(r"([<>≤≥]=?) +(?=[-\d])")
_REMARK = re.compile(r"^(\s*[-+.\w][^#]*\d)\s+#(\s.*)?$")
_PLAIN_UNIT = re.compile(r"[kMG]Pa|[kM]N|mm")
_DRAWN_BARS = str.maketrans("│┃║", "|||")


def text_grid(text: str, path: Path) -> Grid:
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
    lines = ["" if is_rule(line) else line for line in text.translate(_DRAWN_BARS).split("\n")]
    if declared := re.fullmatch(r'"?sep=(.)"?[ \t]*', lines[0], re.IGNORECASE):
        separator: str | None = declared[1]
        lines[0] = ""
    else:
        separator = _separator(_sample(lines), path)
    if separator == " ":
        lines = [_REMARK.sub(r"\1", line) if "#" in line else line for line in lines]
    try:
        rows = tidy(_split("\n".join(lines), separator), path)
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: not a readable table ({error}); look for an unclosed quote") from None
    if '"' in text:
        _refuse_merged_rows(rows, lines, separator, path)
    if separator is not None:
        rows = in_columns(rows, lines, path) if separator == " " else with_spaced_header(rows, separator)
    return Grid(rows, separator)


def _refuse_merged_rows(rows: list[Row], lines: list[str], separator: str | None, path: Path) -> None:
    """Refuse a ditto mark or an unclosed quote, which starts a cell that includes the rows below it."""

    def shape(line: str) -> list[bool]:
        return [
            is_value(cell.strip())
            for cell in line.replace('"', "'").split((separator or "").strip(" ") or None)
        ]

    for before, last in pairwise([0, *(number for number, _ in rows)]):
        first = next((number for number in range(before + 1, last) if '"' in lines[number - 1]), last)
        opening, *below = map(shape, lines[first - 1 : last]) if first < last else [[]]
        if any(opening) and any(len(each) == len(opening) and any(each) for each in below):
            raise InputError(
                f"{path}: a quote in row {first} makes one cell of {listed(range(first, last + 1))}; "
                "close the quote, or write the text in place of a ditto mark"
            )


def _split(text: str, separator: str | None) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        text = "\n".join(
            line.strip() for line in _SPACED_BOUND.sub(r"\1", text).replace("\t", " ").split("\n")
        )
    # With one column, the separator is a control character that text never contains.
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\x1f", skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, cells


def _sample(lines: list[str]) -> str:
    """The first lines. Of the comments, only the last one above them is kept, since it may be the header."""
    filled = [line for line in lines if line.strip()]
    leading = list(takewhile(lambda line: COMMENT_MARK.match(line.lstrip()), filled))
    plain = list(islice((line for line in filled if not COMMENT_MARK.match(line.lstrip())), _SAMPLE_LINES))
    chosen = leading[-1:] + plain if any(re.search(r"\d", line) for line in plain) else filled[:_SAMPLE_LINES]
    return "\n".join(line[:100_000] for line in chosen)


def _separator(sample: str, path: Path) -> str | None:
    """The first separator that splits the header and the rows alike. None means one column."""
    return next((separator for separator in ";\t|, " if _separates(separator, sample, path)), None)


def _separates(separator: str, sample: str, path: Path) -> bool:
    try:
        rows = [cells for _, cells in _split(sample, separator) if any(cells)]
    except csv.Error:
        return False
    numeric = [cells for cells in rows if any(map(is_number, cells))]
    if len(numeric) > 1 and COMMENT_MARK.match(numeric[0][0]):
        del numeric[0]
    widths = Counter(map(len, numeric or rows))
    if widths.keys() <= {1}:
        return False
    above = rows[: rows.index(numeric[0])][-1:] if numeric else []
    header = next((cells for cells in above if len(cells) > 1), [])
    # Commas and spaces also occur inside numbers, where they separate nothing.
    in_numbers = separator in ", " and bool(numeric) and all(is_value(separator.join(c)) for c in numeric)
    mostly_single = 2 * widths[1] > widths.total()
    if separator == " ":
        if in_numbers:
            is_named = (
                header[:1] == ["#"]
                and len(header) - 1 == max(widths)
                and not _PLAIN_UNIT.fullmatch(header[-1])
            )
            return is_named or bool(re.search(r"\d {2,}\d", sample))
        return not mostly_single or (bool(numeric) and sum(map(is_number, numeric[0])) > 1)
    if len(header) not in widths:
        return not (mostly_single or in_numbers)
    if in_numbers and (",".join(header) not in sample or _PLAIN_UNIT.fullmatch(header[-1])):
        if mostly_single:
            return False
        raise InputError(
            f"{path}: '{','.join(numeric[0])}' could be two columns, or one with a decimal comma; "
            "separate columns with ';', or take the comma out of the header"
        )
    return True
