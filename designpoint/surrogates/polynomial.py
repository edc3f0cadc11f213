"""Linear and quadratic response surfaces by least squares."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, product
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.linear_model import LinearRegression
from sklearn.utils.validation import check_is_fitted

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.surrogates.base import Surrogate, checked_runs, run_count
from designpoint.surrogates.least_squares import explained, leave_one_out_errors
from designpoint.surrogates.scaling import Scale, in_blocks

type Term = tuple[int, ...]
"""The variables that a term multiplies: () is the constant, (0, 0) the square of the first."""

_DEPENDENT = 1e-9


class PolynomialSurface(Surrogate):
    """A fixed set of terms, fitted on scaled inputs.

    After ``fit``, ``r2_`` is R² and ``q2_`` is the leave-one-out Q². Both are weighted like the fit. Q²
    covers the runs without which the surface can still be fitted, and is NaN if there is none.
    """

    names: Sequence[str] | None

    def terms(self, variables: int) -> list[Term]:
        raise NotImplementedError

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the polynomial by least squares.

        Parameters
        ----------
        X : array_like of shape (n_runs, n_variables)
            The inputs of the runs, in physical units.
        y : array_like of shape (n_runs,)
            The output of each run.
        sample_weight : array_like of shape (n_runs,), optional
            The weight of each run. A run of weight 0 is ignored.

        Returns
        -------
        self
            The fitted surface.

        Raises
        ------
        InputError
            If the runs cannot determine every term, or a value is not finite.
        """
        inputs, output = checked_runs(X, y)
        weights = _checked_weights(sample_weight, len(output))
        inputs, output, weights = inputs[weights > 0], output[weights > 0], weights[weights > 0]
        self.check_plan(inputs)
        design = self._design(self._fit_inputs(X, inputs))
        regression = LinearRegression(fit_intercept=False, tol=np.finfo(float).eps)
        self.scaled_coefficients_ = regression.fit(design, output, sample_weight=weights).coef_
        residuals = output - design @ self.scaled_coefficients_
        basis = np.linalg.qr(design * np.sqrt(weights)[:, None]).Q
        self.loo_errors_ = leave_one_out_errors(residuals, (basis**2).sum(axis=1))
        self.r2_ = explained(output, residuals, weights)
        self.q2_ = explained(output, self.loo_errors_, weights)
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
        points = self._scaled(X)
        return in_blocks(lambda x: self._design(x) @ self.scaled_coefficients_, points, self.n_features_in_)

    def coefficients(self, names: Sequence[str]) -> dict[str, float]:
        """Get the coefficients of the polynomial in physical units.

        Parameters
        ----------
        names : sequence of str
            The names of the variables, in the order of the columns.

        Returns
        -------
        dict
            The coefficients, under keys such as ``1``, ``B``, ``B*B`` and ``B*e``.
        """
        check_is_fitted(self)
        if len(names) != self.n_features_in_:
            raise InputError(f"the surface has {self.n_features_in_} variables, not {len(names)}")
        columns = list(getattr(self, "feature_names_in_", names))
        if set(names) == set(columns) and list(names) != columns:
            raise InputError(f"the names must be in the order of the fitted columns: {', '.join(columns)}")
        terms = self.terms(len(names))
        physical = to_physical_units(terms, self.scale_) @ self.scaled_coefficients_
        return {term_label(term, names): float(value) for term, value in zip(terms, physical, strict=True)}

    def check_plan(self, X: ArrayLike) -> None:
        """Check that a design of experiments can determine the surface, before any run is made.

        Parameters
        ----------
        X : array_like of shape (n_runs, n_variables)
            The planned points.

        Raises
        ------
        InputError
            If a term cannot be determined. The message names the term and the runs to add.
        """
        inputs = np.asarray(X, dtype=float)
        variables = inputs.shape[1]
        terms = self.terms(variables)
        names = self.names or [f"x{i + 1}" for i in range(variables)]
        distinct = len(np.unique(inputs, axis=0))
        if distinct < len(terms):
            raise InputError(
                f"this surface has {len(terms)} terms for {variables} variable{'s' * (variables > 1)}, so it "
                f"needs at least {len(terms)} distinct runs; the plan has {run_count(distinct)}, "
                f"{len(terms) - distinct} too few"
                + "; add runs, or choose a surrogate with fewer terms"
                * (len(terms) > variables + 1)
            )
        lacking = [
            terms[column] for column in _dependent_columns(self._design(Scale.of(inputs).apply(inputs)))
        ]
        if lacking:
            labels = ", ".join(term_label(term, names) for term in lacking[:10]) + ", ..." * (
                len(lacking) > 10
            )
            raise InputError(
                f"the plan cannot determine the term{'s' * (len(lacking) > 1)} {labels}: "
                + _remedy(lacking[0], inputs, names)
            )

    def _design(self, scaled: Floats) -> Floats:
        return design_matrix(self.terms(scaled.shape[1]), scaled)


