"""How many steps a history needs, so that no failure that matters falls between two of them."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.histories.grid import Grid, first_steps
from designpoint.reliability.histories.instants import Instants

_LARGEST_LOSS = 0.01
"""The share of Pf that g's own changes between two steps may hide."""
_MOST_STEPS = 20_000
_POINTS = 100


def ageing_steps(space: Instants, failures: Floats, rng: np.random.Generator) -> tuple[int, bool]:
    """The steps that follow g's dependence on the time itself, and whether they suffice.

    Structures that fail are held as they are, and tried at random times too. The depths of failure are
    about exponential, so the depth that the steps miss, over the mean depth, is the share of Pf lost.
    """
    problem, steps = space.problem, first_steps(space.problem)
    if not (problem.ageing_steps and len(failures)):
        return steps, True
    points = failures[rng.permutation(len(failures))[:_POINTS]]
    own = space.times(points)
    columns = space.columns(points, own)

    def depth(times: Floats) -> Floats:
        parts = np.array_split(times, -(-times.shape[1] // 2000), axis=1)
        return -np.fmin.reduce([np.fmin.reduce(problem.g(columns, part), axis=1) for part in parts])

    while True:
        grid = Grid(problem, steps)
        times = np.unique(grid.times[grid.first :])
        seen, between = depth(times[None]), rng.uniform(problem.survived, problem.end, (1, 2 * len(times)))
        deepest = np.fmax.reduce([seen, depth(between), depth(own[:, None])])
        is_known = np.isfinite(seen + deepest)
        is_resolved = (deepest - seen)[is_known].sum() <= _LARGEST_LOSS * deepest[is_known].clip(0).sum()
        if is_resolved or steps > _MOST_STEPS:
            return steps, bool(is_resolved)
        steps = 2 * max(steps, len(times))
