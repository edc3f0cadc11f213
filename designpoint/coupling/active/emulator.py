"""The limit state on the surrogates, between a pessimistic and an optimistic bound."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.coupling.active.failed_regions import FailedRegions
from designpoint.coupling.active.learners import InPhysicalUnits, learner_for
from designpoint.coupling.problem import Problem
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Surface

DEVIATIONS = 2.0
_MEMORY = 8
_MOST_INFLATION = 3.0


@dataclass(frozen=True)
class Band:
    """g at some points, its bounds, and the points at which the bounds mean nothing."""

    g: Floats
    low: Floats
    high: Floats
    gap: np.ndarray
    """The failed run in whose gap each point lies, or −1."""
    undefined: Mask
    """Where the model refuses the inputs, or the margin is not a number."""

    @property
    def unknown(self) -> Mask:
        return (self.gap >= 0) | self.undefined

    @property
    def in_gap(self) -> Mask:
        return (self.gap >= 0) & ~self.undefined

    def mirrored(self) -> Band:
        """The band of −g, in which being safe is the event."""
        return Band(-self.g, -self.high, -self.low, self.gap, self.undefined)


class Emulator:
    """One learner for each output of the model, under the problem's true margin.

    Each new run is first predicted. Where such runs miss by more than the learner allowed for, its band
    is widened to match.
    """

    def __init__(self, problem: Problem, surrogate: Any, failed: FailedRegions) -> None:
        self._problem, self._failed = problem, failed
        self.learners = [learner_for(surrogate) for _ in problem.output_names]
        self._surprises: list[deque[float]] = [deque(maxlen=_MEMORY) for _ in self.learners]
        self._widths = [DEVIATIONS] * len(self.learners)
        self._learnt = 0

    def update(self, sample: Sample) -> None:
        """Learn the good runs that are new since the last call."""
        good = sample.where(sample.finished)
        u, x, outputs = good.u, good.x, good.y
        if len(u) == self._learnt:
            return
        new = slice(self._learnt, None)
        for index, (learner, y) in enumerate(zip(self.learners, outputs.T, strict=True)):
            if self._learnt:
                mean, low, high = learner.band(u[new], x[new], 1.0)
                allowed = np.where(y[new] < mean, mean - low, high - mean)
                miss = np.minimum(np.abs(y[new] - mean), 2 * _MOST_INFLATION * allowed)
                self._surprises[index].extend(miss / np.maximum(allowed, np.finfo(float).tiny))
                inflation = np.sqrt(np.mean(np.square(self._surprises[index])))
                self._widths[index] = DEVIATIONS * float(np.clip(inflation, 1, _MOST_INFLATION))
            learner.fit(u, x, y)
        self._learnt = len(u)

    def g(self, u: Floats) -> Floats:
        x = self._problem.joint.to_physical(u)
        return self._margin(x, np.column_stack([each.predict(*self._own(u, x)) for each in self.learners]))

    def surface(self) -> Surface:
        joint = self._problem.model_joint
        return Surface([InPhysicalUnits(learner, joint) for learner in self.learners])

    def band(self, u: Floats, widening: float = 1.0) -> Band:
        x = self._problem.joint.to_physical(u)
        mean, low, high = self._output_bands(u, x, widening)
        g = self._margin(x, mean)
        undefined = np.isnan(g) | ~self._problem.possible(x[:, : self._problem.span])
        lowest = np.fmin(g, self._extreme(x, mean, low, high, sign=1))
        highest = np.fmax(g, self._extreme(x, mean, high, low, sign=-1))
        return Band(g, lowest, highest, self._failed.gap_at(u), undefined)

    def error_correlation(self, u: Floats) -> Floats:
        """The correlation between the errors of g at these points, with the outputs' errors independent."""
        x = self._problem.joint.to_physical(u)
        mean, low, high = self._output_bands(u, x)
        effects = np.zeros_like(mean)
        for index in range(len(self.learners)):
            ends = [self._margin(x, _with_column(mean, index, end)) for end in (low, high)]
            effects[:, index] = np.nan_to_num(np.abs(ends[1] - ends[0]))
        effects += np.finfo(float).tiny  # where no output acts alone, they share equally
        shares = np.sqrt(effects / effects.sum(axis=1, keepdims=True))
        parts = zip(self.learners, shares.T, strict=True)
        return np.sum(
            [np.outer(s, s) * each.error_correlation(*self._own(u, x)) for each, s in parts], axis=0
        )

    def _own(self, u: Floats, x: Floats) -> tuple[Floats, Floats]:
        return u[:, : self._problem.span], x[:, : self._problem.span]

    def _output_bands(self, u: Floats, x: Floats, widening: float = 1.0) -> Floats:
        """Prediction, lower and upper end, each of shape (points, outputs)."""
        parts = zip(self.learners, self._widths, strict=True)
        return np.stack(
            [learner.band(*self._own(u, x), widening * width) for learner, width in parts], axis=-1
        )

    def _margin(self, x: Floats, outputs: Floats) -> Floats:
        with np.errstate(all="ignore"):  # a band may reach values that the true outputs never take
            return self._problem.margin(x, outputs)

    def _extreme(self, x: Floats, mean: Floats, usual: Floats, other: Floats, sign: int) -> Floats:
        """The least sign · g over the corners of the outputs' bands, found one output at a time.

        A tie goes to the ``usual`` end, which makes it exact for any nesting of min and max.
        """
        corner = mean
        for index in range(mean.shape[1]):
            first, second = _with_column(corner, index, usual), _with_column(corner, index, other)
            at_first, at_second = self._margin(x, first), self._margin(x, second)
            swap = sign * at_second < sign * at_first
            corner = np.where(swap[:, None], second, first)
        return np.where(swap, at_second, at_first)


def _with_column(outputs: Floats, index: int, source: Floats) -> Floats:
    changed = outputs.copy()
    changed[:, index] = source[:, index]
    return changed
