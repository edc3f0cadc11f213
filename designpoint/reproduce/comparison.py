"""Printed values beside computed ones."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from designpoint.files import write_csv
from designpoint.report.page import Page

_WORDS = {
    "beta": "β",
    "pf": "Pf",
    "mc": "Monte Carlo",
    "ec4": "Eurocode 4",
    "hpc": "high-performance",
    "chi2": "χ²",
    "law": "distribution",
    **{word: word.upper() for word in ("form", "sorm", "aic", "abaqus")},
    **{word: word.capitalize() for word in ("breitung", "hohenbichler", "tvedt")},
    **{unit: f"({unit})" for unit in ("kN", "mm", "MPa")},
}


class SourcePage(Page):
    """A report that opens with its source and main findings. Its CSV files keep plain column names."""

    def __init__(self, title: str, source: str, outcome: str) -> None:
        super().__init__(title)
        self.text(f"Source: {source}")
        self.text(outcome)

    def _heading_text(self, heading: str) -> str:
        return " ".join(_WORDS.get(word, word) for word in heading.split("_"))


class Comparison:
    def __init__(self) -> None:
        self._rows: list[tuple[str, float | str | None, float | str | None, str]] = []

    def add(
        self, quantity: str, printed: float | str | None, computed: float | str | None, remark: str = ""
    ) -> None:
        self._rows.append((quantity, printed, computed, remark))

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=["quantity", "printed", "computed", "remark"])

    def write(self, out: Path, page: Page) -> None:
        """Write ``comparison.csv``, close the page with the same table, and write the page."""
        write_csv(self.table(), out / "comparison.csv")
        page.heading("Printed and computed")
        page.table(
            self.table(), "comparison", "Each figure that the source prints, beside ours.", most_rows=60
        )
        page.write(out)
