"""The plots of a limit state over time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from designpoint.analysis.results import Result
from designpoint.plotting.figures import add_legend, literal, new_figure
from designpoint.problem.period import Period
from designpoint.report.page import Page

CUMULATIVE_CAPTION = (
    "The probability of failure up to each time. Any bounds are first-order estimates with the error of FORM."
)
_LEAST_SHARE_SHOWN = 1e-6


def describe_period(period: Period) -> str:
    processes = [
        f"{name} (correlation length {length:g})" for name, length in period.correlation_lengths.items()
    ]
    listed = f" Stationary processes: {', '.join(processes)}." if processes else ""
    end = f"{period.duration:g} {period.unit}".strip()
    when = (
        f"after t = {period.survived:g}, given that there was none before"
        if period.survived
        else "at any time"
    )
    return f"The time t runs from 0 to {end}, and Pf is that of a failure {when}.{listed}"


def add_time_plots(page: Page, period: Period, results: Sequence[Result]) -> None:
    """``results`` are those of one limit state."""
    timed = [result for result in results if "over_time" in result.details]
    if (
        len(timed) == sum(bool(result.service_life) for result in timed) < 2
    ):  # the service-life plot shows the same
        return
    stem, label = timed[0].limit_state, literal(f"t ({period.unit})" if period.unit else "t")
    page.figure(cumulative_plot(timed, label), f"{stem}-cumulative", CUMULATIVE_CAPTION)
    for result in timed:
        if result.method == "phi2":
            caption = "The instantaneous index, and the rate at which g crosses into failure."
            page.figure(instantaneous_plot(result, label), f"{stem}-instantaneous", caption)


def cumulative_plot(results: Sequence[Result], time_label: str) -> Figure:
    figure, axes = new_figure()
    for result in results:
        curves = result.details["over_time"]
        if result.method == "phi2":
            axes.fill_between(curves["t"], curves["pf_lower"], curves["pf_upper"], alpha=0.1)
            axes.plot(curves["t"], curves["pf_upper"], "C0", label="upper bound, by PHI2")
            axes.plot(curves["t"], curves["pf_lower"], "C0--", label="lower bound: the worst instant")
        else:
            pf = np.array(curves["pf"])
            (line,) = axes.plot(
                curves["t"],
                np.where(pf > 0, pf, np.nan),
                ".",
                color=f"C{1 + results.index(result)}",
                markersize=4,
                label=f"sampled histories ({result.method})",
            )
            axes.vlines(curves["t"][-1], *(result.pf_interval or (pf[-1], pf[-1])), color=line.get_color())
    axes.set(xlabel=time_label, ylabel="cumulative Pf", yscale="log")
    highest = max(result.pf or 0.0 for result in results)
    if axes.get_ylim()[0] < _LEAST_SHARE_SHOWN * highest:
        axes.set_ylim(_LEAST_SHARE_SHOWN * highest, 2 * highest)
    add_legend(axes)
    return figure


def instantaneous_plot(result: Result, time_label: str) -> Figure:
    curves = result.details["over_time"]
    figure, (index, rate) = new_figure(1, 2)
    index.plot(curves["t"], curves["beta"])
    low, high = min(curves["beta"]), max(curves["beta"])
    index.set(xlabel=time_label, ylabel="instantaneous β", ylim=(low - 0.2, min(high, low + 8) + 0.2))
    rate.plot(curves["t"], curves["rate"])
    rate.set(xlabel=time_label, ylabel="outcrossing rate", ylim=(0, 1.1 * max(curves["rate"]) or 1))
    index.ticklabel_format(useOffset=False)
    return figure
