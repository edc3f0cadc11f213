"""The errors that reach a user, and the wording that they share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the place and the cause; the command exits with status 2."""


class MissingDependency(InputError):
    """A program or package that the study needs is absent. The message says how to get it."""


class NotPositive(InputError):
    """A run gave an output that has no logarithm, though the study asks for a transform."""


class RunFailed(RuntimeError):
    """One model run gave no result. It is recorded with its log and never becomes a number."""

    def __init__(self, reason: str, log: str = "") -> None:
        super().__init__(reason)
        self.log = log


class StorageError(OSError):
    """Runs cannot be saved, as on a full disk. The command exits with status 1 and can be run again."""


class NotConverged(RuntimeError):
    """A method gave no trustworthy answer; the command exits with status 3.

    ``result`` holds what the method reached before it stopped.
    """

    def __init__(self, reason: str, result: Any = None) -> None:
        super().__init__(reason)
        self.result = result


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: its nearest known word, or else the choices."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1, cutoff=0.6)
    if close:
        return f"did you mean '{by_folded[close[0]]}'?"
    names = list(by_folded.values())
    if not names:
        return "none is defined"
    return "choose from " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
