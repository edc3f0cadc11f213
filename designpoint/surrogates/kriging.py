"""Kriging: interpolation of the runs, with a measure of its own error."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from designpoint.arrays import Floats
from designpoint.errors import InputError, suggestion
from designpoint.surrogates.base import Surrogate, checked_runs
from designpoint.surrogates.chaos import PolynomialChaos, hermite_basis
from designpoint.surrogates.covariance import KERNELS
from designpoint.surrogates.process import first_guess, most_probable
from designpoint.surrogates.scaling import Scale, in_blocks


class Kriging(Surrogate):
    """Kriging (Gaussian process regression) with one correlation length for each variable.

    The parameters are tuned by restricted maximum likelihood, with weak priors (Rasmussen and Williams,
    2006). The model has a random linear and square trend, and estimates the noise of the runs.

    Parameters
    ----------
    kernel : {"gaussian", "matern-5/2", "matern-3/2"}, optional
        The correlation function. By default, the one with the highest likelihood is selected.
    warm_start : bool, default False
        Whether a new fit starts its search from the parameters of the previous fit.
    directions : array_like, optional
        Each row is a combination of the inputs on which the output may mainly depend, such as a gradient.

    Attributes
    ----------
    kernel_ : str
        The kernel in use.
    noise_ : float
        The standard deviation of the part of the output that no smooth surface explains.
    loo_errors_ : ndarray
        The leave-one-out error of each run.
    log_evidence_ : float
        The log evidence, by which fits to the same outputs can be ranked.

    Examples
    --------
    >>> import numpy as np
    >>> from designpoint.surrogates import Kriging
    >>> X = np.linspace(0, 3, 10)[:, None]
    >>> mean, std = Kriging().fit(X, np.sin(X[:, 0])).predict([[np.pi / 2]], return_std=True)
    >>> mean.round(2).tolist(), bool(std[0] < 0.01)
    ([1.0], True)
    """

    def __init__(self, kernel: str | None = None, warm_start: bool = False, directions: Any = None) -> None:
        self.kernel = kernel
        self.warm_start = warm_start
        self.directions = directions

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Tune the parameters and fit the runs.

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
        self._tune(X, inputs, self._trend_degrees(inputs, output), self.output_scale_.apply(output))
        self.loo_errors_ = self.output_scale_.spread * self.process_.leave_one_out_errors()
        return self

    def _tune(self, X: ArrayLike, inputs: Floats, degrees: np.ndarray, scaled: Floats) -> None:
        """Find the process for outputs that are on ``output_scale_``."""
        if self.kernel is not None and self.kernel not in KERNELS:
            raise InputError(f"unknown kernel '{self.kernel}'; {suggestion(self.kernel, KERNELS)}")
        x, self.degrees_ = self._fit_inputs(X, inputs), degrees
        trend = hermite_basis(x, self.degrees_)
        basis = self._basis()
        fits = [
            (most_probable(KERNELS[name], start, basis, x, trend, scaled), name)
            for name in ([self.kernel] if self.kernel else KERNELS)
            for start in self._starts(basis)
        ]
        process, self.kernel_ = max(fits, key=lambda fit: fit[0].log_evidence())
        self.process_ = process
        self.log_evidence_ = process.log_evidence() - process.freedom * np.log(self.output_scale_.spread)
        self.noise_ = float(self.output_scale_.spread * np.sqrt(process.variance * process.covariance.nugget))

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """Predict the output, optionally with its standard deviation.

        Parameters
        ----------
        X : array_like of shape (n_points, n_variables)
            The points, in physical units.
        return_std : bool, default False
            Whether to return the standard deviation too.

        Returns
        -------
        mean : ndarray
            The prediction at each point.
        std : ndarray
            Its standard deviation, which is returned only with ``return_std``.
        """

        def block(x: Floats) -> Floats:
            cross, trend = self._links(x)
            mean = self.output_scale_.undo(self.process_.mean(cross, trend))
            if not return_std:
                return mean
            return np.column_stack(
                [mean, self.output_scale_.spread * self.process_.deviation(x, cross, trend)]
            )

        values = in_blocks(block, self._scaled(X), width=len(self.process_.x))
        return tuple(values.T) if return_std else values

    def error_correlation(self, X: ArrayLike) -> Floats:
        """Compute the correlation between the errors of the predictions.

        Parameters
        ----------
        X : array_like of shape (n_points, n_variables)
            The points, in physical units.

        Returns
        -------
        ndarray of shape (n_points, n_points)
            The correlation matrix.
        """
        x = self._scaled(X)
        links = self._links(x)
        deviation = self.process_.deviation(x, *links)
        return np.clip(self.process_.joint_covariance(x, *links) / np.outer(deviation, deviation), -1, 1)

    def _links(self, x: Floats) -> tuple[Floats, Floats]:
        return self.process_.covariance.between(x, self.process_.x), hermite_basis(x, self.degrees_)

    def _basis(self) -> Floats:
        if self.directions is None:
            return np.empty((self.n_features_in_, 0))
        return np.linalg.qr((self.directions * self.scale_.spread).T).Q

    def _starts(self, basis: Floats) -> list[Floats]:
        if (
            self.warm_start
            and hasattr(self, "process_")
            and self.process_.covariance.basis.shape == basis.shape
        ):
            return [self.process_.parameters]
        # The evidence is flat in a tiny nugget, so a search from there would never find noise.
        return [first_guess(basis, 0.4), first_guess(basis, 2.0), first_guess(basis, 2.0, nugget=1e-4)]

    def _trend_degrees(self, inputs: Floats, output: Floats) -> np.ndarray:
        return np.zeros((1, inputs.shape[1]), dtype=int)


class PCKriging(Kriging):
    """Kriging whose trend has the terms of a sparse polynomial chaos (Schöbi, Sudret and Wiart, 2015).

    Parameters
    ----------
    kernel : {"gaussian", "matern-5/2", "matern-3/2"}, optional
        The correlation function. By default, the one with the highest likelihood is selected.
    warm_start : bool, default False
        Whether a new fit starts its search from the parameters of the previous fit.
    directions : array_like, optional
        Each row is a combination of the inputs on which the output may mainly depend, such as a gradient.

    Attributes
    ----------
    kernel_ : str
        The kernel in use.
    noise_ : float
        The standard deviation of the part of the output that no smooth surface explains.
    loo_errors_ : ndarray
        The leave-one-out error of each run.
    log_evidence_ : float
        The log evidence, by which fits to the same outputs can be ranked.

    Examples
    --------
    >>> import numpy as np
    >>> from designpoint.surrogates import PCKriging
    >>> X = np.linspace(-2, 2, 9)[:, None]
    >>> PCKriging().fit(X, X[:, 0] ** 3).predict([[3]]).round(3).tolist()
    [27.0]
    """

    def _trend_degrees(self, inputs: Floats, output: Floats) -> np.ndarray:
        # The trend may use only half of the runs, or the standard deviation would be unreliable.
        return PolynomialChaos(max_terms=len(output) // 2).fit(inputs, output).degrees_
