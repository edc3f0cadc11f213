"""Kriging of an array, with one covariance for all its entries."""

from __future__ import annotations

from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from designpoint.arrays import Floats
from designpoint.surrogates.base import checked_runs
from designpoint.surrogates.kriging import Kriging
from designpoint.surrogates.scaling import Scale, in_blocks

_LEAST_COMPONENT = 1e-8  # as a share of the first


class SharedKriging(Kriging):
    """``y``, the predictions and ``loo_errors_`` have one row for each run and one column for each entry.

    The covariance maximises the likelihood of the principal components of ``y``. A prediction is linear in
    the runs, so it is then made for each entry directly, and no component is dropped. Each entry has its own
    variance.
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        entries = np.asarray(y, dtype=float)
        inputs, _ = checked_runs(X, entries.sum(axis=1), least=3)
        centred = entries - entries.mean(axis=0)
        self.output_scale_ = Scale.of(centred.ravel())
        scaled = self.output_scale_.apply(centred) / np.sqrt(entries.shape[1])
        sizes, axes = np.linalg.eigh(scaled @ scaled.T)
        kept = sizes >= _LEAST_COMPONENT**2 * sizes[-1]
        self._tune(X, inputs, self._trend_degrees(inputs, entries), axes[:, kept] * np.sqrt(sizes[kept]))
        return self._condition(entries)

    def extended(self, y: Floats) -> Self:
        """A copy for other entries, with the same runs and the same covariance."""
        return copy(self)._condition(y)

    def part(self, entries: Any) -> Self:
        """A copy for some of the entries."""
        part = copy(self)
        for name in ("coefficients_", "weights_", "spreads_", "loo_errors_"):
            setattr(part, name, getattr(self, name)[..., entries])
        return part

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        def block(x: Floats) -> Floats:
            cross, trend = self._links(x)
            deviation = [self.process_.deviation(x, cross, trend)] if return_std else []
            return np.column_stack([trend, cross, *deviation])

        links = in_blocks(block, self._scaled(X), width=len(self.process_.x))
        factors = np.vstack([self.coefficients_, self.weights_])
        # With the entries first in memory, a maximum over them is several times quicker.
        mean = (factors.T @ links[:, : len(factors)].T).T
        return (mean, np.outer(self.spreads_, links[:, -1]).T) if return_std else mean

    def _condition(self, y: Floats) -> Self:
        process, centre = self.process_, y.mean(axis=0)
        self.coefficients_, self.weights_, residuals = process.solved(y - centre)
        self.coefficients_ += centre
        squares = np.einsum("ij,ij->j", residuals, residuals)
        self.spreads_ = np.sqrt(squares / process.freedom / process.variance)
        """The standard deviation of each entry, per unit standard deviation of the process."""
        self.loo_errors_ = process.leave_one_out_errors(self.weights_)
        return self
