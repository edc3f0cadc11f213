"""The tables and the plot of a comparison of methods."""

from __future__ import annotations

from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from designpoint.analysis.method_comparison import summary
from designpoint.analysis.provenance import record_of
from designpoint.files import write_csv
from designpoint.plotting.figures import add_legend, new_figure
from designpoint.report.numbers import MISSING, pf_text
from designpoint.report.page import Page, rows_of
from designpoint.report.record import add_record
from designpoint.report.study_inputs import add_inputs
from designpoint.report.terminal import print_table, say
from designpoint.study.study import Study

_LEAST_ERROR = 1e-3
_LEGEND = (
    "The errors are relative to the reference Pf. The calls are all those that a method needed, including "
    "any runs that were already stored."
)


def print_methods(table: pd.DataFrame) -> None:
    for name, rows in table.groupby("limit_state", sort=False):
        say(str(name), "bold")
        print_table(_summary_table(rows), left=1)
        say(table.attrs["references"][name] + "\n")
    say(_LEGEND)
    for remark in _remarks(table):
        say(f"warning: {remark}", "yellow")


def write_methods(study: Study, table: pd.DataFrame, out: Path) -> None:
    write_csv(table, out / "methods.csv")
    page = Page(f"{study.title}: methods compared")
    for remark in _remarks(table):
        page.warning(remark)
    for name, rows in table.groupby("limit_state", sort=False):
        page.heading(str(name))
        page.text(table.attrs["references"][name])
        page.table(_summary_table(rows), f"methods-{name}", _LEGEND)
        caption = (
            "Each marker is one seed, and an open marker did not converge. Errors below 0.1 % are drawn at "
            "0.1 %."
        )
        page.figure(error_plot(rows), f"methods-{name}", caption)
    page.heading("All results")
    page.table(
        table.drop(columns=["remarks", "reference"]), "methods", "The result of each method with each seed."
    )
    add_inputs(page, study)
    add_record(page, record_of(study), table["method"])
    page.write(out, "methods.html")


def error_plot(table: pd.DataFrame) -> Figure:
    """The error against the calls, for one limit state."""
    figure, axes = new_figure()
    methods = zip(table.groupby("method", sort=False), cycle("osD^vP<>X"))
    for number, ((method, rows), marker) in enumerate(methods):
        calls, errors = rows["model_calls"].clip(lower=1), rows["error"].abs().clip(lower=_LEAST_ERROR)
        converged, style = rows["status"] == "converged", {"color": f"C{number % 10}", "alpha": 0.8}
        axes.plot(calls, errors.where(converged), marker, label=method, **style)
        axes.plot(
            calls,
            errors.where(~converged),
            marker,
            fillstyle="none",
            label=None if converged.any() else method,
            **style,
        )
    axes.set_ylim(0.7 * _LEAST_ERROR, 2 * max(0.5, table["error"].abs().fillna(0).max()))
    axes.set_xlim(max(table["model_calls"].min(), 1) / 2, max(table["model_calls"].max(), 5) * 2)
    axes.set(xlabel="model calls", ylabel="error of Pf", xscale="log", yscale="log")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=1))
    add_legend(axes, "right upper", fontsize="small")
    return figure


def _summary_table(table: pd.DataFrame) -> list[dict[str, Any]]:
    rows = [
        (
            row["method"],
            f"{row['converged']} of {row['seeds']}",
            MISSING if pd.isna(row["median_pf"]) else pf_text(row["median_pf"]),
            *(
                MISSING if pd.isna(e) else f"{100 * e:.1f} %"
                for e in (row["median_error"], row["largest_error"])
            ),
            f"{row['median_calls']:,.0f}",
            f"{row['fewest_calls']:,} to {row['most_calls']:,}",
        )
        for _, row in summary(table).iterrows()
    ]
    headings = ["method", "converged", "median Pf", "median error", "largest error", "median calls", "calls"]
    return rows_of(headings, rows)


def _remarks(table: pd.DataFrame) -> list[str]:
    """The remarks of one seed for each method, because the others differ mostly in their numbers."""
    places: dict[str, list[str]] = {}
    remarked = table[table["remarks"] != ""].drop_duplicates(["limit_state", "method"])
    for _, row in remarked.iterrows():
        for remark in row["remarks"].splitlines():
            places.setdefault(remark, []).append(f"{row['limit_state']}, {row['method']}")
    return [f"{'; '.join(where)}: {remark}" for remark, where in places.items()]
