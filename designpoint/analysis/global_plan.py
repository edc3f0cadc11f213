"""Plans for a surrogate that serves many designs and times. A run is a row of the model's inputs."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.doe.plans import SPACE_FILLING_REACH, coded_plan
from designpoint.errors import InputError
from designpoint.study.reference_period import TIME
from designpoint.study.study import Study

_RUNS_PER_INPUT = 5
_PLAN_REACH = 3.0

type Bounds = Mapping[str, tuple[float, float]]


class Placement:
    """``first_plan`` spans the bounds, the period and the variables. No load or target moves it."""

    def __init__(self, study: Study, bounds: Bounds) -> None:
        assert study.model_use is not None
        self._study, self._use = study, study.model_use
        self.varying = int((np.ptp(self._spanning(bounds, 16), axis=0) > 0).sum())
        if not self.varying:
            raise InputError("nothing that varies reaches the model's inputs; write its outputs as constants")
        size = study.analysis.plan_runs or _RUNS_PER_INPUT * (self.varying + 1)
        self.first_plan = self._spanning(bounds, size)

    def hypercube(self, bounds: Bounds, size: int, seed: int) -> Floats:
        """A Latin hypercube over these designs, the period and the variables, less its impossible points."""
        study, count = self._study, len(bounds)
        feeding = [name for name in study.joint.names if name in self._use.names]
        coded = coded_plan("latin-hypercube", count + len(feeding) + 1, size, seed) / SPACE_FILLING_REACH
        plan = np.full((size, len(self._use.model.inputs)), np.nan)
        for row, point in enumerate(coded):
            shares = zip(bounds.items(), (point[:count] + 1) / 2, strict=True)
            with suppress(InputError):  # an impossible design
                variant = study.at_design({name: low + (high - low) * s for (name, (low, high)), s in shares})
                x = variant.joint.subset(feeding).to_physical(_PLAN_REACH * point[count:-1])
                clock = {TIME: study.time.duration * (point[-1] + 1) / 2} if study.time else {}
                plan[row] = self.inputs(variant.constants | dict(zip(feeding, x, strict=True)) | clock)
        return plan[self.possible(plan)]

    def inputs(self, values: Mapping[str, Any]) -> Floats:
        batch = self._use.batch(values, 1)
        return np.array([batch[name][0] for name in self._use.model.inputs], dtype=float)

    def possible(self, x: Floats) -> Mask:
        model = self._use.model
        return np.isfinite(x).all(axis=1) & model.possible(dict(zip(model.inputs, x.T, strict=True)))

    def _spanning(self, bounds: Bounds, size: int) -> Floats:
        plan = self.hypercube(bounds, size, self._study.seed)
        if len(plan) < 3:
            raise InputError(f"the model accepts only {len(plan)} of the first plan's {size} points")
        return plan
