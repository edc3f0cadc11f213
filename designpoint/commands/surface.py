from pathlib import Path
from typing import Annotated

import typer

from designpoint.commands._options import Out, output_folder
from designpoint.commands._samples import Decimal, Sheet, warn


def command(
    table: Annotated[Path, typer.Argument(help="A table of runs: CSV, xlsx, xls or ods.", metavar="TABLE")],
    output: Annotated[str, typer.Option(help="The column to fit.", metavar="COLUMN")],
    factors: Annotated[
        list[str] | None,
        typer.Option(
            "--factor",
            help="A column that is a factor. It may be repeated. Default: the other numeric columns, "
            "except for constant ones and run numbers.",
            metavar="COLUMN",
        ),
    ] = None,
    block: Annotated[
        str | None,
        typer.Option(
            help="The column of blocks. Default: the column named Block or Blocks.", metavar="COLUMN"
        ),
    ] = None,
    surrogate: Annotated[
        str, typer.Option(help="The polynomial: quadratic, quadratic-no-cross or linear.", metavar="NAME")
    ] = "quadratic",
    sheet: Sheet = None,
    decimal: Decimal = None,
    out: Out = None,
) -> None:
    """Fit a polynomial to a table of runs, and write its regression report.

    It needs no study, and writes surface.html and surface.json.
    """
    from designpoint.analysis.surface_fitting import fit_surface
    from designpoint.files import prepare_folder, write_json
    from designpoint.report.page import Page
    from designpoint.report.regression import add_regression, print_regression

    fit = fit_surface(
        table, output, factors=factors or None, block=block, surrogate=surrogate, sheet=sheet, decimal=decimal
    )
    folder, page = output_folder(out, table), Page(f"Response surface of {fit.runs.output}")
    prepare_folder(folder)
    print_regression(fit)
    print()
    warn(page, fit.warnings)
    write_json(fit.as_dict() | {"warnings": fit.warnings}, folder / "surface.json")
    add_regression(page, fit, "surface", most_factors=4)
    print(f"Wrote {page.write(folder, 'surface.html')} and {folder / 'surface.json'}")
