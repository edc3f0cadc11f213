"""Cross-validation of any surrogate."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from designpoint.arrays import Floats, Mask
from designpoint.errors import InputError
from designpoint.surrogates.base import checked_runs
from designpoint.surrogates.least_squares import explained
from designpoint.surrogates.polynomial import PolynomialSurface
from designpoint.surrogates.transformed import TransformedSurface


def q2(surrogate: Any, X: ArrayLike, y: ArrayLike, folds: int = 10) -> float:
    """1 − mean squared held-out error / variance of y; 1 is perfect, and 0 no better than the mean."""
    inputs, output = checked_runs(X, y)
    return explained(output, held_out_errors(surrogate, inputs, output, folds))


def held_out_errors(surrogate: Any, X: ArrayLike, y: ArrayLike, folds: int = 10) -> Floats:
    """Each run's output minus its prediction by a copy of the surrogate that never saw it.

    Linear and quadratic surfaces leave out one run at a time, which costs them nothing. The others are
    fitted and tuned afresh for each fold. NaN marks a run that the surrogate cannot do without.
    """
    inputs, output = checked_runs(X, y)
    if isinstance(surrogate, PolynomialSurface | TransformedSurface):
        return clone(surrogate).fit(inputs, output).loo_errors_
    errors = np.full(len(output), np.nan)
    for held, fitted in fold_fits(surrogate, inputs, output, folds):
        errors[held] = output[held] - fitted.predict(inputs[held])
    return errors


def fold_fits(surrogate: Any, inputs: Floats, output: Floats, folds: int) -> Iterator[tuple[Mask, Any]]:
    """For each fold that the surrogate can do without: its runs, and a copy fitted to the others."""
    if folds < 2:
        raise InputError(f"cross-validation needs at least 2 folds; got {folds}")
    # Repeats of one point share a fold, or each would give the other away.
    point = np.unique(inputs, axis=0, return_inverse=True)[1].ravel()
    fold = np.random.default_rng(0).permutation(point.max() + 1)[point] % folds
    for index in np.unique(fold):
        held = fold == index
        try:
            yield held, clone(surrogate, safe=False).fit(inputs[~held], output[~held])
        except InputError:
            continue
