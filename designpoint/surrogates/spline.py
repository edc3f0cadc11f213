"""A cubic spline about a linear trend, which needs few runs and extrapolates along that trend."""

from __future__ import annotations

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RBFInterpolator
from sklearn.base import BaseEstimator, RegressorMixin

from designpoint.arrays import Floats
from designpoint.surrogates.scaling import Scale

_THINNEST = 1e-4
"""A direction that is this much thinner than the widest is dropped.

It arises if inputs only vary together.
"""


class Spline(RegressorMixin, BaseEstimator):
    """Interpolates the logarithm of a positive output, which makes a product of powers nearly a plane.

    The ``first_runs`` set the unit of each input, so that a far run does not distort the distances.
    """

    def __init__(self, first_runs: int | None = None, takes_logarithm: bool = True) -> None:
        self.first_runs = first_runs
        self.takes_logarithm = takes_logarithm

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        inputs, output = np.asarray(X, dtype=float), np.asarray(y, dtype=float)
        self.scale_ = Scale.of(inputs[: self.first_runs])
        self.in_logs_ = self.takes_logarithm and bool((output > 0).all())
        _, widths, axes = np.linalg.svd(
            self.scale_.apply(inputs) - self.scale_.apply(inputs[0]), full_matrices=False
        )
        self.axes_ = axes[widths > _THINNEST * widths[0]].T
        heights = np.log(output) if self.in_logs_ else output
        self.spline_ = RBFInterpolator(self._coordinates(inputs), heights, kernel="cubic", smoothing=1e-9)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        heights = self.spline_(self._coordinates(X))
        return np.exp(heights) if self.in_logs_ else heights

    def _coordinates(self, X: ArrayLike) -> Floats:
        return self.scale_.apply(X) @ self.axes_
