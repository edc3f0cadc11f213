"""The surrogate of an output on the scale of its logarithm or its Box–Cox transform."""

from __future__ import annotations

from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.active.learners import Learner, Slopes, learner_for
from designpoint.surrogates.transformed import Transformed


class TransformedLearner(Learner):
    """Computes the confidence band on the transformed scale, and maps both edges back.

    The band therefore keeps its confidence level, and contains no negative value.
    """

    def __init__(self, surrogate: Transformed) -> None:
        super().__init__(surrogate)
        self._inner = learner_for(surrogate.regressor)

    def fit(self, u: Floats, x: Floats, y: Floats, slopes: Slopes | None = None) -> None:
        self._warp, self._y = self.surrogate.warp_for(x, y), y
        self._inner.is_due, self._inner.runs = self.is_due, self.runs
        # The slopes only give directions, which no monotone transform changes.
        self._inner.fit(u, x, self._warp.apply(y), slopes)

    def predict(self, u: Floats, x: Floats) -> Floats:
        return self._warp.undo(self._inner.predict(u, x))

    def band(self, u: Floats, x: Floats, deviations: float) -> tuple[Floats, Floats, Floats]:
        mean, low, high = map(self._warp.undo, self._inner.band(u, x, deviations))
        return mean, low, high

    def error_correlation(self, u: Floats, x: Floats) -> Floats:
        return self._inner.error_correlation(u, x)

    def noise(self, y: Floats) -> float | None:
        """The noise of the fitted outputs.

        ``y`` is not used, because it may hold a value that was refused.
        """
        heights, usual = self._warp.apply(self._y), np.median(self._y, keepdims=True)
        if (share := self._inner.noise(heights)) is None:
            return None
        return share * float(np.median(np.abs(heights)) / (usual * np.exp(self._warp.log_slope(usual)))[0])

    def misses(self) -> Floats | None:
        return self._inner.misses()

    def has_kinks(self) -> bool:
        return self._inner.has_kinks()

    def describe(self) -> str:
        return f"{self._inner.describe()}, on the scale of {self._warp.formula('y')}"


def learner_on_its_scale(surrogate: Any) -> Learner:
    return TransformedLearner(surrogate) if isinstance(surrogate, Transformed) else learner_for(surrogate)
