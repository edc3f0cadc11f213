"""A random variable whose law is fitted to a column of a data file."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from designpoint.errors import InputError, suggestion
from designpoint.probability import Marginal
from designpoint.probability.fitting import goodness_of_fit, rank_distributions
from designpoint.probability.fitting.doubts import doubts
from designpoint.tables import Table, read_table

_KEYS = ("data", "column", "distribution", "method", "sheet", "decimal")


def fitted_marginal(keys: Mapping[str, Any], folder: Path) -> tuple[Marginal, list[str]]:
    """The law and any warnings about it. With no ``distribution``, the law is the best by AIC."""
    for key, value in keys.items():
        if key not in _KEYS:
            raise InputError(f"unknown key '{key}' for a variable fitted to data; {suggestion(key, _KEYS)}")
        if not isinstance(value, str):
            raise InputError(f"{key} must be text in quotes, not {value!r:.40}")
    table = read_table(folder / keys["data"], sheet=keys.get("sheet"), decimal=keys.get("decimal"))
    values = table.numbers(sample_column(table, keys.get("column")))
    named = [keys["distribution"]] if "distribution" in keys else []
    best, *rivals = rank_distributions(values, named, keys.get("method", "likelihood"))
    return best.law, doubts(best, goodness_of_fit(best), rivals)


def sample_column(table: Table, column: str | None) -> str:
    """The heading of the named column, or of the only one."""
    if column is not None:
        return table.heading(column)
    if len(table.columns) != 1:
        raise InputError(
            f"{table.path}: state the column to fit; choose from {', '.join(table.columns[:20])}"
        )
    return table.columns[0]
