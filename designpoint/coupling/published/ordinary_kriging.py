"""Ordinary Kriging as AK-MCS defines it: a constant trend, a Gaussian correlation, maximum likelihood.

The ``Kriging`` of the package adds a random trend, priors and estimated noise, which change the method.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize

from designpoint.arrays import Floats
from designpoint.surrogates.covariance import squared_distances
from designpoint.surrogates.scaling import Scale

_JITTER = 1e-10
"""This is added to the diagonal of the correlation matrix, to guard against round-off."""
_LOG_LENGTHS = np.log([0.02, 100.0])
_BLOCK_VALUES = 2**16


class OrdinaryKriging:
    """The constructor fits the model. ``start`` holds log correlation lengths, as a second starting point."""

    def __init__(self, x: Floats, y: Floats, start: Floats | None = None) -> None:
        self._scale, self._y, variables = Scale.of(x), y, x.shape[1]
        self._x = self._scale.apply(x)
        starts = [np.full(variables, np.log(variables) / 2), *([] if start is None else [start])]
        bounds, limits = [_LOG_LENGTHS] * variables, {"ftol": 1e-5, "maxfun": 60}
        fits = [minimize(self._cost, each, jac=True, bounds=bounds, options=limits) for each in starts]
        self.log_lengths: Floats = min(fits, key=lambda fit: fit.fun).x
        self._condition(self.log_lengths)

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation."""
        mean, variance = np.empty((2, len(x)))
        rows, ones = max(_BLOCK_VALUES // len(self._y), 1), self._white_ones
        for first in range(0, len(x), rows):
            block = slice(first, first + rows)
            white = self._whiten @ self._correlation(self._scale.apply(x[block]))
            mean[block] = self._trend + self._white_residual @ white
            variance[block] = (
                1 - np.einsum("ij,ij->j", white, white) + (1 - ones @ white) ** 2 / (ones @ ones)
            )
        return mean, np.sqrt(self._variance * np.maximum(variance, _JITTER))

    def _correlation(self, scaled: Floats) -> Floats:
        """The correlations, with one row for each run and one column for each point."""
        exponent = squared_distances(self._x / self._lengths, scaled / self._lengths)
        # Subnormal numbers would slow the matrix product a hundredfold.
        return np.exp(np.negative(np.minimum(exponent, 200, out=exponent), out=exponent), out=exponent)

    def _condition(self, log_lengths: Floats) -> Floats:
        self._lengths, identity = np.exp(log_lengths), np.eye(len(self._y))
        correlation = self._correlation(self._x)
        factor = np.linalg.cholesky(correlation + _JITTER * identity)
        self._whiten = solve_triangular(factor, identity, lower=True, check_finite=False)
        self._white_ones, white_y = self._whiten.sum(axis=1), self._whiten @ self._y
        self._trend = self._white_ones @ white_y / (self._white_ones @ self._white_ones)
        self._white_residual = white_y - self._trend * self._white_ones
        self._variance = max(np.mean(self._white_residual**2), 1e-200)
        return correlation

    def _cost(self, log_lengths: Floats) -> tuple[float, Floats]:
        """ln(σ² |R|^(1/n)), which is least where the likelihood is greatest, and its gradient."""
        correlation, x = self._condition(log_lengths), self._x / np.exp(log_lengths)
        weights = self._whiten.T @ self._white_residual
        misfit = (self._whiten.T @ self._whiten - np.outer(weights, weights) / self._variance) * correlation
        gradient = 4 * (misfit.sum(axis=1) @ x**2 - (x * (misfit @ x)).sum(axis=0)) / len(x)
        return float(np.log(self._variance) - 2 * np.log(self._whiten.diagonal()).mean()), gradient
