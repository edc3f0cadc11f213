"""A regression on a table of runs, with no study."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from designpoint.analysis.observed_runs import ObservedRuns
from designpoint.analysis.regression import Regression
from designpoint.errors import InputError
from designpoint.models.table_of_runs import FAILED, block_column, block_labels, row_name
from designpoint.parsing import keys
from designpoint.surrogates import make_surrogate
from designpoint.tables import Table, frame_table, read_table
from designpoint.tables.grid import listed
from designpoint.tables.header import name_and_unit
from designpoint.tables.numbers import is_number

if TYPE_CHECKING:
    import pandas as pd

POLYNOMIALS = ("quadratic", "quadratic-no-cross", "linear")
_WITH_UNIT = re.compile(r"[-+−]?\d[\d.,]*\s*(%|°|[^\W\d])\S*")
_BOOKKEEPING = re.compile(
    r"cent(er|re)[ _]?pt|(run|std|standard)[ _.]?order|run([ _]?(no\.?|number|id|#))?"
    r"|std|pt[ _]?type|stage|no\.?|nr\.?|id|#|unnamed: 0",
    re.IGNORECASE,
)


def fit_surface(
    table: pd.DataFrame | str | Path,
    output: str,
    *,
    factors: Sequence[str] | None = None,
    block: str | None = None,
    surrogate: str = "quadratic",
    sheet: str | None = None,
    decimal: str | None = None,
) -> Regression:
    """Fit a polynomial to a table of runs by least squares.

    Parameters
    ----------
    table : DataFrame or path
        One row for each run. Replicates are kept, and a run whose output is ``failed`` is left out.
    output : str
        The column to fit.
    factors : list of str, optional
        By default the other numeric columns, except for those that are constant or that number the runs.
    block : str, optional
        The column of blocks. By default the one that is named ``Block`` or ``Blocks``, if there is one.
    surrogate : str
        ``quadratic``, ``quadratic-no-cross`` or ``linear``.
    sheet, decimal : str, optional
        For a file: the sheet of a workbook, and the decimal mark.

    Returns
    -------
    Regression
        The coefficients, the analysis of variance and the residuals.

    Raises
    ------
    InputError
        If the table cannot be read, or its runs cannot determine the polynomial.

    Examples
    --------
    >>> import designpoint as dp
    >>> import pandas as pd
    >>> fit = dp.fit_surface(pd.DataFrame({"L": [2, 4, 6, 8], "w": [5, 17, 37, 65]}), "w")
    >>> fit.predict({"L": 10}).round(6)
    array([101.])
    """
    kind = keys.choice(surrogate, POLYNOMIALS, "surrogate")
    if not (hasattr(table, "columns") or isinstance(table, str | Path)):
        raise InputError(f"the table must be a DataFrame or the path of a file; got {type(table).__name__}")
    read = (
        read_table(table, sheet=sheet, decimal=decimal)
        if isinstance(table, str | Path)
        else frame_table(table)
    )
    output = read.heading(str(output))
    if not len(read):
        raise InputError(f"{read.path}: the table has no rows")
    if factors is None:
        block = read.heading(block) if block else block_column(read)
        columns, notes = _default_factors(read, [output, block])
    else:
        columns, notes = (
            [read.heading(str(name)) for name in ([factors] if isinstance(factors, str) else factors)],
            [],
        )
        found = block_column(read)
        block = read.heading(block) if block else None if found in columns else found
    runs = _finished_runs(read, columns, output, block)
    try:
        fit = Regression(runs, make_surrogate(kind, names=runs.factors))
    except InputError as error:
        hint = f". The factors are {', '.join(runs.factors)}; name them yourself if that is wrong"
        raise InputError(f"{read.path}: {error}{hint * (factors is None)}") from None
    if failed := np.array(read.row_numbers)[np.isnan(read.numbers(output, False, FAILED))].tolist():
        notes.append(
            f"The fit leaves out {len(failed)} failed run{'s' * (len(failed) > 1)}: {listed(failed, None)}."
        )
    fit.notes[:0] = notes
    fit.warnings += [*read.warnings, *map(runs.misfit_warning, runs.misfits())]
    return fit


def _default_factors(table: Table, taken: Sequence[str | None]) -> tuple[list[str], list[str]]:
    """The columns that are factors, and a note on those that are left out."""
    others = [column for column in table.columns if column not in taken]
    reasons = {column: _why_no_factor(table, column, len(others) > 1) for column in others}
    left_out = ", ".join(f"{column} ({reason})" for column, reason in reasons.items() if reason)
    factors = [column for column, reason in reasons.items() if not reason]
    return factors, [f"These columns are not taken as factors: {left_out}."] * bool(left_out)


def _why_no_factor(table: Table, column: str, has_others: bool) -> str:
    texts = table.texts(column)
    # A mistyped cell, or a unit in the cells, must give an error, and not take the factor out of the fit.
    if 2 * sum(is_number(text) or bool(_WITH_UNIT.fullmatch(text)) for text in texts) < len(texts):
        return "not numeric"
    if len(set(texts)) == 1:
        return "constant"
    counts = any(texts == [str(first + row) for row in range(len(texts))] for first in (0, 1))
    is_label = _BOOKKEEPING.fullmatch(column) and all(re.fullmatch(r"-?\d{1,4}([.,]0*)?", t) for t in texts)
    if has_others and (counts or is_label):
        return "labels the runs"
    physical = column.removesuffix(" coded")  # as 'designpoint plan --run' writes it
    return "coded levels" if physical != column and table.has(physical) else ""


def _finished_runs(table: Table, columns: Sequence[str], output: str, block: str | None) -> ObservedRuns:
    if not columns:
        raise InputError(f"{table.path}: a factor is needed, as a numeric column other than '{output}'")
    headings = [*columns, output]
    if twice := [column for column in headings if [*headings, block].count(column) > 1]:
        raise InputError(
            f"{table.path}: '{twice[0]}' is given twice, among the factors, the output and the block"
        )
    x, y = (
        np.column_stack([table.numbers(column) for column in columns]),
        table.numbers(output, False, FAILED),
    )
    done = np.flatnonzero(np.isfinite(y)).tolist()
    if len(set(y[done])) < 2:
        raise InputError(
            f"{table.path}: '{output}' does not vary between the finished runs, so there is nothing to fit"
        )
    # A heading that can stand in a formula is kept whole, and any other is separated from its unit.
    names, units = zip(
        *((each, "") if each.isidentifier() else name_and_unit(each) for each in headings), strict=True
    )
    if len(set(names)) < len(names):
        names, units = tuple(headings), ("",) * len(headings)
    places, blocks = tuple(row_name(table, row) for row in done), tuple(block_labels(table, block, done))
    return ObservedRuns(
        names[:-1], names[-1], x[done], y[done], places, blocks, dict(zip(names, units, strict=True))
    )
