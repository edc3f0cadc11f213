"""The table and plots that compare surrogates."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from designpoint.analysis.comparison import comparison_table
from designpoint.coupling.comparison import Comparison
from designpoint.files import write_csv
from designpoint.plotting.figures import add_legend, literal, new_figure
from designpoint.report.numbers import MISSING, beta_text, pf_text
from designpoint.report.page import Page
from designpoint.report.study_inputs import add_inputs
from designpoint.study.study import Study

LEGEND = (
    "Q² and the error come from cross-validation on the same runs. The error is that of g at the quarter "
    "of the runs nearest to the limit state, in units of β. β FORM is the first-order index on "
    "each surrogate. β and Pf come from sampling on it, so they also include the curvature of the limit "
    "state. No further run confirms them."
)
_DISAGREEMENT = 0.2


def shown_table(comparison: Comparison) -> pd.DataFrame:
    rows = [
        {
            "surrogate": score.surrogate,
            "Q²": MISSING if score.q2 is None else f"{score.q2:.5f}",
            "error near g = 0": beta_text(score.error_near_limit_state),
            "β FORM": beta_text(score.beta_form),
            "β": beta_text(score.beta),
            "Pf": pf_text(score.pf),
            "remark": score.remark,
        }
        for score in comparison.scores
    ]
    return pd.DataFrame(rows)


def disagreement(name: str, comparison: Comparison) -> str:
    """A warning if the three surrogates with the best Q² differ in β, and otherwise nothing."""
    scored = [score for score in comparison.scores if score.q2 is not None]
    best = sorted(scored, key=lambda score: -(score.q2 or 0))[:3]
    betas = [score.beta for score in best if score.beta is not None]
    if len(betas) < 2 or max(betas) - min(betas) <= _DISAGREEMENT:
        return ""
    return (
        f"{name}: the surrogates with the best Q² give β from {min(betas):.2f} to {max(betas):.2f}, so these "
        "runs do not determine it. Add runs near the limit state; the method response-surface chooses them."
    )


def write_comparison(study: Study, comparisons: Mapping[str, Comparison], out: Path) -> None:
    write_csv(comparison_table(comparisons), out / "compare.csv")
    page = Page(f"{study.title}: surrogates compared")
    page.text(LEGEND)
    for name, comparison in comparisons.items():
        if warning := disagreement(name, comparison):
            page.warning(warning)
        page.heading(f"{name}, on {len(comparison.sample)} runs")
        page.table(shown_table(comparison), f"compare-{name}", "The surrogates, all fitted to the same runs.")
        if any(score.held_out is not None for score in comparison.scores):
            caption = (
                "β on each surrogate. The bar is its cross-validation error near the limit state, each way."
            )
            page.figure(_index_plot(comparison), f"compare-{name}", caption)
            for index, output in enumerate(comparison.output_names):
                caption = f"The cross-validation errors of {output}. The orange runs are nearest to g = 0."
                page.figure(_error_plot(comparison, index), f"compare-{name}-{output}", caption)
    add_inputs(page, study)
    page.write(out, "compare.html")


def _index_plot(comparison: Comparison) -> Figure:
    table = comparison_table({"": comparison})
    figure, axes = new_figure()
    errors = table["error_near_limit_state"].fillna(0)
    axes.errorbar(table["beta"], table.index, xerr=errors, fmt="o", capsize=3, label="sampling")
    axes.plot(table["beta_form"], table.index, "x", label="FORM", zorder=3)
    axes.set_yticks(table.index, map(literal, table["surrogate"]))
    axes.set(xlabel="β", ylim=(len(table) - 0.5, -0.5))
    add_legend(axes, "upper right", ncols=2, frameon=False)
    return figure


def _error_plot(comparison: Comparison, index: int) -> Figure:
    fitted = [(score.surrogate, score.held_out) for score in comparison.scores if score.held_out is not None]
    columns = min(len(fitted), 4)
    figure, _ = new_figure(-(-len(fitted) // columns), columns)
    true, output = comparison.sample.y[:, index], literal(comparison.output_names[index])
    reach = 1.1 * max(np.nan_to_num(np.abs(each[:, index] - true)).max() for _, each in fitted) or 1.0
    for axes, (surrogate, held_out) in zip(figure.axes, fitted, strict=False):
        axes.set_ylim(-reach, reach)
        axes.axhline(0, color="0.4", linewidth=0.8)
        for runs in (~comparison.near, comparison.near):
            axes.plot(true[runs], (held_out[:, index] - true)[runs], "o", markersize=3.5)
        axes.set_title(literal(surrogate), fontsize="medium")
    for unused in figure.axes[len(fitted) :]:
        unused.set_visible(False)
    figure.supxlabel(f"{output}, computed", fontsize="medium")
    figure.supylabel("predicted − computed", fontsize="medium")
    return figure
