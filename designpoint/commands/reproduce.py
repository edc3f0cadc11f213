import importlib
from pathlib import Path
from typing import Annotated

import typer

from designpoint.commands._options import Out, Workers, output_folder
from designpoint.errors import InputError, suggestion
from designpoint.reproduce import NAMES


def command(
    name: Annotated[str, typer.Argument(help=f"The study, which is one of {', '.join(NAMES)}.")],
    out: Out = None,
    workers: Workers = None,
) -> None:
    """Compute a published study again, and compare the results with the printed ones.

    It writes report.html and comparison.csv.
    """
    from designpoint.files import prepare_folder
    from designpoint.runs.workers import available_cores

    if name not in NAMES:
        raise InputError(f"unknown study '{name}'; {suggestion(name, NAMES)}")
    folder = output_folder(out, Path(name))
    prepare_folder(folder)
    module = importlib.import_module(f"designpoint.reproduce.{name.replace('-', '_')}")
    module.reproduce(folder, workers or available_cores())
    print(f"Wrote {folder / 'report.html'} and {folder / 'comparison.csv'}")
