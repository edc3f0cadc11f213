"""Finds runs that count as finished though the solver aborted, by comparing the runs with each other.

It is done if a program has no ``success`` or ``failure`` pattern. A run is suspect in any of these cases:

- it reports a failure that other runs lack, in its printed output or in a ``.log``, ``.sta``, ``.msg``,
  ``.err`` or ``.out`` file, unless the solver then recovers or reaches the usual end time;
- it ends at an earlier time than the others, unless the end time varies among all the runs;
- it writes fewer values of an output that has no time column, unless the number varies as adaptive steps do;
- it lacks a closing report of completion that other runs print.

Only the usual English messages, and a few German and French ones, are recognised.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint.model import Point
from designpoint.runs.run import Run
from designpoint.warning_codes import CodedWarning

COMPLAINT = "complaint"
"""The key, in a finished run's details, of a line that reports an abort whatever the other runs print."""
MESSAGES = "failure_messages"
"""The key of the lines that report a failure: each has a ``file``, a ``line`` and the ``key`` to add."""
COMPLETIONS = "completion_messages"
"""The key of the lines that report completion, in the same form."""
STEPS = "steps"
"""The key of what each output's file holds: a ``count`` of steps and, with a time column, its ``end``."""

_FEWEST_COMPLETE = 3
_TIME_TOLERANCE = 1e-4
NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")


@dataclass(frozen=True)
class Aborts:
    warning: str
    are_selective: bool
    """Whether other runs finished differently, so that the analysis cannot be meant to end in this way."""


def shape_of(line: str) -> str:
    """A line without its numbers, which differ from run to run."""
    return " ".join(NUMBER.sub("#", line).split())


def aborts_among(runs: Sequence[Run], nominal: Point) -> Aborts | None:
    """``runs`` are the finished ones. The one nearest to the ``nominal`` inputs is taken to be complete."""
    if not runs:
        return None
    usual = _nearest(runs, nominal)
    complaints = [run.details[COMPLAINT] for run in runs if COMPLAINT in run.details]
    if found := _by_messages(runs, usual) or _by_steps(runs, usual) or _by_completion(runs):
        count, evidence, remedy = found
    elif complaints:
        count, evidence = len(complaints), f"the solver printed '{complaints[0]}'"
        remedy = "give the model a 'success' or a 'failure' pattern"
    else:
        return None
    return Aborts(
        CodedWarning(
            "aborted-runs",
            f"{count:,} of {len(runs):,} runs count as finished, though {evidence}. Their outputs may be "
            f"those of an aborted analysis: {remedy}. If an abort means that the structure has collapsed, "
            'also set failed = "collapse" in [runs]. If these runs are valid, give a success pattern that '
            "they match.",
        ),
        are_selective=count < len(runs),
    )


def _by_messages(runs: Sequence[Run], usual: Run) -> tuple[int, str, str] | None:
    """Compare the messages.

    A line that every run prints is ignored, and so is a run that reaches the usual end.
    """
    printed = [{shape_of(each["line"]): each for each in run.details.get(MESSAGES, ())} for run in runs]
    comparable = [shapes for run, shapes in zip(runs, printed, strict=True) if MESSAGES in run.details]
    common = set.intersection(*map(set, comparable)) if comparable else set()
    ends = _common_ends(runs, usual)
    own = [
        [message for shape, message in shapes.items() if shape not in common]
        for run, shapes in zip(runs, printed, strict=True)
        if COMPLAINT in run.details or not (ends and all(_end(run, f) >= end for f, end in ends.items()))
    ]
    if not (suspects := [messages[-1] for messages in own if messages]):
        return None
    key = Counter(message["key"] for message in suspects).most_common(1)[0][0]
    line = next(message["line"] for message in suspects if message["key"] == key)
    return len(suspects), f"the solver printed '{line}', which the other runs lack", f"add {key} to [model]"


def _by_completion(runs: Sequence[Run]) -> tuple[int, str, str] | None:
    printed = [run.details[COMPLETIONS] for run in runs if COMPLETIONS in run.details]
    if all(printed) or not any(printed):
        return None
    message = next(filter(None, printed))[-1]
    evidence = f"they lack the line '{message['line']}', which the other runs print"
    return sum(not each for each in printed), evidence, f"add {message['key']} to [model]"


def _by_steps(runs: Sequence[Run], usual: Run) -> tuple[int, str, str] | None:
    """Adaptive steps differ in number but end at one time. Without times, the number must be a fixed one."""
    ends = _common_ends(runs, usual)
    for file, steps in usual.details.get(STEPS, {}).items():
        if file in ends:
            if short := [end for run in runs if (end := _end(run, file)) < ends[file]]:
                evidence = f"they wrote fewer steps to {file}: one ends at {short[0]:g}, not {steps['end']:g}"
                return len(short), evidence, f"add {steps['key']} to [model]"
        elif "end" not in steps and (counts := _short_counts(_recorded(runs, file, "count"), steps["count"])):
            evidence = f"they wrote fewer steps to {file}, such as {counts[0]} in place of {steps['count']}"
            remedy = (
                "let the solver print FINISHED after its last step, and add success = 'FINISHED' to [model]"
            )
            return len(counts), evidence, remedy
    return None


def _common_ends(runs: Sequence[Run], usual: Run) -> dict[str, float]:
    """The end time in each file: the time at which several runs stop, and which no run exceeds."""
    ends = {}
    for file, steps in usual.details.get(STEPS, {}).items():
        if (end := steps.get("end", 0)) > 0:
            shares = np.array(_recorded(runs, file, "end")) / end - 1
            if shares.max() < _TIME_TOLERANCE and (shares > -_TIME_TOLERANCE).sum() >= _FEWEST_COMPLETE:
                ends[file] = end * (1 - _TIME_TOLERANCE)
    return ends


def _short_counts(counts: list[int], full: int) -> list[int]:
    """The counts of aborted runs.

    These scatter below one frequent count, whereas adaptive counts lie close together.
    """
    times = Counter(counts)
    short = [count for count in counts if count < full]
    stands_out = times[full] >= max(_FEWEST_COMPLETE, 2 * times[full - 1])
    return short if stands_out and max(counts) == full and min(counts) < full - 1 else []


def _recorded(runs: Iterable[Run], file: str, key: str) -> list[Any]:
    return [steps[key] for run in runs if key in (steps := run.details.get(STEPS, {}).get(file, {}))]


def _end(run: Run, file: str) -> float:
    """The end time of a run. It is NaN if it is unknown, so that every comparison with it is false."""
    return next(iter(_recorded([run], file, "end")), np.nan)


def _nearest(runs: Sequence[Run], nominal: Point) -> Run:
    names = [name for name in runs[0].inputs if name in nominal]
    offsets = np.array([[run.inputs[name] - nominal[name] for name in names] for run in runs])
    spread = np.abs(offsets).max(axis=0, initial=0)
    return runs[int(np.linalg.norm(offsets / np.where(spread > 0, spread, 1), axis=1).argmin())]
