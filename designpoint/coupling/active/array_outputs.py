"""The array outputs of a surrogate: which entries are predicted, and in what form."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.active.array_learner import ArrayLearner, extremes
from designpoint.coupling.active.learners import Learner
from designpoint.coupling.active.screening import Screening
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.parsing.entries import Entries
from designpoint.reliability import LimitState

_POOR = 0.03
"""A large leave-one-out error of g, as a fraction of its median. It is about 0.1 in β."""
_CLEARLY_BETTER = 0.7


class ArrayOutputs:
    """Decides whether the entries of the arrays or their extremes are fitted.

    If the position of a peak moves with the inputs, as in an oscillation of uncertain period, the entries
    vary faster than their maximum. If the leave-one-out errors show this, the minimum and the maximum of each
    array get their own surrogates.
    """

    def __init__(self, problem: SplitProblem) -> None:
        self._problem, self._screening = problem, Screening(problem)
        self.learners = {name: ArrayLearner() for name in problem.columns.arrays}

    def before_fit(self, training: Sample) -> None:
        problem, y = self._problem, training.y
        x = problem.joint.to_physical(problem.padded(training.u))
        named = problem.named_margin and problem.named_margin(x, problem.columns.named(y))
        if named is None or not np.allclose(named, problem.margin(x, y), equal_nan=True):
            raise ValueError("a problem with array outputs needs a named_margin that equals its margin")
        self._screening.note_runs(training.u, y)
        for name, learner in self.learners.items():
            learner.focus = self._screening.focus(y[:, problem.columns.slices[name]])

    def after_fit(self, training: Sample, learners: Mapping[str, Learner], g: LimitState) -> None:
        """``learners`` holds the surrogates of all the outputs, and ``g`` is the limit state on them."""
        self._keep_screened()
        by_extremes = self._screening.takes_extremes_alone and self._extremes_are_better(training)
        for learner in self.learners.values():
            learner.by_extremes = by_extremes

        def whole(u: Floats) -> dict[str, Any]:
            own = u[:, : self._problem.span], self._problem.model_point(u)
            found = {name: each.predict(*own).T for name, each in learners.items()}
            return found | {name: Entries(name, found[name], len(found[name])) for name in self.learners}

        if not by_extremes:
            self._screening.extend(whole, g, self._keep_screened)

    def margin(self, x: Floats, outputs: Mapping[str, Floats]) -> Floats:
        """Compute g from the outputs. Each array holds its kept entries along the first axis."""
        assert self._problem.named_margin is not None
        arrays = {n: Entries(n, outputs[n], each.length, each.kept) for n, each in self.learners.items()}
        return self._problem.named_margin(x, {**outputs, **arrays})

    def _keep_screened(self) -> None:
        for learner in self.learners.values():
            learner.keep(self._screening.kept(learner.length))

    def _extremes_are_better(self, runs: Sample) -> bool:
        problem = self._problem
        x, slices = problem.joint.to_physical(problem.padded(runs.u)), problem.columns.slices
        true = {name: runs.y[:, part.start] for name, part in slices.items()}

        def margin(form: Callable[[ArrayLearner, Floats], Floats]) -> Floats:
            arrays = {name: form(each, runs.y[:, slices[name]]).T for name, each in self.learners.items()}
            return np.nan_to_num(self.margin(x, true | arrays))

        g = np.nan_to_num(problem.margin(x, runs.y))
        if not np.allclose(margin(lambda _, y: extremes(y)), g):  # for example, min(abs(M))
            return False
        near = np.argsort(np.abs(g))[: len(g) // 2 + 1]
        of_entries = np.abs(margin(lambda learner, _: learner.held_out()) - g)[near].mean()
        in_use = any(each.by_extremes for each in self.learners.values())
        if not in_use and of_entries < _POOR * abs(g[np.linalg.norm(runs.u, axis=1).argmin()]):
            return False
        held_out = {each: each.fit_extremes() for each in self.learners.values()}

        def error(lower: bool, upper: bool) -> float:
            found = margin(lambda learner, y: np.where([lower, upper], held_out[learner], extremes(y)))
            return float(np.abs(found - g)[near].mean())

        for learner in self.learners.values():
            learner.upper_share = error(False, True) / (error(True, False) + error(False, True) or 1)
        return bool(error(True, True) < (1 if in_use else _CLEARLY_BETTER) * of_entries)
