"""The residual plots and the contour plots of a fitted polynomial."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.plotting.figures import literal, new_figure, without_offsets

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = 3


@dataclass(frozen=True)
class Slice:
    """The surface over one factor or two."""

    names: Sequence[str]
    lines: Sequence[Floats]
    values: Floats
    runs: Floats
    """These factors and then the output, with one row a run."""


def regression_plot(output: str, residuals: pd.DataFrame | None, slices: Sequence[Slice]) -> Figure:
    panels: list[Callable[[Axes], None]] = []
    if residuals is not None:
        fitted, errors = residuals["fitted"].to_numpy(), residuals["residual"].to_numpy()
        panels += [
            partial(_draw_residuals, f"fitted {output}", fitted, errors),
            partial(_draw_residuals, "run, in the order given", np.arange(len(errors)) + 1, errors),
            partial(_draw_normal_plot, np.sort(residuals["studentised"].dropna())),
        ]
    panels += [
        partial(_draw_contours if len(each.names) > 1 else _draw_curve, output, each) for each in slices
    ]
    figure, _ = new_figure(-(-len(panels) // _COLUMNS), min(len(panels), _COLUMNS))
    figure.set_layout_engine("constrained", hspace=0.08)
    for draw, axes in zip(panels, figure.axes, strict=False):
        draw(axes)
        axes.locator_params(nbins=5)
    for unused in figure.axes[len(panels) :]:
        unused.set_visible(False)
    return without_offsets(figure)


def _draw_residuals(label: str, along: np.ndarray, residuals: Floats, axes: Axes) -> None:
    axes.axhline(0, color="0.4", linewidth=0.8)
    axes.plot(along, residuals, "o", markersize=4)
    axes.xaxis.set_major_locator(MaxNLocator(integer=along.dtype.kind == "i", steps=[1, 2, 5, 10]))
    axes.set(xlabel=literal(label), ylabel="residual")


def _draw_normal_plot(ordered: Floats, axes: Axes) -> None:
    scores = ndtri((np.arange(len(ordered)) + 0.625) / (len(ordered) + 0.25))  # Blom's positions
    axes.axline((0, 0), slope=1, color="0.4", linewidth=0.8)
    axes.plot(scores, ordered, "o", markersize=4)
    axes.set(xlabel="normal quantile", ylabel="studentised residual")


def _draw_contours(output: str, plane: Slice, axes: Axes) -> None:
    if np.ptp(plane.values) > 1e-9 * np.abs(plane.values).max():
        axes.clabel(
            axes.contour(*plane.lines, plane.values, levels=7, colors="C0"), fontsize="small", fmt="%g"
        )
    axes.plot(*plane.runs[:, :2].T, "o", color="0.2", markersize=3, clip_on=False)
    axes.set(xlabel=literal(plane.names[0]), ylabel=literal(plane.names[1]))
    axes.set_title(literal(f"contours of {output}"), fontsize="medium")


def _draw_curve(output: str, line: Slice, axes: Axes) -> None:
    axes.plot(line.lines[0], line.values)
    axes.plot(*line.runs.T, "o", color="0.2", markersize=3)
    axes.set(xlabel=literal(line.names[0]), ylabel=literal(output))
