"""A surrogate as a cheap model, which replaces the costly model in a problem."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Surface
from designpoint.model import Batch, Model, batch_size
from designpoint.surrogates.regressors import Unscaled
from designpoint.surrogates.shared_kriging import SharedKriging
from designpoint.surrogates.spline import Spline
from designpoint.surrogates.transformed import Transformed, untransformed
from designpoint.surrogates.warps import Compression, Warp

_SIZE_RATIO, _WIDE_RATIO = 1.5, 10.0
"""An input or an output that spans a smaller ratio keeps its own scale."""


class SurrogateModel(Model):
    """``surface`` takes the ``varying`` inputs. Like the model, it has no result at an impossible point."""

    costly = False
    noise = 1e-8  # the round-off of an ill-conditioned interpolation

    def __init__(self, space: SplitProblem, surface: Surface, varying: Mask | None = None) -> None:
        self.inputs, self.outputs = space.model_joint.names, space.output_names
        self.varying = np.ones(space.span, dtype=bool) if varying is None else varying
        self._space, self._regressors = space, dict(zip(self.outputs, surface.regressors, strict=True))

    @classmethod
    def fit(
        cls, space: SplitProblem, regressor: Any, sample: Sample, logarithmic: Mask | bool
    ) -> SurrogateModel:
        """Fit the surrogate.

        Sizes and strengths often act as powers, which are linear on a ``logarithmic`` scale.
        """
        sample = sample.where(sample.finished)
        if not len(sample):
            raise ValueError("no run gave a result")
        varying = np.ptp(sample.x, axis=0) > 0
        if not varying.any():
            outputs = space.columns.of_row(sample.y[0]).values()
            return cls(space, Surface([_Constant(value, np.size(value)) for value in outputs]), varying)
        least = sample.x.min(axis=0)
        # A spline extrapolates far along its trend, so it needs true logarithms. It takes the logarithm of y
        # itself.
        is_spline = isinstance(untransformed(regressor), Spline)
        is_wide = is_spline or sample.x.max(axis=0) > _SIZE_RATIO * least
        knees = np.where(logarithmic & is_wide & (least > 0), least / (1000 if is_spline else 4), 0.0)[
            varying
        ]
        x = _compressed(sample.x[:, varying], knees)
        has_own_scale = isinstance(regressor, Spline | Transformed | Unscaled)

        def fitted(name: str, y: Floats) -> _Warped:
            warp = Warp() if has_own_scale else _warp_for(y)
            if name in space.lengths:
                return _Warped(SharedKriging().fit(x, warp.apply(y)), warp, knees, y.shape[1])
            (own,) = Surface.fit(regressor, replace(sample, u=x, x=x, y=warp.apply(y))).regressors
            return _Warped(own, warp, knees)

        parts = space.columns.slices.items()
        return cls(space, Surface([fitted(name, sample.y[:, part]) for name, part in parts]), varying)

    def surface(self, outputs: Sequence[str]) -> Surface:
        return Surface([self._regressors[name] for name in outputs])

    def predict(self, x: Floats) -> Floats:
        return self.surface(self.outputs)(x[:, self.varying])

    def possible(self, batch: Batch) -> Mask:
        return self._space.possible(self._rows(batch))

    def _rows(self, batch: Batch) -> Floats:
        return np.array([batch[name] for name in self.inputs], dtype=float).reshape(-1, batch_size(batch)).T

    def __call__(self, batch: Batch) -> dict[str, Floats]:
        x = self._rows(batch)
        # Along a history the inputs often stay the same for hundreds of rows.
        is_new = np.concatenate([[True], (x[1:] != x[:-1]).any(axis=1)])
        distinct, rows = x[is_new], is_new.cumsum() - 1
        distinct[~self._space.possible(distinct)] = np.nan

        def predict(name: str) -> Floats:
            y = self.surface([name])(distinct[:, self.varying])
            return y[rows] if name in self._space.lengths else y[rows, 0]

        return _OnDemand(predict)


class _OnDemand(dict[str, Floats]):
    """Predicts each output when it is first read, since a limit state uses few of them."""

    def __init__(self, predict: Callable[[str], Floats]) -> None:
        self._predict = predict

    def __missing__(self, name: str) -> Floats:
        return self._predict(name)


@dataclass(frozen=True)
class _Constant:
    value: Any
    length: int

    def predict(self, x: Floats) -> Floats:
        return np.full((len(x), *np.shape(self.value)), self.value)


@dataclass(frozen=True)
class _Warped:
    """A regressor that was fitted on other scales, and takes and gives physical values."""

    regressor: Any
    output_warp: Warp
    knees: Floats
    length: int = 1

    def predict(self, x: Floats) -> Floats:
        return self.output_warp.undo(self.regressor.predict(_compressed(x, self.knees)))


def _compressed(x: Floats, knees: Floats) -> Floats:
    """Apply asinh(x / knee) to each column that has a knee.

    It acts as a logarithm, but is defined below zero.
    """
    return np.where(knees > 0, np.arcsinh(x / np.where(knees > 0, knees, 1.0)), x)


def _warp_for(y: Floats) -> Warp:
    """Choose the output scale. A stress that spans decades is smooth only on a logarithmic scale.

    A true logarithm is not used, because an output that is a safety margin must be able to reach zero.
    """
    return Compression(0.0, float(y.min())) if 0 < _WIDE_RATIO * y.min() < y.max() else Warp()
