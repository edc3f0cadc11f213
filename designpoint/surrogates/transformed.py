"""Any surrogate, fitted to the logarithm or the Box–Cox transform of a positive output."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import boxcox
from sklearn.base import BaseEstimator, RegressorMixin, clone

from designpoint.arrays import Floats
from designpoint.errors import InputError, NotPositive, suggestion
from designpoint.surrogates.base import checked_runs
from designpoint.surrogates.polynomial import LinearSurface, PolynomialSurface, QuadraticSurface, Term
from designpoint.surrogates.scaling import Scale
from designpoint.surrogates.spline import Spline
from designpoint.surrogates.warps import BoxCox

TRANSFORMS = ("log", "box-cox")

_POWERS = np.arange(-200, 201) / 100
"""The Box–Cox powers to try: the usual range, in steps of 0.01."""


class Transformed(RegressorMixin, BaseEstimator):
    """Takes and predicts physical values. ``names`` are the variables' names, for messages.

    After ``fit``, ``warp_`` is the transform, and ``regressor_`` the fit to ``warp_.apply(y)``.
    """

    def __init__(self, regressor: Any, kind: str = "log", names: Sequence[str] | None = None) -> None:
        self.regressor = regressor
        self.kind = kind
        self.names = names

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        inputs, output = checked_runs(X, y)
        self.warp_ = self.warp_for(inputs, output)
        self.regressor_ = clone(self.regressor).fit(X, self.warp_.apply(output))
        return self

    def predict(self, X: ArrayLike) -> Floats:
        return self.warp_.undo(self.regressor_.predict(X))

    def warp_for(self, x: Floats, y: Floats, weights: Floats | None = None) -> BoxCox:
        """The transform for these runs. Refuses an output that is not positive."""
        if y.min() <= 0:
            point = zip(self.names or (), x[y.argmin()], strict=False)
            where = ", ".join(f"{name} = {value:.6g}" for name, value in point)
            run = f"the run at {where}" if where else "a run"
            raise NotPositive(
                f'transform = "{self.kind}" needs positive outputs, but {run} gave {y.min():.6g}; '
                "remove transform, or let the model give a quantity that stays positive"
            )
        if self.kind == "log":
            return BoxCox()
        return _likeliest(x, y, self._terms(x), np.ones(len(y)) if weights is None else weights)

    def _terms(self, x: Floats) -> list[Term]:
        """The terms for choosing the power: the largest polynomial that leaves a residual."""
        runs = len(np.unique(x, axis=0))
        choices = (
            each.terms(x.shape[1]) for each in (QuadraticSurface(), QuadraticSurface(cross_terms=False))
        )
        return next((terms for terms in choices if len(terms) + 1 < runs), LinearSurface().terms(x.shape[1]))


class TransformedSurface(Transformed):
    """A polynomial of a transformed output.

    Like a plain one, it takes weights and has leave-one-out errors.
    """

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        inputs, output = checked_runs(X, y)
        weights = np.ones(len(output)) if sample_weight is None else np.asarray(sample_weight, dtype=float)
        self.warp_ = self.warp_for(inputs, output, weights)
        heights = self.warp_.apply(output)
        self.regressor_ = clone(self.regressor).fit(X, heights, sample_weight=weights)
        counted = weights > 0
        self.loo_errors_ = output[counted] - self.warp_.undo(heights[counted] - self.regressor_.loo_errors_)
        return self

    def check_plan(self, X: ArrayLike) -> None:
        self.regressor.check_plan(X)

    def _terms(self, x: Floats) -> list[Term]:
        return self.regressor.terms(x.shape[1])


def transformed(surrogate: Any, kind: str | None, names: Sequence[str] | None = None) -> Any:
    """The surrogate on the scale of one of ``TRANSFORMS``, or as it is for None."""
    if kind is None:
        return surrogate
    if kind not in TRANSFORMS:
        raise InputError(f"unknown transform '{kind}'; {suggestion(kind, TRANSFORMS)}")
    if isinstance(surrogate, Spline):
        surrogate = clone(surrogate).set_params(takes_logarithm=False)
    wrapper = TransformedSurface if isinstance(surrogate, PolynomialSurface) else Transformed
    return wrapper(surrogate, kind, names)


def untransformed(surrogate: Any) -> Any:
    """The unfitted regressor that sees the transformed output."""
    return surrogate.regressor if isinstance(surrogate, Transformed) else surrogate


def _likeliest(x: Floats, y: Floats, terms: list[Term], weights: Floats) -> BoxCox:
    """Choose the power by maximum likelihood (Box and Cox, 1964).

    With y in units of its geometric mean, that power minimises the residual sum of squares.
    """
    unit = float(np.exp(np.average(np.log(y), weights=weights)))
    scaled, roots = Scale.of(x).apply(x), np.sqrt(weights)[:, None]
    design = roots * np.column_stack([scaled[:, list(term)].prod(axis=1) for term in terms])
    heights = roots * boxcox(y[:, None] / unit, _POWERS)
    squares = ((heights - design @ np.linalg.lstsq(design, heights)[0]) ** 2).sum(axis=0)
    # If several powers fit exactly, as with no more runs than terms, the one nearest to 1 is taken.
    tied = _POWERS[squares <= squares.min() + 1e-22 * (heights**2).sum(axis=0).min()]
    return BoxCox(float(tied[np.abs(tied - 1).argmin()]), unit)
