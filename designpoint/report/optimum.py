"""An optimum in the terminal, and its files."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from designpoint.analysis.optimisation.optimum import Optimum
from designpoint.files import write_json
from designpoint.report.figures import literal, new_figure
from designpoint.report.numbers import cell_text
from designpoint.report.outputs import write_runs
from designpoint.report.page import Page
from designpoint.report.study_report import study_page
from designpoint.report.terminal import print_results, print_table, say
from designpoint.study.study import Study

_MOST_CURVES = 8


def print_optimum(study: Study, optimum: Optimum) -> None:
    if len(optimum.results):
        print_results(optimum.results, study.units)
    say(f"Optimisation, {optimum.method}: {optimum.status}", "bold")
    if optimum.design:
        for table in (_design_table(study, optimum), _index_table(optimum)):
            print_table(table, left=1)
            say()
        say(_summary(optimum))
    for warning in optimum.warnings:
        say(f"warning: {warning}", "yellow")


def write_optimum(study: Study, optimum: Optimum, out: Path) -> None:
    write_json(optimum.as_dict(), out / "result.json")
    write_runs(study, optimum.results, out)
    page = Page(study.title)
    for message in optimum.messages():
        page.warning(message)
    if optimum.design:
        page.heading("Optimum" if optimum.converged else "Last design")
        page.text(_summary(optimum))
        page.table(_design_table(study, optimum), "design")
        caption = "The index that the optimiser worked with, and the one found by sampling at this design."
        page.table(_index_table(optimum), "indices", caption)
        page.figure(
            _history_plot(optimum),
            "optimisation",
            f"The designs of the {optimum.method} method. Targets are dashed.",
        )
    if len(optimum.results):
        study_page(study.with_values(optimum.design), optimum.results, page)
    page.write(out)


def _summary(optimum: Optimum) -> str:
    parts = f" = {cell_text(optimum.initial_cost)} initial + {cell_text(optimum.failure_cost)} of risk"
    held = f" Active: {', '.join(optimum.active)}." if optimum.active else ""
    return (
        f"Cost {cell_text(optimum.cost)}{parts if optimum.failure_cost else ''}.{held} "
        f"The optimiser evaluated g {optimum.optimiser_calls:,} times. "
        f"Model calls, with the checks: {optimum.model_calls:,} ({optimum.new_model_calls:,} new)."
    )


def _design_table(study: Study, optimum: Optimum) -> pd.DataFrame:
    assert study.brief is not None
    rows = [
        (name, optimum.design[name], study.constants[name], *ends)
        for name, ends in study.brief.bounds.items()
    ]
    return pd.DataFrame(rows, columns=["design variable", "value", "start", "lower bound", "upper bound"])


def _index_table(optimum: Optimum) -> pd.DataFrame:
    sampled = {r.limit_state: r.beta for r in optimum.results if r.method == "importance" and r.converged}
    rows = [
        (name, optimum.target_beta.get(name), beta, sampled.get(name)) for name, beta in optimum.beta.items()
    ]
    columns = ["target", "β", "β by sampling"]
    return (
        pd.DataFrame(rows, columns=["limit state", *columns]).astype(dict.fromkeys(columns, float)).round(3)
    )


def _history_plot(optimum: Optimum) -> Figure:
    figure, (cost, index) = new_figure(1, 2)
    costs = [row["cost"] for row in optimum.history]
    cost.plot(costs, "o-")
    cost.set(
        xlabel="iteration", ylabel="cost", yscale="log" if max(costs) > 20 * min(costs) > 0 else "linear"
    )
    for name in sorted(optimum.beta, key=optimum.beta.__getitem__)[:_MOST_CURVES]:
        (line,) = index.plot([row["beta"][name] for row in optimum.history], "o-", label=literal(f" {name}"))
        if name in optimum.target_beta:
            index.axhline(optimum.target_beta[name], color=line.get_color(), linestyle="--", linewidth=1)
    index.set(xlabel="iteration", ylabel="β")
    index.legend()
    for axes in (cost, index):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
