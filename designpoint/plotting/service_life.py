"""β against time, and the distributions that evidence has changed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from designpoint.plotting.figures import add_legend, literal, new_figure

_SHOWN_ABOVE_TARGETS = 2.0


def service_life_plot(life: Mapping[str, Any]) -> Figure:
    """``life`` is the record ``service_life`` of a result."""
    figure, axes = new_figure()
    stages = [(life["before"], ", before the evidence", "--", 0.55)] if "before" in life else []
    stages.append((life, ", given the evidence" * bool(stages), "-", 1.0))
    least, highest = np.inf, -np.inf
    for kind, times, indices, prefix, colour in (
        ("cumulative", "t", "beta", "", "C0"),
        ("annual", "year_end", "annual_beta", "annual_", "C1"),
    ):
        for curves, stage, style, alpha in stages:
            if np.isfinite(beta := np.array(curves.get(indices, []), dtype=float)).any():
                axes.plot(curves[times], beta, style, color=colour, alpha=alpha, label=f"{kind}{stage}")
                least, highest = min(least, np.nanmin(beta)), max(highest, np.nanmin(beta))
        if target := life.get(f"{prefix}target_beta"):
            reached = life[f"{prefix}time_at_target"]
            label = f"{kind} target, {target:g}" + (
                f", reached at {reached:.3g}" if reached is not None else ""
            )
            axes.axhline(target, color=colour, linestyle=":", label=label)
            axes.plot([reached] * (reached is not None), [target] * (reached is not None), "o", color=colour)
            least, highest = min(least, target), max(highest, target)
    if life["survived"]:
        axes.axvspan(0, life["survived"], color="0.93", zorder=0, label="survived")
    if least <= highest:
        axes.set_ylim(least - 0.2, min(axes.get_ylim()[1], highest + _SHOWN_ABOVE_TARGETS))
    axes.set(
        xlabel=literal(f"t ({life['unit']})" if life["unit"] else "t"), ylabel="β", xlim=(0, life["t"][-1])
    )
    add_legend(axes, "lower center", ncols=2, frameon=False)
    return figure


def updated_plot(probabilities: Sequence[float], fractiles: Mapping[str, Mapping[str, Any]]) -> Figure:
    """One panel for each label in ``fractiles``, which holds the values ``before`` and ``after``."""
    figure, panels = new_figure(1, len(fractiles))
    for axes, (label, stages) in zip(np.atleast_1d(panels), fractiles.items(), strict=True):
        axes.plot(stages["before"], probabilities, "C0--", alpha=0.55, label="before")
        axes.plot(stages["after"], probabilities, "C0", label="given the evidence")
        axes.set(xlabel=literal(label), ylim=(0, 1))
        axes.locator_params("x", nbins=4)
        axes.label_outer()
    first = figure.axes[0]
    first.set_ylabel("probability of a lower value")
    figure.legend(*first.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure
