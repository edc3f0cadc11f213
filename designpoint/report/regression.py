"""The regression report, on a page and in a terminal."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from designpoint.report.numbers import MISSING, cell_text
from designpoint.report.page import Page
from designpoint.report.terminal import print_rows, say

if TYPE_CHECKING:
    import pandas as pd

    from designpoint.analysis.regression import Regression
    from designpoint.analysis.results import Result

COPYABLE = ".12g"
"""The terms of a polynomial in physical units cancel each other, so a few digits do not reproduce it."""
_FORMATS = {
    "coefficient": COPYABLE,
    "coded": ".7g",
    "centre": ".10g",
    "step": ".10g",
    "observed": ".7g",
    "fitted": ".7g",
    "sum_of_squares": ".6g",
    "mean_square": ".6g",
    "leverage": ".3f",
    "studentised": ".2f",
    "p": ".3g",
    "coded_p": ".3g",
} | dict.fromkeys(("std_error", "coded_std_error", "coded_t", "F", "residual", "effect"), ".5g")
_HEADINGS = {
    "std_error": "standard error",
    "coded": "coded coefficient",
    "coded_std_error": "coded standard error",
    "coded_t": "t",
    "coded_p": "p",
    "sum_of_squares": "sum of squares",
    "mean_square": "mean square",
}
_SCORES = {"r2": "R²", "adjusted_r2": "adjusted R²", "predicted_r2": "predicted R²"}


def summary(fit: Regression) -> str:
    runs, blocks = fit.runs, len(fit.block_effects)
    scores = ", ".join(f"{label} = {_text(fit.scores[key], '.6f')}" for key, label in _SCORES.items())
    factors, in_blocks = ", ".join(map(runs.labelled, runs.factors)), f" in {blocks} blocks" * (blocks > 1)
    return (
        f"{runs.labelled(runs.output)} against {factors}, by least squares on {len(runs.y)} runs{in_blocks}: "
        f"{scores}, residual standard deviation = {cell_text(fit.residual_std)}."
    )


def _tables(fit: Regression) -> dict[str, tuple[pd.DataFrame, str]]:
    tables = {
        "coefficients": (
            fit.coefficients,
            "The coefficients in physical and in coded units. t and p test the coded ones.",
        ),
        "coding": (
            fit.coding.rename_axis("factor"),
            "The coded level of a factor is (value − centre) / step.",
        ),
        "blocks": (
            fit.block_effects.rename_axis("block").to_frame("effect"),
            "The effects of the blocks. The polynomial gives their mean.",
        ),
        "anova": (
            fit.anova,
            "Analysis of variance, with sequential sums of squares. The model is the sum of its terms.",
        ),
    }
    return {name: each for name, each in tables.items() if name != "blocks" or len(fit.block_effects) > 1}


def add_regression(
    page: Page, fit: Regression, stem: str, illustrated: bool = True, most_factors: int = 3
) -> None:
    page.text(summary(fit))
    formats = {_HEADINGS.get(column, column): spec for column, spec in _FORMATS.items()}
    for name, (table, caption) in _tables(fit).items():
        page.table(_with_headings(table), f"{stem}-{name}", caption, formats=formats)
    for note in fit.notes:
        page.text(note)
    page.text(f"The polynomial in physical units, with every digit: {fit.runs.output} = {fit.equation}")
    if illustrated:
        caption = (
            "The upper plots show the residuals (observed − fitted); a pattern in them means lack of fit. "
            "The lower plots show the polynomial over its most influential factors, with any others at their "
            "centres. The dots are the runs."
        )
        page.figure(fit.plot(most_factors=most_factors), f"{stem}-regression", caption)
    caption = "The residuals. Each is studentised with the error of a fit to the other runs."
    page.table(_with_headings(fit.residuals), f"{stem}-residuals", caption, 50, formats)


def add_regressions(page: Page, results: Iterable[Result], most_illustrated: int) -> None:
    """Limit states and methods that share a regression show it once."""
    fits = {
        repr((output, fit.as_dict())): fit for result in results for output, fit in result.regression.items()
    }
    for count, fit in enumerate(fits.values()):
        page.heading(f"Regression of {fit.runs.output}")
        page.text(
            "This polynomial is fitted to the table or to the initial design of experiments, and all its "
            "runs have the same weight. A refined result uses further fits near the design point, so the "
            "coefficients and the errors given above can differ from these."
        )
        add_regression(page, fit, fit.runs.output, count < most_illustrated)


def print_regression(fit: Regression) -> None:
    say(summary(fit), "bold")
    for table, caption in _tables(fit).values():
        say(f"\n{caption}")
        specs = [_FORMATS.get(column, "") for column in table]
        rows = [[str(name), *map(_text, cells, specs)] for name, *cells in table.itertuples()]
        print_rows(list(_with_headings(table)), rows, left=1)
    for note in fit.notes:
        say(f"\n{note}")


def _with_headings(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index().rename(columns=_HEADINGS)


def _text(value: Any, spec: str) -> str:
    return MISSING if value != value else format(value, spec)
