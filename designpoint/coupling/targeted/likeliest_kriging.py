"""The Kriging of active learning as a plain regressor, for a surrogate over a wide range of inputs."""

from __future__ import annotations

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin

from designpoint.arrays import Floats
from designpoint.coupling.active.learners import AdaptiveKriging


class LikeliestKriging(RegressorMixin, BaseEstimator):
    """Kriging that selects its kernel, and plain or logarithmic scales, by maximum likelihood."""

    def fit(self, X: Floats, y: Floats) -> Self:
        order = np.argsort(np.abs(y))  # the scale of the output is logarithmic above its first value
        self.learner_ = AdaptiveKriging()
        self.learner_.fit(X[order], X[order], y[order])
        return self

    def predict(self, X: Floats) -> Floats:
        return self.learner_.predict(X, X)
