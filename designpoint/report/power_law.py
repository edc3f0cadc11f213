"""The table and the plots of a power law through tests."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from designpoint.arrays import Floats
from designpoint.plotting.figures import literal, new_figure
from designpoint.probability.fitting import PowerLaw
from designpoint.report.page import Page

_PROBABILITIES = (1e-2, 1e-4, 1e-6)


def law_sentence(law: PowerLaw, response: str) -> str:
    return (
        f"{response} = {law.equation()}, from {law.count} tests; "
        f"scatter {law.sigma:.1%}, R² {law.r2:.3f} (both of the logarithms)"
    )


def exponents_table(law: PowerLaw) -> pd.DataFrame:
    rows = [(name, a, law.exponent_errors[name], *law.ranges[name]) for name, a in law.exponents.items()]
    return pd.DataFrame(rows, columns=["factor", "exponent", "standard error", "least", "greatest"])


def add_power_law(page: Page, law: PowerLaw, factors: Mapping[str, Floats], name: str, y: Floats) -> None:
    page.text(law_sentence(law, name) + ".")
    page.table(exponents_table(law), "exponents")
    caption = (
        "The power law, its 95 % prediction band, and the curves below which a new test falls with the "
        "probability P."
    )
    if len(factors) > 1:
        caption += " The other factors are at their geometric means, and each test is scaled to those values."
    for factor in factors:
        page.figure(_curves(law, factors, factor, name, y), f"law against {factor}", caption)


def _curves(law: PowerLaw, factors: Mapping[str, Floats], factor: str, name: str, y: Floats) -> Figure:
    central = {key: math.exp(log) for key, log in zip(law.exponents, law.centre, strict=True)}
    x = np.geomspace(*law.ranges[factor], 100)
    along: dict[str, float | Floats] = {**central, factor: x}
    moved = y / law.median(factors) * law.median({**central, factor: factors[factor]})
    figure, axes = new_figure()
    axes.fill_between(x, *law.band(along), color="C0", alpha=0.15, lw=0, label="95 % band")
    axes.plot(factors[factor], moved, ".", color="0.35", ms=4, label="tests", rasterized=len(y) > 2000)
    axes.plot(x, law.median(along), color="C0", label="power law")
    for index, probability in enumerate(_PROBABILITIES, start=1):
        axes.plot(
            x, law.quantile(along, probability), "--", color=f"C{index}", label=f"P = {probability:.0e}"
        )
    axes.set(xscale="log", yscale="log", xlabel=literal(factor), ylabel=literal(name))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(LogFormatter(labelOnlyBase=False, minor_thresholds=(2, 0.5)))
    axes.legend(frameon=False, ncols=2)
    return figure
