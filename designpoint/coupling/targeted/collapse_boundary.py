"""The boundary of collapse over the model's inputs, as one more failure mode of every limit state."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.run_record import Sample
from designpoint.parsing.formula import Formula
from designpoint.problem.event import Values
from designpoint.problem.model_use import ModelUse
from designpoint.problem.problem import Problem
from designpoint.surrogates.classifier import BoundaryClassifier

_PLAN_SPREAD = 1.5
"""The standard deviation of an initial design in standard normal space, which the classifier expects."""


class CollapseBoundary:
    """``sample`` must hold a finished run and a collapse. Positive inputs are put on a logarithmic scale."""

    def __init__(self, sample: Sample) -> None:
        self._knees = sample.x.min(axis=0).clip(0) / 10
        z = self._compressed(sample.x)
        self._units = np.where(np.ptp(z, axis=0) > 0, z.std(axis=0), np.inf) / _PLAN_SPREAD
        standing = z[sample.finished] / self._units
        # The classifier needs an origin at which the structure stands, clear of the boundary.
        centre = standing.mean(axis=0)
        aim = centre + (centre - z[sample.collapsed].mean(axis=0) / self._units) / 2
        self._origin = standing[np.linalg.norm(standing - aim, axis=1).argmin()]
        self._classifier = BoundaryClassifier()

    def fit(self, sample: Sample) -> None:
        known = sample.where(sample.answered)
        self._classifier.fit(self._scaled(known.x), known.collapsed)

    def margin(self, x: Floats, caution: float) -> Floats:
        """The margin against collapse, lowered by ``caution`` standard deviations.

        It is negative for a collapse.
        """
        z = self._scaled(x)
        return self._classifier.predict(z) - (caution * self._classifier.deviation(z) if caution else 0.0)

    def added_to(self, problem: Problem, y_of: Callable[[Values, int], Floats], caution: float) -> Problem:
        """Replace each limit state by the minimum of itself and this margin, scaled to the same scatter."""
        use, event = problem.model_use, problem.event
        assert use is not None
        u = np.random.default_rng(0).standard_normal((50, problem.variables.dimension))
        values = problem.values(
            problem.variables.to_physical(u),
            np.full(len(u), problem.period.duration if problem.period else 0),
        )
        members = event.components(problem.with_outputs(values, y_of(values, len(u))), len(u))
        scales = np.nan_to_num(
            np.nanstd(members, axis=0) / (self.margin(use.rows(values, len(u)), 0).std() or 1.0)
        )
        limit_states = {
            name: _OrCollapse(g, use, self, caution, scale or 1.0)
            for (name, g), scale in zip(event.limit_states.items(), scales.tolist(), strict=True)
        }
        return problem.of(replace(event, limit_states=limit_states))

    def _compressed(self, x: Floats) -> Floats:
        return np.where(self._knees > 0, np.arcsinh(x / np.where(self._knees > 0, self._knees, 1.0)), x)

    def _scaled(self, x: Floats) -> Floats:
        return np.nan_to_num(self._compressed(x) / self._units - self._origin).clip(-1e3, 1e3)


class _OrCollapse:
    """A ``Formula`` that includes collapse. Like a user's function, it takes one entry per point."""

    has_branches = calls_python = True

    def __init__(
        self, g: Formula, use: ModelUse, boundary: CollapseBoundary, caution: float, scale: float
    ) -> None:
        self._g, self._use, self._boundary, self._caution, self._scale = g, use, boundary, caution, scale
        self.text, self.names = g.text, tuple(dict.fromkeys([*g.names, *use.names]))

    def __call__(self, values: Mapping[str, Any]) -> Any:
        size = max(np.size(values[name]) for name in self._use.names)
        standing = self._boundary.margin(self._use.rows(values, size), self._caution)
        return np.minimum(self._g(values), self._scale * standing)

    def fold[T](self, leaf: Callable[[str | float], T], apply: Callable[[str, Sequence[T]], T]) -> T | None:
        return None
