from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from designpoint.commands._options import Out, output_folder
from designpoint.commands._samples import (
    Counts,
    Data,
    Decimal,
    PriorText,
    Sheet,
    check_not_overwritten,
    parsed_prior,
    warn,
)
from designpoint.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from designpoint.probability.fitting import Fit, Posterior
    from designpoint.probability.fitting.fit import Shift
    from designpoint.report.page import Page
    from designpoint.study.measurements import Measurements
    from designpoint.tables import Table

_SHOWN = ["distribution", "mean", "std", "aic", "chi2_p", "ks_p", "ad_p", "verdict"]


def command(
    data: Data,
    column: Annotated[
        str | None, typer.Option(help="The column to fit, if there are several.", metavar="COLUMN")
    ] = None,
    distribution: Annotated[
        list[str] | None,
        typer.Option(
            help="Fit only this distribution: normal, lognormal, gumbel, gumbel-min, weibull, frechet, "
            "gamma, exponential or gev. It may be repeated. Default: all but gev.",
            metavar="NAME",
        ),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(help="The method of fitting: likelihood (the default) or moments.", metavar="NAME"),
    ] = None,
    against: Annotated[
        list[str] | None,
        typer.Option(
            help="Fit a power law with this column as a factor, in place of a distribution. It may be "
            "repeated.",
            metavar="COLUMN",
        ),
    ] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    seed: Annotated[int, typer.Option(help="The seed of the bootstrap.", min=0, metavar="N")] = 0,
    out: Out = None,
    censored: Annotated[
        str | None,
        typer.Option(
            help="The column that marks run-outs, and its mark, as in status=0. A run-out may also be "
            "written as >900.",
            metavar="COLUMN[=MARK]",
        ),
    ] = None,
    counts: Counts = None,
    shift: Annotated[
        str | None,
        typer.Option(help="The lower end of the distribution: a number, or 'estimate'.", metavar="X"),
    ] = None,
    prior: PriorText = None,
    fractile: Annotated[
        list[float] | None,
        typer.Option(
            help="The probability of a fractile to report. It may be repeated. Default: 0.05 and 0.95.",
            metavar="P",
        ),
    ] = None,
    confidence: Annotated[
        float, typer.Option(help="The confidence level of each one-sided bound on a fractile.", metavar="P")
    ] = 0.95,
) -> None:
    """Fit distributions to a sample, or a power law to tests.

    It writes fit.csv and report.html. The distributions are ranked by AIC. At least five values are needed,
    unless there is a prior. Each fractile has an estimate, one-sided confidence bounds (low and high), and a
    predictive value that includes the uncertainty of the parameters.
    """
    from designpoint.files import prepare_folder, write_csv
    from designpoint.probability.fitting import fractiles
    from designpoint.report.fitting import add_fractiles, fractiles_caption, fractiles_table
    from designpoint.report.page import Page
    from designpoint.study.measurements import read_measurements, sample_column
    from designpoint.tables import read_table

    if against and any((distribution, method, censored, counts, shift, prior, fractile)):
        raise InputError(
            "--against fits a power law, which takes neither --distribution nor --method, "
            "nor any other option of a sample"
        )
    if prior and (method or shift or len(distribution or []) > 1):
        raise InputError("--prior takes one --distribution at most, and neither --method nor --shift")
    table = read_table(data, sheet=sheet, decimal=decimal)
    heading = sample_column(table, column, censored, counts)
    folder, page = output_folder(out, data), Page(f"Fit of {heading}")
    check_not_overwritten(data, folder / "fit.csv")
    best: Fit | Posterior
    if against:
        written, warnings = _power_law(table, heading, against, page), table.warnings
    else:
        sample = read_measurements(table, heading, censored, counts)
        if prior:
            best, written, of_fit = _with_prior(
                sample, heading, (distribution or ["lognormal"])[0], prior, page
            )
        else:
            best, written, of_fit = _distributions(
                sample, heading, distribution or [], method or "likelihood", _shift(shift), seed, page
            )
        found = fractiles(best, fractile or (0.05, 0.95), confidence, seed)
        print(f"\n{fractiles_caption(best.distribution, confidence)}")
        print(fractiles_table(found).to_string(index=False, float_format="{:.5g}".format))
        add_fractiles(page, heading, best.distribution, found, confidence)
        warnings = (*sample.warnings, *of_fit)
    warn(page, warnings)
    prepare_folder(folder)
    write_csv(written, folder / "fit.csv")
    print(f"Wrote {page.write(folder)} and {folder / 'fit.csv'}")


