"""The models of the Surrogate Modeling Toolbox as regressors. They are known by their methods alone."""

from __future__ import annotations

from copy import deepcopy
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator

from designpoint.arrays import Floats
from designpoint.surrogates.scaling import in_blocks


def is_smt_model(candidate: Any) -> bool:
    return all(hasattr(candidate, name) for name in ("set_training_values", "train", "predict_values"))


class SmtModel(BaseEstimator):
    """Trains a copy of ``model``, which prints nothing."""

    def __init__(self, model: Any) -> None:
        self.model = model

    @property
    def gives_variances(self) -> bool:
        """Every model of SMT has the method, and says whether it works."""
        declared = getattr(self.model, "supports", {}).get("variances", True)
        return bool(declared) and hasattr(self.model, "predict_variances")

    @property
    def has_limits(self) -> bool:
        """Whether its options state the range of the inputs, which the user gives in physical units."""
        options = getattr(self.model, "options", {})
        return "xlimits" in options and options["xlimits"] is not None

    def fit(self, X: Floats, y: Floats) -> Self:
        """Replicates are averaged, since they would make the matrix of an interpolation singular."""
        self.model_ = deepcopy(self.model)
        if "print_global" in getattr(self.model_, "options", {}):
            self.model_.options["print_global"] = False
        points, point = np.unique(X, axis=0, return_inverse=True)
        means = np.bincount(point.ravel(), y) / np.bincount(point.ravel())
        try:
            self.model_.set_training_values(points, means[:, None])
            self.model_.train()
        except Exception as error:  # SMT refuses too few runs with a plain Exception or an assertion
            raise ValueError(str(error)) from error
        self._runs = len(points)
        return self

    def predict(self, X: Floats, return_std: bool = False) -> Any:
        mean = in_blocks(self.model_.predict_values, X, self._runs)
        if not return_std:
            return mean
        return mean, np.sqrt(in_blocks(self.model_.predict_variances, X, self._runs).clip(0))
