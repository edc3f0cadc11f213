"""The times at which g has a local minimum (a *dip*), as in a season, before a repair or in a short event."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.histories.problem import HistoryProblem

DIP_SHARE = 0.3
"""This fraction of the sampled instants lies at the dips, however short they are."""
_STRUCTURES = 4
_MOST_DIPS = 2_000


def dips_of(problem: HistoryProblem) -> Floats:
    """Find the dips by a fine scan of the period, for the median structure and a few other fixed ones."""
    if not problem.ageing_steps:
        return np.empty(0)
    u = 1.5 * np.random.default_rng(0).standard_normal((problem.joint.dimension, _STRUCTURES, 1))
    u[:, 0] = 0
    times, found = np.linspace(0, problem.end, problem.scanned_times), [np.empty(0)]
    for g in problem.g(problem.physical(list(u)), times[None]):
        size = np.abs(g[np.isfinite(g)]).max(initial=0) or 1.0
        levels = np.round(g / size, 7)  # so that round-off makes no dips
        starts = np.flatnonzero(np.append(True, levels[1:] != levels[:-1]))
        plateaus = levels[starts]
        lowest = 1 + np.flatnonzero((plateaus[1:-1] < plateaus[:-2]) & (plateaus[1:-1] < plateaus[2:]))
        found.append(times[(starts[lowest] + starts[lowest + 1] - 1) // 2])
    dips = np.unique(np.concatenate(found))
    return dips if len(dips) <= _MOST_DIPS else dips[:0]  # the regular steps find so many dips anyway
