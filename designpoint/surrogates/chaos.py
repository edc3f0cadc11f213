"""Sparse polynomial chaos."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Self

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular
from scipy.special import factorial
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lars_path

from designpoint.arrays import Floats
from designpoint.surrogates.base import Surrogate, checked_runs
from designpoint.surrogates.least_squares import leave_one_out_errors
from designpoint.surrogates.scaling import Scale, in_blocks

_HYPERBOLIC_NORM = 0.75  # below 1, terms of many variables enter later than powers of one
_MOST_CANDIDATES = 3000
_EXACT = 1e-20
_PATIENCE = 3


class PolynomialChaos(Surrogate):
    """A sparse polynomial chaos expansion in Hermite polynomials of the scaled inputs.

    For each degree, least-angle regression ranks the terms (Blatman and Sudret, 2011). The number of terms
    that is kept has the smallest leave-one-out error, corrected for the size of the basis.

    Parameters
    ----------
    max_degree : int, default 8
        The highest degree that is tried.
    max_terms : int, default 200
        The largest number of terms.

    Attributes
    ----------
    degrees_ : ndarray
        One row for each kept term, with its degree in each variable.
    coefficients_ : ndarray
        The coefficient of each term, for the scaled output.

    Examples
    --------
    >>> import numpy as np
    >>> from designpoint.surrogates import PolynomialChaos
    >>> X = np.linspace(-2, 2, 9)[:, None]
    >>> PolynomialChaos().fit(X, X[:, 0] ** 3).predict([[3]]).round(6).tolist()
    [27.0]
    """

    def __init__(self, max_degree: int = 8, max_terms: int = 200) -> None:
        self.max_degree = max_degree
        self.max_terms = max_terms

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Select the terms and fit their coefficients.

        Parameters
        ----------
        X : array_like of shape (n_runs, n_variables)
            The inputs of the runs, in physical units.
        y : array_like of shape (n_runs,)
            The output of each run.

        Returns
        -------
        self
            The fitted surrogate.

        Raises
        ------
        InputError
            If there are fewer than three runs, the shapes do not match, or a value is not finite.
        """
        inputs, output = checked_runs(X, y, least=3)
        self.output_scale_ = Scale.of(output)
        x, scaled = self._fit_inputs(X, inputs), self.output_scale_.apply(output)
        self.degrees_ = np.zeros((1, x.shape[1]), dtype=int)
        least, best_degree = np.inf, 0
        for degree in range(1, self.max_degree + 1):
            candidates = np.array(list(islice(_terms(x.shape[1], degree), _MOST_CANDIDATES + 1)))
            if least <= _EXACT or degree > best_degree + _PATIENCE or len(candidates) > _MOST_CANDIDATES:
                break
            error, kept = _best_subset(hermite_basis(x, candidates), scaled, self.max_terms)
            if error < least:
                least, best_degree, self.degrees_ = error, degree, candidates[kept]
        self.coefficients_ = np.linalg.lstsq(hermite_basis(x, self.degrees_), scaled)[0]
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Predict the output.

        Parameters
        ----------
        X : array_like of shape (n_points, n_variables)
            The points, in physical units.

        Returns
        -------
        ndarray
            The prediction at each point.
        """
        scaled = in_blocks(
            lambda x: hermite_basis(x, self.degrees_) @ self.coefficients_,
            self._scaled(X),
            width=len(self.degrees_),
        )
        return self.output_scale_.undo(scaled)


def hermite_basis(x: Floats, degrees: np.ndarray) -> Floats:
    """The basis, with one column for each row of ``degrees``. It is orthonormal for a standard normal x."""
    basis = np.ones((len(x), len(degrees)))
    for variable in np.flatnonzero(degrees.any(axis=0)):
        orders = degrees[:, variable]
        basis *= hermevander(x[:, variable], orders.max())[:, orders] / np.sqrt(factorial(orders))
    return basis


def _terms(variables: int, degree: int) -> Iterator[np.ndarray]:
    """The constant, then every term whose hyperbolic norm is within the degree."""

    def extend(term: np.ndarray, first: int, room: float) -> Iterator[np.ndarray]:
        yield term
        for variable in range(first, variables if room >= 1 else first):
            for order in range(1, int(room ** (1 / _HYPERBOLIC_NORM)) + 1):
                longer = term.copy()
                longer[variable] = order
                yield from extend(longer, variable + 1, room - order**_HYPERBOLIC_NORM)

    return extend(np.zeros(variables, dtype=int), 0, degree**_HYPERBOLIC_NORM + 1e-9)


def _best_subset(basis: Floats, y: Floats, max_terms: int) -> tuple[float, list[int]]:
    """The least corrected leave-one-out error along the least-angle path, and its columns."""
    runs = len(y)
    columns = Scale.of(basis).apply(basis)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a plan may alias terms; the path drops them
        ranked = [0, *lars_path(columns, y, max_iter=min(runs - 2, max_terms - 1), return_path=False)[1]]
    q, r = np.linalg.qr(basis[:, ranked])
    independent = np.abs(r.diagonal()) > 1e-7 * np.linalg.norm(basis[:, ranked], axis=0)
    count = int(np.cumprod(independent).sum())
    q, r = q[:, :count], r[:count, :count]
    # The first k columns of Q span the first k terms, so running sums give every fit along the path.
    residuals = y[:, None] - np.cumsum(q * (q.T @ y), axis=1)
    errors = (leave_one_out_errors(residuals, np.cumsum(q**2, axis=1)) ** 2).mean(axis=0)
    inverse_trace = np.cumsum((solve_triangular(r, np.eye(count)) ** 2).sum(axis=0))
    corrected = errors * runs / (runs - np.arange(1, count + 1)) * (1 + inverse_trace)
    best = int(np.nanargmin(np.maximum(corrected, _EXACT)))
    return float(corrected[best]), ranked[: best + 1]
