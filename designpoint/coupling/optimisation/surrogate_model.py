"""A cheap model fitted to a costly one's runs, over its inputs, so that it serves every design and time."""

from __future__ import annotations

from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.active.warps import Compression, Warp
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Surface
from designpoint.model import Batch, Model

_WIDE_RATIO = 10.0


class SurrogateModel(Model):
    """``x`` and ``y`` hold the runs' inputs and outputs, in the model's order; a failed run's are NaN."""

    costly = False
    noise = 1e-8  # the round-off of an ill-conditioned interpolation

    def __init__(self, model: Model, surrogate: Any, x: Floats, y: Floats) -> None:
        self.inputs, self.outputs, self.units = model.inputs, model.outputs, model.units
        # Only the outputs are replaced.
        for method in ("describe", "refusal", "possible", "cautions", "model_error"):
            setattr(self, method, getattr(model, method))
        self._varying = np.ptp(x, axis=0) > 0
        varying = x[:, self._varying]
        self._warps = [_warp_for(column[np.isfinite(column)]) for column in y.T]
        warped = np.column_stack([warp.apply(column) for warp, column in zip(self._warps, y.T, strict=True)])
        self._surface = Surface.fit(surrogate, Sample(varying, varying, warped, np.zeros(len(x))))

    def __call__(self, batch: Batch) -> dict[str, Floats]:
        x = np.column_stack([batch[name] for name in self.inputs])
        # Along a path the inputs often stay the same for hundreds of rows.
        is_new = np.r_[True, (x[1:] != x[:-1]).any(axis=1)]
        distinct = x[is_new]
        y = self._surface(distinct[:, self._varying])
        y[~self.possible(dict(zip(self.inputs, distinct.T, strict=True)))] = np.nan
        columns, rows = zip(self.outputs, self._warps, y.T, strict=True), is_new.cumsum() - 1
        return {name: warp.undo(column)[rows] for name, warp, column in columns}


def _warp_for(y: Floats) -> Warp:
    """Between wide bounds a stress spans decades, and is smooth only on a logarithmic scale.

    A logarithm itself could never reach zero, where an output that is a margin fails.
    """
    spans_decades = len(y) and 0 < _WIDE_RATIO * y.min() < y.max()
    return Compression(0.0, float(y.min())) if spans_decades else Warp()