def _shift(text: str | None) -> Shift:
    if text is None or text.casefold() == "estimate":
        return None if text is None else "estimate"
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--shift is a number or 'estimate', not '{text:.40}'") from None


def _distributions(
    sample: Measurements, heading: str, names: list[str], method: str, shift: Shift, seed: int, page: Page
) -> tuple[Fit, pd.DataFrame, list[str]]:
    from designpoint.probability.fitting import goodness_of_fit, try_distributions
    from designpoint.probability.fitting.checks import dropped_sentences, fit_warnings, nonpositive_warnings
    from designpoint.report.fitting import add_fits, fit_summary, fits_table, parameters_text

    fits, dropped = try_distributions(
        sample.values, names, method, censored=sample.censored, shift=shift, widths=sample.widths
    )
    tests = [goodness_of_fit(fit, seed=seed) for fit in fits]
    best, ranking = fits[0], fits_table(fits, tests)
    print(", ".join(f"{key} {value:.6g}" for key, value in fit_summary(best).items()), end="\n\n")
    formats = {"aic": "{:.1f}".format} | dict.fromkeys(("chi2_p", "ks_p", "ad_p"), "{:.3f}".format)
    print(ranking[_SHOWN].to_string(index=False, formatters=formats, float_format="{:.5g}".format))
    of_outliers = nonpositive_warnings(best.sample, dropped)
    for sentence in [] if of_outliers else dropped_sentences(dropped):
        print(sentence.capitalize())
        page.text(sentence.capitalize() + ".")
    print(f'\nBest by AIC: {{ distribution = "{best.distribution}", {parameters_text(best)} }}')
    add_fits(page, heading, fits, tests)
    return best, ranking, [*of_outliers, *fit_warnings(best, tests[0], fits[1:])]


def _with_prior(
    sample: Measurements, heading: str, name: str, prior_text: str, page: Page
) -> tuple[Posterior, pd.DataFrame, list[str]]:
    from designpoint.probability.fitting import update
    from designpoint.probability.fitting.checks import prior_warnings
    from designpoint.report.prior import add_update, update_caption, update_table

    prior, values = parsed_prior(prior_text), sample.exact("a prior")
    known = update(values, name, prior)
    table = update_table(values, prior, known)
    print(update_caption(known))
    print(table.to_string(index=False, float_format="{:.5g}".format, na_rep="–"))
    add_update(page, heading, values, prior, known)
    return known, table, prior_warnings(values, known.distribution, prior)


def _power_law(table: Table, heading: str, against: list[str], page: Page) -> pd.DataFrame:
    import pandas as pd

    from designpoint.probability.fitting import fit_power_law
    from designpoint.report.power_law import add_power_law, exponents_table, law_sentence

    if heading in map(table.heading, against):
        raise InputError(f"'{heading}' cannot be fitted against itself")
    factors, response = {name: table.numbers(name) for name in against}, table.numbers(heading)
    law = fit_power_law(factors, response)
    print(law_sentence(law, heading), end="\n\n")
    print(exponents_table(law).to_string(index=False, float_format="{:.4g}".format))
    add_power_law(page, law, factors, heading, response)
    low, high = law.band(factors)
    predictions = {heading: response, "predicted": law.median(factors), "low_95": low, "high_95": high}
    return pd.DataFrame(factors | predictions)
