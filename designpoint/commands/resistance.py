from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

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

    from designpoint.report.page import Page
    from designpoint.tables import Table

_COLUMNS_OF_VALIDATE = ("N_test_kN", "N_model_kN")
_MOST_GROUPS = 50
_FEWEST_IN_GROUP = 4


def command(
    data: Data,
    column: Annotated[
        str | None, typer.Option(help="The column of test results, if there are several.", metavar="COLUMN")
    ] = None,
    predicted: Annotated[
        str | None,
        typer.Option(
            help="The column of a model's predictions. The command then finds the partial factor of that "
            "model.",
            metavar="COLUMN",
        ),
    ] = None,
    beta: Annotated[
        float,
        typer.Option(
            help="The target reliability index. Design values aim at the probability Φ(−0.8 β).", metavar="X"
        ),
    ] = 3.8,
    distribution: Annotated[
        str | None,
        typer.Option(
            help="The distribution of a sample: normal or lognormal. Default: both.", metavar="NAME"
        ),
    ] = None,
    cov: Annotated[
        float | None,
        typer.Option(
            help="The cov of a sample, if it is known beforehand. One test is then enough.", metavar="X"
        ),
    ] = None,
    prior: PriorText = None,
    conversion: Annotated[
        float | None,
        typer.Option(
            help="For a sample, the conversion factor ηd from the test to the structure. Default: 1.",
            metavar="X",
        ),
    ] = None,
    counts: Counts = None,
    cov_basic: Annotated[
        float | None,
        typer.Option(
            help="For a model, the cov of its prediction that is due to the basic variables. Without it, "
            "the factor covers only the error of the model.",
            metavar="X",
        ),
    ] = None,
    nominal_ratio: Annotated[
        float | None,
        typer.Option(
            help="For a model, its prediction at the nominal properties divided by that at the mean "
            "properties. Default: 1.",
            metavar="X",
        ),
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(
            help="For a model, also give a factor for each group of this column. It may be repeated.",
            metavar="COLUMN",
        ),
    ] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    out: Out = None,
) -> None:
    """Compute design values from tests, or the partial factor of a model, by EN 1990 Annex D.

    It writes resistance.csv and report.html. The predictions.csv of the command validate needs no column
    names.
    """
    from designpoint.files import prepare_folder, write_csv
    from designpoint.report.page import Page
    from designpoint.study.measurements import sample_column
    from designpoint.tables import read_table

    table = read_table(data, sheet=sheet, decimal=decimal)
    if column is None and all(map(table.has, _COLUMNS_OF_VALIDATE)):
        column, predicted = _COLUMNS_OF_VALIDATE[0], predicted or _COLUMNS_OF_VALIDATE[1]
    heading = sample_column(table, column, predicted, counts, *(by or []))
    of_sample = _given(distribution=distribution, cov=cov, prior=prior, conversion=conversion, counts=counts)
    of_model = _given(cov_basic=cov_basic, nominal_ratio=nominal_ratio, by=by or None)
    for option in of_sample if predicted else of_model:
        fault = "is for a sample, and not for a model's predictions" if predicted else "needs --predicted"
        raise InputError(f"--{option.replace('_', '-')} {fault}")
    folder, page = output_folder(out, data), Page(f"Resistance from the tests of {heading}")
    check_not_overwritten(data, folder / "resistance.csv")
    if predicted:
        results = _of_model(table, heading, table.heading(predicted), page, beta=beta, **of_model)
    else:
        results = _of_sample(table, heading, page, beta=beta, **of_sample)
    prepare_folder(folder)
    write_csv(results, folder / "resistance.csv")
    print(f"Wrote {page.write(folder)} and {folder / 'resistance.csv'}")


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _of_sample(
    table: Table,
    heading: str,
    page: Page,
    distribution: str | None = None,
    prior: str | None = None,
    counts: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    from designpoint.probability.fitting.annex_d import property_values
    from designpoint.probability.fitting.checks import prior_warnings
    from designpoint.report.resistance import PROPERTY_KEY, property_figure, results_table
    from designpoint.study.measurements import read_measurements

    sample = read_measurements(table, heading, counts=counts)
    values, earlier = sample.exact("Annex D"), parsed_prior(prior) if prior else None
    names = [distribution] if distribution else ["normal", "lognormal"]
    found = [property_values(values, name, prior=earlier, **options) for name in names]
    results = results_table([("", result) for result in found])
    _show(results, f"{PROPERTY_KEY} β = {options['beta']:g}.", page)
    warnings = [*sample.warnings, *(warning for result in found for warning in result.warnings)]
    warn(page, warnings + (prior_warnings(values, found[-1].distribution, earlier) if earlier else []))
    page.figure(property_figure(heading, values, found), "tests", "The tests, on normal probability paper.")
    return results


def _of_model(
    table: Table, heading: str, predicted: str, page: Page, by: Sequence[str] = (), **options: Any
) -> pd.DataFrame:
    import numpy as np

    from designpoint.probability.fitting.annex_d import model_factors
    from designpoint.report.resistance import MODEL_KEY, model_figure, results_table
    from designpoint.tables.grid import listed
    from designpoint.tables.header import is_unit

    if is_unit(table.unit(heading)) and is_unit(table.unit(predicted)):
        table.check_unit(predicted, table.unit(heading))
    tests, predictions = (table.numbers(name, allow_missing=True) for name in (heading, predicted))
    for name, values in ((heading, tests), (predicted, predictions)):
        if (values <= 0).any():
            raise table.fault(int(np.argmax(values <= 0)), name, "a resistance must be positive")
    paired, warnings = np.isfinite(tests + predictions), [*table.warnings]
    if not paired.all():
        blank = listed(np.array(table.row_numbers)[~paired].tolist(), None)
        warnings.append(f"left out, because a test or a prediction is missing: {blank}")
    groups = {"all" if by else "": paired}
    labels = np.array([", ".join(cells) for cells in zip(*map(table.texts, by), strict=True)])
    if len(names := sorted(set(labels))) > _MOST_GROUPS:
        raise InputError(f"--by makes {len(names)} groups, and the limit is {_MOST_GROUPS}")
    for name in names:
        if (rows := paired & (labels == name)).sum() >= _FEWEST_IN_GROUP:
            groups[f"{', '.join(by)} = {name}"] = rows
        else:
            members = listed(np.array(table.row_numbers)[labels == name].tolist(), None)
            warnings.append(
                f"the group '{name}' has fewer than {_FEWEST_IN_GROUP} tests, and no factor ({members})"
            )
    found = {name: model_factors(tests[rows], predictions[rows], **options) for name, rows in groups.items()}
    results = results_table(list(found.items()))
    _show(results, f"{MODEL_KEY.format(options.get('nominal_ratio', 1))} β = {options['beta']:g}.", page)
    overall, *parts = found.items()
    warnings += overall[1].warnings
    warnings += [f"{name}: {text}" for name, part in parts for text in part.warnings if text not in warnings]
    warn(page, warnings)
    for name, rows in groups.items():
        figure = model_figure(heading, predicted, tests[rows], predictions[rows], found[name])
        page.figure(
            figure,
            f"tests {name}",
            f"{name or 'all'}: if the right-hand plot shows a trend, divide the tests into groups.",
        )
    return results


def _show(results: pd.DataFrame, key: str, page: Page) -> None:
    from designpoint.report.text import printable

    print(
        printable(results.to_string(index=False, float_format="{:.4g}".format, na_rep="–")), key, sep="\n\n"
    )
    split = results.columns.get_loc("kn")
    page.table(results.iloc[:, :split], "statistics")
    page.table(results.iloc[:, [0, *range(split, results.shape[1])]], "resistance", key)
