"""The boundary of a region, fitted to points that are only known to lie inside or outside it.

This is Gaussian process classification by expectation propagation (Rasmussen and Williams, Gaussian Processes
for Machine Learning, 2006, sections 3.6 and 5.5.2).
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.special import log_ndtr

from designpoint.arrays import Floats, Mask
from designpoint.surrogates.covariance import squared_distances
from designpoint.surrogates.scaling import in_blocks

_RADIUS = 3.0
"""The usual distance of a boundary, in standard deviations, at which the kernel's terms are compared."""
_LENGTH = 2 * _RADIUS
_BLUR = 0.002
"""The noise of the latent function. It keeps the fit stable where a solver's own limit is irregular."""
_USUAL_VARIANCES = np.log([0.3, 0.01, 0.01, 0.03])
"""The prior variances of the linear, square, quadratic and Matérn terms.

They favour a nearly plane boundary.
"""
_VARIANCE_SPREAD = 2.0
_SWEEPS, _DAMPING, _SETTLED = 200, 0.5, 0.01


class BoundaryClassifier:
    """A latent function of standard normal points, which is 1 at the origin and negative in the region.

    The labels alone would not determine its scale or its confidence band. The points of each ``fit`` must
    begin with those of the previous fit, whose solution is the starting point.
    """

    def __init__(self) -> None:
        self._log_variances = _USUAL_VARIANCES
        self._precisions, self._shifts = np.empty(0), np.empty(0)

    def fit(self, u: Floats, inside: Mask) -> None:
        self._u, signs, terms = u, np.where(inside, -1.0, 1.0), _terms(u, u)
        self._precisions, self._shifts = (
            np.pad(sites, (0, len(u) - len(sites))) for sites in (self._precisions, self._shifts)
        )
        for _ in range(2):
            self._propagate(self._kernel(terms), signs)
            self._log_variances = minimize(
                self._misfit, self._log_variances, (terms,), "L-BFGS-B", jac=True, options={"maxiter": 5}
            ).x
        self._propagate(self._kernel(terms), signs)

    def predict(self, u: Floats) -> Floats:
        return in_blocks(lambda part: 1 + self._cross(part).T @ self._weights, u, len(self._u))

    def deviation(self, u: Floats) -> Floats:
        def block(part: Floats) -> Floats:
            prior = self._kernel(_own_terms(part))
            return np.sqrt(np.maximum(prior - (self._explained(self._cross(part)) ** 2).sum(axis=0), 1e-12))

        return in_blocks(block, u, len(self._u))

    def error_correlation(self, u: Floats) -> Floats:
        explained, deviation = self._explained(self._cross(u)), self.deviation(u)
        covariance = self._kernel(_terms(u, u)) - explained.T @ explained
        return np.clip(covariance / np.outer(deviation, deviation), -1, 1)

    def _kernel(self, terms: Floats, log_variances: Floats | None = None) -> Floats:
        return np.tensordot(np.exp(self._log_variances if log_variances is None else log_variances), terms, 1)

    def _cross(self, u: Floats) -> Floats:
        return self._kernel(_terms(self._u, u))

    def _explained(self, cross: Floats) -> Floats:
        scaled = np.sqrt(self._precisions)[:, None] * cross
        return solve_triangular(self._factor, scaled, lower=True, check_finite=False)

    def _condition(self, kernel: Floats) -> None:
        """Condition on the sites, which are the normal observations that replace the labels."""
        roots = np.sqrt(self._precisions)
        self._factor = cholesky(np.eye(len(roots)) + np.outer(roots, roots) * kernel, lower=True)
        self._weights = roots * cho_solve((self._factor, True), self._shifts / np.maximum(roots, 1e-150))

    def _propagate(self, kernel: Floats, signs: Floats) -> None:
        """Match all the sites at once to the moments that their labels give, until the means converge."""
        earlier = np.full(len(signs), np.inf)
        for _ in range(_SWEEPS):
            self._condition(kernel)
            mean = kernel @ self._weights
            variance = np.maximum(kernel.diagonal() - (self._explained(kernel) ** 2).sum(axis=0), 1e-12)
            if (np.abs(mean - earlier) <= _SETTLED * np.sqrt(variance)).all():
                return
            earlier = mean
            cavity = variance / np.maximum(1 - variance * self._precisions, 1e-6)
            centre = cavity * (mean / variance - self._shifts)
            spread = np.sqrt(cavity + _BLUR**2)
            z = signs * (1 + centre) / spread
            hazard = np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
            bend = np.clip(hazard * (z + hazard), 0, 1) / spread**2
            precisions = bend / (1 - cavity * bend)
            shifts = precisions * centre + signs * hazard / spread * (1 + cavity * precisions)
            self._precisions = self._precisions + _DAMPING * (precisions - self._precisions)
            self._shifts = self._shifts + _DAMPING * (shifts - self._shifts)
        self._condition(kernel)

    def _misfit(self, log_variances: Floats, terms: Floats) -> tuple[float, Floats]:
        """Minus the log posterior of the kernel's variances, given the sites, and its gradient."""
        self._condition(self._kernel(terms, log_variances))
        roots, weights = np.sqrt(self._precisions), self._weights
        values = self._shifts / np.maximum(self._precisions, 1e-300)
        inverse = roots[:, None] * cho_solve((self._factor, True), np.diag(roots))
        excess = (log_variances - _USUAL_VARIANCES) / _VARIANCE_SPREAD
        misfit = values @ weights / 2 + np.log(self._factor.diagonal()).sum() + excess @ excess / 2
        slopes = np.exp(log_variances) * np.tensordot(terms, inverse - np.outer(weights, weights), 2) / 2
        return float(misfit), slopes + excess / _VARIANCE_SPREAD


def _terms(u: Floats, v: Floats) -> Floats:
    """The terms of the kernel. Each is zero at the origin."""
    a, b = u / _RADIUS, v / _RADIUS
    linear, at_origin = a @ b.T, np.outer(_matern((u**2).sum(axis=1)), _matern((v**2).sum(axis=1)))
    return np.array([linear, a**2 @ (b**2).T, linear**2, _matern(squared_distances(u, v)) - at_origin])


def _own_terms(u: Floats) -> Floats:
    """The diagonal of ``_terms(u, u)``."""
    squares = (u / _RADIUS) ** 2
    linear = squares.sum(axis=1)
    return np.array([linear, (squares**2).sum(axis=1), linear**2, 1 - _matern((u**2).sum(axis=1)) ** 2])


def _matern(squared: Floats) -> Floats:
    distance = np.sqrt(3 * np.maximum(squared, 0)) / _LENGTH
    return (1 + distance) * np.exp(-distance)
