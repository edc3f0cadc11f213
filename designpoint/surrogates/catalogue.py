"""Surrogates by name."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.utils import all_estimators

from designpoint.errors import InputError, suggestion
from designpoint.surrogates.chaos import PolynomialChaos
from designpoint.surrogates.kriging import Kriging, PCKriging
from designpoint.surrogates.polynomial import LinearSurface, PolynomialSurface, QuadraticSurface
from designpoint.surrogates.regressors import Scaled, Unscaled, neural_network, support_vectors
from designpoint.surrogates.smt_model import SmtModel, is_smt_model
from designpoint.surrogates.spline import Spline
from designpoint.surrogates.transformed import Transformed, transformed

_BUILDERS: dict[str, Callable[[int, Sequence[str] | None], Any]] = {
    "linear": lambda seed, names: LinearSurface(names),
    "quadratic": lambda seed, names: QuadraticSurface(True, names),
    "quadratic-no-cross": lambda seed, names: QuadraticSurface(False, names),
    "kriging": lambda seed, names: Kriging(),
    "pce": lambda seed, names: PolynomialChaos(),
    "pc-kriging": lambda seed, names: PCKriging(),
    "svr": lambda seed, names: support_vectors(seed),
    "neural-network": lambda seed, names: neural_network(seed),
}
SURROGATES = tuple(_BUILDERS)
"""The names of the built-in surrogates."""


def make_surrogate(
    choice: Any, seed: int = 0, names: Sequence[str] | None = None, transform: str | None = None
) -> Any:
    """Build an unfitted surrogate that takes physical inputs.

    A regressor from another library is wrapped, so that it sees inputs and outputs with mean 0 and standard
    deviation 1. Wrap it in `Unscaled` to prevent that.

    Parameters
    ----------
    choice : str or regressor
        One of `SURROGATES`, the class name of a scikit-learn regressor, an object with ``fit`` and
        ``predict``, or a model of the Surrogate Modeling Toolbox (SMT). An object is copied. A name never
        causes an import.
    seed : int, default 0
        The value of each ``random_state`` that is not set.
    names : sequence of str, optional
        The names of the variables, for messages.
    transform : {"log", "box-cox"}, optional
        The scale on which the output is fitted (Box and Cox, 1964). The predictions are still physical
        values.

    Returns
    -------
    regressor
        An object with ``fit(X, y)`` and ``predict(X)``.

    Raises
    ------
    InputError
        If the name or the transform is unknown, the object is not a regressor, or the named regressor does
        not work with its default settings.

    Examples
    --------
    >>> from designpoint.surrogates import make_surrogate
    >>> surrogate = make_surrogate("linear", transform="log").fit([[0], [1], [2]], [1, 2, 4])
    >>> surrogate.predict([[5]]).round(6).tolist()
    [32.0]
    """
    return transformed(_chosen(choice, seed % 2**32, names), transform, names)  # random_state has 32 bits


def _chosen(choice: Any, seed: int, names: Sequence[str] | None) -> Any:
    if isinstance(choice, str):
        if choice in _BUILDERS:
            return _BUILDERS[choice](seed, names)
        return _listed_regressor(choice, seed)
    if isinstance(choice, Unscaled):
        return Unscaled(_own_regressor(choice.regressor, seed))
    if isinstance(choice, PolynomialSurface | Kriging | PolynomialChaos | Spline | Scaled | Transformed):
        return clone(choice)
    regressor = _own_regressor(choice, seed)
    return (
        Unscaled(regressor) if isinstance(regressor, SmtModel) and regressor.has_limits else Scaled(regressor)
    )


def _own_regressor(choice: Any, seed: int) -> Any:
    if isinstance(choice, type):
        raise InputError(f"the surrogate must be an object, not a class: write {choice.__name__}()")
    regresses = hasattr(choice, "fit") and hasattr(choice, "predict")
    if not regresses and is_smt_model(choice):
        return SmtModel.of(choice)
    if not regresses or (isinstance(choice, BaseEstimator) and is_classifier(choice)):
        raise InputError(f"the surrogate must be a name or a regressor; got {type(choice).__name__}")
    return _seeded(clone(choice, safe=False), seed)


def surrogate_name(choice: Any) -> str:
    """The name of this choice in a report."""
    if isinstance(choice, Unscaled):
        return surrogate_name(choice.regressor)
    return choice if isinstance(choice, str) else type(choice).__name__


def gives_deviation(surrogate: Any) -> bool:
    """Whether ``predict`` takes ``return_std``."""
    inner = surrogate.regressor if isinstance(surrogate, Scaled) else surrogate
    if isinstance(inner, SmtModel):
        return inner.gives_variances
    return "return_std" in inspect.signature(inner.predict).parameters


@cache
def _listed() -> dict[str, type]:
    return dict(all_estimators(type_filter="regressor"))


def _listed_regressor(name: str, seed: int) -> Scaled:
    if name not in _listed():
        raise InputError(f"unknown surrogate '{name}'; {suggestion(name, [*SURROGATES, *_listed()])}")
    try:
        surrogate = Scaled(_seeded(_listed()[name](), seed))
        # Some take only one input, several outputs or positive values. Test that before any costly run.
        trial = np.random.default_rng(0).normal(size=(30, 2))
        clone(surrogate).fit(trial, trial.sum(axis=1))
    except (TypeError, InputError) as error:
        raise InputError(
            f"surrogate '{name}' does not work with its default settings ({error}); "
            "choose another, or set it up in Python and pass the object"
        ) from error
    return surrogate


def _seeded(regressor: Any, seed: int) -> Any:
    """Set each ``random_state`` that is None, so that one seed gives one result."""
    if not hasattr(regressor, "get_params"):
        return regressor
    settings = regressor.get_params()
    unset = [key for key, value in settings.items() if key.endswith("random_state") and value is None]
    return regressor.set_params(**dict.fromkeys(unset, seed))
