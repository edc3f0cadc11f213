"""How many steps a history needs, so that no failure that matters falls between two of them."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.histories.grid import Grid, first_steps
from designpoint.reliability.histories.instants import Instants
from designpoint.reliability.histories.problem import HistoryProblem

_LARGEST_LOSS = 0.01
"""The largest fraction of Pf that may be lost because g changes between two steps."""
_MOST_STEPS = 20_000
_POINTS = 200


def ageing_steps(space: Instants, failures: Floats, rng: np.random.Generator) -> tuple[int, bool]:
    """The number of steps that resolves the dependence of g on time, and whether it is enough.

    Failing structures are held fixed for as long as their loads last, and are also evaluated at random times.
    The depth of failure, −g, is about exponential. The fraction of Pf that the steps lose is therefore the
    depth that they miss, divided by the mean depth.
    """
    problem, steps = space.problem, first_steps(space.problem)
    if not (problem.ageing_steps and len(failures)):
        return steps, True
    points = failures[rng.permutation(len(failures))[:_POINTS]]
    own = space.times(points)
    columns, (start, end) = space.columns(points, own), _lasting(problem, own)

    def depth(times: Floats) -> Floats:
        parts = np.array_split(times, -(-times.shape[1] // 1000), axis=1)
        return -np.fmin.reduce([np.fmin.reduce(problem.g(columns, part), axis=1) for part in parts])

    while True:
        times = np.unique(Grid(problem, steps, space.dips).times)
        first, last = np.searchsorted(times, [start - 1e-9 * problem.end, end + 1e-9 * problem.end])
        count = int(np.max(last - first))
        seen = depth(times[np.minimum(first[:, None] + np.arange(count), last[:, None] - 1)])
        between = rng.uniform(start, end, (2 * count + 8, len(own))).T
        deepest = np.fmax(seen, depth(np.column_stack([between, own])))
        is_known = np.isfinite(seen + deepest)
        is_resolved = (deepest - seen)[is_known].sum() <= _LARGEST_LOSS * deepest[is_known].clip(0).sum()
        if is_resolved or steps > _MOST_STEPS:
            return steps, bool(is_resolved)
        steps = 2 * max(steps, len(times))


def _lasting(problem: HistoryProblem, times: Floats) -> tuple[Floats, Floats]:
    """The start and the end of the interval in which the variables stay about as they are at these times."""
    start, end = np.full(len(times), problem.survived), np.full(len(times), problem.end)
    for renewal in problem.renewals.values():
        begun = np.floor(times / renewal) * renewal
        start, end = np.maximum(start, begun), np.minimum(end, begun + renewal)
    for length in problem.correlation_lengths.values():
        start, end = np.maximum(start, times - length / 2), np.minimum(end, times + length / 2)
    return start, end
