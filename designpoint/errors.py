"""The errors that reach a user, and the wording that they share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """The input is invalid.

    The message names the place and the cause. The command exits with status 2.

    Examples
    --------
    >>> import designpoint as dp
    >>> try:
    ...     dp.Study(variables={"R": {"distribution": "normal", "mean": 5, "std": 1}}, limit_states="r - 2")
    ... except dp.InputError as error:
    ...     print(error)
    limit_states.g: unknown name 'r'; did you mean 'R'?
    """


class MissingDependency(InputError):
    """A program or a package that the study needs is not installed.

    The message says how to get it. :meth:`Model.require` raises it before any run.

    Examples
    --------
    >>> import designpoint as dp
    >>> issubclass(dp.MissingDependency, dp.InputError)
    True
    """


class NotPositive(InputError):
    """A run gave an output that has no logarithm, though the study asks for a transform."""


class RunFailed(RuntimeError):
    """One run of the model gave no result.

    Raise it in your model if the solver does not finish. The run is then stored as failed, with its log, and
    the study continues.

    Parameters
    ----------
    reason : str
        The cause, in one line.
    log : str
        What the solver printed. It is kept as the attribute ``log``.

    Examples
    --------
    >>> import designpoint as dp
    >>> error = dp.RunFailed("no equilibrium", log="step 12 diverged")
    >>> str(error), error.log
    ('no equilibrium', 'step 12 diverged')
    """

    def __init__(self, reason: str, log: str = "") -> None:
        super().__init__(reason)
        self.log = log


class StorageError(OSError):
    """Runs cannot be saved, for example because the disk is full.

    The runs that are already stored are safe. The command exits with status 1, and continues from those runs
    when you give it again.

    Examples
    --------
    >>> import designpoint as dp
    >>> issubclass(dp.StorageError, OSError)
    True
    """


class NotConverged(RuntimeError):
    """A method gave no trustworthy result.

    The command exits with status 3. From Python, pass ``strict=False`` to get the result without this error.

    Parameters
    ----------
    reason : str
        The status and its cause.
    result : object, optional
        What the method reached before it stopped. It is kept as the attribute ``result``.

    Examples
    --------
    >>> import designpoint as dp
    >>> from scipy import stats
    >>> study = dp.Study(variables={"R": stats.norm(9, 1)}, limit_states="R", analysis={"max_calls": 1000})
    >>> try:
    ...     dp.run(study, "monte-carlo")
    ... except dp.NotConverged as error:
    ...     print(error.result[0].status)
    no-failure
    """

    def __init__(self, reason: str, result: Any = None) -> None:
        super().__init__(reason)
        self.result = result


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word.

    It suggests the nearest known word, or lists the choices.
    """
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1, cutoff=0.6)
    if close:
        return f"did you mean '{by_folded[close[0]]}'?"
    names = list(by_folded.values())
    if not names:
        return "none is defined"
    return "choose from " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
