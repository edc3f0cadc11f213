"""Decides whether a run failed because the solver could not finish. Only such a run can mean collapse.

With ``failed = "collapse"``, these runs count as a collapse:

- A program with a ``failure`` pattern: the pattern is found, or an output is not finite.
- A program without one: its ``success`` pattern is absent or, if it has none, it exits with an error or lacks
  an output. A log that reports a problem with a licence, the memory, a file or a Python script is never a
  collapse.
- A function: it returns NaN or None, or raises an error such as ``RunFailed``, ``RuntimeError``,
  ``ValueError`` or ``ArithmeticError``. Errors such as ``NameError``, ``TypeError``, ``KeyError`` and
  ``OSError`` are never a collapse, and with ``costly = false`` they stop the study.
- A built-in model: it finds no equilibrium. Inputs that it refuses are not a collapse.
- A table: the row is marked ``failed``.
"""

from __future__ import annotations

import pickle
import re
import subprocess
from concurrent.futures import BrokenExecutor

from designpoint.errors import RunFailed

_OF_THE_PROGRAM = (
    *(NameError, TypeError, AttributeError, LookupError, SyntaxError, NotImplementedError, RecursionError),
    *(ImportError, UnicodeError, pickle.PickleError),
)
_OF_THE_MACHINE = (OSError, EOFError, MemoryError, SystemExit, subprocess.TimeoutExpired, BrokenExecutor)
_FAULT_IN_LOG = re.compile(
    r"\blicen[cs]\w*\b.{0,60}\b(error|fail\w*|unavailable|not available|denied|expired|down)\b"
    r"|\b(no|unable|cannot|could not|fail\w*|error)\b.{0,40}\blicen[cs]"
    r"|out of memory|(insufficient|not enough|cannot allocate) memory|bad_alloc|no space left|quota exceeded"
    r"|segmentation fault|core dumped|permission denied|no such file|command not found|timed out|time limit"
    r"|Fortran runtime error|\bKilled\b"
    r"|^(Name|Type|Attribute|Key|Index|Syntax|Indentation|Import|Memory|OS|UnboundLocal)Error\b",
    re.IGNORECASE | re.MULTILINE,
)
_KILLED = (124, *range(129, 160))
"""GNU timeout ends with 124, and a shell with 128 plus the signal that killed its program."""


class OutsideFault(RunFailed):
    """The run failed for a cause that says nothing of the structure, such as a time limit or a crash."""


class NotSolved(RunFailed):
    """The run's own files show that the solver could not finish."""


def is_crash(status: int) -> bool:
    """Windows reports a crash by a status far above 255."""
    return not 0 <= status <= 255 or status in _KILLED


def shows_outside_fault(text: str) -> bool:
    return _FAULT_IN_LOG.search(text) is not None


def is_of_the_solver(error: BaseException) -> bool:
    """Whether the solver caused an error.

    It may raise any class, so the errors of the code and machine are listed.
    """
    if isinstance(error, (OutsideFault, *_OF_THE_PROGRAM, *_OF_THE_MACHINE)):
        return False
    if isinstance(error, subprocess.CalledProcessError):
        return not is_crash(error.returncode) and error.returncode not in (126, 127)
    return isinstance(error, NotSolved) or not shows_outside_fault(str(error))
