"""The base class of the surrogates, which checks their inputs by the conventions of scikit-learn.

The checks of scikit-learn take longer than a small prediction, so plain arrays of floats bypass them.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.surrogates.scaling import Scale

# Sizes and non-finite values are checked here instead, with messages that name the run.
_CONVERT_ONLY = {"dtype": np.float64, "ensure_all_finite": False, "ensure_min_samples": 0}


class Surrogate(RegressorMixin, BaseEstimator):
    """A regressor that works on scaled inputs, and refuses columns other than those it was fitted to."""

    n_features_in_: int
    scale_: Scale

    def _fit_inputs(self, X: ArrayLike, inputs: Floats) -> Floats:
        """Record the columns of ``X`` and the scale of its checked ``inputs``, and return those scaled."""
        if _is_floats(X, 2) and not hasattr(self, "feature_names_in_"):
            self.n_features_in_ = inputs.shape[1]
        else:
            validate_data(self, X if hasattr(X, "shape") else inputs, skip_check_array=True)
        self.scale_ = Scale.of(inputs)
        return self.scale_.apply(inputs)

    def _scaled(self, X: Any) -> Floats:
        """The points at which to predict, checked and scaled."""
        if not hasattr(self, "scale_"):
            check_is_fitted(self, "scale_")
        if not _is_floats(X, 2) or X.shape[1] != self.n_features_in_ or hasattr(self, "feature_names_in_"):
            with _as_input_error(f"expected points of shape (n, {self.n_features_in_})"):
                X = validate_data(self, X, reset=False, **_CONVERT_ONLY)
        if not np.isfinite(X).all():
            raise _not_finite("point", np.isfinite(X).all(axis=1))
        return self.scale_.apply(X)


def checked_runs(X: Any, y: Any, least: int = 1) -> tuple[Floats, Floats]:
    """Check inputs of shape (runs, variables) and outputs of shape (runs,). NaN and ±inf are refused."""
    needs = "a surrogate needs inputs of shape (runs, variables) and one output per run"
    with _as_input_error(needs):
        inputs = X if _is_floats(X, 2) and X.size else check_array(X, input_name="X", **_CONVERT_ONLY)
        output = y if _is_floats(y, 1) else column_or_1d(y, dtype=np.float64, warn=True)
    if len(output) != len(inputs) or not inputs.size:
        raise InputError(f"{needs}; got {inputs.shape} and {output.shape}")
    if len(output) < least:
        raise InputError(f"this surrogate needs at least {least} runs; the plan has {run_count(len(output))}")
    finite = np.isfinite(inputs).all(axis=1) & np.isfinite(output)
    if not finite.all():
        raise _not_finite("run", finite)
    return inputs, output


def run_count(runs: int) -> str:
    """The number of runs for a message. The checks of scikit-learn look for the words '1 sample'."""
    return "1 sample" if runs == 1 else str(runs)


def _is_floats(values: Any, dimensions: int) -> bool:
    return type(values) is np.ndarray and values.dtype == np.float64 and values.ndim == dimensions


def _not_finite(row: str, finite: Any) -> InputError:
    return InputError(f"{row} {finite.argmin() + 1} holds a value that is not a finite number (NaN or inf)")


@contextmanager
def _as_input_error(expected: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"{expected}: {error}") from None
