"""Pf over a period and given evidence, by adaptive importance sampling of whole histories.

Pilot populations find the posterior and the instants that fail. A mixture is fitted to each and adapted,
and fresh samples from the two give the evidence and the probability of failure with it.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.estimate import Estimate
from designpoint.reliability.histories.adaptation import Proposal, Trial, adapted, effective_size
from designpoint.reliability.histories.closed_form import load_to_integrate
from designpoint.reliability.histories.grid import MOST_STEPS, check_pulses, check_size
from designpoint.reliability.histories.instants import Instants
from designpoint.reliability.histories.life import CurveSums, Life, WeightedPoints
from designpoint.reliability.histories.paths import Outcome, Paths
from designpoint.reliability.histories.populations import by_populations
from designpoint.reliability.histories.problem import HistoryProblem
from designpoint.reliability.histories.resolution import ageing_steps
from designpoint.reliability.histories.tilt import Tilt, tilts_of
from designpoint.reliability.normal import index_of
from designpoint.reliability.sampling.gaussians import Gaussian, Gaussians
from designpoint.reliability.sampling.loop import DEFAULT_COV, TOLERABLE_COV, Goal, Run, batch_rows, generator
from designpoint.reliability.sampling.population import Population
from designpoint.reliability.sampling.running_mean import Batch

type Method = Literal["importance", "monte-carlo", "subset"]

_PILOT_SIZE = 1_000
_TRIAL_SIZE = 2_000
_SEARCH_SIZE = 10_000
_POSTERIOR_SIZE = 10_000
_MOST_NODES = 10**8
"""The default budget is as many histories as have this many nodes."""
_MOST_HISTORIES = 4 * 10**6
_FINEST_COV = 0.01
_QUICK_NODES, _SLOW_NODES = 3 * 10**6, 3 * 10**7
_WORST_VARIANCE = 100.0
"""If the relative variance of one term stays above this, subset simulation of populations is better."""
_MOST_HALVINGS = 5
_MANY_STEPS = 5_000
"""If a process needs more steps, solving for a load at each step costs more than it saves."""


def sample_histories(
    problem: HistoryProblem,
    method: Method = "importance",
    *,
    seed: int = 0,
    target_cov: float | None = None,
    max_histories: int | None = None,
) -> Life:
    """``monte-carlo`` draws plain histories and integrates no load. ``subset`` averages populations."""
    Goal.checked(target_cov, max_histories or 1)
    check_size(problem)
    return _Sampler(problem, method, generator(seed), target_cov, max_histories).run()


class _Sampler:
    def __init__(
        self,
        problem: HistoryProblem,
        method: Method,
        rng: np.random.Generator,
        target_cov: float | None,
        max_histories: int | None,
    ) -> None:
        self._problem, self._method, self._rng = problem, method, rng
        self._target_cov, self._max_histories = target_cov, max_histories
        self._space = space = Instants(problem)
        pilots = {
            tilt: Population(partial(_observed, space, tilt), space.dimension, rng, _PILOT_SIZE)
            for tilt in tilts_of(problem)
        }
        self._pilot = pilot = next(iter(pilots.values()))
        self._modes = [tilt(each.u) for tilt, each in pilots.items() if each.pf > 0]
        self._failing = rng.permutation(np.vstack([pilot.u[:0], *self._modes]))[:_PILOT_SIZE]
        steps, self._is_resolved = ageing_steps(space, self._failing, rng)
        load = load_to_integrate(space, np.vstack([self._failing[::8], pilot.posterior[::8]]))
        if method == "monte-carlo" or (problem.correlation_lengths and steps > _MANY_STEPS):
            load = None
        for column in problem.renewals.keys() - {load and load.column}:
            check_pulses(problem, column)
        self._paths = Paths(space, steps, load)
        self._log_evidence, self._evidence_cov = pilot.log_evidence, 0.0
        self._prior = Gaussians.of(Gaussian.standard(space.dimension))
        self._posterior_density, self._posterior = self._prior, pilot.posterior

    def run(self) -> Life:
        life = None
        if self._method != "subset" and math.isfinite(self._log_evidence) and self._find_posterior():
            life = self._sample()
        life = life or by_populations(self._paths, self._goal(_FINEST_COV), self._rng)
        estimate = replace(life.estimate, details={**life.estimate.details, **self._record()})
        if estimate.converged and not self._is_resolved:
            reason = (
                f"g changes too fast for {self._paths.grid.steps:,} steps in a history; shorten the period"
            )
            estimate = replace(estimate, status="unresolved", reason=reason)
        return replace(life, estimate=estimate)

    def _record(self) -> dict[str, object]:
        load, names = self._paths.load, self._problem.joint.names
        steps = {"steps": len(self._paths.grid)} if self._problem.end else {}
        return steps | ({"integrated_load": names[load.column]} if load else {})

    @property
    def _budget(self) -> int:
        return self._max_histories or int(
            np.clip(_MOST_NODES // len(self._paths.grid), 2_000, _MOST_HISTORIES)
        )

    @property
    def _trial_size(self) -> int:
        return int(np.clip(_MOST_NODES // len(self._paths.grid) // 20, 200, _TRIAL_SIZE))

    def _goal(self, default: float) -> Goal:
        goal = Goal.checked(self._target_cov, self._budget)
        return goal if self._target_cov is not None else replace(goal, aim=default)

    def _affordable_cov(self, variance: float) -> float:
        """The cov to aim at if none is given.

        It is smaller if that is quick, and larger for very long histories.
        """
        spread = math.sqrt(variance * len(self._paths.grid))
        usual = np.clip(spread / math.sqrt(_QUICK_NODES), _FINEST_COV, DEFAULT_COV)
        return float(np.clip(spread / math.sqrt(_SLOW_NODES), usual, 0.8 * TOLERABLE_COV))

    def _weights(self, points: Floats, log_weights: Floats) -> Floats:
        """The weights of the points as a sample of the posterior, before survival is counted."""
        return np.exp(np.minimum(log_weights + self._space.log_likelihood(points) - self._log_evidence, 300))

    def _evidence_terms(self, points: Floats, log_weights: Floats) -> Floats:
        terms = self._weights(points, log_weights)
        if self._problem.survived and (hits := np.flatnonzero(terms)).size:
            terms[hits] *= self._paths.survival(points[hits], self._rng)
        return terms

    def _find_posterior(self) -> bool:
        """Fit a mixture to the posterior, and return whether it is good enough to estimate the evidence."""
        if not self._problem.has_evidence:
            return True
        start = Proposal(self._prior, self._prior)
        if self._problem.inspections or self._pilot.log_evidence:
            start = Proposal(self._fitted_to(self._pilot.posterior), self._around_posterior(2.0))
        trial = adapted(start, self._evidence_terms, self._trial_size, self._rng, good_enough=0.5)
        if trial.relative_variance > _WORST_VARIANCE / 5:
            return False
        density, kept = trial.proposal.density, WeightedPoints(self._space.dimension)
        aim, terms = (self._target_cov or _FINEST_COV) / 3, np.empty(0)
        while len(terms) < self._budget // 4 + 1:
            points = density.draw(self._rng, self._trial_size)
            terms = np.append(terms, own := self._evidence_terms(points, density.log_weights(points)))
            kept.add(points, own)
            self._evidence_cov = (
                math.sqrt(max(1 / effective_size(terms) - 1 / len(terms), 0)) if terms.any() else 1.0
            )
            if self._evidence_cov <= aim and (len(terms) >= _POSTERIOR_SIZE or aim > DEFAULT_COV):
                break
        if terms.any():
            self._log_evidence += math.log(terms.mean())
            self._posterior_density, self._posterior = density, kept.resampled(self._rng)
        return bool(terms.any())

    def _fitted_to(self, population: Floats) -> Gaussians:
        """Fit a mixture. The effective sample size of a population is taken as half its size."""
        return Gaussians.fit(population, np.ones(len(population)), self._rng, len(population) / 2)

    def _around_posterior(self, distance: float) -> Gaussians:
        """Normal densities that reach this distance in every direction, to find what the pilot has missed."""
        centre, dimension = self._prior.parts[0], self._space.dimension
        if self._problem.inspections:
            centre = Gaussian.fit(self._pilot.posterior, np.ones(_PILOT_SIZE), _PILOT_SIZE / 2)
        return Gaussians.of(*(centre.widened(1 + distance**2 / n) for n in (dimension, min(dimension, 4))))

    def _instant_terms(self, points: Floats, log_weights: Floats) -> Floats:
        """The terms whose mean is the probability of failure at a random node."""
        terms = self._paths.failure_at_anchor(points)
        hits = np.flatnonzero(terms)
        terms[hits] *= self._weights(points[hits], log_weights[hits]) if len(hits) else 0
        return terms

    def _histories(self, points: Floats, log_weights: Floats) -> tuple[np.ndarray, Floats, Outcome | None]:
        """The rows whose instant fails, the weights of their histories, and their outcomes."""
        terms = self._instant_terms(points, log_weights)
        if not len(hits := np.flatnonzero(terms)):
            return hits, terms[hits], None
        outcome = self._paths.complete(points[hits], self._rng, is_anchored=True)
        return hits, terms[hits] / np.where(outcome.exposure > 0, outcome.exposure, np.inf), outcome

    def _failure_terms(self, points: Floats, log_weights: Floats) -> Floats:
        hits, weights, outcome = self._histories(points, log_weights)
        terms = np.zeros(len(points))
        if outcome:
            terms[hits] = weights * outcome.possible_failure
            self._lost = float(
                1 - weights @ outcome.coarse_failure / (weights @ outcome.failure[:, -1] + 1e-300)
            )
        return terms

    def _aimed_at_failure(self) -> Trial:
        """Adapt the density to failure.

        Instants are cheap, so a wide sample first looks for missed failures.
        """
        distance = max(index_of(self._pilot.pf) or 0.0, 1.0) if len(self._failing) else 5.0
        fitted = wide = self._around_posterior(distance)
        if self._modes:
            if load := self._paths.load:  # its value no longer matters
                for points in self._modes:
                    points[:, load.column] = self._rng.standard_normal(len(points))
            fitted = Gaussians.blend(*((1.0, self._fitted_to(points)) for points in self._modes))
        search = Trial.of(Proposal(fitted, wide, 0.5), self._instant_terms, _SEARCH_SIZE, self._rng)
        # The regions that the pilots found stay in the density, even if the first fits give them little
        # weight.
        first = replace(
            search.refitted(self._rng), wide=Gaussians.blend((1.0, wide), (1.0, fitted.broadened()))
        )
        self._lost = 0.0
        # A trial costs as much as a part of the sample itself, so a larger target cov accepts a rougher
        # density.
        enough = max(self._trial_size * 3 * (self._target_cov or DEFAULT_COV) ** 2, 1.5)
        trial = adapted(first, self._failure_terms, self._trial_size, self._rng, enough)
        return self._with_steps_for_processes(trial)

    def _with_steps_for_processes(self, trial: Trial) -> Trial:
        """Halve the time step until the coarser grid loses little. The finer grid loses a third of that."""
        allowed = float(np.clip(1.5 * (self._target_cov or DEFAULT_COV), 0.01, 0.04))
        for _ in range(_MOST_HALVINGS):
            steps = 2 * self._paths.grid.steps
            is_affordable = (
                steps <= MOST_STEPS and steps * trial.relative_variance < 4 * _MOST_NODES * 0.05**2
            )
            if self._lost <= allowed or self._lost == 1 or not is_affordable:
                break
            self._paths = Paths(self._space, steps, self._paths.load)
            trial = Trial.of(trial.proposal, self._failure_terms, self._trial_size, self._rng)
        self._is_resolved &= not 4 * allowed < self._lost < 1
        return trial

    def _sample(self) -> Life | None:
        """Sample the histories. Return None if subset simulation of populations would be better."""
        trial = self._aimed_at_failure()
        rough, variance = float(trial.terms.mean()), trial.relative_variance
        is_plain = self._method == "monte-carlo" or rough > 0.3 or (1 - rough) < variance * rough < math.inf
        if not is_plain and variance > _WORST_VARIANCE:
            return None
        density = self._posterior_density if is_plain else trial.proposal.density
        goal = self._goal(DEFAULT_COV if is_plain else self._affordable_cov(variance))
        extra = 0.0 if is_plain else self._evidence_cov
        own = replace(goal, aim=math.sqrt(max(goal.aim**2 - extra**2, goal.aim**2 / 2)))
        run = Run(own, binomial=is_plain and not (self._problem.has_evidence or self._paths.load))
        sums, failures = CurveSums(self._problem.times), WeightedPoints(self._space.dimension)

        def draw(size: int, calls_left: int) -> Batch:
            points = density.draw(self._rng, size)
            hits, weights, outcome = (self._plain if is_plain else self._histories)(
                points, density.log_weights(points)
            )
            if outcome is None:
                sums.add(size, np.zeros((0, len(self._problem.times))))
                return Batch(size, weights, weights, size, 0)
            sums.add(size, weights[:, None] * outcome.failure)
            failed, possible = weights * outcome.failure[:, -1], weights * outcome.possible_failure
            failures.add(points[hits], failed)
            return Batch(size, failed, possible, size, int((possible > failed).sum()))

        largest = min(batch_rows(self._space.dimension), 2**20 // len(self._problem.times))
        run.sample(draw, first=self._trial_size, largest=largest)
        failing = failures.resampled(self._rng)
        if is_plain and len(self._failing):  # a plain history does not pass through its point
            failing = self._failing
        estimate = _with_further_error(run.estimate(), extra, goal)
        return Life(estimate, self._space, self._posterior, failing, self._log_evidence, sums.curve())

    def _plain(self, points: Floats, log_weights: Floats) -> tuple[np.ndarray, Floats, Outcome | None]:
        """Draw plain histories. The weights are divided by their own mean, which keeps a large Pf below 1."""
        weights = self._weights(points, log_weights) if self._problem.has_evidence else np.ones(len(points))
        if not len(hits := np.flatnonzero(weights)):
            return hits, weights[hits], None
        outcome = self._paths.complete(points[hits], self._rng, is_anchored=False)
        return hits, weights[hits] * len(points) / (weights[hits] @ outcome.survival + 1e-300), outcome


def _observed(space: Instants, tilt: Tilt, points: Floats) -> Floats:
    return space.observed(tilt(points))


def _with_further_error(estimate: Estimate, cov: float, goal: Goal) -> Estimate:
    """Add the sampling error of the evidence, by which the probability is divided."""
    if not (cov and estimate.pf and estimate.cov and estimate.pf_interval):
        return estimate
    whole = math.hypot(estimate.cov, cov)
    factor, (low, high) = math.exp(1.96 * (whole - estimate.cov)), estimate.pf_interval
    estimate = replace(estimate, cov=whole, pf_interval=(low / factor, min(high * factor, 1.0)))
    if estimate.converged and whole > 1.1 * goal.accept:
        reason = (
            f"the evidence has a coefficient of variation of {cov:.2g}, so that of Pf does not reach "
            f"{goal.accept:g}"
        )
        return replace(estimate, status="imprecise", reason=reason)
    return estimate
