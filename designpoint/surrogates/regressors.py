"""scikit-learn's regressors as surrogates."""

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

from designpoint.errors import InputError
from designpoint.surrogates.base import Surrogate, checked_runs
from designpoint.surrogates.scaling import Scale


class Scaled(Surrogate):
    """Any regressor, shown inputs and an output of mean 0 and deviation 1."""

    def __init__(self, regressor: Any) -> None:
        self.regressor = regressor

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """What the regressor refuses becomes an ``InputError`` with its name."""
        inputs, output = checked_runs(X, y, least=3)
        self.output_scale_ = Scale.of(output)
        x, scaled = self._fit_inputs(X, inputs), self.output_scale_.apply(output)
        self.regressor_ = clone(self.regressor, safe=False)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ConvergenceWarning)  # cross-validation judges the fit
                self.regressor_.fit(x, scaled)
            self.regressor_.predict(self.scale_.apply(inputs[:1]))
        except ValueError as error:
            name = type(self.regressor).__name__
            raise InputError(f"{name} cannot be fitted to {len(output)} scaled runs: {error}") from error
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """``return_std`` needs a regressor that takes it."""
        x = self._scaled(X)
        if not len(x):  # scikit-learn refuses an empty batch
            return (np.empty(0), np.empty(0)) if return_std else np.empty(0)
        if not return_std:
            return self.output_scale_.undo(np.ravel(self.regressor_.predict(x)))
        mean, deviation = self.regressor_.predict(x, return_std=True)
        return self.output_scale_.undo(mean), self.output_scale_.spread * deviation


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
