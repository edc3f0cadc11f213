"""The ``designpoint`` command. Each module of ``commands/`` supplies the subcommand of its name."""

from __future__ import annotations

import importlib
import io
import pkgutil
import sys
from typing import Annotated, NoReturn

import typer

from designpoint import __version__, commands
from designpoint.errors import InputError, NotConverged, RunFailed
from designpoint.report.text import printable

SYSTEM_FAULT = 1
BAD_INPUT = 2
NO_ANSWER = 3
INTERRUPTED = 130


def _show_version(asked: bool) -> None:
    if asked:
        print(f"designpoint {__version__}")
        raise typer.Exit


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )

    @app.callback()
    def root(
        _: Annotated[
            bool, typer.Option("--version", callback=_show_version, help="Show the version.")
        ] = False,
    ) -> None:
        """How likely is a structure to fail, when its strength comes from a costly model?"""

    for found in pkgutil.iter_modules(commands.__path__):
        if not found.name.startswith("_"):
            module = importlib.import_module(f"{commands.__name__}.{found.name}")
            app.command(found.name)(module.command)
    return app


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal without β must not lose the results
    try:
        build_app()(arguments, prog_name="designpoint")
    except InputError as error:
        _stop(error, BAD_INPUT)
    except (NotConverged, RunFailed) as error:
        _stop(error, NO_ANSWER)
    except OSError as error:
        _stop(error, SYSTEM_FAULT)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:  # typer turns Ctrl-C into this status
            print(
                "Interrupted. Finished runs are stored; give the same command to continue.", file=sys.stderr
            )
        raise


def _stop(error: Exception, status: int) -> NoReturn:
    print(f"error: {printable(str(error))}", file=sys.stderr)
    sys.exit(status)
