"""A random variable whose distribution is fitted to a column of a data file."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from designpoint.errors import InputError, suggestion
from designpoint.models.shared_keys import DECIMAL, SHEET
from designpoint.parsing.keys import REQUIRED, Key
from designpoint.probability import Marginal
from designpoint.probability.fitting import goodness_of_fit, try_distributions, update
from designpoint.probability.fitting.checks import fit_warnings, nonpositive_warnings, prior_warnings
from designpoint.study.measurements import read_measurements, read_prior, sample_column
from designpoint.tables import read_table
from designpoint.tables.header import is_unit

KEYS = {
    "data": Key("path", "The table of measurements. The path starts at the study file.", REQUIRED),
    "column": Key("text", "The column to fit. It is required if the table has several."),
    "distribution": Key(
        "name",
        "`normal`, `lognormal`, `gumbel`, `gumbel-min`, `weibull`, `frechet`, `gamma`, `exponential` or "
        "`gev`. `empirical` takes the values as they are, and allows only `column`, `sheet` and `decimal` "
        "as further keys.",
        "the best fit by AIC, without `gev`; `lognormal` with a prior",
    ),
    "method": Key(
        "name",
        "`likelihood`, or `moments`, which matches the mean and the standard deviation (with n − 1).",
        "`likelihood`",
    ),
    "censored": Key(
        "text",
        'The column that marks run-outs. `"status=0"` says that cells which hold 0 are run-outs; several '
        "marks are separated by commas. No mark is needed under a heading such as `runout`, `censored` or "
        "`left_censored`, or with cells such as `failed` and `runout`. A value may also be written as "
        "`>900`, `900+` or `<0.1`.",
    ),
    "counts": Key(
        "text",
        "The column that says how often each value occurs. A value may then be a class, such as `20–22` or "
        "`>40`.",
    ),
    "shift": Key(
        'number or "estimate"',
        "The lower end of a lognormal, Weibull, Fréchet, gamma or exponential distribution. No value below "
        "it is possible.",
        "0",
    ),
    "prior": Key(
        "table",
        "Earlier knowledge, which the data update. It allows a fit to fewer than five values. The "
        "distribution must be lognormal or normal, and `method`, `shift` and censored values are refused.",
    ),
    "sheet": SHEET,
    "decimal": DECIMAL,
}


def fitted_variable(keys: Mapping[str, Any], folder: Path, unit: str = "") -> tuple[Marginal, str, list[str]]:
    """The distribution, its unit and any warnings.

    With no ``distribution``, the distribution is the best by AIC.

    The unit is the stated one, which the column's heading must not contradict, or else the heading's.
    """
    for key, value in keys.items():
        if key not in KEYS:
            raise InputError(f"unknown key '{key}' for a variable fitted to data; {suggestion(key, KEYS)}")
        if KEYS[key].kind in ("path", "text", "name") and not isinstance(value, str):
            raise InputError(f"{key} must be text in quotes, not {value!r:.40}")
    table = read_table(folder / keys["data"], sheet=keys.get("sheet"), decimal=keys.get("decimal"))
    column = sample_column(table, keys.get("column"), keys.get("censored"), keys.get("counts"))
    if is_unit(table.unit(column)):
        table.check_unit(column, unit if is_unit(unit) else "")
        unit = unit or table.unit(column)
    sample = read_measurements(table, column, keys.get("censored"), keys.get("counts"))
    if "prior" in keys:
        if keys.keys() & {"shift", "method"}:
            raise InputError("a prior takes neither a shift nor a method")
        prior, values = read_prior(keys["prior"]), sample.exact("a prior")
        known = update(values, keys.get("distribution", "lognormal"), prior)
        return known.marginal, unit, [*sample.warnings, *prior_warnings(values, known.distribution, prior)]
    (best, *others), dropped = try_distributions(
        sample.values,
        [keys["distribution"]] if "distribution" in keys else [],
        keys.get("method", "likelihood"),
        censored=sample.censored,
        widths=sample.widths,
        shift=keys.get("shift"),
    )
    found = [*nonpositive_warnings(best.sample, dropped), *fit_warnings(best, goodness_of_fit(best), others)]
    return best.marginal, unit, [*sample.warnings, *found]
