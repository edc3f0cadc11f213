"""Arguments and options that several subcommands share."""

from pathlib import Path
from typing import Annotated

import typer

StudyFile = Annotated[Path, typer.Argument(help="The study file (TOML).", metavar="STUDY")]
Out = Annotated[
    Path | None,
    typer.Option(
        help="The output folder. Default: results/NAME, after the name of the input.", metavar="DIR"
    ),
]
Seed = Annotated[
    int | None, typer.Option(help="The seed, in place of that of the study.", min=0, metavar="N")
]
Workers = Annotated[
    int | None,
    typer.Option(
        help="The number of worker processes. Default: one for each core.", min=1, max=1024, metavar="N"
    ),
]
Methods = Annotated[
    list[str] | None,
    typer.Option(
        "--method", help="A method, in place of those of the study. It may be repeated.", metavar="NAME"
    ),
]
RetryFailed = Annotated[bool, typer.Option("--retry-failed", help="Try the stored runs that failed again.")]
Scheduler = Annotated[
    str | None, typer.Option(help="Send the runs to this Dask scheduler.", metavar="ADDRESS")
]


def output_folder(out: Path | None, source: Path) -> Path:
    return out or Path("results") / source.stem
