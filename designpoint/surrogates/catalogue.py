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
from designpoint.surrogates.regressors import Scaled, neural_network, support_vectors
from designpoint.surrogates.spline import Spline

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


def make_surrogate(choice: Any, seed: int = 0, names: Sequence[str] | None = None) -> Any:
    """An unfitted regressor that takes physical inputs. ``names`` are the variables' names, for messages.

    ``choice`` is one of ``SURROGATES``, the class name of a regressor that scikit-learn lists, or an
    object with ``fit`` and ``predict``, which is copied. Anything else is refused: a name imports nothing.
    """
    seed %= 2**32  # the range of scikit-learn's random_state
    if isinstance(choice, str):
        if choice in _BUILDERS:
            return _BUILDERS[choice](seed, names)
        return _listed_regressor(choice, seed)
    if isinstance(choice, type):
        raise InputError(f"the surrogate must be an object, not a class: write {choice.__name__}()")
    if isinstance(choice, PolynomialSurface | Kriging | PolynomialChaos | Spline | Scaled):
        return clone(choice)
    regresses = hasattr(choice, "fit") and hasattr(choice, "predict")
    if not regresses or (isinstance(choice, BaseEstimator) and is_classifier(choice)):
        raise InputError(f"the surrogate must be a name or a regressor; got {type(choice).__name__}")
    return Scaled(_seeded(clone(choice, safe=False), seed))


def surrogate_name(choice: Any) -> str:
    """What a report calls this choice."""
    return choice if isinstance(choice, str) else type(choice).__name__


def gives_deviation(surrogate: Any) -> bool:
    """Whether ``predict`` takes ``return_std``."""
    inner = surrogate.regressor if isinstance(surrogate, Scaled) else surrogate
    return "return_std" in inspect.signature(inner.predict).parameters


@cache
def _listed() -> dict[str, type]:
    return dict(all_estimators(type_filter="regressor"))


def _listed_regressor(name: str, seed: int) -> Scaled:
    if name not in _listed():
        raise InputError(f"unknown surrogate '{name}'; {suggestion(name, [*SURROGATES, *_listed()])}")
    try:
        surrogate = Scaled(_seeded(_listed()[name](), seed))
        # Some take only one input, several outputs or positive values. Find out before any costly run.
        trial = np.random.default_rng(0).normal(size=(30, 2))
        clone(surrogate).fit(trial, trial.sum(axis=1))
    except (TypeError, InputError) as error:
        raise InputError(
            f"surrogate '{name}' does not work with its default settings ({error}); "
            "choose another, or set it up in Python and pass the object"
        ) from error
    return surrogate


def _seeded(regressor: Any, seed: int) -> Any:
    """Fill each ``random_state`` that was left open, so that one seed gives one result."""
    if not hasattr(regressor, "get_params"):
        return regressor
    settings = regressor.get_params()
    unset = [key for key, value in settings.items() if key.endswith("random_state") and value is None]
    return regressor.set_params(**dict.fromkeys(unset, seed))
