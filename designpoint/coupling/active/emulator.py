"""The limit state on the surrogates, between a pessimistic and an optimistic bound."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.coupling.active.gradients import Gradients
from designpoint.coupling.active.learners import CollapseLearner, InPhysicalUnits, Learner
from designpoint.coupling.active.transformed_learner import learner_on_its_scale
from designpoint.coupling.collapse import CollapsingSurface
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Surface
from designpoint.coupling.training_set import affordable, with_tangent_points

DEVIATIONS = 2.0
_MEMORY = 8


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

    @cached_property
    def sureness(self) -> Floats:
        """g in deviations, measured on the side toward zero."""
        reach = np.where(self.g > 0, self.g - self.low, self.high - self.g) / DEVIATIONS
        with np.errstate(over="ignore", invalid="ignore"):
            size = np.fmin(np.abs(self.g) / np.maximum(reach, np.finfo(float).tiny), 1e150)
        return np.where(self.g > 0, size, -np.where(reach > 0, size, 1e150))

    def mirrored(self) -> Band:
        """The band of −g, in which being safe is the event."""
        return Band(-self.g, -self.high, -self.low, self.gap, self.undefined)


class Emulator:
    """One learner for each output of the model, under the problem's true margin.

    Each new run is first predicted. Where such runs miss by more than the learner allowed for, its band
    is widened to match. Once a run has collapsed, the margin against collapse is one more output.
    """

    def __init__(
        self,
        problem: SplitProblem,
        surrogate: Any,
        gap_at: Callable[[Floats], np.ndarray],
        max_inflation: float,
    ) -> None:
        self._problem, self._gap_at, self._max_inflation = problem, gap_at, max_inflation
        self.learners = [learner_on_its_scale(surrogate) for _ in problem.output_names]
        self._scaled_errors: list[list[float]] = [[] for _ in self.learners]
        self._widths = [DEVIATIONS] * len(self.learners)
        self._learnt = self._runs_at_rethink = self._gradients_seen = 0
        self.collapse: CollapseLearner | None = None

    def update(self, sample: Sample, gradients: Gradients | None = None) -> None:
        """Learn the good runs that are new since the last call. Settings are chosen afresh as they grow."""
        good = sample.where(sample.finished)
        if len(good) == self._learnt:
            return
        if self._learnt:
            self._widen(good.where(np.arange(self._learnt, len(good))))
        self.training = affordable(with_tangent_points(self._problem, good))
        # A large fit is slow, and a few more runs are less likely to change its settings.
        is_due = len(good) >= (1.12 + len(self.training) / 1000) * self._runs_at_rethink
        is_due |= (
            gradients is not None
            and good.gradients is None
            and len(gradients.standard) > self._gradients_seen
        )
        for index, learner in enumerate(self.learners):
            learner.is_due, learner.runs = is_due, len(good)
            slopes = (gradients.standard[:, index], gradients.physical[:, index]) if gradients else None
            learner.fit(self.training.u, self.training.x, self.training.y[:, index], slopes)
        self._learnt, self._gradients_seen = len(good), len(gradients.standard) if gradients else 0
        self._runs_at_rethink = len(good) if is_due else self._runs_at_rethink

    def update_collapse(self, sample: Sample) -> None:
        """After ``update``, and with every run, since even a far one bounds the region."""
        if sample.collapsed.any():
            self.collapse = self.collapse or CollapseLearner()
            known = sample.where(sample.answered)
            done = sample.where(sample.finished)
            g = self._problem.margin(self._problem.joint.to_physical(self._problem.padded(done.u)), done.y)
            self.collapse.classify(known.u, known.collapsed, g)

    @property
    def _modes(self) -> list[Learner]:
        return [*self.learners, self.collapse] if self.collapse else self.learners

    def _widen(self, new: Sample) -> None:
        for index, (learner, y) in enumerate(zip(self.learners, new.y.T, strict=True)):
            mean, low, high = learner.band(new.u, new.x, 1.0)
            allowed = np.where(y < mean, mean - low, high - mean)
            miss = np.minimum(np.abs(y - mean), 2 * self._max_inflation * allowed)
            self._scaled_errors[index] += (miss / np.maximum(allowed, np.finfo(float).tiny)).tolist()
            latest = self._scaled_errors[index][-max(_MEMORY, self._learnt // 5) :]
            inflation = np.sqrt(np.mean(np.square(latest)))
            self._widths[index] = DEVIATIONS * float(np.clip(inflation, 1, self._max_inflation))

    def g(self, u: Floats) -> Floats:
        x = self._problem.joint.to_physical(u)
        return self._margin(x, np.column_stack([each.predict(*self._own(u, x)) for each in self._modes]))

    def standing_g(self, u: Floats) -> Floats:
        """g as if nothing collapsed."""
        x = self._problem.joint.to_physical(u)
        return self._margin(x, np.column_stack([each.predict(*self._own(u, x)) for each in self.learners]))

    def surface(self) -> Surface:
        joint = self._problem.model_joint
        regressors = [InPhysicalUnits(learner, joint) for learner in self.learners]
        if collapse := self.collapse:
            return CollapsingSurface(regressors, boundary=collapse.fitted, joint=joint, scale=collapse.scale)
        return Surface(regressors)

    def band(self, u: Floats, widening: float = 1.0) -> Band:
        x = self._problem.joint.to_physical(u)
        mean, low, high = self._output_bands(u, x, widening)
        g = self._margin(x, mean)
        undefined = np.isnan(g) | ~self._problem.possible(x[:, : self._problem.span])
        lowest = np.fmin(g, self._extreme(x, mean, low, high, sign=1))
        highest = np.fmax(g, self._extreme(x, mean, high, low, sign=-1))
        return Band(g, lowest, highest, self._gap_at(u), undefined)

    def errors(self, u: Floats, outputs: Floats) -> Floats:
        """Of g at points that have been run and not yet learnt, in the deviations predicted for them."""
        band, x = self.band(u), self._problem.joint.to_physical(u)
        misses = self._margin(x, outputs) - band.g
        if self.collapse:  # a run that finishes does not measure the margin against collapse
            misses[self.collapse.predict(*self._own(u, x)) <= band.high] = np.nan
        errors = misses / np.maximum((band.high - band.low) / (2 * DEVIATIONS), 1e-150)
        return np.clip(errors[np.isfinite(errors)], -2 * DEVIATIONS, 2 * DEVIATIONS)

    def misses(self) -> Floats | None:
        """The held-out error at each point of ``training``, as a share of its output's spread."""
        known = [each for learner in self.learners if (each := learner.misses()) is not None]
        return np.max(known, axis=0) if known else None

    def noise(self) -> list[float | None]:
        """For each output, the usual held-out error as a share of its size: the noise, or a bound on it."""
        return [learner.noise(y) for learner, y in zip(self.learners, self.training.y.T, strict=True)]

    def is_smooth(self, error: float) -> bool:
        """Whether each run is predicted by the others, to within that share of the spread."""
        misses = self.misses()
        return misses is not None and bool(np.sqrt(np.mean(misses**2)) < error)

    def error_correlation(self, u: Floats) -> Floats:
        """The correlation between the errors of g at these points, with the outputs' errors independent."""
        x = self._problem.joint.to_physical(u)
        mean, low, high = self._output_bands(u, x)
        effects = np.zeros_like(mean)
        for index in range(mean.shape[1]):
            ends = [self._margin(x, _with_column(mean, index, end)) for end in (low, high)]
            effects[:, index] = np.nan_to_num(np.abs(ends[1] - ends[0]))
        effects += np.finfo(float).tiny  # where no output acts alone, they share equally
        shares = np.sqrt(effects / effects.sum(axis=1, keepdims=True))
        parts = zip(self._modes, shares.T, strict=True)
        return np.sum(
            [np.outer(s, s) * each.error_correlation(*self._own(u, x)) for each, s in parts], axis=0
        )

    def _own(self, u: Floats, x: Floats) -> tuple[Floats, Floats]:
        """A search may step so far that x overflows, which a regressor refuses."""
        return u[:, : self._problem.span], np.nan_to_num(x[:, : self._problem.span]).clip(-1e100, 1e100)

    def _output_bands(self, u: Floats, x: Floats, widening: float = 1.0) -> Floats:
        """Prediction, lower and upper end, each of shape (points, outputs)."""
        parts = zip(self._modes, [*self._widths, DEVIATIONS], strict=False)
        bands = np.stack([each.band(*self._own(u, x), widening * width) for each, width in parts], axis=-1)
        # The runs may not yet show the noise that the model declares.
        noise = DEVIATIONS * self._problem.noise * np.abs(bands[0])
        return np.array(
            [bands[0], np.minimum(bands[1], bands[0] - noise), np.maximum(bands[2], bands[0] + noise)]
        )

    def _margin(self, x: Floats, outputs: Floats) -> Floats:
        with np.errstate(all="ignore"):  # a band may reach values that the true outputs never take
            count = len(self.learners)
            g = self._problem.margin(x, outputs[:, :count])
        return np.minimum(g, outputs[:, count]) if outputs.shape[1] > count else g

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
