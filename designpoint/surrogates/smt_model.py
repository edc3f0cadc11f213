"""The models of the Surrogate Modeling Toolbox (SMT) as regressors. They are recognised by their methods."""

from __future__ import annotations

from copy import deepcopy
from typing import Any, Self, cast

import numpy as np
from sklearn.base import BaseEstimator

from designpoint.arrays import Floats
from designpoint.surrogates.scaling import in_blocks


def is_smt_model(candidate: Any) -> bool:
    return all(hasattr(candidate, name) for name in ("set_training_values", "train", "predict_values"))


class SmtModel(BaseEstimator):
    """Trains a model of the given class and state, with its printing turned off.

    The class and the state are stored separately, because SMT's compiled models cannot be copied or unpickled
    before they are trained.
    """

    def __init__(self, kind: type, state: dict[str, Any]) -> None:
        self.kind = kind
        self.state = state

    @classmethod
    def of(cls, model: Any) -> Self:
        return cls(type(model), deepcopy(model.__getstate__() or {}))

    @property
    def gives_variances(self) -> bool:
        """Whether the model predicts variances.

        Every SMT model has the method, and declares whether it works.
        """
        declared = self.state.get("supports", {}).get("variances", True)
        return bool(declared) and hasattr(self.kind, "predict_variances")

    @property
    def has_limits(self) -> bool:
        """Whether its options state the range of the inputs, which the user gives in physical units."""
        options = self.state.get("options", {})
        return "xlimits" in options and options["xlimits"] is not None

    def fit(self, X: Floats, y: Floats) -> Self:
        """Replicates are averaged, since they would make the matrix of an interpolation singular."""
        self.model_ = cast(Any, object).__new__(self.kind)
        vars(self.model_).update(deepcopy(self.state))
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
