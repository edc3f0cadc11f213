"""β over the design situations, before and after a calibration."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from designpoint.analysis.calibration.result import Calibration
from designpoint.plotting.figures import literal, new_figure

MOST_ALTERNATIVES = 15
"""A list with more is drawn along an axis, and has no table of its own."""
_MOST_PANELS = 8
_COLOURS = {"before": "C1", "after": "C0"}


def varied_lists(calibration: Calibration) -> list[str]:
    return [
        name for name in calibration.code.situations[0].labels if calibration.situations[name].nunique() > 1
    ]


def beta_plot(calibration: Calibration) -> Figure:
    """The first panel is the weighted distribution of β; each other one shows a list of situations."""
    table, lists = calibration.situations, varied_lists(calibration)[: _MOST_PANELS - 1]
    stages = [stage for stage in _COLOURS if f"beta_{stage}" in table]
    figure, _ = new_figure(math.ceil((len(lists) + 1) / 2), 2) if lists else new_figure()
    first, *others = figure.axes
    for stage in stages:
        beta, weights = table[[f"beta_{stage}", "weight"]].to_numpy().T
        first.ecdf(beta, weights, color=_COLOURS[stage], label=stage)
    for target in _targets(table):
        first.axvline(target, color="black", linestyle="--", linewidth=1, label="target")
    first.set(xlabel="β", ylabel="share of the situations below β")
    first.legend()
    for axes, name in zip(others, lists, strict=False):
        _by_alternative(axes, table, name, stages)
    for unused in others[len(lists) :]:
        unused.remove()
    return figure


def assumption_plot(calibration: Calibration) -> Figure:
    """The mean shift of β under each assumption as a bar, and the range of its shifts as a line."""
    table = calibration.assumptions.dropna(subset="mean_shift").sort_values("mean_shift", ascending=False)
    shifts = calibration.beta_by_assumption[table["assumption"]].sub(
        calibration.situations["beta_before"], axis=0
    )
    figure, axes = new_figure()
    figure.set_size_inches(7.5, 1.0 + 0.32 * len(table))
    places = np.arange(len(table))
    axes.barh(places, table["mean_shift"], 0.65, color=np.where(table["mean_shift"] < 0, "C1", "C0"))
    axes.hlines(places, shifts.min(), shifts.max(), color="black", linewidth=1)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(places, [literal(name[:50]) for name in table["assumption"]])
    axes.set(xlabel="shift of β from the study as written")
    axes.use_sticky_edges = False
    return figure


def _by_alternative(axes: Axes, table: pd.DataFrame, name: str, stages: list[str]) -> None:
    places, labels = pd.factorize(table[name])
    is_few = len(labels) <= MOST_ALTERNATIVES
    for index, stage in enumerate(stages):
        across = places + 0.3 * (index - (len(stages) - 1) / 2) if is_few else places + 1
        if not is_few and table[name].dtype.kind == "f":
            across = table[name].to_numpy()
        faint = min(1.0, 0.15 + 4 * len(labels) / len(table))
        axes.plot(
            across,
            table[f"beta_{stage}"],
            "o",
            color=_COLOURS[stage],
            alpha=faint,
            ms=4,
            mew=0,
            rasterized=len(table) > 2000,
        )
    if is_few:
        texts = [literal(label)[:24] if isinstance(label, str) else f"{label:.4g}" for label in labels]
        slanted: dict[str, Any] = {"rotation": 35, "ha": "right"} if sum(map(len, texts)) > 40 else {}
        axes.set_xticks(np.arange(len(labels)), texts, **slanted)
    for target in _targets(table):
        axes.axhline(target, color="black", linestyle="--", linewidth=1)
    axes.set(xlabel=literal(name), ylabel="β")


def _targets(table: pd.DataFrame) -> list[float]:
    """The target, if all the situations have the same."""
    return [table["target_beta"].iloc[0]] if table["target_beta"].nunique() == 1 else []
