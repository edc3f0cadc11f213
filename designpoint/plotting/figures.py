"""Figures in one style, made without pyplot so that no window or global state is involved."""

from __future__ import annotations

import io
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter


class _NotebookFigure(Figure):
    """A notebook draws a plain figure only once pyplot is loaded."""

    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png")
        return stream.getvalue()


def new_figure(rows: int = 1, columns: int = 1) -> tuple[Figure, Any]:
    """A figure and its axes: one ``Axes``, or an array of them."""
    size = (6.4, 4.0) if rows == columns == 1 else (min(4.6 * columns, 11.0), 3.4 * rows)
    figure = _NotebookFigure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns)
    for panel in figure.axes:
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def literal(text: str) -> str:
    """The user's text as a label: matplotlib would read a pair of dollar signs as mathematics."""
    return text.replace("$", r"\$")


def without_offsets(figure: Figure) -> Figure:
    """Ticks of 0.001 under a small "+3.8" are misread."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
    return figure
