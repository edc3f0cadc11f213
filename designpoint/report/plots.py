"""The plots of a study's report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from designpoint.analysis.plot_data import Plane
from designpoint.arrays import Floats
from designpoint.report.figures import literal, new_figure

MOST_BARS = 15
FAILURE = "#c0392b"


def importance_plot(importance: Mapping[str, float]) -> Figure:
    names = sorted(importance, key=lambda name: importance[name])[-MOST_BARS:]
    figure, axes = new_figure()
    figure.set_figheight(1.0 + 0.32 * len(names))
    bars = axes.barh([literal(name) for name in names], [100 * importance[name] for name in names])
    axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.set(xlabel="importance (%)")
    axes.margins(x=0.1)
    return figure


def history_plot(history: Sequence[Mapping[str, Any]]) -> Figure | None:
    """β by iteration, or Pf with its interval by calls. None where there is nothing to follow."""
    key = "pf" if any("low" in row for row in history) else "beta"
    rows = [row for row in history if row.get(key) is not None and (key == "beta" or row[key] > 0)]
    if len(rows) < 2:
        return None
    figure, axes = new_figure()
    figure.set_figheight(3.2)
    calls, values = [row["calls"] for row in rows], [row[key] for row in rows]
    if key == "beta":
        axes.plot(range(1, len(rows) + 1), values, "o-")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.set(xlabel="iteration", ylabel="β")
        return figure
    low, high = (np.array([row.get(end) for row in rows], dtype=float) for end in ("low", "high"))
    axes.fill_between(calls, np.maximum(low, min(values) / 10), high, alpha=0.2, label="interval")
    axes.plot(calls, values, ".-", label="estimate")
    axes.set(
        xlabel="calls", ylabel="Pf", yscale="log", xscale="log" if calls[-1] > 30 * calls[0] > 0 else "linear"
    )
    axes.legend()
    return figure


def fit_plot(output: str, computed: Floats, predicted: Floats, stages: Floats) -> Figure:
    figure, axes = new_figure()
    ends = [computed.min(), computed.max()]
    axes.plot(ends, ends, color="grey", linewidth=1)
    _scatter_by_stage(axes, np.column_stack([computed, predicted]), stages)
    axes.set(xlabel=literal(f"computed {output}"), ylabel=literal(f"predicted {output}"))
    axes.legend()
    return figure


def plane_plot(plane: Plane, has_plans: bool) -> Figure:
    figure, axes = new_figure()
    figure.set_size_inches(7.2, 5.0)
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
    if has_plans:
        _scatter_by_stage(axes, plane.runs, plane.stages)
    elif len(plane.runs):
        axes.scatter(*plane.runs.T, s=8, alpha=0.5, linewidths=0, label=f"first {len(plane.runs)} calls")
    axes.plot([0, plane.design_point[0]], [0, plane.design_point[1]], "k--", linewidth=1)
    axes.plot(*plane.design_point, "k*", markersize=13, label="design point")
    axes.set(xlim=first[[0, -1]], ylim=second[[0, -1]], aspect="equal")
    axes.set(
        xlabel=literal(f"{plane.names[0]} (standard normal)"),
        ylabel=literal(f"{plane.names[1]} (standard normal)"),
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False)
    return figure


def _scatter_by_stage(axes: Any, points: Floats, stages: Floats) -> None:
    for stage in np.unique(stages):
        label = f"refinement {stage:.0f}" if stage else "first plan"
        axes.scatter(*points[stages == stage].T, s=22, alpha=0.8, label=label)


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
