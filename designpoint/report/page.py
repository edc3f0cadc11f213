"""A self-contained HTML page, with its figures also as SVG and its tables also as CSV."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from designpoint.files import Rows, cells_of, write_csv, write_text
from designpoint.report.figures import svg_text
from designpoint.report.numbers import cell_text

MAX_ROWS_SHOWN = 200

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("designpoint.report", "."),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)


class Page:
    """Collects blocks in reading order. All text is escaped, and warnings move to the top."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._warnings: list[str] = []
        self._blocks: list[dict[str, Any]] = []
        self._tables: dict[str, Rows] = {}
        self._figures: dict[str, str] = {}

    def heading(self, text: str, level: int = 2) -> None:
        self._blocks.append({"kind": "heading", "text": text, "level": level})

    def text(self, text: str) -> None:
        self._blocks.append({"kind": "text", "text": text})

    def warning(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.append(text)

    def table(self, table: Rows, name: str, caption: str = "") -> None:
        stem = _file_stem(name, self._tables)
        self._tables[stem] = table
        headings, rows = cells_of(table)
        shown = rows[:MAX_ROWS_SHOWN]
        self._blocks.append(
            {
                "kind": "table",
                "file": f"tables/{stem}.csv",
                "caption": caption,
                "columns": headings,
                "numeric": [all(_is_numeric(row[at]) for row in shown) for at in range(len(headings))],
                "rows": [[cell_text(cell) for cell in row] for row in shown],
                "left_out": len(rows) - len(shown),
            }
        )

    def figure(self, figure: Figure, name: str, caption: str = "") -> None:
        stem = _file_stem(name, self._figures)
        self._figures[stem] = svg_text(figure)
        data = base64.b64encode(self._figures[stem].encode()).decode()
        self._blocks.append(
            {"kind": "figure", "file": f"figures/{stem}.svg", "caption": caption, "data": data}
        )

    def html(self) -> str:
        template = _TEMPLATES.get_template("page.html")
        return template.render(title=self._title, warnings=self._warnings, blocks=self._blocks)

    def write(self, folder: Path, name: str = "report.html") -> Path:
        for stem, table in self._tables.items():
            write_csv(table, folder / "tables" / f"{stem}.csv")
        for stem, svg in self._figures.items():
            write_text(svg, folder / "figures" / f"{stem}.svg")
        write_text(self.html(), folder / name)
        return folder / name


def rows_of(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[dict[str, Any]]:
    """A column with no value at all is left out."""
    named = [dict(zip(headings, row, strict=True)) for row in rows]
    filled = [heading for heading in headings if any(row[heading] is not None for row in named)]
    return [{heading: row[heading] for heading in filled} for row in named]


def _is_numeric(cell: Any) -> bool:
    return cell is None or (isinstance(cell, Real) and not isinstance(cell, bool))


def _file_stem(name: str, taken: dict[str, Any]) -> str:
    """A name that is safe as a file name, and distinct even where letter case is ignored."""
    base = re.sub(r"[^a-z0-9_]+", "-", name.lower()).strip("-")[:80] or "item"
    stem, count = base, 1
    while stem in taken:
        count += 1
        stem = f"{base}-{count}"
    return stem
