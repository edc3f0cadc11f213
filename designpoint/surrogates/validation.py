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
    """Compute the cross-validated coefficient of determination, Q².

    Parameters
    ----------
    surrogate : regressor
        The surrogate, which is copied and not changed.
    X : array_like of shape (n_runs, n_variables)
        The inputs of the runs, in physical units.
    y : array_like of shape (n_runs,)
        The output of each run.
    folds : int, default 10
        The number of folds. Replicates of one point share a fold.

    Returns
    -------
    float
        1 − (mean squared cross-validation error) / (variance of y). A value of 1 is perfect, and 0 is no
        better than the mean.

    Raises
    ------
    InputError
        If the shapes do not match, a value is not finite, or there are fewer than two folds.

    Examples
    --------
    >>> from designpoint.surrogates import QuadraticSurface, q2
    >>> round(q2(QuadraticSurface(), [[0], [1], [2], [3], [4]], [0, 1, 4, 9, 16]), 6)
    1.0
    """
    inputs, output = checked_runs(X, y)
    return explained(output, held_out_errors(surrogate, inputs, output, folds))


def held_out_errors(surrogate: Any, X: ArrayLike, y: ArrayLike, folds: int = 10) -> Floats:
    """Compute the cross-validation error of each run.

    Linear and quadratic surfaces leave out one run at a time, which has a closed form. Other surrogates are
    tuned and fitted again for each fold.

    Parameters
    ----------
    surrogate : regressor
        The surrogate, which is copied and not changed.
    X : array_like of shape (n_runs, n_variables)
        The inputs of the runs, in physical units.
    y : array_like of shape (n_runs,)
        The output of each run.
    folds : int, default 10
        The number of folds. Replicates of one point share a fold.

    Returns
    -------
    ndarray
        The output of each run minus its prediction by a fit without that run. It is NaN if the surrogate
        cannot be fitted without the run.

    Raises
    ------
    InputError
        If the shapes do not match, a value is not finite, or there are fewer than two folds.

    Examples
    --------
    The line through any two of three points on a parabola misses the third.

    >>> from designpoint.surrogates import LinearSurface, held_out_errors
    >>> held_out_errors(LinearSurface(), [[0], [1], [2]], [0, 1, 4]).round(6).tolist()
    [2.0, -1.0, 2.0]
    """
    inputs, output = checked_runs(X, y)
    if isinstance(surrogate, PolynomialSurface | TransformedSurface):
        return clone(surrogate).fit(inputs, output).loo_errors_
    errors = np.full(len(output), np.nan)
    for held, fitted in fold_fits(surrogate, inputs, output, folds):
        errors[held] = output[held] - fitted.predict(inputs[held])
    return errors


def fold_fits(surrogate: Any, inputs: Floats, output: Floats, folds: int) -> Iterator[tuple[Mask, Any]]:
    """For each fold that can be left out, yield its runs and a copy of the surrogate fitted to the others."""
    if folds < 2:
        raise InputError(f"cross-validation needs at least 2 folds; got {folds}")
    # Replicates of one point share a fold, or each would predict the other.
    point = np.unique(inputs, axis=0, return_inverse=True)[1].ravel()
    fold = np.random.default_rng(0).permutation(point.max() + 1)[point] % folds
    for index in np.unique(fold):
        held = fold == index
        try:
            yield held, clone(surrogate, safe=False).fit(inputs[~held], output[~held])
        except InputError:
            continue
