"""One attempt at some points, in the process that runs the model. Every outcome becomes a ``Run``."""

from __future__ import annotations

import errno
import math
import socket
import subprocess
import time
import traceback
from typing import Any

import numpy as np

from designpoint.errors import InputError, MissingDependency, RunFailed, StorageError
from designpoint.files import plain
from designpoint.model import Model, RunOutput, checked_array, points_of
from designpoint.runs.causes import is_of_the_solver
from designpoint.runs.run import BY_SOLVER, Run

type Points = list[dict[str, float]]


class TooManyOpenFiles(StorageError):
    """A fault of set-up in a fresh process. In a used one, the model may have left its files open."""


def attempt(model: Model, points: Points) -> list[Run]:
    """Run the points. Only errors that do not depend on the point are raised, such as one in the set-up."""
    started = time.perf_counter()
    try:
        results = _evaluate(model, points)
    except (InputError, StorageError):
        raise
    except RunFailed as error:
        return failed_runs(
            points, str(error), error.log, time.perf_counter() - started, is_of_the_solver(error)
        )
    except (Exception, SystemExit) as error:
        _raise_if_of_set_up(error)
        failure = f"{type(error).__name__}: {error}"
        return failed_runs(
            points, failure, traceback.format_exc(), time.perf_counter() - started, is_of_the_solver(error)
        )
    seconds = (time.perf_counter() - started) / len(points)
    return [_checked(model, point, result, seconds) for point, result in zip(points, results, strict=True)]


def failed_runs(points: Points, failure: str, log: str, seconds: float, by_solver: bool = False) -> list[Run]:
    return [
        Run(point, None, {BY_SOLVER: by_solver}, failure[:500], log, seconds / len(points))
        for point in points
    ]


def _raise_if_of_set_up(error: BaseException) -> None:
    """Such a fault would occur at any point, so it stops the study and is not stored."""
    if isinstance(error, ImportError):
        raise MissingDependency(f"model: an import fails on {socket.gethostname()} ({error})") from None
    if not isinstance(error, OSError):
        return
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        raise StorageError(
            f"the model found the disk full ({error}); free some space and run again"
        ) from None
    if error.errno in (errno.EROFS, errno.EMFILE, errno.ENFILE, errno.ESTALE):
        kind = TooManyOpenFiles if error.errno == errno.EMFILE else StorageError
        raise kind(f"the model cannot use its files ({error}); fix that and run again") from None
    raised_in = traceback.extract_tb(error.__traceback__)[-1].filename
    if raised_in == subprocess.__file__ and isinstance(error, FileNotFoundError | PermissionError):
        raise MissingDependency(
            f"model: a program cannot start on {socket.gethostname()} ({error})"
        ) from None


def _evaluate(model: Model, points: Points) -> list[RunOutput]:
    if len(points) == 1 or model.gradients:
        return [model.run(point) for point in points]
    values = model({name: np.array([point[name] for point in points]) for name in points[0]})
    if not model.array_outputs:
        return [RunOutput(outputs) for outputs in points_of(values)]
    if wrong := [name for name in model.outputs if len(values[name]) != len(points)]:
        raise InputError(
            f"model: the output {wrong[0]} must have one row for each of the {len(points)} points"
        )
    return [RunOutput(model.outputs_at(values, row)) for row in range(len(points))]


def _checked(model: Model, point: dict[str, float], result: RunOutput, seconds: float) -> Run:
    outputs: dict[str, Any] = {
        name: checked_array(name, value) if name in model.array_outputs else float(value)
        for name, value in result.outputs.items()
    }
    for name, value in outputs.items():
        if name in model.array_outputs:
            first = int(np.isfinite(value).argmin())
            name, value = f"{name}[{first}]", value[first]
        if not math.isfinite(value):
            return Run(point, None, {BY_SOLVER: True}, f"the output {name} is {value}", seconds=seconds)
    details = result.details | ({"gradients": result.gradients} if model.gradients else {})
    return Run(point, outputs, plain(details), seconds=seconds)
