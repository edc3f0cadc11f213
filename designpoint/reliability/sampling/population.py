"""Sequential Monte Carlo: a population that is led from the prior to the posterior, and on to failure.

It first raises the likelihood to a growing power, then passes through levels of the inequalities, and then
through levels of g as in subset simulation.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp, softmax

from designpoint.arrays import Floats
from designpoint.reliability.sampling.proposals import PROPOSALS, normal_fit

type Observed = Callable[[Floats], Floats]
"""Three columns at each row of u: g, a margin that is at most 0 where the inequalities hold, and ln L."""

G, INEQUALITY, LOG_LIKELIHOOD = range(3)

_PASSING_SHARE = 0.25
_MOST_STAGES = 60
_TRAVEL = 0.8  # relative to the distance between independent points
_MOST_ROUNDS = 8


class Population:
    """The constructor runs all the stages.

    ``posterior`` holds the points given the data, and ``u`` the last ones.
    """

    def __init__(self, observed: Observed, dimension: int, rng: np.random.Generator, size: int) -> None:
        self._observed, self._rng = observed, rng
        self._power, self._limits = 0.0, np.full(2, np.inf)
        self._steps = np.full(len(PROPOSALS), 0.8)
        self.calls = self.levels = 0
        self.u = rng.standard_normal((size, dimension))
        self._values = self._evaluated(self.u)
        self.log_evidence = self._temper()
        if self.log_evidence > -math.inf:
            self.log_evidence += self._descend(INEQUALITY)
        self.posterior = self.u.copy()
        self.pf = math.exp(self._descend(G)) if self.log_evidence > -math.inf else math.nan
        self.least = float(self._values[:, G].min())

    def _evaluated(self, u: Floats) -> Floats:
        """Evaluate the points.

        An unknown g counts as failed, and an unknown observation excludes the point.
        """
        self.calls += len(u)
        with np.errstate(all="ignore"):
            values = self._observed(u)
        return np.where(np.isnan(values), [-np.inf, np.inf, -np.inf], values)

    def _temper(self) -> float:
        """Temper the likelihood and return ln E[L]. Each step keeps half of the effective sample size."""
        log_evidence = 0.0
        for _ in range(_MOST_STAGES):
            log_l, step = self._values[:, LOG_LIKELIHOOD], 1 - self._power
            if step <= 0 or not log_l.any():
                return log_evidence
            if not (possible := np.isfinite(log_l).sum()):
                break
            while 1 / (softmax(step * log_l) ** 2).sum() < possible / 2:
                step *= 0.8
            log_evidence += float(logsumexp(step * log_l)) - math.log(len(log_l))
            self._power = 1.0 if step == 1 - self._power else self._power + step
            self._renew(softmax(step * log_l))
        return -math.inf

    def _descend(self, column: int) -> float:
        """ln of the probability that the column is at most 0; −inf if no level leads there."""
        log_share = 0.0
        for count in range(_MOST_STAGES):
            self.levels = count
            values = self._values[:, column]
            if (values <= 0).all():
                self._limits[column] = 0.0
                return log_share
            if not len(lower := values[values < values.max()]):
                break
            level = max(min(np.quantile(values, _PASSING_SHARE, method="lower"), lower.max()), 0.0)
            self._limits[column], passed = level, values <= level
            log_share += math.log(passed.mean())
            self._renew(passed / passed.sum(), move=level > 0 or column != G)
        return -math.inf

    def _renew(self, weights: Floats, move: bool = True) -> None:
        size = len(weights)
        chosen = np.searchsorted(
            np.cumsum(weights), (self._rng.random() + np.arange(size)) / size * (1 - 1e-9)
        )
        self.u, self._values = self.u[chosen], self._values[chosen]
        if move:
            self._mix()

    def _mix(self) -> None:
        """Repeat each kind of Metropolis step, until the duplicated points have moved apart."""
        start, whitening = self.u.copy(), np.linalg.inv(normal_fit(self.u)[1]).T
        enough = _TRAVEL * _travel(self._rng.permutation(start) - start, whitening)
        for _ in range(_MOST_ROUNDS):
            for kind, step in enumerate(self._steps):
                self._steps[kind] = min(step * math.exp(self._move(kind) - 0.35), 1.0)
            if _travel(self.u - start, whitening) >= enough:
                break

    def _move(self, kind: int) -> float:
        """Make one step of every point, and return the fraction that moved."""
        trial, log_ratio = PROPOSALS[kind](self.u, self._steps[kind], self._rng)
        values = self._evaluated(trial)
        if self._power:
            log_ratio += self._power * (values[:, LOG_LIKELIHOOD] - self._values[:, LOG_LIKELIHOOD])
        accepted = (values[:, :2] <= self._limits).all(axis=1) & (
            -self._rng.exponential(size=len(trial)) < log_ratio
        )
        self.u[accepted], self._values[accepted] = trial[accepted], values[accepted]
        return float(accepted.mean())


def _travel(steps: Floats, whitening: Floats) -> float:
    """The mean square step in standard deviations. It is capped, so that a few long jumps do not dominate."""
    return float(np.minimum(((steps @ whitening) ** 2).mean(axis=1), 1.0).mean())
