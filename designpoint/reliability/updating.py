"""Pf given observations, by sequential Monte Carlo.

A population drawn from the prior is led to the posterior, first by raising the likelihood to a growing
power and then through levels of the inequalities, and on through levels of g as in subset simulation.
Independent populations are averaged, so that the interval allows for all the correlation within one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax, stdtrit

from designpoint.arrays import Floats
from designpoint.reliability.estimate import CONVERGED, Estimate
from designpoint.reliability.normal import index_of
from designpoint.reliability.sampling.loop import Goal, generator

type Observed = Callable[[Floats], Floats]
"""Three columns at each row of u: g, a margin that is at most 0 where the inequalities hold, and ln L."""

G, INEQUALITY, LOG_LIKELIHOOD = range(3)
MAX_CALLS = 2 * 10**7

_SIZE = 4000
_FEWEST_POPULATIONS = 8
_AIM = 0.015
_PASSING_SHARE = 0.25
_MOST_STAGES = 60
_LEVELS_TO_RULE_OUT = 20  # which come down to a probability of 1e-12
_MOST_MOVES = 20
_KEPT = 1000


class Population:
    """Building it runs it to the end. ``posterior`` and ``u`` are its points given the data, and at last."""

    def __init__(
        self, observed: Observed, dimension: int, rng: np.random.Generator, size: int = _SIZE
    ) -> None:
        self._observed, self._rng = observed, rng
        self._power, self._limits, self._step = 0.0, np.full(2, np.inf), 0.7
        self.calls = self.levels = 0
        self.u = rng.standard_normal((size, dimension))
        self._values = self._evaluated(self.u)
        self.log_evidence = self._temper()
        if self.log_evidence > -math.inf:
            self.log_evidence += self._descend(INEQUALITY)
        self.posterior = self.u.copy()
        self.pf = math.exp(self._descend(G)) if self.log_evidence > -math.inf else math.nan
        self.unknown_share = float(np.isneginf(self._values[:, G]).mean())

    def _evaluated(self, u: Floats) -> Floats:
        """An unknown g counts as failed, and a point at which an observation is unknown as ruled out."""
        self.calls += len(u)
        with np.errstate(all="ignore"):
            values = self._observed(u)
        return np.where(np.isnan(values), [-np.inf, np.inf, -np.inf], values)

    def _temper(self) -> float:
        """ln E[L]. Each step of the power keeps half of the effective sample."""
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
        moved = 0.0
        for count in range(_MOST_MOVES if move else 0):
            if (moved := moved + self._move(along_population=count % 3 == 2)) > 1.2:
                break

    def _move(self, along_population: bool) -> float:
        """One Metropolis step of every point; gives the share that moved.

        A Crank–Nicolson step keeps the prior in any dimension. A step along the difference of two other
        points follows a thin ridge, and now and then crosses to another mode.
        """
        u, rng = self.u, self._rng
        if along_population:
            length = rng.choice([1.0, 0.5, 0.15], (len(u), 1))
            trial = u + length * (u[rng.permutation(len(u))] - u[rng.permutation(len(u))])
            log_ratio = ((u**2).sum(axis=1) - (trial**2).sum(axis=1)) / 2
        else:
            spread = np.minimum(self._step * np.maximum(u.std(axis=0), 1e-9), 1.0)
            trial, log_ratio = (
                np.sqrt(1 - spread**2) * u + spread * rng.standard_normal(u.shape),
                np.zeros(len(u)),
            )
        values = self._evaluated(trial)
        if self._power:
            log_ratio += self._power * (values[:, LOG_LIKELIHOOD] - self._values[:, LOG_LIKELIHOOD])
        accepted = (values[:, :2] <= self._limits).all(axis=1) & (-rng.exponential(size=len(u)) < log_ratio)
        u[accepted], self._values[accepted] = trial[accepted], values[accepted]
        if not along_population:
            self._step = min(self._step * math.exp(accepted.mean() - 0.4), 3.0)
        return float(accepted.mean())


@dataclass(frozen=True)
class Update:
    estimate: Estimate
    evidence: float
    """The prior mean of L where the inequalities hold."""
    posterior: Floats
    failures: Floats
    """Points in standard normal space, given the observations, and given failure as well."""


def update(
    observed: Observed,
    dimension: int,
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_calls: int = MAX_CALLS,
) -> Update:
    goal, rng = Goal.checked(target_cov, max_calls), generator(seed)
    aim = _AIM if target_cov is None else goal.aim
    pfs, evidences, unknown, posterior, failures, calls = [], [], [], [], [], 0
    while True:
        population = Population(observed, dimension, rng)
        calls += population.calls
        if math.isnan(population.pf):
            reason = "no values of the variables agree with all the observations; check their signs and units"
            return Update(Estimate("contradicted", reason=reason), 0.0, population.u, population.u)
        kept = rng.permutation(_SIZE)[:_KEPT]
        pfs.append(population.pf)
        evidences.append(math.exp(population.log_evidence))
        unknown.append(population.unknown_share)
        posterior.append(population.posterior[kept])
        failures.append(population.u[kept])
        estimate = _averaged(np.array(pfs), calls, goal)
        is_precise = len(pfs) >= _FEWEST_POPULATIONS and (estimate.cov or 0) <= aim
        if is_precise or (len(pfs) > 1 and (calls >= goal.max_calls or not any(pfs))):
            break
    if not any(pfs) and population.levels >= _LEVELS_TO_RULE_OUT:
        explanation = (
            f"The observations rule failure out: {population.levels} levels did not bring g down to 0."
        )
        estimate = Estimate(CONVERGED, pf=0.0, details={**estimate.details, "explanation": explanation})
    if (share := float(np.mean(unknown))) > 0.05:
        reason = f"g has no value at {share:.0%} of the points that were counted as failed"
        estimate = replace(estimate, status="unknown-samples", reason=reason)
    return Update(estimate, float(np.mean(evidences)), np.vstack(posterior), np.vstack(failures))


def _averaged(pfs: Floats, calls: int, goal: Goal) -> Estimate:
    pf, details = float(pfs.mean()), {"calls": calls, "populations": len(pfs)}
    if not pf or len(pfs) < 2:
        reason = "given the observations no failure was found; it may be impossible or merely very rare"
        return Estimate("no-failure", reason=reason, details=details)
    cov = float(pfs.std(ddof=1) / pf / math.sqrt(len(pfs)))
    reach = math.exp(stdtrit(len(pfs) - 1, 0.975) * cov)
    interval = pf / reach, min(pf * reach, 1.0)
    estimate = Estimate(CONVERGED, index_of(pf), pf, cov=cov, pf_interval=interval, details=details)
    if cov > goal.accept:
        reason = f"the budget of {goal.max_calls} calls ended at a cov of {cov:.2g}, above {goal.accept:g}"
        return replace(estimate, status="imprecise", reason=reason)
    return estimate
