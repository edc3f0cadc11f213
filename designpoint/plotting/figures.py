"""Figures in one style, made without pyplot so that no window or global state is involved."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import ScalarFormatter


class _NotebookFigure(Figure):
    """A notebook shows this figure even if pyplot is not loaded."""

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


def add_legend(axes: Axes, outside: str = "", **style: Any) -> None:
    """A legend of what can be seen within the limits of the axes, so set those first.

    ``outside`` puts it at that edge of the figure, such as "upper right".
    """
    entries = [
        entry for entry in zip(*axes.get_legend_handles_labels(), strict=True) if _shows(entry[0], axes)
    ]
    if outside:
        style["loc"] = f"outside {outside}"
    if entries:
        (axes.figure if outside else axes).legend(*zip(*entries, strict=True), **style)


def _shows(artist: Any, axes: Axes) -> bool:
    """A line with no point at all stands for something else in the plot, such as a contour."""
    if isinstance(artist, Line2D) and artist.get_transform() == axes.transData:
        points = np.asarray(artist.get_xydata())
    elif isinstance(artist, PathCollection) and artist.get_offset_transform() == axes.transData:
        points = np.ma.filled(artist.get_offsets(), np.nan)
    else:
        return True
    low, high = np.sort([axes.get_xlim(), axes.get_ylim()]).T
    return not len(points) or bool(((low <= points) & (points <= high)).all(axis=1).any())


def literal(text: str) -> str:
    """The user's text as a label: matplotlib would read a pair of dollar signs as mathematics."""
    return text.replace("$", r"\$")


def without_offsets(figure: Figure) -> Figure:
    """Write each tick in full, because readers overlook an offset such as "+3.8" beside the axis."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
    return figure
