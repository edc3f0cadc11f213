"""The reading of a table from a DataFrame, or from a file whose format is recognised by its content."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from designpoint.errors import InputError, MissingDependency
from designpoint.files import decode, read_bytes
from designpoint.tables.delimited import text_grid
from designpoint.tables.exports import with_plain_header
from designpoint.tables.grid import (
    MAX_BYTES,
    MAX_UNPACKED_BYTES,
    Grid,
    left_out,
    listed,
    tidy,
    with_merged_cells_filled,
)
from designpoint.tables.header import split_header, with_unit
from designpoint.tables.stray_rows import left_out_warnings
from designpoint.tables.summaries import refuse_summary_rows, summary_rows
from designpoint.tables.table import Table
from designpoint.tables.workbook import Sheet, chosen_sheet
from designpoint.warning_codes import CodedWarning

if TYPE_CHECKING:
    import pandas as pd

FRAME = "the DataFrame"

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FLAT_ODS = re.compile(rb"\W*<\?xml[^>]*>\s*<office:document")
_OTHER_FORMATS = {
    rb"(?i)\W*<(!doctype html|html|table)": "a web page",
    rb"\W*<\?xml": "an XML file",
    rb"%PDF-": "a PDF file",
    rb"PAR1": "a Parquet file",
    rb"MATLAB \d": "a MATLAB file",
    rb"\x93NUMPY": "a NumPy file",
    rb"\x89HDF": "an HDF5 file",
    rb"\x1f\x8b": "a gzip archive",
}
_OTHER_ARCHIVES = {
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "Index/Document.iwa": "an Apple Numbers file",
    "word/document.xml": "a Word document",
}


def read_table(path: str | Path, *, sheet: str | None = None, decimal: str | None = None) -> Table:
    """Read a table from a text file or from an xlsx, xls or ods workbook.

    The format, the separator, the decimal mark, the header and the units are detected from the content. The
    limits are 20 MB, 200,000 rows, 2,000 columns and 2 million cells.

    Parameters
    ----------
    path : str or Path
        The file.
    sheet : str, optional
        The sheet of a workbook. The default is the only visible sheet that holds numbers.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only if the numbers can be read either way.

    Returns
    -------
    Table
        The columns, with their units and any warnings.

    Raises
    ------
    InputError
        If the file cannot be read as a table, is ambiguous, exceeds a limit, or holds a summary row such as a
        mean.
    MissingDependency
        If the format needs a package that is not installed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from designpoint.tables import read_table
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cores.csv")
    ...     _ = path.write_text("core;fc (MPa)\\nA1;41,5\\nA2;38,2\\n")
    ...     table = read_table(path)
    >>> table.numbers("fc").tolist(), table.unit("fc")
    ([41.5, 38.2], 'MPa')
    """
    return _read(Path(path), sheet, decimal, as_records=False).table


class Records(NamedTuple):
    """A table whose rows stand alone, as in a schedule, so that one faulty row need not spoil the others."""

    table: Table
    faults: Mapping[int, str] = MappingProxyType({})
    """The fault of each row that could not be split into the table's columns, by the row's number."""
    titles: Sequence[str] = ()
    """The text of the short rows above the table, which excludes the header and any row of units."""


def read_records(path: Path, sheet: str | None = None, decimal: str | None = None) -> Records:
    """Like ``read_table``, but merged cells apply to all their rows, and summary rows are left out."""
    return _read(path, sheet, decimal, as_records=True)


def _read(path: Path, sheet: str | None, decimal: str | None, as_records: bool) -> Records:
    if decimal not in (None, ".", ","):
        raise InputError(f"{path}: decimal is '.' or ',', not {decimal!r}")
    grid = _grid(read_bytes(path, MAX_BYTES), sheet, path)
    written = with_plain_header(grid.rows)
    headings, rows, has_header = split_header(written, path)
    faults = {
        number: f"row {number} has {len(cells)} cells but the header names {len(headings)} columns; "
        "name the last column, or look for a stray separator or an unquoted decimal comma"
        for number, cells in rows
        if has_header and len(cells) > len(headings)
    }
    if not as_records:
        refuse_summary_rows(rows, path)
    if faults and (not as_records or len(faults) == len(rows)):
        raise InputError(f"{path}: {next(iter(faults.values()))}")
    found, titles = left_out_warnings(written, rows, path), []
    if hidden := [number for number, _ in rows if number in grid.hidden_rows]:
        text = (
            f"{path.name} hides {listed(hidden)}; hidden rows are read too, so delete any that must not count"
        )
        found += (CodedWarning("suspect-data", text),)
    if as_records:
        sums, below = summary_rows(rows), dict(rows)
        found += left_out(path, sorted(sums), "as a sum of other rows; rename a row that is not one")
        others = [cells for number, cells in written if number not in below]
        titles = [
            " ".join(map(str, cells))
            for cells in others
            if 2 * len(list(filter(None, cells))) <= len(headings)
        ]
        kept = [(number, cells[: len(headings)]) for number, cells in rows if number not in sums]
        rows = with_merged_cells_filled(kept, grid.merged)
    return Records(Table(path, headings, rows, grid.separator, decimal, found), faults, titles)


def frame_table(frame: pd.DataFrame) -> Table:
    """Copy a pandas DataFrame into a table, with the same checks as for a file.

    Parameters
    ----------
    frame : DataFrame
        The data. An index that has a name or holds words counts as a column. A second level of headings holds
        the units.

    Returns
    -------
    Table
        The columns, with their units.

    Raises
    ------
    InputError
        If the frame exceeds a limit, or holds a summary row such as a mean.

    Examples
    --------
    >>> import pandas as pd
    >>> from designpoint.tables import frame_table
    >>> frame_table(pd.DataFrame({"t [mm]": [5, 8]})).numbers("t").tolist()
    [5.0, 8.0]
    """
    is_numbered = frame.index.dtype.kind in "iu"
    labels = list(frame.index if is_numbered else range(len(frame)))
    if not is_numbered or (frame.index.name is not None and frame.index.name not in frame.columns):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [_frame_heading(name) for name in frame.columns]
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    rows = [(labels[index], row) for index, row in tidy(enumerate(cells), FRAME)]
    refuse_summary_rows(rows, FRAME)
    return Table(FRAME, headings, rows, None, None)


def _frame_heading(name: object) -> str:
    """A second level of headings holds the units."""
    first, *units = name if isinstance(name, tuple) else (name,)
    heading = str(first).strip()
    for unit in filter(None, units):
        heading = with_unit(heading, str(unit), f"{FRAME}: the second level of headings")
    return heading


def _grid(content: bytes, sheet: str | None, path: Path) -> Grid:
    if not content.startswith((_ZIP, _COMPOUND_FILE)) and not _FLAT_ODS.match(content[:1000]):
        for start, name in _OTHER_FORMATS.items():
            if re.match(start, content[:200]):
                raise _unread_format(name, path)
        return text_grid(decode(content, path), path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # these concern styles and extensions, which hold no data
            return chosen_sheet(_sheets(content, path), sheet, path)
    except InputError:
        raise
    except ModuleNotFoundError as error:
        raise MissingDependency(f"{path}: this format needs 'pip install {error.name}'") from None
    except Exception as error:  # the libraries pass on zip, XML and key errors unchanged
        raise InputError(f"{path}: not a readable xlsx, xls or ods workbook ({error})") from None


def _sheets(content: bytes, path: Path) -> list[Sheet]:
    from designpoint.tables import ods

    if content.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise _unread_format("a password-protected workbook", path)
        from designpoint.tables import xls

        return xls.sheets(content, path)
    if not content.startswith(_ZIP):
        return ods.sheets(content, path)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB")
    parts = archive.namelist()
    if "content.xml" in parts:
        return ods.sheets(archive.read("content.xml"), path)
    for part, name in _OTHER_ARCHIVES.items():
        if part in parts:
            raise _unread_format(name, path)
    from designpoint.tables import xlsx

    return xlsx.sheets(content, path)


def _unread_format(name: str, path: Path) -> InputError:
    return InputError(f"{path}: this is {name}, which is not read; save the table as CSV, xlsx or ods")
