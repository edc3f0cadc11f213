from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from designpoint.commands._options import Out, output_folder
from designpoint.errors import InputError

if TYPE_CHECKING:
    from designpoint.report.page import Page
    from designpoint.tables import Table

_SHOWN = ["distribution", "mean", "std", "aic", "chi2_p", "ks_p", "ad_p", "verdict"]


def command(
    data: Annotated[Path, typer.Argument(help="A table of measurements (CSV or xlsx).", metavar="DATA")],
    column: Annotated[str | None, typer.Option(help="The column to fit, if there are several.")] = None,
    distribution: Annotated[
        list[str] | None, typer.Option(help="Try only this law; may be repeated.", metavar="NAME")
    ] = None,
    method: Annotated[str | None, typer.Option(help="likelihood (the default) or moments.")] = None,
    against: Annotated[
        list[str] | None,
        typer.Option(help="Fit a power law of this other column instead; may be repeated.", metavar="COLUMN"),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of an xlsx file.")] = None,
    decimal: Annotated[
        str | None, typer.Option(help="The decimal mark, where the file leaves doubt.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Seed of the bootstrap.", min=0, metavar="N")] = 0,
    out: Out = None,
) -> None:
    """Fit probability laws to a sample, or a power law to tests."""
    from designpoint.report.page import Page
    from designpoint.study.fitted_variable import sample_column
    from designpoint.tables import read_table

    if against and (distribution or method):
        raise InputError("--against fits a power law, which takes neither --distribution nor --method")
    table = read_table(data, sheet=sheet, decimal=decimal)
    heading = sample_column(table, column)
    folder, page = output_folder(out, data), Page(f"Fit of {heading}")
    if against:
        _power_law(table, heading, against, page, folder)
    else:
        _distributions(table, heading, distribution or [], method or "likelihood", seed, page, folder)
    print(f"Wrote {page.write(folder)} and {folder / 'fit.csv'}")


def _distributions(
    table: Table, heading: str, names: list[str], method: str, seed: int, page: Page, folder: Path
) -> None:
    from designpoint.files import prepare_folder, write_csv
    from designpoint.probability.fitting import goodness_of_fit, rank_distributions
    from designpoint.probability.fitting.doubts import doubts
    from designpoint.report.fitting import add_fits, fits_table, parameters_text, sample_summary

    fits = rank_distributions(table.numbers(heading), names, method)
    prepare_folder(folder)
    tests = [goodness_of_fit(fit, seed=seed) for fit in fits]
    best, ranking = fits[0], fits_table(fits, tests)
    print(", ".join(f"{key} {value:.6g}" for key, value in sample_summary(best.sample).items()), end="\n\n")
    formats = {"aic": "{:.1f}".format} | dict.fromkeys(("chi2_p", "ks_p", "ad_p"), "{:.3f}".format)
    print(ranking[_SHOWN].to_string(index=False, formatters=formats, float_format="{:.5g}".format))
    print(f'\nBest by AIC: {{ distribution = "{best.distribution}", {parameters_text(best)} }}')
    for doubt in doubts(best, tests[0], fits[1:]):
        print(f"warning: {doubt}")
        page.warning(doubt)
    add_fits(page, heading, fits, tests)
    write_csv(ranking, folder / "fit.csv")


def _power_law(table: Table, heading: str, against: list[str], page: Page, folder: Path) -> None:
    import pandas as pd

    from designpoint.files import prepare_folder, write_csv
    from designpoint.probability.fitting import fit_power_law
    from designpoint.report.power_law import add_power_law, exponents_table, law_sentence

    if heading in map(table.heading, against):
        raise InputError(f"'{heading}' cannot be fitted against itself")
    factors, response = {name: table.numbers(name) for name in against}, table.numbers(heading)
    law = fit_power_law(factors, response)
    prepare_folder(folder)
    print(law_sentence(law, heading), end="\n\n")
    print(exponents_table(law).to_string(index=False, float_format="{:.4g}".format))
    add_power_law(page, law, factors, heading, response)
    low, high = law.band(factors)
    predictions = {heading: response, "predicted": law.median(factors), "low_95": low, "high_95": high}
    write_csv(pd.DataFrame(factors | predictions), folder / "fit.csv")
