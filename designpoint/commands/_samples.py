"""Options that the commands on measurements share."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from designpoint.errors import InputError

if TYPE_CHECKING:
    from designpoint.probability.fitting import Prior
    from designpoint.report.page import Page

Data = Annotated[Path, typer.Argument(help="A table of measurements: CSV, xlsx, xls or ods.", metavar="DATA")]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook.", metavar="NAME")]
Decimal = Annotated[
    str | None, typer.Option(help="The decimal mark, if the file is ambiguous.", metavar="MARK")
]
Counts = Annotated[
    str | None, typer.Option(help="The column that says how often each value occurs.", metavar="COLUMN")
]
PriorText = Annotated[
    str | None,
    typer.Option(
        "--prior",
        help="Earlier knowledge, as in mean=38,cov=0.12,n=3,nu=10. The keys are those of a prior in a study.",
        metavar="KEYS",
    ),
]


def parsed_prior(text: str) -> Prior:
    from designpoint.study.measurements import read_prior

    pairs = [re.split(r"\s*=\s*", pair.strip()) for pair in re.split(r"[,;]", text.strip("{} "))]
    try:
        numbers = {key: float(value) for key, value in pairs}
    except ValueError:
        raise InputError(f"--prior is written as mean=38,cov=0.12,n=3,nu=10, not '{text:.60}'") from None
    return read_prior(numbers)


def warn(page: Page, warnings: Iterable[str]) -> None:
    from designpoint.report.text import printable

    for warning in dict.fromkeys(warnings):
        print(f"warning: {printable(warning)}")
        page.warning(warning)


def check_not_overwritten(data: Path, written: Path) -> None:
    if data.resolve() == written.resolve():
        raise InputError(f"{data} would be overwritten; choose another --out")
