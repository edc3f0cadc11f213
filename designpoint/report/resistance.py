"""Tables and plots of a resistance from tests, by EN 1990 Annex D."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.plotting.figures import literal, new_figure
from designpoint.probability.fitting.annex_d import ModelFactors, PropertyValues

_SYMBOLS = {
    "count": "n",
    "cov_error": "V_delta",
    "partial_factor": "gamma_M",
    "nominal_partial_factor": "gamma_M*",
}
PROPERTY_KEY = (
    "EN 1990 D.7. The characteristic value is the 5 % fractile, allowing for the number of tests.\n"
    "The design value is found directly; gamma_M is the characteristic value over it."
)
MODEL_KEY = (
    "EN 1990 D.8. 'characteristic' and 'design' multiply the prediction at mean properties; gamma_M is their "
    "ratio.\ngamma_M* divides the prediction at nominal properties, taken as {:g} times that at mean ones."
)


def results_table(results: list[tuple[str, PropertyValues]] | list[tuple[str, ModelFactors]]) -> pd.DataFrame:
    """A row for each result, after the name of its group if there are groups."""
    table = pd.DataFrame({"group": group} | asdict(result) for group, result in results)
    unused = ["warnings"] if table["group"].any() else ["warnings", "group"]
    return table.drop(columns=unused).rename(columns=_SYMBOLS)


def property_figure(label: str, values: Floats, results: list[PropertyValues]) -> Figure:
    figure, axes = new_figure()
    z = ndtri((np.arange(len(values)) + 0.5) / len(values))
    axes.plot(values, z, "o", color="0.3", ms=4, label="tests", rasterized=len(values) > 2000)
    for index, result in enumerate(results):
        for name, value, style in (
            ("characteristic", result.characteristic, "-"),
            ("design", result.design, "--"),
        ):
            if np.isfinite(value):
                axes.axvline(value, ls=style, color=f"C{index}", label=f"{name}, {result.distribution}")
    axes.set(xlabel=literal(label), ylabel="standard normal fractile")
    figure.legend(frameon=False, loc="outside upper center", ncols=3)
    return figure


def model_figure(
    test: str, predicted: str, tests: Floats, predictions: Floats, found: ModelFactors
) -> Figure:
    figure, (pairs, ratios) = new_figure(1, 2)
    dots = {"color": "0.35", "ms": 4, "rasterized": len(tests) > 2000}
    pairs.plot(predictions, tests, ".", **dots)
    ratios.semilogx(predictions, tests / predictions, ".", **dots)
    lines = {"mean, b": found.b, "characteristic": found.characteristic, "design": found.design}
    for index, (name, slope) in enumerate(lines.items()):
        pairs.axline((0, 0), slope=slope, color=f"C{index}", label=name)
        ratios.axhline(slope, color=f"C{index}")
    pairs.set(xlabel=literal(predicted), ylabel=literal(test), xlim=(0, None), ylim=(0, None))
    pairs.legend(frameon=False)
    ratios.xaxis.set_major_formatter("{x:g}")
    ratios.xaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_formatter=NullFormatter())
    ratios.set(xlabel=literal(predicted), ylabel="test / predicted")
    return figure
