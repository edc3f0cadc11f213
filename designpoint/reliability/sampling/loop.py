"""The sampling loop: draw batches until the target cov or the budget is reached, then judge the result."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability import options
from designpoint.reliability.estimate import CONVERGED, Estimate
from designpoint.reliability.normal import index_of
from designpoint.reliability.sampling.running_mean import Batch, RunningMean
from designpoint.warning_codes import CodedWarning

DEFAULT_COV = 0.02
TOLERABLE_COV = 0.05
"""If the caller gives no target, a result is accepted up to this cov when the budget runs out."""
_NEGLIGIBLE_GAP = 1e-3  # relative to Pf; a wide sample reaches negative strengths in a normal tail
_TOLERABLE_GAP = 0.05
"""The share of Pf that unknown samples may add before the result is refused."""
_LEAST_HITS = 30
_VALUES_PER_BATCH = 2**17

type Draw = Callable[[int, int], Batch | None]
"""A function of the number of terms and the calls left.

It returns a batch, or None if the calls are too few.
"""


@dataclass(frozen=True)
class Goal:
    aim: float
    accept: float
    max_calls: int

    @classmethod
    def checked(cls, target_cov: float | None, max_calls: int) -> Goal:
        """A target of 0 spends the whole budget."""
        aim = DEFAULT_COV if target_cov is None else options.fraction("target_cov", target_cov)
        return cls(aim, aim if target_cov else TOLERABLE_COV, options.whole_number("max_calls", max_calls, 1))


def generator(seed: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(options.whole_number("seed", seed, 0)))


def standard_normal(rng: np.random.Generator, size: int, dimension: int) -> Floats:
    """Rows of points with contiguous columns, which is how limit states read them."""
    return rng.standard_normal((dimension, size)).T


def batch_rows(dimension: int) -> int:
    """The largest number of points in a batch. They take one megabyte, which stays in the cache."""
    return max(_VALUES_PER_BATCH // max(dimension, 8), 64)


class Run:
    """The progress of one sampler, with the unknown samples counted both as safe and as failed."""

    def __init__(self, goal: Goal, *, binomial: bool = False, calls: int = 0) -> None:
        self.goal = goal
        self.failed, self.possibly_failed = RunningMean(binomial), RunningMean(binomial)
        self.calls = self._calls_before = calls
        self.unknown = 0
        self._history: list[dict[str, Any]] = []

    def add(self, batch: Batch) -> None:
        self.failed.add(batch.size, batch.failed)
        self.possibly_failed.add(batch.size, batch.failed_or_unknown)
        self.calls += batch.calls
        self.unknown += batch.unknown_calls
        if not self._history or self.calls > 1.05 * self._history[-1]["calls"]:
            self._history.append(self._row())

    def sample(self, draw: Draw, *, first: int, largest: int, cost: float = 1.0) -> None:
        """Batches grow from ``first`` terms to ``largest``. A term is expected to take ``cost`` calls."""
        while (shortfall := self._shortfall()) > 1:
            count, left = self.failed.count, self.goal.max_calls - self.calls
            wanted = max(first, count * min(0.5, max(0.05, shortfall - 1)))
            size = int(min(wanted, largest, left // cost))
            batch = draw(size, left) if size > 0 else None
            if batch is None:
                return
            self.add(batch)

    def estimate(self, **details: Any) -> Estimate:
        if not self.failed.count:
            reason = f"max_calls = {self.goal.max_calls} is too few for one sample"
            return Estimate(
                "out-of-calls", reason=reason, pf_interval=(0.0, 1.0), details={"calls": self.calls}
            )
        row = self._row()
        history = (*(earlier for earlier in self._history if earlier["calls"] < self.calls), row)
        details |= {"calls": self.calls, "samples": self.failed.count, "unknown_samples": self.unknown}
        result = Estimate(CONVERGED, pf_interval=(row["low"], row["high"]), history=history, details=details)
        if self.failed.mean:
            cov = self.failed.cov if math.isfinite(self.failed.cov) else None
            result = replace(result, beta=index_of(row["pf"]), pf=row["pf"], cov=cov)
        return self._judged(result, row["high"])

    def _row(self) -> dict[str, Any]:
        """One row of the history.

        The estimate omits unknown samples, and the interval allows for either outcome.
        """
        known = max(1 - (self.possibly_failed.mean - self.failed.mean), self.failed.mean)
        pf = self.failed.mean / known if self.failed.mean else 0.0
        high = max(self.failed.interval()[1], self.possibly_failed.interval()[1], pf)
        return {"calls": int(self.calls), "pf": pf, "low": self.failed.interval()[0], "high": high}

    def _gap_matters(self) -> bool:
        return self.possibly_failed.mean > (1 + _TOLERABLE_GAP) * self.failed.mean

    def _shortfall(self) -> float:
        """The sample size that the goal needs, as a multiple of the current size."""
        terms = self.failed
        if not self.goal.aim or not self.possibly_failed.mean:
            return math.inf
        if self._gap_matters() and terms.effective_hits < 1 <= self.possibly_failed.effective_hits / 1000:
            return 0.0  # more samples cannot close the gap
        if not terms.mean:
            return math.inf
        # Near Pf = 1 the cov is small from the start, but β depends on 1 − Pf.
        cov = max(terms.cov, 1 / terms.count) if terms.binomial else terms.cov
        error = cov * max(1.0, terms.mean / max(1 - terms.mean, 0.01))
        return max((error / self.goal.aim) ** 2, _LEAST_HITS / terms.effective_hits, 100 / terms.count)

    def _judged(self, result: Estimate, high: float) -> Estimate:
        gap = f"g had no value at {self.unknown} of {self.calls - self._calls_before} sampled points"
        if self._gap_matters():
            readings = (
                f"{self.failed.mean:.3g} if they are safe and {self.possibly_failed.mean:.3g} if they fail"
            )
            reason = f"{gap}: Pf is {readings}"
            return replace(
                result,
                status="unknown-samples",
                reason=reason,
                warnings=(CodedWarning("undefined-points", reason),),
            )
        if self.unknown and self.possibly_failed.mean >= (1 + _NEGLIGIBLE_GAP) * self.failed.mean:
            result = replace(
                result,
                warnings=(
                    CodedWarning(
                        "undefined-points", f"{gap}; the interval allows for them to be either safe or failed"
                    ),
                ),
            )
        if not self.failed.mean:
            reason = f"no failure in {self.calls} calls: Pf is below {high:.2g} with 95 % confidence"
            return replace(result, status="no-failure", reason=reason)
        cov, hits = self.failed.cov, self.failed.effective_hits
        stopped = (
            f"the budget of {self.goal.max_calls} calls ended at a coefficient of variation of {cov:.2g}"
        )
        if cov > self.goal.accept:
            return replace(result, status="imprecise", reason=f"{stopped}, above {self.goal.accept:g}")
        if hits < _LEAST_HITS:
            return replace(result, status="imprecise", reason=f"{stopped}, from only {hits:.0f} failures")
        if self.goal.aim and cov > max(self.goal.aim, DEFAULT_COV):
            return replace(
                result,
                warnings=(
                    *result.warnings,
                    CodedWarning("imprecise", f"{stopped}, so Pf is uncertain by about {200 * cov:.0f} %"),
                ),
            )
        return result


def weighted_batch(values: Floats, weights_of: Callable[[np.ndarray], Floats]) -> Batch:
    """One term for each value of g: its weight where it has failed."""
    hit = np.flatnonzero(~(values > 0))
    weights, unknown = weights_of(hit), np.isnan(values[hit])
    return Batch(len(values), weights[~unknown], weights, len(values), int(unknown.sum()))
