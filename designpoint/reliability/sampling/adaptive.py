"""An importance density learnt from failed points, for a failure region of any shape."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.estimate import LimitState
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.sampling.chains import Particles, relax
from designpoint.reliability.sampling.importance import WIDE_SHARE
from designpoint.reliability.sampling.loop import batch_rows
from designpoint.reliability.sampling.mixture import Mixture, fit_mixture

_SCALES = (1.5, 2.0, 3.0, 4.0, 6.0, 12.0)
_CHAINS = 400
_STEPS = 150
_ROUNDS = 2
_FITTED_POINTS = 6000


def scout(
    g: LimitState, dimension: int, design_points: list[Floats], rng: np.random.Generator, max_calls: int
) -> list[Particles]:
    """Find failure points in three groups: from descents of g, from wide normal densities, and from unknown
    modes.

    The descents find a region that is too small to hit by chance. The wide densities find a region toward
    which g does not decrease. The third group holds the points behind no known design point, so that a broad
    known mode does not crowd out a narrow one.
    """
    starts = rng.standard_normal((min(max_calls // (4 * _STEPS), _CHAINS // 2), dimension))
    scattered = Particles.at(g, starts * rng.uniform(1, 4, (len(starts), 1)))
    slid = relax(g, scattered, _STEPS, rng).within(0.0)
    known = np.reshape(design_points, (-1, dimension))
    anywhere = elsewhere = slid.take(slice(0))
    size = max_calls * 2 // (3 * len(_SCALES))
    for scale in _SCALES:
        for done in range(0, size, batch_rows(dimension)):
            u = scale * rng.standard_normal((min(batch_rows(dimension), size - done), dimension))
            hits = Particles.at(g, np.clip(u, -FARTHEST, FARTHEST)).within(0.0)
            unexplained = (hits.u @ known.T < 0.8 * (known**2).sum(axis=1)).all(axis=1)
            anywhere = Particles.joined([anywhere, hits]).take(slice(_CHAINS))
            elsewhere = Particles.joined([elsewhere, hits.take(unexplained)]).take(slice(_CHAINS))
            if len(elsewhere) == _CHAINS:
                return [slid, anywhere, elsewhere]
    return [slid, anywhere, elsewhere]


def learn_density(
    g: LimitState,
    design_points: list[Floats],
    failures: list[Particles],
    rng: np.random.Generator,
    max_calls: int,
) -> Mixture:
    """Fit a mixture to the failures, then refit it to its own weighted samples (the cross-entropy method).

    The design points and a wide density always keep a share, so that no fit can lose a known mode.
    """
    groups = [group for group in failures if len(group)]
    fitted = None
    if groups:
        chains = int(np.clip(max_calls // (2 * _STEPS * len(groups)), 1, _CHAINS))
        seeds = Particles.joined(
            [group.take(np.resize(rng.permutation(len(group)), chains)) for group in groups]
        )
        u = relax(g, seeds, min(_STEPS, max_calls // (2 * len(seeds))), rng).u
        fitted = fit_mixture(u, np.ones(len(u)), rng, len(u))
    for _ in range(_ROUNDS):
        density = guarded(fitted, design_points)
        sample = Particles.at(g, density.draw(rng, min(max_calls // (2 * _ROUNDS), 30_000))).within(0.0)
        if (better := refitted(fitted, sample.u, density.log_weights(sample.u), rng)) is fitted:
            break
        fitted = better
    return guarded(fitted, design_points)


def refitted(
    fitted: Mixture | None,
    u: Floats,
    log_weights: Floats,
    rng: np.random.Generator,
    points: int = _FITTED_POINTS,
) -> Mixture | None:
    """Make one cross-entropy step, unless the effective sample size of these failures is too small."""
    if not len(u):
        return fitted
    weights = np.exp(log_weights - log_weights.max())
    kept, counts = np.unique(rng.choice(len(u), points, p=weights / weights.sum()), return_counts=True)
    independent = float(counts.sum() ** 2 / (counts @ counts))
    if independent < 20:
        return fitted
    fresh = fit_mixture(u[kept], counts.astype(float), rng, independent)
    return fresh if fitted is None else Mixture.blend((0.7, fresh), (0.3, fitted))


def guarded(fitted: Mixture | None, design_points: list[Floats]) -> Mixture:
    parts = [] if fitted is None else [(0.6, fitted)]
    if design_points:
        parts.append((0.3, Mixture.around(np.array(design_points))))
    known = Mixture.blend(*parts)
    distance = float(known.shares @ np.linalg.norm(known.centres, axis=1))
    return Mixture.blend(
        (1 - WIDE_SHARE, known), (WIDE_SHARE, Mixture.wide(known.centres.shape[1], distance))
    )
