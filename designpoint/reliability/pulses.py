"""Loads as Ferry Borges–Castanheta pulses: the probability that some interval of the period fails.

The n intervals are alike, so P(some interval fails) = n E[1{the first fails} / N], where N counts those
that do. Only the first interval needs importance sampling; the rest of the history is drawn as it comes.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.estimate import Estimate, LimitState
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.options import evaluate
from designpoint.reliability.sampling.importance import WIDE_SHARE, find_points
from designpoint.reliability.sampling.loop import Goal, Run, batch_rows, generator, weighted_batch
from designpoint.reliability.sampling.mixture import Mixture
from designpoint.reliability.sampling.running_mean import Batch
from designpoint.reliability.search.local import Solver
from designpoint.reliability.search.margin import Margin

MAX_CALLS = 3 * 10**7
_SEARCH_CALLS = 20_000


def pulse_sampling(
    g: LimitState,
    dimension: int,
    counts: Mapping[int, int],
    *,
    centres: Sequence[Floats] = (),
    seed: int = 0,
    target_cov: float | None = None,
) -> Estimate:
    """``g`` describes one interval, and ``counts`` says how many values each load's column takes in all.

    Each count divides the greatest, which is the number of intervals; the other variables never change.
    Sampling is around the design points of one interval and any further ``centres``.
    """
    rng, intervals = generator(seed), max(counts.values())
    found = [
        point.u for point in find_points(Solver.checked(Margin(g, dimension, _SEARCH_CALLS), 0.0)).points
    ]
    around = np.array(
        [u for u in (*found, *centres) if np.linalg.norm(u) < FARTHEST] or [np.zeros(dimension)]
    )
    wide = Mixture.wide(dimension, float(np.linalg.norm(around, axis=1).min()))
    density = Mixture.blend((1 - WIDE_SHARE, Mixture.around(around)), (WIDE_SHARE, wide))

    def failing_intervals(first: Floats) -> Floats:
        histories = np.repeat(first[:, None], intervals, axis=1)
        for column, count in counts.items():
            pulses = np.column_stack([first[:, column], rng.standard_normal((len(first), count - 1))])
            histories[:, :, column] = np.repeat(pulses, intervals // count, axis=1)
        later = evaluate(g, histories[:, 1:].reshape(-1, dimension)).reshape(len(first), intervals - 1)
        return 1 + (later <= 0).sum(axis=1, dtype=np.float64)

    def draw(size: int, calls_left: int) -> Batch:
        u = density.draw(rng, size)
        batch = weighted_batch(
            evaluate(g, u),
            lambda hit: np.exp(density.log_weights(u[hit])) * intervals / failing_intervals(u[hit]),
        )
        return replace(batch, calls=size + (intervals - 1) * len(batch.failed_or_unknown))

    run = Run(Goal.checked(target_cov, MAX_CALLS))
    run.sample(draw, first=1000, largest=max(16 * batch_rows(dimension) // intervals, 64), cost=intervals)
    return run.estimate(intervals=intervals)
