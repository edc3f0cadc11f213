"""The limit state of one family of situations with one load leading, at any design."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from designpoint.analysis.calibration.model_runs import ModelRuns
from designpoint.analysis.calibration.plan import CalibrationPlan
from designpoint.analysis.calibration.shared_surface import UNIT, SharedSurface
from designpoint.analysis.limit_state import components_of, limit_state_of
from designpoint.analysis.session import Session
from designpoint.arrays import Floats
from designpoint.model import Batch
from designpoint.probability import JointDistribution
from designpoint.study.model_use import ERROR_VARIABLE
from designpoint.study.study import Study


class LoadCase:
    """``leading`` is empty where no loads are combined. The model's variables come first in ``names``."""

    def __init__(self, plan: CalibrationPlan, family: int, leading: str, session: Session) -> None:
        self._plan, self._index, self.family, self.leading = plan, family, plan.families[family], leading
        study, name = self.family.study, plan.code.limit_state
        state = limit_state_of(study, name, session)
        self.names, self.has_branches = state.problem.joint.names, state.has_branches
        self._margins = {member: study.limit_states[member] for member in components_of(study, name)}
        self._system = study.systems.get(name)
        used = {word for margin in self._margins.values() for word in margin.names}
        self._outputs = [output for output in study.outputs if output in used]
        self.use = study.model_use if self._outputs else None
        feeding = plan.constants.behind(self.use.names if self.use else ())
        self._span = len(feeding.intersection(self.names))
        self._joint = self._joint_of(study)
        self._laws_move = plan.laws_follow_design(self.family)
        self.joint_at = lru_cache(maxsize=4 * len(self.family.members) + 20)(self._joint_at)
        self._is_resized = plan.code.design in feeding or self._model_laws_move()
        self.surface: SharedSurface | None = None

    def share_surface(self, runs: ModelRuns, design: float, is_sampled: bool) -> None:
        """A costly model gives way to a surface, whose first runs are at this design."""
        if self.use and self.use.model.costly:
            centre = self.coordinates(np.array([design]), np.zeros((1, self._span)))[0]
            own = SharedSurface(
                self.family.study, self._outputs, self._inputs_at, centre, self._span * is_sampled
            )
            self.surface = runs.shared(own)

    def margin(self, constants: dict[str, Any], u: Floats) -> Floats:
        """g at each row of u, with the constants of that row."""
        designs = constants[self._plan.code.design]
        values = constants | dict(zip(self.names, self.physical(designs, u).T, strict=True))
        if self.surface:
            values |= dict(zip(self._outputs, self.surface(self.coordinates(designs, u)).T, strict=True))
        elif self.use:
            values |= self.use.model(self.use.batch(values, len(u)))
        if self.use and (error := self.use.error) and error.output in self._outputs:
            values[error.output] = values[error.output] * values[ERROR_VARIABLE]
        margins = {name: np.broadcast_to(margin(values), len(u)) for name, margin in self._margins.items()}
        return self._system.margin(margins) if self._system else margins[self._plan.code.limit_state]

    def physical(self, designs: Floats, u: Floats) -> Floats:
        u = u[:, : len(self.names)]
        if not self._laws_move:
            return self._joint.to_physical(u)
        x = np.full(u.shape, np.nan)
        for design in np.unique(designs).tolist():
            if joint := self.joint_at(design):
                x[designs == design] = joint.to_physical(u[designs == design])
        return x

    def coordinates(self, designs: Floats, u: Floats) -> Floats:
        sizes = [np.log(designs / self._plan.start) / UNIT] if self._is_resized else []
        return np.column_stack([u[:, : self._span], *sizes])

    def inputs(self, designs: Floats, u: Floats) -> Batch:
        assert self.use is not None
        rows = np.full(len(u), self.family.members[0])
        constants = self._plan.constants.at(rows, {self._plan.code.design: designs})
        return self.use.batch(
            constants | dict(zip(self.names, self.physical(designs, u).T, strict=True)), len(u)
        )

    def _inputs_at(self, points: Floats) -> Batch:
        growth = UNIT * points[:, -1] if self._is_resized else np.zeros(len(points))
        u = np.pad(points[:, : self._span], ((0, 0), (0, len(self.names) - self._span)))
        return self.inputs(self._plan.start * np.exp(growth), u)

    def _joint_at(self, design: float) -> JointDistribution | None:
        if not self._laws_move:
            return self._joint
        variant = self._plan.variant(self._index, design)
        return self._joint_of(variant) if variant else None

    def _joint_of(self, study: Study) -> JointDistribution:
        if not (combination := self.leading and self.family.study.combination):
            return study.joint.subset(self.names)
        loads = [name for name in combination.loads if name in self.names]
        return combination.led_by(self.leading, loads, study.joint, study.constants).subset(self.names)

    def _model_laws_move(self) -> bool:
        """The design may scale a load's law alone, and leave the structure as it is."""
        u = np.ones((2, len(self.names)))
        x = self.physical(self._plan.start * np.array([1, 1.01]), u)[:, : self._span]
        return not np.array_equal(x[0], x[1])
