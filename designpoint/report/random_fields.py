"""Random fields in a report: what each is, and its shape at the design point."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from designpoint.analysis.results import Result
from designpoint.arrays import Floats
from designpoint.plotting.figures import literal, new_figure
from designpoint.probability.random_arrays import RandomField
from designpoint.report.page import Page, rows_of
from designpoint.study.study import Study

_MOST_OUTLINED = 2_000
"""More points are drawn small, and as an image, which keeps the report's size down."""


def fields_of(study: Study) -> dict[str, RandomField]:
    return {name: array for name, array in study.variables.arrays.items() if isinstance(array, RandomField)}


def add_field_inputs(page: Page, study: Study) -> None:
    headings = [
        "random field",
        "unit",
        "distribution",
        "points",
        "terms",
        "variance kept",
        "least at a point",
    ]
    rows = [
        (
            name,
            study.units.get(name, ""),
            f.marginal.describe(),
            f.size,
            len(f.eigenvalues),
            f.variance_kept,
            f.least_variance_kept,
        )
        for name, f in fields_of(study).items()
    ]
    if rows:
        page.table(rows_of(headings, rows), "fields")


def add_field_design_points(page: Page, study: Study, result: Result) -> None:
    for name, field in fields_of(study).items():
        label = f"{name} ({unit})" if (unit := study.units.get(name)) else name
        page.figure(
            field_plot(field, np.array(result.design_point[name]), label),
            f"{result.limit_state}-{name}-field",
            f"The field {name} at the design point. Its importance is {result.importance[name]:.1%}."
            + _truncation_sentences(result, name, field),
        )


def _truncation_sentences(result: Result, name: str, field: RandomField) -> str:
    text, terms = "", result.details["fields"][name]["terms"]
    if terms > len(field.eigenvalues):
        text = f" The answer depends on its small scales, so it was expanded in {terms} terms."
    if change := result.details.get("truncation_beta_change"):
        text += f" The terms that are left out would change the best estimate of β by about {change:+.2f}."
    return text


def field_plot(field: RandomField, values: Floats, label: str) -> Figure:
    points, median = field.points, float(field.marginal.to_physical(0.0))
    figure, axes = new_figure()
    if points.shape[1] == 1:
        order = points[:, 0].argsort()
        axes.plot(points[order, 0], values[order], label="design point")
        axes.axhline(median, color="grey", linestyle="--", label="median")
        axes.set(xlabel="x", ylabel=literal(label))
        axes.legend()
        return figure
    if points.shape[1] == 3:
        axes.remove()
        axes = figure.add_subplot(projection="3d", zlabel="z")
    reach = np.abs(values - median).max() or 1.0
    colours = {"cmap": "RdBu", "vmin": median - reach, "vmax": median + reach}
    is_dense = len(points) > _MOST_OUTLINED
    x, y = (np.unique(axis) for axis in points.T[:2])
    if points.shape[1] == 2 and len(x) * len(y) == len(np.unique(points, axis=0)) == len(points):
        drawn = axes.pcolormesh(x, y, values[np.lexsort(points.T)].reshape(len(y), len(x)), **colours)
        drawn.set_rasterized(is_dense)
        figure.set_figheight(float(np.clip(1.8 + 5.6 * np.ptp(y) / (np.ptp(x) or 1), 2.5, 6)))
    else:
        dots = {"s": 4, "linewidths": 0} if is_dense else {"edgecolors": "grey", "linewidths": 0.3}
        drawn = axes.scatter(*points.T, c=values, rasterized=is_dense, **dots, **colours)
    axes.set(xlabel="x", ylabel="y", aspect="equal")
    figure.colorbar(drawn, location="bottom", shrink=0.6, label=literal(f"{label}; white is the median"))
    return figure
