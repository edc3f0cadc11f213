"""The points at which a user's model is checked before its first run."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.model import Batch
from designpoint.study.study import Study

_TYPICAL_ROWS = 64
_REACH = 4.0
"""In standard deviations: as far out as the design point of a usual target lies."""


def typical_inputs(study: Study) -> Batch:
    return _shuffled(study, ndtri((np.arange(_TYPICAL_ROWS) + 0.5) / _TYPICAL_ROWS))


def spread_inputs(study: Study) -> Batch:
    """Three points at which every variable differs, so that any reduction over rows shows."""
    return _shuffled(study, np.array([-1.3, 0.2, 1.6]))


def extreme_inputs(study: Study) -> Batch:
    """Each variable in turn, far out on either side."""
    axes = _REACH * np.eye(study.joint.dimension)
    return _inputs_at(study, np.vstack([axes, -axes]))


def _shuffled(study: Study, levels: Floats) -> Batch:
    columns = np.tile(levels[:, None], study.joint.dimension)
    return _inputs_at(study, np.random.default_rng(0).permuted(columns, axis=0))


def _inputs_at(study: Study, u: Floats) -> Batch:
    assert study.model_use is not None
    variables = dict(zip(study.joint.names, study.joint.to_physical(u).T, strict=True))
    return study.model_use.batch(study.constants | variables, len(u))
