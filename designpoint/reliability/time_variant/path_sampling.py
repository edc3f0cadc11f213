"""The probability of a failure within a period, by sampling whole paths.

For every sampler here, ``max_calls`` and the calls in the history count paths.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from designpoint.arrays import Floats
from designpoint.reliability.estimate import Estimate
from designpoint.reliability.sampling.importance import WIDE_SHARE
from designpoint.reliability.sampling.loop import Goal, Run, generator, weighted_batch
from designpoint.reliability.sampling.mixture import Mixture
from designpoint.reliability.sampling.running_mean import Batch
from designpoint.reliability.sampling.subset import subset
from designpoint.reliability.time_variant.bounds import with_critical_point
from designpoint.reliability.time_variant.paths import Paths
from designpoint.reliability.time_variant.profile import Profile
from designpoint.reliability.time_variant.timeline import TimedLimitState, Timeline
from designpoint.reliability.time_variant.tracing import trace

_EVALUATIONS = 10**8
"""The default budget is as many paths as take this many evaluations of g."""
_SAVED_TIMES = 101


def path_monte_carlo(
    g: TimedLimitState,
    timeline: Timeline,
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_calls: int | None = None,
) -> Estimate:
    """The share of random paths that fail at some time."""
    paths, rng = Paths(timeline), generator(seed)
    run = Run(Goal.checked(target_cov, max_calls or _budget(paths)), binomial=True)
    return _sample(
        g,
        paths,
        run,
        lambda size: rng.standard_normal((size, paths.dimension)),
        lambda hit: np.ones(len(hit)),
    )


def path_subset(
    g: TimedLimitState,
    timeline: Timeline,
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_calls: int | None = None,
) -> Estimate:
    """Subset simulation on the least g of each path. It is slow, but owes nothing to FORM."""
    paths = Paths(timeline)
    return subset(
        lambda rows: paths.first_failure(g, rows)[0],
        paths.dimension,
        seed=seed,
        target_cov=target_cov,
        max_calls=max_calls or _budget(paths),
    )


def path_importance(
    g: TimedLimitState,
    timeline: Timeline,
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_calls: int | None = None,
    noise: float = 0.0,
    search: bool = True,
) -> Estimate:
    """Paths drawn toward the design point of a random instant, and weighted back without bias.

    Where there is no design point, or the median fails at some time, the sampling is plain Monte Carlo.
    """
    Goal.checked(target_cov, max_calls or 1)
    rng, profile = generator(seed), trace(g, timeline, noise=noise, search=search)
    if not profile.branches or profile.critical().betas[0] <= 0:
        estimate = path_monte_carlo(g, timeline, seed=seed, target_cov=target_cov, max_calls=max_calls)
        cause = "the median fails within the period" if profile.branches else "no design point was found"
        return replace(
            estimate, warnings=(*estimate.warnings, f"{cause}, so the sampling was plain Monte Carlo")
        )
    paths = Paths(timeline, also_at=profile.instants)
    density, run = _Density(paths, profile), Run(Goal.checked(target_cov, max_calls or _budget(paths)))
    estimate = _sample(g, paths, run, lambda size: density.draw(rng, size), density.weights)
    if estimate.status == "no-failure":  # a bound on the share of these paths is none on Pf
        estimate = replace(
            estimate, pf_interval=(0.0, 1.0), reason="no path through the design points failed"
        )
    if estimate.converged and not profile.is_resolved:
        reason = "g changes too fast for the steps of the paths; raise instants"
        estimate = replace(estimate, status="unresolved", reason=reason)
    return with_critical_point(estimate, profile)


class _Density:
    """A mixture: one shift for each design point at each step, and a wide law of the ordinary variables."""

    def __init__(self, paths: Paths, profile: Profile) -> None:
        self._paths = paths
        steps = [np.flatnonzero(branch.covers(paths.times)) for branch in profile.branches]
        parts = [branch.at(paths.times[own]) for branch, own in zip(profile.branches, steps, strict=True)]
        self._steps = np.concatenate(steps)
        self._points = np.vstack([part.points for part in parts])
        betas = np.concatenate([part.betas for part in parts])
        # Flatter than the first-order probabilities, which may underrate an instant.
        self._shares = softmax(log_ndtr(-betas) / 1.5 + np.log(np.gradient(paths.times)[self._steps]))
        self._log_factors = np.log(np.maximum(self._shares, 1e-300)) - betas**2 / 2
        self._wide = Mixture.wide(len(paths.fixed), float(betas.min())) if len(paths.fixed) else None

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        chosen = rng.choice(len(self._shares), size, p=self._shares)
        rows = rng.standard_normal((size, self._paths.dimension))
        is_wide = rng.random(size) < WIDE_SHARE
        if self._wide:
            rows[is_wide, : len(self._paths.fixed)] = self._wide.draw(rng, int(is_wide.sum()))
        chosen = chosen[~is_wide]
        rows[~is_wide] += self._paths.through(self._points[chosen], self._paths.times[self._steps[chosen]])
        return rows

    def weights(self, rows: Floats) -> Floats:
        """The true density over this one. A shift's ratio depends on the path's value at its step alone."""
        fixed = rows[:, : len(self._paths.fixed)]
        exponents = fixed @ self._points[:, self._paths.fixed].T + self._log_factors
        for column, process in self._paths.processes(rows).items():
            exponents += process[:, self._steps] * self._points[:, column]
        wide = -self._wide.log_weights(fixed) if self._wide else 0.0
        shifted = logsumexp(exponents, axis=1)
        return np.exp(-np.logaddexp(np.log(1 - WIDE_SHARE) + shifted, np.log(WIDE_SHARE) + wide))


def _sample(
    g: TimedLimitState,
    paths: Paths,
    run: Run,
    draw: Callable[[int], Floats],
    weights_of: Callable[[Floats], Floats],
) -> Estimate:
    times = np.linspace(0, paths.timeline.duration, _SAVED_TIMES)
    failed_by = np.zeros(len(times))

    def batch(size: int, calls_left: int) -> Batch:
        rows = draw(size)
        least, first = paths.first_failure(g, rows)
        drawn = weighted_batch(least, lambda hit: weights_of(rows[hit]) if len(hit) else np.empty(0))
        np.add.at(failed_by, np.searchsorted(times, first[least <= 0]), drawn.failed)
        return drawn

    run.sample(batch, first=256, largest=paths.batch_size)
    estimate = run.estimate(steps=len(paths.times))
    if not estimate.pf:
        return estimate
    curve = {"t": times.tolist(), "pf": (estimate.pf * failed_by.cumsum() / failed_by.sum()).tolist()}
    return replace(estimate, details={**estimate.details, "over_time": curve})


def _budget(paths: Paths) -> int:
    return max(_EVALUATIONS // len(paths.times), 2_000)
