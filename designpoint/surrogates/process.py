"""A Gaussian process conditioned on runs, and the search for its most probable parameters."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from designpoint.arrays import Floats
from designpoint.surrogates.covariance import Covariance, Kernel

_LEAST_NUGGET = 1e-12
_LEAST_VARIANCE = 1e-24
_LENGTH_SCATTER = 1.5  # the prior standard deviation of each log length about their mean
_NUGGET_PENALTY = 0.15  # per unit of log nugget; a model is taken as deterministic unless the runs show noise


class Process:
    """Universal Kriging on scaled data. The trend coefficients and the variance are solved for.

    ``trend`` holds the basis functions of the trend at the runs, one per column. If ``y`` has several
    columns, they share the covariance, and the variance is that of their sum of squares.
    """

    def __init__(
        self, kernel: Kernel, parameters: Floats, basis: Floats, x: Floats, trend: Floats, y: Floats
    ) -> None:
        self.parameters, self.x = parameters, x
        self.covariance = Covariance(kernel, parameters, basis)
        matrix = self.covariance.between(x, x)
        matrix.flat[:: len(x) + 1] += self.covariance.nugget
        self._whiten = _inverse_factor(matrix)
        self._white_trend = self._whiten @ trend
        self._whiten_trend = _inverse_factor(self._white_trend.T @ self._white_trend)
        self._trend_basis = self._white_trend @ self._whiten_trend.T
        self.coefficients, self.weights, residual = self.solved(y)
        self.freedom = len(y) - trend.shape[1]
        self.variance = max(float(np.vdot(residual, residual)) / self.freedom, _LEAST_VARIANCE)

    def solved(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        """The trend's coefficients, the weights of the runs, and the whitened residuals."""
        white_y = self._whiten @ y
        projected = self._trend_basis.T @ white_y
        residual = white_y - self._trend_basis @ projected
        return self._whiten_trend.T @ projected, self._whiten.T @ residual, residual

    def mean(self, cross: Floats, trend: Floats) -> Floats:
        """``cross`` is the prior covariance between the new points and the runs."""
        return trend @ self.coefficients + cross @ self.weights

    def deviation(self, x: Floats, cross: Floats, trend: Floats) -> Floats:
        learnt, from_trend = self._updates(cross, trend)
        left = (
            self.covariance.variance(x) - np.einsum("ij,ij->i", learnt, learnt) + (from_trend**2).sum(axis=1)
        )
        return np.sqrt(self.variance * np.maximum(left, self.covariance.nugget))

    def joint_covariance(self, x: Floats, cross: Floats, trend: Floats) -> Floats:
        learnt, from_trend = self._updates(cross, trend)
        prior = self.covariance.between(x, x) + self.covariance.nugget * np.eye(len(x))
        return self.variance * (prior - learnt @ learnt.T + from_trend @ from_trend.T)

    def log_evidence(self) -> float:
        """Restricted log likelihood plus log prior, up to a constant that depends on the sizes alone."""
        determinants = np.log(self._whiten.diagonal()).sum() + np.log(self._whiten_trend.diagonal()).sum()
        return float(determinants - self.freedom / 2 * np.log(self.variance) + _log_prior(self.covariance)[0])

    def evidence_gradient(self) -> Floats:
        weights = self.weights
        products = np.outer(weights, weights) if weights.ndim == 1 else weights @ weights.T
        misfit = products / self.variance - self._precision()
        return self.covariance.gradient(self.x, misfit / 2) + _log_prior(self.covariance)[1]

    def leave_one_out_errors(self, weights: Floats | None = None) -> Floats:
        """The leave-one-out error of each run, with the covariance parameters held fixed."""
        weights = self.weights if weights is None else weights
        return (weights.T / np.maximum(self._precision().diagonal(), np.finfo(float).eps)).T

    def _precision(self) -> Floats:
        """The inverse covariance of the runs, with the trend projected out."""
        spanned = self._whiten.T @ self._trend_basis
        return self._whiten.T @ self._whiten - spanned @ spanned.T

    def _updates(self, cross: Floats, trend: Floats) -> tuple[Floats, Floats]:
        """Factors of the covariance that the runs remove, and of what the unknown trend adds."""
        learnt = cross @ self._whiten.T
        return learnt, (trend - learnt @ self._white_trend) @ self._whiten_trend.T


def first_guess(basis: Floats, length: float, nugget: float = 1e-8) -> Floats:
    """Parameters to search from; ``length`` is in units of the typical distance between two runs."""
    variables, directions = basis.shape
    lengths = np.full(variables, length * variables**0.5 * (10 if directions else 1))
    bending = np.eye(directions) / (2 * length)
    return np.concatenate([np.log(lengths), bending.ravel(), np.log([1.0, 0.1, nugget])])


def most_probable(
    kernel: Kernel, start: Floats, basis: Floats, x: Floats, trend: Floats, y: Floats
) -> Process:
    """The process at the local maximum of the evidence that is reached from ``start``."""
    best: list[Process] = []

    def cost(parameters: Floats) -> tuple[float, Floats]:
        try:
            process = Process(kernel, parameters.copy(), basis, x, trend, y)
        except np.linalg.LinAlgError:
            # Round-off exceeds the nugget. This slope leads back to a larger nugget.
            return 1e3 - parameters[-1], -np.eye(len(parameters))[-1]
        evidence = process.log_evidence()
        if not best or evidence > best[0].log_evidence():
            best[:] = [process]
        return -evidence / len(y), -process.evidence_gradient() / len(y)

    variables, directions = basis.shape
    lengths = np.log([(0.03, 3000.0 if directions else 300.0)] * variables)
    weights = np.log([(1e-4, 1e6), (1e-6, 1e6), (_LEAST_NUGGET, 0.1)])
    bounds = np.vstack([lengths, np.tile([-30.0, 30.0], (directions**2, 1)), weights])
    options = {"maxfun": 60, "ftol": 1e-4, "gtol": 2e-3, "maxls": 6}
    minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return best[0] if best else Process(kernel, np.append(start[:-1], np.log(1e-6)), basis, x, trend, y)


def _log_prior(covariance: Covariance) -> tuple[float, Floats]:
    """The log prior and its gradient.

    It stops a few runs from making a variable inactive or a misfit noise.
    """
    logs, bending = np.log(covariance.lengths), covariance.bending.ravel()
    apart = (logs - logs.mean()) / _LENGTH_SCATTER
    value = -(apart @ apart + bending @ bending) / 2 - _NUGGET_PENALTY * np.log(covariance.nugget_share)
    return value, np.concatenate([-apart / _LENGTH_SCATTER, -bending, [0, 0, -_NUGGET_PENALTY]])


def _inverse_factor(matrix: Floats) -> Floats:
    """L⁻¹, where L Lᵀ is the matrix. LAPACK is called directly: SciPy's checks cost more than the work."""
    factor, failed = lapack.dpotrf(matrix, lower=True, clean=True)
    if failed:
        raise np.linalg.LinAlgError("the covariance matrix is not positive definite")
    return lapack.dtrtri(factor, lower=True)[0]
