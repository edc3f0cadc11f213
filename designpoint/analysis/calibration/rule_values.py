"""What a design rule's names stand for in one family: characteristic values, and its model's outputs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from designpoint.analysis.calibration.model_runs import ModelRuns
from designpoint.analysis.calibration.plan import CalibrationPlan
from designpoint.analysis.calibration.shared_surface import UNIT, SharedSurface
from designpoint.arrays import Floats
from designpoint.model import Batch


class RuleValues:
    """``fixed`` holds them all, unless they move with the design, the factors or a surface's runs."""

    def __init__(self, plan: CalibrationPlan, index: int, runs: ModelRuns) -> None:
        family = plan.families[index]
        assert family.rule is not None
        self._plan, self._index, self._family, self.rule = plan, index, family, family.rule
        self._laws_move, use = plan.laws_follow_design(family), family.rule_use
        self._outputs = [name for name in use.model.outputs if name in self.rule.names] if use else []
        self._feeding = self._moving_behind(use.names if use else [])
        self.moved_by = {*self._moving_behind(self.rule.names), *self._feeding}
        self.fixed = dict(family.study.analysis.characteristic)
        self.names = (*self.fixed, *self._outputs)
        self.surface: SharedSurface | None = None
        if use and use.model.costly:
            study, centre = family.study.changed(model_use=use), np.zeros(len(self._feeding))
            self.surface = runs.shared(SharedSurface(study, self._outputs, self._inputs_at, centre))
        elif use and not self._feeding:
            outputs = use.model(self._inputs_at(np.empty((1, 0))))
            self.fixed |= {name: np.ravel(outputs[name])[0] for name in self._outputs}
        self.is_moving = bool(self._laws_move or self._feeding or self.surface)

    def __call__(self, constants: dict[str, Any]) -> dict[str, Any]:
        designs = constants[self._plan.code.design]
        values = self._characteristic(designs)
        if self.surface:
            return values | dict(zip(self._outputs, self.surface(self.coordinates(constants)).T, strict=True))
        if (use := self._family.rule_use) and self._feeding:
            outputs = use.model(use.batch(constants | values, len(designs)))
            return values | {name: outputs[name] for name in self._outputs}
        return values

    def coordinates(self, given: Mapping[str, Any]) -> Floats:
        design, starts = self._plan.code.design, self._family.study.constants
        points = np.empty((len(given[design]), len(self._feeding)))
        for column, name in zip(points.T, self._feeding, strict=True):
            column[:] = np.log(given[name] / starts[name]) if name == design else given[name] - starts[name]
        return points / UNIT

    def inputs(self, given: Mapping[str, Any]) -> Batch:
        assert self._family.rule_use is not None
        designs = given[self._plan.code.design]
        constants = self._plan.constants.at(np.full(len(designs), self._family.members[0]), given)
        return self._family.rule_use.batch(constants | self._characteristic(designs), len(designs))

    def _inputs_at(self, points: Floats) -> Batch:
        design, starts = self._plan.code.design, self._family.study.constants
        moves = dict(zip(self._feeding, UNIT * points.T, strict=True))
        designs = starts[design] * np.exp(moves.pop(design, np.zeros(len(points))))
        return self.inputs({design: designs} | {name: starts[name] + move for name, move in moves.items()})

    def _characteristic(self, designs: Floats) -> dict[str, Any]:
        own = self._family.study.analysis.characteristic
        if not self._laws_move:
            return own
        variants = [self._plan.variant(self._index, design) for design in designs.tolist()]
        return {
            name: np.array([v.analysis.characteristic[name] if v else np.nan for v in variants])
            for name in own
        }

    def _moving_behind(self, names: Iterable[str]) -> list[str]:
        code, behind = self._plan.code, self._plan.constants.behind(names)
        if self._laws_move and not behind.isdisjoint(self._family.study.joint.names):
            behind.add(code.design)
        return [name for name in (code.design, *code.factors) if name in behind]
