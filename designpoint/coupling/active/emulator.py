"""The limit state on the surrogates, with its confidence band."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.coupling.active.array_learner import ArrayLearner
from designpoint.coupling.active.array_outputs import ArrayOutputs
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
_POINTS_AT_ONCE = 500  # with array outputs, so that their bands stay in the cache

type Parts = list[Floats]
"""One array for each learner.

The last axis runs over the points. An array output has an axis of kept entries before it.
"""


@dataclass(frozen=True)
class Band:
    """The values of g at some points, their confidence bounds, and where those are not valid."""

    g: Floats
    low: Floats
    high: Floats
    gap: np.ndarray
    """The index of the failed run in whose gap each point lies, or −1."""
    undefined: Mask
    """True where the model refuses the inputs, or where g is not a number."""

    @property
    def unknown(self) -> Mask:
        return (self.gap >= 0) | self.undefined

    @property
    def in_gap(self) -> Mask:
        return (self.gap >= 0) & ~self.undefined

    @cached_property
    def standardised_g(self) -> Floats:
        """g in standard deviations, with the half of the band that points toward zero."""
        reach = np.where(self.g > 0, self.g - self.low, self.high - self.g) / DEVIATIONS
        with np.errstate(over="ignore", invalid="ignore"):
            size = np.fmin(np.abs(self.g) / np.maximum(reach, np.finfo(float).tiny), 1e150)
        return np.where(self.g > 0, size, -np.where(reach > 0, size, 1e150))

    def mirrored(self) -> Band:
        """The band of −g, for which the event is survival."""
        return Band(-self.g, -self.high, -self.low, self.gap, self.undefined)


class Emulator:
    """One surrogate for each output of the model, combined with the exact limit-state function.

    Each new run is predicted before it is fitted. If such runs fall outside the confidence band, the band is
    widened to match. Once a run has collapsed, the margin against collapse is treated as one more output.
    """

    def __init__(
        self,
        problem: SplitProblem,
        surrogate: Any,
        gap_at: Callable[[Floats], np.ndarray],
        max_inflation: float,
    ) -> None:
        self._problem, self._gap_at, self._max_inflation = problem, gap_at, max_inflation
        self._arrays = ArrayOutputs(problem)
        self.learners: list[Learner] = [
            self._arrays.learners.get(name) or learner_on_its_scale(surrogate)
            for name in problem.output_names
        ]
        self._scaled_errors: list[list[float]] = [[] for _ in self.learners]
        self._widths = [DEVIATIONS] * len(self.learners)
        self._learnt = self._runs_at_selection = self._gradients_seen = 0
        self.collapse: CollapseLearner | None = None

    def update(self, sample: Sample, gradients: Gradients | None = None) -> None:
        """Fit the finished runs that are new since the last call.

        The kernel and the scales are selected again as the number of runs grows.
        """
        good = sample.where(sample.finished)
        if len(good) == self._learnt:
            return
        if self._learnt:
            self._widen(good.where(np.arange(self._learnt, len(good))))
        self.training = affordable(with_tangent_points(self._problem, good))
        # A large fit is slow, and a few more runs are less likely to change its settings.
        is_due = len(good) >= (1.12 + len(self.training) / 1000) * self._runs_at_selection
        is_due |= (
            gradients is not None
            and good.gradients is None
            and len(gradients.standard) > self._gradients_seen
        )
        if self._arrays.learners:
            self._arrays.before_fit(self.training)
        for index, (learner, y) in enumerate(self._with_outputs(self.training)):
            learner.is_due, learner.runs = is_due, len(good)
            slopes = (gradients.standard[:, index], gradients.physical[:, index]) if gradients else None
            learner.fit(self.training.u, self.training.x, y, slopes)
        if self._arrays.learners:
            self._arrays.after_fit(self.training, self._by_name(self.learners), self.standing_g)
        self._learnt, self._gradients_seen = len(good), len(gradients.standard) if gradients else 0
        self._runs_at_selection = len(good) if is_due else self._runs_at_selection

    def update_collapse(self, sample: Sample) -> None:
        """Fit the boundary of collapse.

        Call it after ``update`` and with every run, since far runs also bound it.
        """
        if sample.collapsed.any():
            self.collapse = self.collapse or CollapseLearner()
            known = sample.where(sample.answered)
            done = sample.where(sample.finished)
            g = self._problem.margin(self._problem.joint.to_physical(self._problem.padded(done.u)), done.y)
            self.collapse.classify(known.u, known.collapsed, g)

    @property
    def _modes(self) -> list[Learner]:
        return [*self.learners, self.collapse] if self.collapse else self.learners

    def _by_name[T](self, each: Sequence[T]) -> dict[str, T]:
        return dict(zip(self._problem.output_names, each, strict=True))

    def _with_outputs(self, sample: Sample) -> list[tuple[Learner, Floats]]:
        """Pair each learner with its column of the outputs, or with its columns if the output is an array."""
        pairs = zip(self.learners, self._problem.columns.slices.values(), strict=True)
        return [(each, sample.y[:, at if isinstance(each, ArrayLearner) else at.start]) for each, at in pairs]

    def _widen(self, new: Sample) -> None:
        for index, (learner, y) in enumerate(self._with_outputs(new)):
            if isinstance(learner, ArrayLearner):
                y, mean, low, high = self._effect_of_array(index, new)
            else:
                mean, low, high = learner.band(new.u, new.x, 1.0)
            allowed = np.where(y < mean, mean - low, high - mean)
            miss = np.minimum(np.abs(y - mean), 2 * self._max_inflation * allowed)
            self._scaled_errors[index] += (miss / np.maximum(allowed, np.finfo(float).tiny)).tolist()
            latest = self._scaled_errors[index][-max(_MEMORY, self._learnt // 5) :]
            inflation = np.sqrt(np.mean(np.square(latest)))
            self._widths[index] = DEVIATIONS * float(np.clip(inflation, 1, self._max_inflation))

    def _effect_of_array(self, index: int, new: Sample) -> tuple[Floats, Floats, Floats, Floats]:
        """The true g, the predicted g and its bounds.

        An array's error is measured in g, since few entries matter.
        """
        x = self._problem.joint.to_physical(self._problem.padded(new.u))
        true = [each.kept_of(y).T for each, y in self._with_outputs(new)]
        mean, low, high = (end.T for end in self.learners[index].band(new.u, new.x, 1.0))
        g, *ends = (self._margin(x, _with(true, index, end)) for end in (mean, *_corners(mean, low, high)))
        found = np.array([self._margin(x, true), g, np.min(ends, axis=0), np.max(ends, axis=0)])
        true_g, g, lowest, highest = np.nan_to_num(found)
        reach = np.maximum(g - lowest, highest - g)
        return true_g, g, g - reach, g + reach

    def g(self, u: Floats) -> Floats:
        return self._predicted(u, self._modes)

    def standing_g(self, u: Floats) -> Floats:
        """The limit state without the failure mode of collapse."""
        return self._predicted(u, self.learners)

    def _predicted(self, u: Floats, learners: list[Learner]) -> Floats:
        x = self._problem.joint.to_physical(u)
        return self._margin(x, [each.predict_kept(*self._own(u, x)).T for each in learners])

    def surface(self) -> Surface:
        joint = self._problem.model_joint
        regressors = [InPhysicalUnits(learner, joint) for learner in self.learners]
        if collapse := self.collapse:
            return CollapsingSurface(regressors, boundary=collapse.fitted, joint=joint, scale=collapse.scale)
        return Surface(regressors)

    def band(self, u: Floats, widening: float = 1.0) -> Band:
        x = self._problem.joint.to_physical(u)
        size = _POINTS_AT_ONCE if self._arrays.learners else len(u) + 1
        blocks = (slice(start, start + size) for start in range(0, max(len(u), 1), size))
        g, lowest, highest = np.hstack([self._bounds(u[at], x[at], widening) for at in blocks])
        undefined = np.isnan(g) | ~self._problem.possible(x[:, : self._problem.span])
        return Band(g, lowest, highest, self._gap_at(u), undefined)

    def _bounds(self, u: Floats, x: Floats, widening: float) -> Floats:
        mean, corners = self._output_bands(u, x, widening)
        g = self._margin(x, mean)
        if len(mean) == 1:
            ends = [self._margin(x, [corner]) for corner in corners[0]]
            return np.array([g, np.fmin.reduce([g, *ends]), np.fmax.reduce([g, *ends])])
        lowest = self._extreme(x, mean, corners, sign=1)
        highest = self._extreme(x, mean, [each[::-1] for each in corners], sign=-1)
        return np.array([g, np.fmin(g, lowest), np.fmax(g, highest)])

    def errors(self, u: Floats, outputs: Floats) -> Floats:
        """The errors of g at runs that are not yet fitted, divided by their predicted standard deviations."""
        band, x = self.band(u), self._problem.joint.to_physical(u)
        with np.errstate(all="ignore"):
            misses = self._problem.margin(x, outputs) - band.g
        if self.collapse:  # a run that finishes does not measure the margin against collapse
            misses[self.collapse.predict(*self._own(u, x)) <= band.high] = np.nan
        errors = misses / np.maximum((band.high - band.low) / (2 * DEVIATIONS), 1e-150)
        return np.clip(errors[np.isfinite(errors)], -2 * DEVIATIONS, 2 * DEVIATIONS)

    def misses(self) -> Floats | None:
        """The leave-one-out error at each point of ``training``, as a fraction of the output's spread."""
        known = [each for learner in self.learners if (each := learner.misses()) is not None]
        return np.max(known, axis=0) if known else None

    def noise(self) -> list[float | None]:
        """The typical relative leave-one-out error of each output.

        It is the noise, or an upper bound on it.
        """
        return [learner.noise(y) for learner, y in self._with_outputs(self.training)]

    def is_smooth(self, error: float) -> bool:
        """Whether the root-mean-square leave-one-out error is below this fraction of the output's spread."""
        misses = self.misses()
        return misses is not None and bool(np.sqrt(np.mean(misses**2)) < error)

    def error_correlation(self, u: Floats) -> Floats:
        """The correlation of the errors of g at these points.

        The errors of different outputs are independent.
        """
        x = self._problem.joint.to_physical(u)
        mean, corners = self._output_bands(u, x)
        effects = np.zeros((len(u), len(mean)))
        for index, ends in enumerate(corners):
            effects[:, index] = np.nan_to_num(
                np.ptp([self._margin(x, _with(mean, index, end)) for end in ends], axis=0)
            )
        effects += np.finfo(float).tiny  # if no output has an effect alone, all get equal shares
        shares = np.sqrt(effects / effects.sum(axis=1, keepdims=True))
        parts = zip(self._modes, shares.T, strict=True)
        return np.sum(
            [np.outer(s, s) * each.error_correlation(*self._own(u, x)) for each, s in parts], axis=0
        )

    def _own(self, u: Floats, x: Floats) -> tuple[Floats, Floats]:
        """The model's variables, clipped because a search may step so far that x overflows."""
        return u[:, : self._problem.span], np.nan_to_num(x[:, : self._problem.span]).clip(-1e100, 1e100)

    def _output_bands(self, u: Floats, x: Floats, widening: float = 1.0) -> tuple[Parts, list[Parts]]:
        """The prediction of each output, and the corners of its band."""
        means, corners = [], []
        for learner, width in zip(self._modes, [*self._widths, DEVIATIONS], strict=False):
            mean, low, high = (end.T for end in learner.band(*self._own(u, x), widening * width))
            if self._problem.noise:  # the runs may not yet show the noise that the model declares
                noise = DEVIATIONS * self._problem.noise * np.abs(mean)
                low, high = np.minimum(low, mean - noise), np.maximum(high, mean + noise)
            means.append(mean)
            corners.append(_corners(mean, low, high))
        return means, corners

    def _margin(self, x: Floats, parts: Parts) -> Floats:
        problem, count = self._problem, len(self.learners)
        with np.errstate(all="ignore"):  # a band may reach values that the true outputs never take
            if self._arrays.learners:
                g = self._arrays.margin(x, self._by_name(parts[:count]))
            else:
                g = problem.margin(x, np.column_stack(parts[:count]))
        return np.minimum(g, parts[count]) if len(parts) > count else g

    def _extreme(self, x: Floats, mean: Parts, corners: list[Parts], sign: int) -> Floats:
        """The minimum of sign · g over the corners of the outputs' bands, found one output at a time.

        In a tie the first corner is taken, which makes the result exact for any nesting of min and max.
        """
        worst = mean
        for index, (first, *others) in enumerate(corners):
            worst = _with(worst, index, first)
            g = self._margin(x, worst)
            for corner in others:
                at_corner = self._margin(x, _with(worst, index, corner))
                swap = sign * at_corner < sign * g
                worst[index], g = np.where(swap, corner, worst[index]), np.where(swap, at_corner, g)
        return g


def _corners(mean: Floats, low: Floats, high: Floats) -> Parts:
    """The two edges of a band. For an array, also the errors that shrink or widen its range."""
    if mean.ndim == 1:
        return [low, high]
    is_upper = mean > (mean.max(axis=0) + mean.min(axis=0)) / 2
    return [low, np.where(is_upper, low, high), np.where(is_upper, high, low), high]


def _with(parts: Parts, index: int, part: Floats) -> Parts:
    return [*parts[:index], part, *parts[index + 1 :]]
