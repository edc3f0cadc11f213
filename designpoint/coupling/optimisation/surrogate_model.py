"""A cheap model fitted to a costly one's runs, over its inputs, so that it serves every design and time."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.active.warps import Compression, Warp
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Surface
from designpoint.model import Batch, Model

_WIDE_RATIO = 10.0
_SIZE_RATIO = 1.5


@dataclass(frozen=True)
class WarpedRegressor:
    """A regressor that was fitted on other scales, and takes and gives physical values."""

    regressor: Any
    output_warp: Warp
    knees: Floats

    def predict(self, x: Floats) -> Floats:
        return self.output_warp.undo(self.regressor.predict(_compressed(x, self.knees)))


class SurrogateModel(Model):
    """``sample`` holds the runs: all the inputs in the model's order, and the ``fitted`` outputs.

    The inputs named in ``sizes`` tend to act through powers, which are straight on a logarithmic scale.
    """

    costly = False
    noise = 1e-8  # the round-off of an ill-conditioned interpolation

    def __init__(
        self, model: Model, surrogate: Any, sample: Sample, fitted: Sequence[str], sizes: Collection[str]
    ) -> None:
        self.inputs, self.outputs, self.units = model.inputs, model.outputs, model.units
        # Only the outputs are replaced.
        for method in ("describe", "refusal", "possible", "cautions", "model_error"):
            setattr(self, method, getattr(model, method))
        varies = np.ptp(sample.x, axis=0) > 0
        self.varying = tuple(name for name, kept in zip(self.inputs, varies, strict=True) if kept)
        warps = [_warp_for(column[np.isfinite(column)]) for column in sample.y.T]
        y = np.column_stack([warp.apply(column) for warp, column in zip(warps, sample.y.T, strict=True)])
        x = sample.x[:, varies]
        least = x.min(axis=0)
        is_size = np.isin(self.varying, list(sizes)) & (least > 0) & (x.max(axis=0) > _SIZE_RATIO * least)
        knees = np.where(is_size, least / 4, 0.0)
        x = _compressed(x, knees)
        regressors = Surface.fit(surrogate, replace(sample, u=x, x=x, y=y)).regressors
        self._regressors = {
            name: WarpedRegressor(regressor, warp, knees)
            for name, regressor, warp in zip(fitted, regressors, warps, strict=True)
        }

    def surface(self, outputs: Sequence[str]) -> Surface:
        """Of these outputs, over the ``varying`` inputs."""
        return Surface([self._regressors[name] for name in outputs])

    def __call__(self, batch: Batch) -> dict[str, Floats]:
        x = np.column_stack([batch[name] for name in self.varying])
        # Along a path the inputs often stay the same for hundreds of rows.
        is_new = np.concatenate([[True], (x[1:] != x[:-1]).any(axis=1)])
        distinct, rows = x[is_new], is_new.cumsum() - 1
        distinct[~self.possible({name: batch[name][is_new] for name in self.inputs})] = np.nan
        return _OnDemand(lambda name: self.surface([name])(distinct)[rows, 0])


class _OnDemand(dict[str, Floats]):
    """A limit state reads few of the outputs, and each costs a prediction."""

    def __init__(self, predict: Callable[[str], Floats]) -> None:
        self._predict = predict

    def __missing__(self, name: str) -> Floats:
        return self._predict(name)


def _compressed(x: Floats, knees: Floats) -> Floats:
    """asinh(x / knee) in each column that has a knee: a logarithm that a far sample may carry past zero."""
    return np.where(knees > 0, np.arcsinh(x / np.where(knees > 0, knees, 1.0)), x)


def _warp_for(y: Floats) -> Warp:
    """Between wide bounds a stress spans decades, and is smooth only on a logarithmic scale.

    A logarithm itself could never reach zero, where an output that is a margin fails.
    """
    spans_decades = len(y) and 0 < _WIDE_RATIO * y.min() < y.max()
    return Compression(0.0, float(y.min())) if spans_decades else Warp()
