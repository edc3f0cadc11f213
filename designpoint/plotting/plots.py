"""The plots of a result."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from designpoint.arrays import Floats
from designpoint.plotting.figures import add_legend, literal, new_figure, without_offsets
from designpoint.plotting.plane import Plane

MOST_BARS = 15
FAILURE = "#c0392b"


def overview_plot(
    title: str,
    importance: Mapping[str, float],
    plane: Plane | None,
    has_stages: bool,
    history: Sequence[Mapping[str, Any]],
) -> Figure:
    panels: list[Callable[[Axes], None]] = []
    if importance:
        panels.append(partial(_draw_importance, importance))
    if plane:
        panels.append(partial(_draw_plane, plane, has_stages))
    if rows := _history_rows(history):
        panels.append(partial(_draw_history, rows))
    figure, _ = new_figure(1, max(len(panels), 1))
    figure.set_figheight(4.0)
    for draw, axes in zip(panels, figure.axes, strict=False):
        draw(axes)
    figure.axes[0].set_visible(bool(panels))
    figure.suptitle(literal(title))
    return without_offsets(figure)


def importance_plot(importance: Mapping[str, float]) -> Figure:
    figure, axes = new_figure()
    figure.set_figheight(1.0 + 0.32 * min(len(importance), MOST_BARS))
    _draw_importance(importance, axes)
    return figure


def _draw_importance(importance: Mapping[str, float], axes: Axes) -> None:
    names = sorted(importance, key=lambda name: importance[name])[-MOST_BARS:]
    bars = axes.barh([literal(name) for name in names], [100 * importance[name] for name in names])
    axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.set(xlabel="importance (%)")
    axes.margins(x=0.1)


def history_plot(history: Sequence[Mapping[str, Any]]) -> Figure | None:
    """β against the iteration, or Pf and its interval against the calls. None if there is only one value."""
    if not (rows := _history_rows(history)):
        return None
    figure, axes = new_figure()
    figure.set_figheight(3.2)
    _draw_history(rows, axes)
    return figure


def history_shows_pf(history: Sequence[Mapping[str, Any]]) -> bool:
    return any("low" in row for row in _history_rows(history))


def _history_rows(history: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    rows = [row for row in history if "low" in row and row["pf"]]
    if len(rows) < 2:
        rows = [row for row in history if "low" not in row and row.get("beta") is not None]
    return rows if len(rows) > 1 else []


def _draw_history(rows: Sequence[Mapping[str, Any]], axes: Axes) -> None:
    key = "pf" if "low" in rows[0] else "beta"
    calls, values = [row["calls"] for row in rows], [row[key] for row in rows]
    if key == "beta":
        axes.plot(range(1, len(rows) + 1), values, "o-")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set(xlabel="iteration", ylabel="β by FORM")
        return
    low, high = (np.array([row.get(end) for row in rows], dtype=float) for end in ("low", "high"))
    axes.fill_between(calls, np.maximum(low, min(values) / 10), high, alpha=0.2, label="interval")
    axes.plot(calls, values, ".-", label="estimate")
    axes.set(
        xlabel="calls", ylabel="Pf", yscale="log", xscale="log" if calls[-1] > 30 * calls[0] > 0 else "linear"
    )
    axes.legend()


def fit_plot(output: str, computed: Floats, predicted: Floats, stages: Floats) -> Figure:
    figure, axes = new_figure()
    ends = [computed.min(), computed.max()]
    axes.plot(ends, ends, color="grey", linewidth=1)
    _scatter_by_stage(axes, np.column_stack([computed, predicted]), stages)
    axes.set(xlabel=literal(f"computed {output}"), ylabel=literal(f"predicted {output}"))
    axes.legend()
    return figure


def plane_plot(plane: Plane, has_stages: bool) -> Figure:
    figure, axes = new_figure()
    figure.set_size_inches(7.2, 5.0)
    _draw_plane(plane, has_stages, axes)
    return figure


def _draw_plane(plane: Plane, has_stages: bool, axes: Axes) -> None:
    first, second = plane.axes
    margin, label = plane.margin, "limit state"
    if margin is None:
        offsets = np.stack(np.meshgrid(first, second), axis=-1) - plane.design_point
        margin, label = -offsets @ plane.alpha, "tangent to the limit state"
    margin = np.where(np.isinf(margin), np.sign(margin), margin)
    if (margin < 0).any() and (margin > 0).any():
        axes.contourf(first, second, margin, [np.nanmin(margin) - 1, 0], colors=FAILURE, alpha=0.1)
        axes.contour(first, second, margin, [0], colors=FAILURE)
        axes.plot([], [], color=FAILURE, label=label)
    # A run holds for every value of a variable that does not enter the model, so it is a mark on the axis.
    runs, marker = plane.runs.copy(), "|" if np.isnan(plane.runs).any() else "o"
    runs[np.isnan(runs)] = second[0] + 0.03 * np.ptp(second)
    if has_stages and len(runs):
        _scatter_by_stage(axes, runs, plane.stages, marker)
    elif len(runs):
        label = f"first {len(runs):,} calls"
        axes.scatter(
            runs[:, 0], runs[:, 1], s=8 if marker == "o" else 60, marker=marker, alpha=0.5, label=label
        )
    if plane.collapsed is not None and plane.collapsed.any():
        axes.plot(*runs[plane.collapsed].T, "kx", markersize=5, label="collapse")
    axes.plot([0, plane.design_point[0]], [0, plane.design_point[1]], "k--", linewidth=1)
    axes.plot(*plane.design_point, "k*", markersize=11, fillstyle="none", label="design point")
    axes.set(xlim=first[[0, -1]], ylim=second[[0, -1]], aspect="equal")
    axes.set(
        xlabel=literal(f"{plane.names[0]} (standard normal)"),
        ylabel=literal(f"{plane.names[1]} (standard normal)"),
    )
    add_legend(axes, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


def _scatter_by_stage(axes: Any, points: Floats, stages: Floats, marker: str = "o") -> None:
    """Active learning has dozens of stages, so the later runs share one legend entry and darken in turn."""
    style = {"s": 22 if marker == "o" else 90, "alpha": 0.8, "marker": marker}
    if (first := stages == 0).any():
        axes.scatter(*points[first].T, label="initial design of experiments", **style)
    if not first.all():
        shades = colormaps["Oranges"](0.45 + 0.5 * stages[~first] / stages.max())
        axes.scatter(*points[~first].T, c=shades, label="later runs (darker is later)", **style)


def load_curve_plot(curve: Mapping[str, Any]) -> Figure:
    figure, axes = new_figure()
    for part, label, style in (
        ("load", "column", "-"),
        ("steel", "steel", "--"),
        ("concrete", "concrete", ":"),
    ):
        if curve.get(part):
            axes.plot(curve["x"], curve[part], style, label=label)
    axes.set(xlabel=literal(curve["x_label"]), ylabel="load (kN)", xlim=(0, None), ylim=(0, None))
    axes.legend()
    return figure
