"""A self-contained HTML page, with its figures also as SVG and its tables also as CSV."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from designpoint.files import Rows, cells_of, write_csv, write_text
from designpoint.report.figures import svg_text
from designpoint.report.numbers import column_texts
from designpoint.warning_codes import labelled

MAX_ROWS_SHOWN = 200
_WIDTHS = (15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 1000)
"""In em. Where a table has less room than its width, each of its rows is laid out as a card."""

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("designpoint.report", "."),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_EXPONENT = re.compile(r"\b[\d.]+e-\d+\b")


def _prose(text: str) -> Markup:
    """Escaped, and with no line break at an exponent's minus sign."""
    return Markup(_EXPONENT.sub(r'<span class="whole">\g<0></span>', str(escape(text))))


_TEMPLATES.filters["prose"] = _prose


@dataclass(frozen=True)
class Headline:
    """An answer as the first screen shows it. ``tone`` is ``good``, ``bad``, ``doubtful`` or empty."""

    subject: str
    figures: str
    verdict: str
    tone: str
    facts: dict[str, str]


class Page:
    """Collects blocks in reading order. All text is escaped. Answers, then warnings, move to the top."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._answers: list[Headline] = []
        self._warnings: list[str] = []
        self._blocks: list[dict[str, Any]] = []
        self._tables: dict[str, Rows] = {}
        self._figures: dict[str, str] = {}

    def heading(self, text: str, level: int = 2) -> None:
        self._blocks.append({"kind": "heading", "text": text, "level": level})

    def text(self, text: str) -> None:
        self._blocks.append({"kind": "text", "text": text})

    def listing(self, text: str) -> None:
        self._blocks.append({"kind": "listing", "text": text})

    def headline(self, answer: Headline) -> None:
        self._answers.append(answer)

    def warning(self, text: str) -> None:
        if labelled(text) not in self._warnings:
            self._warnings.append(labelled(text))

    def table(
        self,
        table: Rows,
        name: str,
        caption: str = "",
        most_rows: int = MAX_ROWS_SHOWN,
        formats: Mapping[str, str] | None = None,
    ) -> None:
        """``formats`` gives a column's numbers another format than the usual one, by its heading."""
        stem = file_stem(name, self._tables)
        self._tables[stem] = table
        headings, rows = cells_of(table)
        headings = [self._heading_text(heading) for heading in headings]
        columns = [[row[at] for row in rows[:most_rows]] for at in range(len(headings))]
        numeric = [all(map(_is_numeric, cells)) for cells in columns]
        texts = list(map(column_texts, columns, map((formats or {}).get, headings)))
        self._blocks.append(
            {
                "kind": "table",
                "label": f"Table {len(self._tables)}.",
                "file": f"tables/{stem}.csv",
                "caption": caption or f"{name[:1].upper()}{name[1:]}.",
                "columns": headings,
                "numeric": numeric,
                "rows": list(zip(*texts, strict=True)),
                "left_out": max(len(rows) - most_rows, 0),
                "width": _least_width(headings, texts),
            }
        )

    def _heading_text(self, heading: str) -> str:
        return heading

    def figure(self, figure: Figure, name: str, caption: str = "") -> None:
        stem = file_stem(name, self._figures)
        self._figures[stem] = svg_text(figure)
        data = base64.b64encode(self._figures[stem].encode()).decode()
        self._blocks.append(
            {
                "kind": "figure",
                "label": f"Figure {len(self._figures)}.",
                "file": f"figures/{stem}.svg",
                "caption": caption,
                "data": data,
            }
        )

    def html(self) -> str:
        template = _TEMPLATES.get_template("page.html")
        return template.render(
            title=self._title,
            answers=self._answers,
            warnings=self._warnings,
            widths=_WIDTHS,
            blocks=self._blocks,
        )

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


def _least_width(headings: list[str], texts: list[list[str]]) -> int:
    """No word or number is broken, and a column of running text stays wide enough to read."""
    needed = 0.0
    for heading, cells in zip(headings, texts, strict=True):
        longest_word = max((len(word) for text in (heading, *cells) for word in text.split()), default=0)
        needed += 0.62 * max(min(longest_word, 30), min(max(map(len, cells), default=0) // 3, 24)) + 1.1
    return next((width for width in _WIDTHS if width >= needed), _WIDTHS[-1])


def _is_numeric(cell: Any) -> bool:
    return cell is None or (isinstance(cell, Real) and not isinstance(cell, bool))


def file_stem(name: str, taken: dict[str, Any]) -> str:
    """A name that is safe as a file name, and distinct even where letter case is ignored."""
    base = re.sub(r"[^a-z0-9_]+", "-", name.lower()).strip("-")[:80] or "item"
    stem, count = base, 1
    while stem in taken:
        count += 1
        stem = f"{base}-{count}"
    return stem
