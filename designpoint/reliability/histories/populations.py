"""Subset simulation of the instants that fail. It needs no density, so it suits any shape of posterior.

Independent populations are averaged, so that the interval allows for the correlation within each.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp, stdtrit

from designpoint.arrays import Floats
from designpoint.reliability.estimate import CONVERGED, Estimate
from designpoint.reliability.histories.life import CurveSums, Life, WeightedPoints
from designpoint.reliability.histories.paths import Paths
from designpoint.reliability.histories.tilt import tilts_of
from designpoint.reliability.normal import index_of
from designpoint.reliability.sampling.loop import Goal
from designpoint.reliability.sampling.population import Population

_SIZE = 4000
_FEWEST_POPULATIONS = 8
_MOST_CALLS = 2 * 10**7
_LEVELS_TO_RULE_OUT = 20  # these levels reach a probability of 1e-12


def by_populations(paths: Paths, goal: Goal, rng: np.random.Generator) -> Life:
    """The goal's budget counts whole histories."""
    space, sums = paths.space, CurveSums(paths.problem.times)
    tilt = tilts_of(paths.problem)[0]
    completed = int(np.clip(goal.max_calls // (4 * _FEWEST_POPULATIONS), 1, _SIZE))
    posterior, failures = WeightedPoints(space.dimension), WeightedPoints(space.dimension)
    pfs, possible, log_evidences, least, calls = [], 0.0, [], [], 0
    while True:
        population = Population(lambda u: paths.observed(tilt(u)), space.dimension, rng, _SIZE)
        calls += population.calls
        kept = rng.permutation(_SIZE)[:completed]
        failing = tilt(population.u[kept])
        survival = np.ones(completed) * (not math.isnan(population.pf))
        if paths.problem.survived and survival.any():
            survival = paths.survival(population.posterior[kept], rng)
        if not survival.any():
            reason = (
                "no sampled structure agrees with all the evidence; check the signs and units in the "
                "observations and in g"
            )
            return Life(
                Estimate("contradicted", reason=reason), space, population.u, population.u[:0], -math.inf
            )
        terms = np.zeros((completed, len(paths.problem.times)))
        if population.pf:
            outcome = paths.complete(failing, rng, is_anchored=True)
            weights = (
                population.pf
                * tilt.weights(failing)
                / survival.mean()
                / np.where(outcome.exposure > 0, outcome.exposure, np.inf)
            )
            terms, possible = (
                weights[:, None] * outcome.failure,
                possible + (weights * outcome.possible_failure).mean(),
            )
        sums.add(1, terms.mean(axis=0, keepdims=True))
        posterior.add(population.posterior[kept], survival)
        failures.add(failing, terms[:, -1])
        pfs.append(terms[:, -1].mean())
        least.append(population.least)
        log_evidences.append(population.log_evidence + math.log(survival.mean()))
        estimate = _averaged(np.array(pfs), goal)
        is_precise = len(pfs) >= _FEWEST_POPULATIONS and (estimate.cov or 0) <= goal.aim
        is_spent = calls >= _MOST_CALLS or (len(pfs) + 1) * completed > goal.max_calls
        if is_precise or (len(pfs) > 1 and (is_spent or not any(pfs))):
            break
    # Populations that are only stuck do not end at the same g.
    has_bottomed = population.levels >= _LEVELS_TO_RULE_OUT and math.isclose(*least[:2], rel_tol=1e-3)
    cannot_change = paths.problem.survived and not space.has_time
    if not possible and paths.problem.has_evidence and (has_bottomed or cannot_change):
        explanation = f"The evidence rules failure out: {population.levels} levels did not bring g down to 0."
        estimate = Estimate(CONVERGED, pf=0.0, details={**estimate.details, "explanation": explanation})
    if possible > 1.05 * sum(pfs):
        reason = f"g has no value at {1 - sum(pfs) / possible:.0%} of the points that may have failed"
        estimate = replace(estimate, status="unknown-samples", reason=reason)
    log_evidence = float(logsumexp(log_evidences)) - math.log(len(pfs))
    failing = failures.resampled(rng) if any(pfs) else failing
    return Life(estimate, space, posterior.resampled(rng), failing, log_evidence, sums.curve())


def _averaged(pfs: Floats, goal: Goal) -> Estimate:
    pf, details = min(float(pfs.mean()), 1.0), {"populations": len(pfs)}
    if not pf or len(pfs) < 2:
        reason = "no failure was found; it may be impossible or merely very rare"
        return Estimate("no-failure", reason=reason, details=details)
    cov = float(pfs.std(ddof=1) / pf / math.sqrt(len(pfs)))
    reach = math.exp(stdtrit(len(pfs) - 1, 0.975) * cov)
    interval = pf / reach, min(pf * reach, 1.0)
    estimate = Estimate(CONVERGED, index_of(pf), pf, cov=cov, pf_interval=interval, details=details)
    if cov > goal.accept:
        reason = (
            f"the budget ended after {len(pfs)} populations at a coefficient of variation of "
            f"{cov:.2g}, above {goal.accept:g}"
        )
        return replace(estimate, status="imprecise", reason=reason)
    return estimate
