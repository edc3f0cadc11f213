import sys
from pathlib import Path
from typing import Annotated

import typer

from designpoint.commands._options import Out, Workers, output_folder
from designpoint.errors import RunFailed


def command(
    tests: Annotated[Path, typer.Argument(help="The table of physical tests.", metavar="TESTS.csv")],
    out: Out = None,
    workers: Workers = None,
) -> None:
    """Predict a table of column tests with the FE models and Eurocode 4.

    It writes predictions.csv and report.html. After an interruption, give the same command to resume.
    """
    from designpoint.files import prepare_folder, write_csv
    from designpoint.report.progress import progress_bar
    from designpoint.runs.store import STORE_NAME, RunStore
    from designpoint.validation.predictions import predict
    from designpoint.validation.specimens import read_specimens
    from designpoint.validation.summary import cautions, report, statistics

    specimens = read_specimens(tests)
    for line in specimens.warnings:
        print(f"warning: {line}", file=sys.stderr)
    folder = output_folder(out, tests)
    prepare_folder(folder)
    with RunStore(folder / STORE_NAME) as store, progress_bar() as progress:
        predictions = predict(specimens, store, workers, progress)
    loads = predictions[["N_model_kN", "N_ec4_kN", "N_p05_kN"]].round(3)
    write_csv(specimens.cells.assign(**loads), folder / "predictions.csv")
    page = report(predictions, tests.name, specimens.warnings).write(folder)

    for line in cautions(predictions):
        print(f"warning: {line}", file=sys.stderr)
    print("Test/predicted:")
    print(statistics(predictions).to_string(index=False, na_rep="–"))
    print(f"Wrote {folder / 'predictions.csv'} and {page}")
    if loads["N_model_kN"].isna().all():
        raise RunFailed("no specimen was solved")
