"""The table and plots of a sweep."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from designpoint.analysis.provenance import record_of
from designpoint.files import write_csv
from designpoint.plotting.figures import add_legend, literal, new_figure
from designpoint.report.page import Page
from designpoint.report.record import add_record
from designpoint.report.study_inputs import add_inputs
from designpoint.study.study import Study

MOST_LABELLED_CURVES = 12
MOST_REMARKS = 20


def _swept(table: pd.DataFrame) -> list[str]:
    return list(table.columns[: table.columns.get_loc("limit_state")])


def shown_table(table: pd.DataFrame) -> pd.DataFrame:
    names = {
        "limit_state": "limit state",
        "beta_best": "β",
        "pf_best": "Pf",
        "remaining_life": "remaining life",
        "model_calls": "calls",
        "new_model_calls": "new",
    }
    columns = [
        *_swept(table),
        "limit_state",
        "method",
        "status",
        "beta_best",
        "pf_best",
        "verdict",
        "remaining_life",
        "model_calls",
        "new_model_calls",
    ]
    shown = table.filter(columns).rename(columns=names)
    shown.insert(0, "row #" if "row" in shown else "row", range(1, len(shown) + 1))
    return shown


def remarks_by_row(table: pd.DataFrame) -> list[str]:
    """Each remark once, after the numbers of the rows that it concerns."""
    rows: dict[str, list[str]] = {}
    for number, remarks in enumerate(table["remarks"], start=1):
        for remark in remarks.splitlines():
            rows.setdefault(remark, []).append(str(number))
    return [
        f"Every row: {remark}" if len(where) == len(table) else f"Row {', '.join(where)}: {remark}"
        for remark, where in rows.items()
    ]


def sweep_plot(table: pd.DataFrame) -> Figure:
    """β and Pf against the first swept quantity, one curve for each value of the others."""
    across, *others = _swept(table)
    if not _is_grid(table):
        return _cases_plot(table)
    others += ["method"] if table["method"].nunique() > 1 else []
    figure, (left, right) = new_figure(1, 2)
    curves = list(table.groupby(others)) if others else [((), table)]
    for values, curve in curves:
        label = ", ".join(
            v if isinstance(v, str) else f"{n} = {v:g}" for n, v in zip(others, values, strict=True)
        )
        curve = curve.sort_values(across)
        converged = curve["status"] == "converged"
        for axes, column in (
            (left, curve["beta_best"]),
            (right, curve["pf_best"].where(curve["pf_best"] > 0)),
        ):
            (line,) = axes.plot(
                curve[across], column.where(converged), "o-", markersize=4, label=literal(label)
            )
            (cross,) = axes.plot(curve[across], column.where(~converged), "x", color=line.get_color())
            cross.set_label(None if converged.any() else literal(label))
    left.set(xlabel=literal(across), ylabel="β")
    is_logarithmic = 0 < table["pf_best"].max() < 0.5  # otherwise it is a fragility curve
    right.set(xlabel=literal(across), ylabel="Pf", yscale="log" if is_logarithmic else "linear")
    if 1 < len(curves) <= MOST_LABELLED_CURVES:
        add_legend(left, fontsize="small")
    return figure


def _is_grid(table: pd.DataFrame) -> bool:
    swept = table[_swept(table)]
    is_numeric = all(map(pd.api.types.is_numeric_dtype, swept.dtypes))
    return is_numeric and swept.nunique().prod() == len(swept.drop_duplicates())


def _cases_plot(table: pd.DataFrame) -> Figure:
    """β by case, for a table whose cases lie on no grid."""
    figure, axes = new_figure()
    for method, rows in table.groupby("method", sort=False):
        numbers, converged = range(1, len(rows) + 1), rows["status"] == "converged"
        (line,) = axes.plot(numbers, rows["beta_best"].where(converged), "o", label=method)
        label = None if converged.any() else method
        axes.plot(numbers, rows["beta_best"].where(~converged), "x", color=line.get_color(), label=label)
    axes.set(xlabel="case", ylabel="β")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if len(rows) <= 2 * MOST_LABELLED_CURVES and not pd.api.types.is_numeric_dtype(labels := rows.iloc[:, 0]):
        axes.set_xticks(numbers, [literal(label[:20]) for label in labels], rotation=45, ha="right")
    if table["method"].nunique() > 1:
        add_legend(axes, fontsize="small")
    return figure


def write_sweep(study: Study, table: pd.DataFrame, out: Path) -> None:
    write_csv(table, out / "sweep.csv")
    page = Page(f"{study.title}: sweep")
    if stopped := int((table["status"] != "converged").sum()):
        page.warning(f"{stopped} of {len(table)} results did not converge. They are drawn as crosses.")
    remarks = remarks_by_row(table)
    for remark in remarks[:MOST_REMARKS]:
        page.warning(remark)
    if len(remarks) > MOST_REMARKS:
        page.warning(f"{len(remarks) - MOST_REMARKS} more remarks are in sweep.csv.")
    for name, rows in table.groupby("limit_state", sort=False):
        page.heading(str(name))
        page.figure(
            sweep_plot(rows),
            f"sweep-{name}",
            "The best estimates of β and Pf over the grid." if _is_grid(rows) else "The best estimate of β.",
        )
    page.heading("All results")
    page.table(shown_table(table), "sweep", f"The best estimate of each analysis. {table.attrs['note']}")
    add_inputs(page, study, table.attrs["varied"])
    add_record(page, record_of(study), table["method"])
    page.write(out, "sweep.html")
