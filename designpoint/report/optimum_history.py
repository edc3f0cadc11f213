"""The plot of an optimisation's cost and indices, design by design."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from designpoint.analysis.optimisation.optimum import Optimum
from designpoint.plotting.figures import add_legend, literal, new_figure

_MOST_CURVES = 8
_SHOWN = 4.0
"""Indices are drawn this far on either side of the targets."""
_LEAST_SPAN = 0.25
"""It keeps the last digits of an index that is at its target from filling the plot."""


def history_plot(optimum: Optimum) -> Figure:
    figure, (cost, index) = new_figure(1, 2)
    for axes in (cost, index):
        axes.ticklabel_format(useOffset=False)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    costs = [row["cost"] for row in optimum.history]
    cost.plot(costs, "o-")
    cost.set(xlabel="iteration", ylabel="cost")
    if max(costs) > 20 * min(costs) > 0:
        cost.set_yscale("log")
    elif max(costs) - min(costs) < 0.02 * abs(costs[-1]):
        cost.set_ylim(min(costs) - 0.01 * abs(costs[-1]), max(costs) + 0.01 * abs(costs[-1]))
    _draw_indices(index, optimum)
    return figure


def _draw_indices(axes: Axes, optimum: Optimum) -> None:
    """A limit state that ends far from active is left out, unless all do."""
    levels = list(optimum.target_beta.values()) or [min(optimum.beta.values())]
    ranked = sorted(optimum.beta, key=optimum.beta.__getitem__)[:_MOST_CURVES]
    shown = [name for name in ranked if optimum.beta[name] < max(levels) + _SHOWN] or ranked[:1]
    for name in shown:
        axes.plot([row["beta"][name] for row in optimum.history], "o-", label=literal(f" {name}"))
    for target in set(optimum.target_beta.values()):
        axes.axhline(target, color="0.3", linestyle="--", linewidth=1)
    (low, high), ends = axes.get_ylim(), [*levels, *(optimum.beta[name] for name in shown)]
    axes.set_ylim(
        min(max(low, min(levels) - _SHOWN), min(ends) - _LEAST_SPAN),
        max(min(high, max(levels) + _SHOWN), max(ends) + _LEAST_SPAN),
    )
    axes.set(xlabel="iteration", ylabel="β in the optimiser")
    add_legend(axes)
