"""Array outputs in a report: each at the design point, with the entry that governs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from designpoint.analysis.results import Result
from designpoint.report.numbers import cell_text
from designpoint.report.surrogate_names import surrogate_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from designpoint.report.page import Page

_MOST_MARKED = 40
_PLACES = {
    "model": "at the design point",
    "surrogate": "at the design point, as predicted by the {}",
    "nearest run": "in the run nearest to the most probable failure",
}


def _place(result: Result, array: Mapping[str, Any]) -> str:
    return _PLACES[array["source"]].format(surrogate_names(result).kept or "surrogate")


def array_notes(result: Result) -> list[str]:
    return [
        f"The entry that governs is {name}[{entry}] = {cell_text(array['values'][entry])}, of "
        f"{len(array['values']):,} counted from 0, {_place(result, array)}."
        for name, array in result.details.get("arrays", {}).items()
        if (entry := array["governing_entry"]) is not None
    ]


def add_array_plots(page: Page, result: Result, units: Mapping[str, str]) -> None:
    for name, array in result.details.get("arrays", {}).items():
        caption = f"The array {name} {_place(result, array)} ({result.method})."
        caption += " No single entry governs." * (array["governing_entry"] is None)
        page.figure(
            array_plot(name, array, units.get(name, "")), f"{result.limit_state}-{name}-array", caption
        )


def array_plot(name: str, array: Mapping[str, Any], unit: str) -> Figure:
    """The entries of a short array are often separate things, such as mechanisms, so no line joins them."""
    from matplotlib.ticker import MaxNLocator

    from designpoint.plotting.figures import literal, new_figure, without_offsets

    figure, axes = new_figure()
    values = np.array(array["values"])
    axes.plot(values, "o" if len(values) <= _MOST_MARKED else "-", markersize=5)
    if (entry := array["governing_entry"]) is not None:
        label = literal(f"{name}[{entry}] = {cell_text(float(values[entry]))} governs")
        axes.plot(entry, values[entry], "o", markersize=11, fillstyle="none", mew=2, color="C3", label=label)
        figure.legend(loc="outside upper right", frameon=False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="entry", ylabel=literal(f"{name} ({unit})" if unit else name))
    return without_offsets(figure)
