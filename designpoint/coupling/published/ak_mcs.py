"""AK-MCS (Echard, Gayton and Lemaire, 2011): Kriging of g classifies a Monte Carlo population.

The point with the smallest U = |mean| / std is run next, until U ≥ 2 in the whole population. If the
coefficient of variation of Pf is then above its target, the population grows and the learning continues.

The criterion is often met on the initial design alone, with every point predicted as safe. The coefficient of
variation is then undefined, and the published algorithm does not end. Only in that case, the point with the
smallest U is still run, at most as many times as the initial design has runs.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from designpoint.coupling.loop import Round, adapt, ended
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.published.margin_runs import true_margins
from designpoint.coupling.published.options import AkMcsOptions
from designpoint.coupling.published.ordinary_kriging import OrdinaryKriging
from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.coupling.surface import Answer
from designpoint.errors import InputError
from designpoint.reliability import Estimate
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.normal import index_of
from designpoint.reliability.sampling.loop import generator
from designpoint.reliability.sampling.running_mean import RunningMean

LEAST_U = 2.0
DEFAULT_BUDGET = 500
_MOST_VALUES = 50_000_000
"""The largest number of values in the population. They take 400 MB."""
_MOST_GROWTH = 4.0
_ISOLATED = 0.2
"""A larger fraction of failed runs indicates a whole region, into which Kriging could only extrapolate."""
_TOLERABLE_GAP = 0.05
"""The fraction of Pf that the points with no value of g may add."""


class AkMcs:
    def __init__(self, problem: SplitProblem, options: AkMcsOptions) -> None:
        """Refuse options with which the method could not start. No run is made."""
        self.problem, self.options = problem, options
        self.runs = RunRecord(problem, options.max_calls or DEFAULT_BUDGET)
        self.records = [self.runs]
        self._largest = min(options.max_population, _MOST_VALUES // problem.joint.dimension)
        if not 3 <= options.plan_runs <= min(self.runs.max_calls, options.population, self._largest):
            raise InputError(
                f"ak-mcs starts from plan_runs = {options.plan_runs} points of its population, which must be "
                "at least 3, and at most max_calls and the size of the population"
            )
        self._rng, self._x = generator(options.seed), np.empty((0, problem.joint.dimension))
        self._size = 0
        """The size of the population, including the points that the model refuses.

        ``_x`` holds the others.
        """
        self._known: dict[int, float] = {}
        self._kriging: OrdinaryKriging | None = None
        self._next, self._least_u, self._searches = 0, 0.0, 0
        self._found = Estimate("not-started")

    def answer(self) -> Answer:
        ending = adapt(self)
        return Answer(ended(self._found, ending), sample=self.runs.sample)

    def run_initial_design(self) -> None:
        self._grow(self.options.population)
        if len(self._x) < self.options.plan_runs:
            raise Stop("outside-model", "the model refuses almost every point of the population")
        self._run(list(range(self.options.plan_runs)))

    def fit_surrogate(self) -> None:
        usable = {row: g for row, g in self._known.items() if math.isfinite(g)}
        if len(usable) < 3 or len(self._known) - len(usable) > max(3, _ISOLATED * len(self._known)):
            lost = f"g had no finite value at {len(self._known) - len(usable)} of {len(self._known)} points"
            raise Stop("failed-runs", f"{lost}, and ak-mcs cannot learn such a region; use the method active")
        start = self._kriging.log_lengths if self._kriging else None
        self._kriging = OrdinaryKriging(self._x[list(usable)], np.array(list(usable.values())), start)

    def estimate(self) -> Round:
        assert self._kriging
        g, deviation = self._kriging.predict(self._x)
        u = np.abs(g) / deviation
        g[list(self._known)], u[list(self._known)] = list(self._known.values()), np.inf
        self._next, self._least_u = int(u.argmin()), float(u.min())
        failed, unknown = int((g <= 0).sum()), self._size - int((~np.isnan(g)).sum())
        least, most = _share(failed, self._size), _share(failed + unknown, self._size)
        low, high = least.interval()[0], most.interval()[1]
        details = {"samples": self._size, "unknown_samples": unknown}
        self._found = Estimate(CONVERGED, pf_interval=(low, high), details=details)
        if failed:
            self._found = replace(self._found, beta=index_of(least.mean), pf=least.mean, cov=least.cov)
        return {"pf": least.mean, "low": low, "high": high, "least_u": min(self._least_u, 1e9)}

    def is_confirmed(self, latest: Round) -> bool:
        if self._least_u < LEAST_U or self._shortfall() > 1:
            return False
        if (unknown := self._found.details["unknown_samples"]) > _TOLERABLE_GAP * latest["pf"] * self._size:
            reason = (
                f"g has no value at {unknown} points of the population; the interval allows for "
                "them to be either safe or failed"
            )
            raise Stop("unknown-samples", reason)
        return True

    def learn(self) -> None:
        if self._least_u < LEAST_U:
            self._run([self._next])
        elif (
            self._found.beta is None and self._searches < self.options.plan_runs and self._least_u < math.inf
        ):
            self._searches += 1
            self._run([self._next])
        elif self._size < self._largest:
            self._grow(math.ceil(self._size * min(1.1 * self._shortfall(), _MOST_GROWTH)))
        else:
            raise self._too_rare()

    def _shortfall(self) -> float:
        """The population that the target needs, as a multiple of the current one.

        Near Pf = 1, it uses 1 − Pf.
        """
        share = min(pf := self._found.pf or 0.0, 1 - pf)
        allowed = share * self._size * self.options.target_cov**2
        if not allowed:  # a target of 0 asks for the largest population
            return 0.0 if share and self._size == self._largest else math.inf
        return (1 - share) / allowed

    def _too_rare(self) -> Stop:
        points = f"{self._size:,} points"
        if self._found.beta is None:
            side = "safe" if self._found.pf is None else "failed"
            reason = f"Kriging of {len(self.runs)} runs predicts all {points} as {side}, which proves nothing"
            status = "no-failure" if self._found.pf is None else "no-survival"
            return Stop(status, f"{reason}; raise plan_runs, or use the method active")
        return Stop(
            "imprecise",
            f"the largest population, of {points}, is too small for a coefficient of variation of "
            f"{self.options.target_cov:g}; raise target_cov or options.max_population, or use the "
            "method active",
        )

    def _grow(self, size: int) -> None:
        size, joint = min(size, self._largest), self.problem.joint
        blocks = [self._x]
        for first in range(self._size, size, 100_000):
            x = joint.to_physical(self._rng.standard_normal((min(size - first, 100_000), joint.dimension)))
            blocks.append(x[self.problem.possible(x[:, : self.problem.span])])
        self._x, self._size = np.vstack(blocks), size

    def _run(self, rows: list[int]) -> None:
        self._known |= zip(rows, true_margins(self.runs, self._x[rows]).tolist(), strict=True)


def _share(count: int, size: int) -> RunningMean:
    share = RunningMean(binomial=True)
    share.add(size, np.ones(count))
    return share