class LinearSurface(PolynomialSurface):
    """A linear response surface, fitted by least squares.

    Parameters
    ----------
    names : sequence of str, optional
        The names of the variables, for messages.

    Attributes
    ----------
    r2_ : float
        The coefficient of determination R², weighted like the fit.
    q2_ : float
        The leave-one-out Q². It covers the runs without which the surface can still be fitted, and is NaN if
        there is none.
    loo_errors_ : ndarray
        The leave-one-out error of each run.

    Examples
    --------
    >>> from designpoint.surrogates import LinearSurface
    >>> surface = LinearSurface().fit([[0], [1], [2]], [1, 3, 5])
    >>> {term: round(value, 6) for term, value in surface.coefficients(["x"]).items()}
    {'1': 1.0, 'x': 2.0}
    """

    def __init__(self, names: Sequence[str] | None = None) -> None:
        self.names = names

    def terms(self, variables: int) -> list[Term]:
        """List the terms of the polynomial.

        Parameters
        ----------
        variables : int
            The number of variables.

        Returns
        -------
        list of tuple
            For each term, the indices of the variables that it multiplies. The constant is ``()``.
        """
        return [(), *((i,) for i in range(variables))]


class QuadraticSurface(PolynomialSurface):
    """A quadratic response surface, fitted by least squares (Box and Wilson, 1951).

    Parameters
    ----------
    cross_terms : bool, default True
        Whether the products of two different variables are included.
    names : sequence of str, optional
        The names of the variables, for messages.

    Attributes
    ----------
    r2_ : float
        The coefficient of determination R², weighted like the fit.
    q2_ : float
        The leave-one-out Q². It covers the runs without which the surface can still be fitted, and is NaN if
        there is none.
    loo_errors_ : ndarray
        The leave-one-out error of each run.

    Examples
    --------
    >>> from designpoint.surrogates import QuadraticSurface
    >>> surface = QuadraticSurface().fit([[0], [1], [2], [3]], [1, 4, 9, 16])
    >>> {term: round(value, 6) for term, value in surface.coefficients(["x"]).items()}
    {'1': 1.0, 'x': 2.0, 'x*x': 1.0}
    """

    def __init__(self, cross_terms: bool = True, names: Sequence[str] | None = None) -> None:
        self.cross_terms = cross_terms
        self.names = names

    def terms(self, variables: int) -> list[Term]:
        """List the terms of the polynomial.

        Parameters
        ----------
        variables : int
            The number of variables.

        Returns
        -------
        list of tuple
            For each term, the indices of the variables that it multiplies. The constant is ``()``.
        """
        crossed = combinations(range(variables), 2) if self.cross_terms else ()
        return [*LinearSurface().terms(variables), *((i, i) for i in range(variables)), *crossed]


def design_matrix(terms: Sequence[Term], scaled: Floats) -> Floats:
    design = np.ones((len(scaled), len(terms)), order="F")
    for column, term in enumerate(terms):
        for variable in term:
            design[:, column] *= scaled[:, variable]
    return design


def to_physical_units(terms: Sequence[Term], scale: Scale) -> Floats:
    """The matrix that takes the coefficients of scaled variables to those of the variables themselves."""
    rows, matrix = {term: row for row, term in enumerate(terms)}, np.zeros((len(terms), len(terms)))
    for column, term in enumerate(terms):
        # Multiply out the product of (x − centre) / spread: each factor gives its x or its centre.
        divisor = np.prod(scale.spread[list(term)])
        for takes_x in product((True, False), repeat=len(term)):
            kept = tuple(i for i, taken in zip(term, takes_x, strict=True) if taken)
            shifts = [-scale.centre[i] for i, taken in zip(term, takes_x, strict=True) if not taken]
            matrix[rows[kept], column] += np.prod(shifts) / divisor
    return matrix


def term_label(term: Term, names: Sequence[str]) -> str:
    return "*".join(names[i] for i in term) or "1"


def _checked_weights(sample_weight: ArrayLike | None, runs: int) -> Floats:
    weights = np.ones(runs) if sample_weight is None else np.asarray(sample_weight, dtype=float)
    if weights.shape != (runs,) or not (np.isfinite(weights) & (weights >= 0)).all() or not weights.any():
        raise InputError(f"sample_weight must hold {runs} finite numbers, none negative and not all zero")
    return weights / weights.max()


def _dependent_columns(design: Floats) -> list[int]:
    """The columns that are combinations of earlier ones, so that the simplest terms are kept."""
    basis = np.zeros_like(design)
    dependent = []
    for index, column in enumerate(design.T):
        rest = column
        for _ in range(2):  # Gram–Schmidt loses orthogonality in a single pass
            rest = rest - basis @ (basis.T @ rest)
        if np.linalg.norm(rest) <= _DEPENDENT * np.sqrt(len(design)):
            dependent.append(index)
        else:
            basis[:, index] = rest / np.linalg.norm(rest)
    return dependent


def _remedy(term: Term, inputs: Floats, names: Sequence[str]) -> str:
    name, levels = names[term[-1]], len(np.unique(inputs[:, term[-1]]))
    if levels == 1:
        return f"{name} has the same value in every run"
    if len(term) == 1:
        return f"{name} only varies together with other variables; add runs that move it alone"
    if term[0] != term[1]:
        pair = f"{names[term[0]]} and {name}"
        return f"add runs that move {pair} together, or drop the cross terms with quadratic-no-cross"
    if levels == 2:
        return f"{name} takes only two values, and a square needs three"
    return f"add a run at the centre, or runs that move {name} alone"
