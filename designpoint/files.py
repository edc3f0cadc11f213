"""Reads text in the usual encodings, and writes files so that they are never left half written."""

from __future__ import annotations

import codecs
import csv
import io
import json
import math
import os
import re
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from designpoint.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

type Rows = pd.DataFrame | Sequence[Mapping[str, Any]]
"""A table. With plain rows, a short command does not need to import pandas."""

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")


def read_bytes(path: Path, limit: int) -> bytes:
    """A regular file's content. A file of more than ``limit`` bytes is refused unread."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
        if path.stat().st_size > limit:
            raise InputError(f"{path}: the file is larger than the limit of {limit / 1e6:g} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def decode(content: bytes, path: Path) -> str:
    """Text with ``\\n`` line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:200]:
        high_byte_first = content[:200:2].count(0) > content[1:200:2].count(0)
        encodings = ["utf-16-be" if high_byte_first else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{path}: not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def prepare_folder(folder: Path) -> None:
    """Create an output folder, or refuse it before any work is done."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as the output folder ({error.strerror})") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: the output folder is not writable")


def write_text(text: str, path: Path) -> None:
    write_bytes(text.encode(), path)


def write_bytes(content: bytes, path: Path) -> None:
    """Replace ``path`` in one step, so that a reader or a crash sees the old file or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        with temporary.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def plain(value: Any) -> Any:
    """JSON data from nested numpy or Python values. A non-finite number becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def write_json(data: Any, path: Path) -> None:
    write_text(json.dumps(plain(data), indent=2, allow_nan=False) + "\n", path)


def _as_plain_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running the user's text as a formula."""
    if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell):
        return cell
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return "'" + cell if is_formula else cell


def cells_of(table: Rows) -> tuple[list[str], list[list[Any]]]:
    """Headings and rows. A missing value is None."""
    if isinstance(table, Sequence):
        headings = list(dict.fromkeys(heading for row in table for heading in row))
        rows: Iterable[Any] = ([row.get(heading) for heading in headings] for row in table)
    else:
        headings, rows = (
            list(table.columns),
            table.astype(object).where(table.notna()).itertuples(index=False),
        )
    return list(map(str, headings)), [[None if _is_missing(cell) else cell for cell in row] for row in rows]


def _is_missing(cell: Any) -> bool:
    return isinstance(cell, float) and math.isnan(cell)


def csv_text(table: Rows) -> str:
    headings, rows = cells_of(table)
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(
        [_as_plain_text(cell) for cell in row] for row in (headings, *rows)
    )
    return stream.getvalue()


def write_csv(table: Rows, path: Path) -> None:
    write_text(csv_text(table), path)


def write_xlsx(table: Rows, path: Path) -> None:
    import openpyxl

    headings, rows = cells_of(table)
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (headings, *rows):
        book.active.append([_as_plain_text(cell) for cell in row])
    book.save(stream)
    write_bytes(stream.getvalue(), path)
