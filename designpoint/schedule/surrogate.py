"""Kriging of a column's capacity, in coordinates that stay smooth from pure compression to pure bending."""

from __future__ import annotations

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin

from designpoint.arrays import Floats
from designpoint.surrogates import Kriging


class RadialKriging(RegressorMixin, BaseEstimator):
    """It fits the distance from the origin to the N–M surface, against the direction of the load.

    ``scales`` holds, for each input that is an eccentricity, one over a typical ratio of M to N. It is 0 for
    the other inputs. Unlike the capacity, that distance does not vanish as the eccentricity grows.
    """

    def __init__(self, scales: tuple[float, ...] = ()) -> None:
        self.scales = scales

    def fit(self, X: Floats, y: Floats) -> Self:
        directions, stretch = self._radial(X)
        self.kriging_ = Kriging("matern-5/2").fit(directions, np.log(y * stretch))
        return self

    def predict(self, X: Floats) -> Floats:
        directions, stretch = self._radial(X)
        return np.exp(self.kriging_.predict(directions)) / stretch

    def _radial(self, X: Floats) -> tuple[Floats, Floats]:
        scales = np.array(self.scales)
        size = np.sqrt(np.square(X) @ np.square(scales))
        angle_per_size = np.arctan(size + 1e-12) / (size + 1e-12)
        return np.where(scales > 0, X * angle_per_size[:, None], X), np.hypot(1, size)
