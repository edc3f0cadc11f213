"""The regressors of scikit-learn, and the user's own, as surrogates."""

from __future__ import annotations

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.neural_network import MLPRegressor
from sklearn.svm import SVR

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.surrogates.base import Surrogate, checked_runs
from designpoint.surrogates.scaling import UNCHANGED, Scale
from designpoint.surrogates.smt_model import SmtModel


class Scaled(Surrogate):
    """A wrapper that gives any regressor inputs and an output with mean 0 and standard deviation 1.

    If the regressor cannot take those, for example because it takes a logarithm, it gets the physical output.
    If that also fails, it gets the physical inputs too.
    """

    _scalings: tuple[tuple[bool, bool], ...] = ((True, True), (True, False), (False, False))
    """Whether the inputs and the output are scaled, in the order in which that is tried."""
    floors_: Floats | None = None
    """The smallest inputs that are passed to a regressor that is undefined for negative inputs."""

    def __init__(self, regressor: Any) -> None:
        self.regressor = regressor

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit a copy of the regressor.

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
            If there are fewer than three runs, a value is not finite, or the regressor refuses the runs.
        """
        inputs, output = checked_runs(X, y, least=3)
        for scales_inputs, scales_output in self._scalings:
            self._fit_inputs(X, inputs)
            self.scale_ = self.scale_ if scales_inputs else UNCHANGED
            self.output_scale_ = Scale.of(output) if scales_output else UNCHANGED
            try:
                self._fit_copy(self.scale_.apply(inputs), self.output_scale_.apply(output))
            except ValueError as error:
                refusal = error
            else:
                self.floors_ = None if scales_inputs else self._floors(inputs)
                return self
        name = (
            self.regressor.kind if isinstance(self.regressor, SmtModel) else type(self.regressor)
        ).__name__
        raise InputError(f"{name} cannot be fitted to {len(output)} runs: {refusal}") from refusal

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """Predict the output. The standard deviation is available only if the regressor provides one.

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
        x = self._scaled(X) if self.floors_ is None else np.maximum(self._scaled(X), self.floors_)
        if not len(x):  # scikit-learn refuses an empty batch
            return (np.empty(0), np.empty(0)) if return_std else np.empty(0)
        if not return_std:
            return self.output_scale_.undo(np.ravel(self.regressor_.predict(x)))
        mean, deviation = map(np.ravel, self.regressor_.predict(x, return_std=True))
        return self.output_scale_.undo(mean), self.output_scale_.spread * deviation

    def _fit_copy(self, x: Floats, y: Floats) -> None:
        self.regressor_ = clone(self.regressor, safe=False)
        with warnings.catch_warnings(), np.errstate(invalid="ignore", divide="ignore"):
            warnings.simplefilter("ignore", ConvergenceWarning)  # cross-validation judges the fit
            warnings.filterwarnings("ignore", ".*not strictly inverse")  # as exp and log are not, below zero
            self.regressor_.fit(x, y)
        self._require_values(x)

    def _require_values(self, x: Floats) -> None:
        with np.errstate(invalid="ignore", divide="ignore"):
            predicted = np.asarray(self.regressor_.predict(x), dtype=float)
        if predicted.size != len(x):
            raise ValueError(f"predict must give one value per point, but gave the shape {predicted.shape}")
        if not np.isfinite(predicted).all():
            raise ValueError("it predicts NaN or inf")

    def _floors(self, inputs: Floats) -> Floats:
        """Find lower limits for the inputs, since a search may reach negative values of a normal variable."""
        least, floors = inputs.min(axis=0), np.full(inputs.shape[1], -np.inf)
        for column in np.flatnonzero(least > 0):
            probe = inputs[:1].copy()
            probe[0, column] *= -1
            try:
                self._require_values(probe)
            except ValueError:
                floors[column] = 1e-6 * least[column]
        return floors


class Unscaled(Scaled):
    """A wrapper that gives a regressor the inputs and the output in physical units.

    Use it for a regressor that depends on the units, such as one that takes logarithms. Any other regressor
    is given scaled values.

    Parameters
    ----------
    regressor : object
        A regressor with ``fit`` and ``predict``.

    Attributes
    ----------
    regressor_ : object
        The fitted copy of the regressor.

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> from designpoint.surrogates import Unscaled
    >>> surrogate = Unscaled(LinearRegression()).fit([[0], [1], [2]], [1, 3, 5])
    >>> surrogate.regressor_.coef_.round(6).tolist()
    [2.0]
    """

    _scalings = ((False, False),)


def support_vectors(seed: int) -> Scaled:
    """ε-regression with a Gaussian kernel, whose width and penalty are cross-validated."""
    search = GridSearchCV(
        SVR(epsilon=1e-3, tol=1e-4, max_iter=100_000),
        {"gamma": [0.003, 0.02, 0.1, 0.5], "C": [30.0, 3000.0]},
        scoring="neg_mean_squared_error",
        cv=KFold(3, shuffle=True, random_state=seed),
    )
    return Scaled(search)


def neural_network(seed: int) -> Scaled:
    """One smooth hidden layer, trained by L-BFGS, which suits tens or hundreds of runs."""
    return Scaled(
        MLPRegressor(
            hidden_layer_sizes=(16,),
            activation="tanh",
            solver="lbfgs",
            alpha=1e-3,
            max_iter=500,
            tol=1e-6,
            random_state=seed,
        )
    )
