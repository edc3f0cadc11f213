"""The two quadratics, fitted again to Table V.3."""

from pathlib import Path

import pandas as pd

from designpoint.analysis.observed_runs import ObservedRuns
from designpoint.analysis.regression import Regression
from designpoint.files import write_csv
from designpoint.parsing.expression import Expression
from designpoint.report.page import Page
from designpoint.report.regression import add_regression
from designpoint.reproduce.cft_thesis.printed import (
    CONCRETES,
    NAMES,
    printed_polynomial,
    printed_table,
    runs_of,
    variables_of,
)
from designpoint.reproduce.comparison import Comparison
from designpoint.surrogates import QuadraticSurface

ROUNDING = 0.01
"""Rounding cannot explain a greater relative difference of a coefficient."""


def refitted(concrete: str) -> QuadraticSurface:
    runs = runs_of(concrete)
    return QuadraticSurface(names=NAMES).fit(runs[list(NAMES)].to_numpy(), runs["N"].to_numpy())


def regression(concrete: str) -> Regression:
    runs = runs_of(concrete)
    units = {name: variable["unit"] for name, variable in variables_of(concrete).items()} | {"N": "kN"}
    x, y, places = runs[list(NAMES)].to_numpy(), runs["N"].to_numpy(), tuple(runs.index)
    observed = ObservedRuns(NAMES, "N", x, y, places, ("",) * len(y), units)
    fit = Regression(observed, QuadraticSurface(names=NAMES))
    fit.warnings += map(observed.misfit_warning, observed.misfits())
    return fit


def add_surfaces(page: Page, comparison: Comparison, out: Path) -> None:
    page.heading("Response surfaces")
    table = printed_table("surfaces").copy()
    for concrete, label in CONCRETES.items():
        surface, variables = refitted(concrete), variables_of(concrete)
        table[f"{concrete}_refit"] = pd.Series(surface.coefficients(NAMES))
        printed, fitted = table[f"{concrete}_printed"], table[f"{concrete}_refit"]
        gaps = (fitted / printed - 1).abs()
        close = gaps[gaps < ROUNDING]
        means = {name: variable["mean"] for name, variable in variables.items()}
        page.text(
            f"With {label}, least squares returns {len(close)} of the {len(table)} printed coefficients, to "
            f"a relative {close.max():.0e} (R² = {surface.r2_:.3f}, leave-one-out Q² = {surface.q2_:.3f}). "
            f"At the means the printed surface gives {Expression(printed_polynomial(concrete))(means):.0f} "
            f"kN, and the fit {surface.predict([list(means.values())])[0]:.0f} kN."
        )
        for term, gap in gaps.items():
            remark = f"agrees to {gap:.0e}" if gap < ROUNDING else "differs"
            comparison.add(f"{concrete} coefficient of {term}", printed[term], fitted[term], remark)
    page.text(
        "The printed e·fc coefficient of the ordinary surface "
        f"({table.loc['e*fc', 'ordinary_printed']:.2f}) repeats that of e·fy, where the fit gives "
        f"{table.loc['e*fc', 'ordinary_refit']:.2f}. This is evidently a copying error. The fc·fy "
        "coefficient lost its decimal mark in print, and is shown with it restored."
    )
    table = table[sorted(table.columns, key=lambda column: column.startswith("hpc"))].reset_index(
        names="term"
    )
    write_csv(table, out / "surfaces.csv")
    page.table(table, "surfaces", "N in kN, from B and e in mm and fc and fy in MPa.")
    for concrete, label in CONCRETES.items():
        page.heading(f"Regression of Table V.3, with {label}")
        fit = regression(concrete)
        add_regression(page, fit, concrete)
        for warning in fit.warnings:
            page.text(warning)
