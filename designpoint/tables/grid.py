"""From a file to rows of cells, each with its row number in the file."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from designpoint.errors import InputError, suggestion
from designpoint.files import decode, read_bytes
from designpoint.tables.numbers import Cell, is_number

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 50_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 2_000_000

_SAMPLE_LINES = 200
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\ufeff"))

type Row = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    """Blank rows are left out, and so are the empty cells that end a row."""
    separator: str | None = None


def read_grid(path: Path, sheet: str | None) -> Grid:
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return _workbook_grid(content, path, sheet)
    return _text_grid(decode(content, path), path)


def _tidy(rows: Iterable[tuple[int, Sequence[object]]], path: Path) -> list[Row]:
    kept: list[Row] = []
    seen = 0
    for number, raw in rows:
        seen += len(raw)
        if number > MAX_ROWS or len(raw) > MAX_COLUMNS or seen > MAX_CELLS:
            raise InputError(
                f"{path}: row {number} passes the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns "
                f"or {MAX_CELLS:,} cells"
            )
        cells = [_cell(value) for value in raw]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).translate(_INVISIBLE).strip()


def _workbook_grid(content: bytes, path: Path, sheet: str | None) -> Grid:
    import openpyxl

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which carry no value
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            if sheet is not None and sheet not in pages:
                raise InputError(f"{path}: no sheet '{sheet}'; {suggestion(sheet, pages)}")
            filled = {}
            for title in pages if sheet is None else [sheet]:
                pages[title].reset_dimensions()  # some programs record a wrong extent
                rows = _tidy(enumerate(pages[title].iter_rows(values_only=True), start=1), path)
                if any(is_number(cell) for _, cells in rows for cell in cells):
                    filled[title] = rows
                if len(filled) > 1:
                    raise InputError(
                        f"{path}: the sheets {' and '.join(map(repr, filled))} both hold numbers; "
                        "name one with 'sheet', or save it alone"
                    )
    except InputError:
        raise
    except Exception as error:  # openpyxl lets zip, XML and key errors through as they are
        raise InputError(f"{path}: not a readable xlsx workbook ({error})") from None
    return Grid(next(iter(filled.values()), []))


def _text_grid(text: str, path: Path) -> Grid:
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
    if declared := re.match(r'"?sep=(.)"?[ \t]*\n', text, re.IGNORECASE):
        separator: str | None = declared[1]
        text = text[declared.end() - 1 :]
    else:
        separator = _separator(text, path)
    try:
        return Grid(_tidy(_split(text, separator), path), separator)
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: not a readable table ({error}); look for an unclosed quote") from None


def _split(text: str, separator: str | None) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    # With one column, a control character that text never holds stands in for the separator.
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\x1f", skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, cells


def _separator(text: str, path: Path) -> str | None:
    """The first separator that splits the header and most rows alike. None means one column."""
    lines = (line[:100_000] for line in io.StringIO(text) if line.strip())
    sample = "".join(islice(lines, _SAMPLE_LINES))
    for separator in ";\t|, ":
        try:
            rows = [cells for _, cells in _split(sample, separator) if any(cells)]
        except csv.Error:
            continue
        numeric = [cells for cells in rows if any(map(is_number, cells))]
        widths = Counter(map(len, numeric or rows))
        if not widths or 2 * widths[1] > widths.total():
            continue
        width = max(widths, key=lambda size: (widths[size], size))
        if separator not in ", ":
            return separator
        # Commas and spaces also occur inside numbers, so they count only if no row is one number.
        if not numeric or not all(is_number(separator.join(cells)) for cells in numeric):
            return separator
        headers = [cells for cells in rows[: rows.index(numeric[0])][-1:] if len(cells) == width]
        if headers and separator == "," and ",".join(headers[0]) in sample:
            return separator
        if headers and separator == ",":
            raise InputError(
                f"{path}: '{','.join(numeric[0])}' could be two columns, or one with a decimal comma; "
                "separate columns with ';', or take the comma out of the header"
            )
    return None
