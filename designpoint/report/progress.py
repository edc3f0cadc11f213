"""Progress of model runs on standard error: a bar in a terminal, plain lines in a log."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def progress_bar(label: str = "model runs") -> Iterator[Callable[[int, int], None]]:
    """Yields a callback that takes the runs finished and the runs asked for so far."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _line_printer(label)
        return
    columns = (TextColumn(label), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=None, visible=False)

        def show(done: int, asked: int) -> None:
            bar.update(task, completed=done, total=asked, visible=True)
            # rich stops the clock at a full bar, but a further batch may follow.
            bar.tasks[0].finished_time = None

        yield show


def _line_printer(label: str) -> Callable[[int, int], None]:
    last = time.monotonic()

    def show(done: int, asked: int) -> None:
        nonlocal last
        if time.monotonic() - last >= SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{label}: {done}" + f"/{asked}" * (asked > done), file=sys.stderr, flush=True)

    return show
