"""Whether a model gives the same outputs again, allowing for one that is random."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from designpoint.errors import RunFailed
from designpoint.runs.attempt import Points
from designpoint.runs.run import Run

type Trial = Callable[[Points], list[Run]]
"""Runs points in one call of the model, and neither stores nor counts them."""

_REPEATS_IF_STEADY = 3
_REPEATS_IF_RANDOM = 6
_RANGES = 5.0
"""Five ranges of six normal values are about 12 deviations: a random model fails once in 5,000 times."""


def disagreement(run: Run, trial: Trial, tolerance: Mapping[str, float]) -> str | None:
    """How the model, run at this point alone, differs from a finished run; None if it does not.

    Agreement takes one call. Otherwise the point is repeated, to distinguish a change from scatter.
    Raises ``RunFailed`` if the model gives no result there.
    """
    assert run.outputs is not None
    sizes = {name: np.size(run.outputs[name]) for name in tolerance}
    expected = np.hstack([run.outputs[name] for name in sizes])
    allowed = np.repeat(list(tolerance.values()), list(sizes.values()))
    repeats = []
    while True:
        (again,) = trial([run.inputs])
        if again.outputs is None:
            raise RunFailed(again.failure)
        for name, size in sizes.items():
            if np.shape(again.outputs[name]) != np.shape(run.outputs[name]):
                return f"{np.size(again.outputs[name])} entries of {name}, not {size}"
        repeats.append(np.hstack([again.outputs[name] for name in sizes]))
        mean, scatter = np.mean(repeats, axis=0), np.ptp(repeats, axis=0)
        apart = np.abs(mean - expected) > allowed + _RANGES * scatter
        if not apart.any():
            return None
        if len(repeats) >= (_REPEATS_IF_RANDOM if scatter[apart].all() else _REPEATS_IF_STEADY):
            first = int(apart.argmax())
            names = [f"{n}[{at}]" if size > 1 else n for n, size in sizes.items() for at in range(size)]
            return f"{names[first]} = {mean[first]:.9g}, not {expected[first]:.9g}"
