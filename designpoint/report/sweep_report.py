"""The table and plots of a sweep."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from designpoint.analysis.sweep import RESULT_COLUMNS
from designpoint.files import write_csv
from designpoint.report.figures import literal, new_figure
from designpoint.report.page import Page
from designpoint.report.study_inputs import add_inputs
from designpoint.study.study import Study

MOST_LABELLED_CURVES = 12


def sweep_plot(table: pd.DataFrame) -> Figure:
    """β and Pf against the first swept quantity, one curve for each value of the others."""
    across, *others = table.columns[: -len(RESULT_COLUMNS)]
    others += ["method"] if table["method"].nunique() > 1 else []
    figure, (left, right) = new_figure(1, 2)
    curves = list(table.groupby(others)) if others else [((), table)]
    for values, curve in curves:
        label = ", ".join(
            v if isinstance(v, str) else f"{n} = {v:g}" for n, v in zip(others, values, strict=True)
        )
        curve = curve.sort_values(across)
        sound = curve["status"] == "converged"
        for axes, column in ((left, curve["beta"]), (right, curve["pf"].where(curve["pf"] > 0))):
            (line,) = axes.plot(curve[across], column.where(sound), "o-", markersize=4, label=literal(label))
            axes.plot(curve[across], column.where(~sound), "x", color=line.get_color())
    left.set(xlabel=literal(across), ylabel="β")
    right.set(xlabel=literal(across), ylabel="Pf", yscale="log" if (table["pf"] > 0).any() else "linear")
    if 1 < len(curves) <= MOST_LABELLED_CURVES:
        left.legend(fontsize="small")
    return figure


def write_sweep(study: Study, table: pd.DataFrame, out: Path) -> None:
    write_csv(table, out / "sweep.csv")
    page = Page(f"{study.title}: sweep")
    if doubtful := int((table["status"] != "converged").sum()):
        page.warning(f"{doubtful} of {len(table)} results did not converge. They are drawn as crosses.")
    if remarked := int((table["remarks"] != "").sum()):
        page.warning(f"{remarked} of {len(table)} results carry a remark, given in the table.")
    for name, rows in table.groupby("limit_state", sort=False):
        page.heading(str(name))
        page.figure(sweep_plot(rows), f"sweep-{name}", "β and Pf over the grid.")
    page.heading("All results")
    page.table(table, "sweep")
    add_inputs(page, study)
    page.write(out, "sweep.html")
