"""The analysis of variance of a polynomial surface, with sequential sums of squares, as in R's rsm."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from designpoint.arrays import Floats
from designpoint.surrogates.least_squares import first_equal_rows
from designpoint.surrogates.polynomial import Term

TERM_SOURCES = ("linear", "interaction", "square")
SOURCES = ("constant", "blocks", *TERM_SOURCES)
"""The sources of variation, in the order in which they enter the fit."""


def source_of(term: Term) -> str:
    return ("constant", "linear", "square" if len(set(term)) == 1 else "interaction")[len(term)]


def analysis_of_variance(
    sources: Sequence[str], effects: Floats, residuals: Floats, settings: Floats
) -> pd.DataFrame:
    """Build the table. ``effects`` holds the output's components along the orthogonalised columns.

    ``sources`` gives the source of each column. Runs with equal rows of ``settings`` are replicates.
    """

    def explained(*names: str) -> tuple[int, float]:
        chosen = effects[np.isin(sources, names)]
        return len(chosen), _squares(chosen)

    first = first_equal_rows(settings)
    scatter = residuals - residuals[first]  # exactly zero where the replicates agree
    scatter -= np.bincount(first, scatter)[first] / np.bincount(first)[first]
    runs, points = len(residuals), len(set(first))
    rows = {"blocks": explained("blocks"), "model": explained(*TERM_SOURCES)}
    rows |= {source: explained(source) for source in TERM_SOURCES}
    against = dict.fromkeys(rows, "residual")
    rows["residual"] = runs - len(effects), _squares(residuals)
    if points < runs:
        rows["lack of fit"] = points - len(effects), _squares(residuals - scatter)
        rows["pure error"] = runs - points, _squares(scatter)
        against["lack of fit"] = "pure error"
    rows["total"] = runs - 1, explained("blocks", *TERM_SOURCES)[1] + _squares(residuals)

    table = pd.DataFrame(rows.values(), pd.Index(rows, name="source"), ["df", "sum_of_squares"])
    table["mean_square"] = (table["sum_of_squares"] / table["df"].where(table["df"] > 0)).drop("total")
    error = table.reindex([against.get(source, "") for source in rows]).set_axis(table.index)
    table["F"] = table["mean_square"] / error["mean_square"].where(error["mean_square"] > 0)
    table["p"] = fdtrc(table["df"], error["df"], table["F"])
    return table[(table["df"] > 0) | (table.index == "residual")]


def _squares(values: Floats) -> float:
    return float(values @ values)
