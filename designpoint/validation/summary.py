"""Statistics of test/predicted, and the report that shows them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from designpoint.fe_models.column import STUB_RATIO
from designpoint.plotting.figures import new_figure
from designpoint.report.page import Page
from designpoint.tables.grid import listed

_PREDICTORS = {"model": "N_model_kN", "ec4": "N_ec4_kN"}
_TRENDS = ("side/thickness", "fc (MPa)", "fy (MPa)", "length/least side")
_STYLES = {"stub": ("C0", "o"), "slender": ("C1", "^"), "eccentric": ("C2", "s")}
_FAILURES_NAMED = 10
_WIDEST_RATIO = 3


def statistics(predictions: pd.DataFrame, by: tuple[str, ...] = ("shape", "group")) -> pd.DataFrame:
    """Mean and cov of test/predicted in each group. A test that was not solved counts in ``n`` only."""
    groups = [predictions[name] for name in by]
    table = predictions["N_model_kN"].groupby(groups).agg(n="size", solved="count")
    for name, column in _PREDICTORS.items():
        ratios = (predictions["N_test_kN"] / predictions[column]).groupby(groups)
        table[f"{name}_mean"], table[f"{name}_cov"] = ratios.mean(), ratios.std() / ratios.mean()
    return table.round(3).reset_index()


def failures(predictions: pd.DataFrame) -> list[str]:
    """A line for each of the first specimens that have no prediction, and a count of the rest."""
    lines = [
        f"specimen {row + 1} has no prediction: {why}"
        for row, why in enumerate(predictions["failure"])
        if why
    ]
    rest = len(lines) - _FAILURES_NAMED
    return lines[:_FAILURES_NAMED] + [f"{rest} more specimens have no prediction"] * (rest > 0)


def cautions(predictions: pd.DataFrame) -> list[str]:
    return [*failures(predictions), *unused_rows(predictions), *outliers(predictions)]


def unused_rows(predictions: pd.DataFrame) -> list[str]:
    """A table with no test load at all only asks for predictions."""
    rows, untested = np.array(_rows(predictions)), predictions["N_test_kN"].isna()
    lacking = {"a test load": untested & ~untested.all(), "a prediction": predictions["N_model_kN"].isna()}
    return [
        f"left out of the statistics for want of {what}: {listed(rows[lacks].tolist(), None)}"
        for what, lacks in lacking.items()
        if lacks.any()
    ]


def outliers(predictions: pd.DataFrame) -> list[str]:
    """No model is wrong by so much, and a few such rows can double a cov."""
    ratios = predictions["N_test_kN"] / predictions["N_model_kN"].fillna(predictions["N_ec4_kN"])
    return [
        f"row {row}: test/predicted is {ratio:.3g}, and counts in the statistics; check the units of its "
        "test load and of its dimensions, or delete the row"
        for row, ratio in zip(_rows(predictions), ratios, strict=True)
        if ratio < 1 / _WIDEST_RATIO or ratio > _WIDEST_RATIO
    ]


def _rows(predictions: pd.DataFrame) -> list[int]:
    """In the file, or else below a header in its first row."""
    return list(predictions["row"] if "row" in predictions else range(2, len(predictions) + 2))


def report(predictions: pd.DataFrame, source: str, warnings: Iterable[str] = ()) -> Page:
    """The page for the table named ``source``. A ``programme`` column adds a table by programme."""
    page = Page(f"Column models against the tests in {source}")
    for line in (*warnings, *cautions(predictions)):
        page.warning(line)
    page.text(
        f"{predictions['N_model_kN'].count()} of {len(predictions)} specimens were solved. Stubs are "
        f"concentric and at most {STUB_RATIO:g} times as long as their least side. They stand between "
        "platens (the solid model), and the others have pinned ends (the member model), with a smooth change "
        f"between the two. In {predictions['at_strain_limit'].sum()} specimens the "
        "load had no peak, and was taken at the strain limit. Eurocode 4 (ec4) uses measured strengths and "
        "no partial factors. A ratio above 1 means that the test carried more than predicted."
    )
    tested = predictions.dropna(subset=["N_test_kN", "N_p05_kN"])
    if len(tested):
        below = (tested["N_test_kN"] < tested["N_p05_kN"]).sum()
        page.text(f"{below} of {len(tested)} tests fell below N_p05_kN, the 5 % fractile of the model error.")
    page.heading("Test/predicted by group")
    page.table(statistics(predictions), "groups")
    compared = predictions.dropna(subset=["N_test_kN", "N_model_kN"])
    for shape, rows in compared.groupby("shape"):
        page.heading(f"{str(shape).capitalize()} tubes")
        caption = "Test/model. The line joins the medians of equal shares of the tests."
        page.figure(_trends(rows), f"{shape}-trends", caption)
    if "programme" in predictions:
        page.heading("Test/predicted by programme")
        page.table(statistics(predictions, ("shape", "group", "programme")), "programmes")
    return page


def _trends(rows: pd.DataFrame) -> Figure:
    rows = rows.assign(ratio=rows["N_test_kN"] / rows["N_model_kN"])
    figure, panels = new_figure(2, 2)
    for axes, measure in zip(panels.flat, _TRENDS, strict=True):
        for group, members in rows.groupby("group"):
            colour, marker = _STYLES[str(group)]
            axes.plot(members[measure], members["ratio"], marker, color=colour, ms=3, alpha=0.45, label=group)
        ranked = rows.sort_values(measure)[[measure, "ratio"]].to_numpy()
        shares = np.array_split(ranked, min(8, max(1, len(rows) // 10)))
        axes.plot(*np.array([np.median(share, axis=0) for share in shares]).T, color="black")
        axes.axhline(1, color="0.4", linewidth=0.8, linestyle="--")
        axes.set(xlabel=measure, ylabel="test/model", xscale="log", yscale="log")
        for axis, ticks in ((axes.xaxis, (1, 2, 3, 5, 7)), (axes.yaxis, (1, 1.25, 1.5, 2, 3, 4, 6, 8))):
            axis.set_major_locator(LogLocator(subs=ticks))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())
    panels.flat[0].legend(fontsize="small")
    return figure
