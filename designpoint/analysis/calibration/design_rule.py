"""Designing every situation by the code's rule, in which a variable stands for its characteristic value."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from designpoint.analysis.calibration.model_runs import ModelRuns
from designpoint.analysis.calibration.plan import CalibrationPlan, groups_of, taken
from designpoint.analysis.calibration.rule_values import RuleValues
from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.reliability.batch_form import Rows

type Factors = Mapping[str, float]

_STEP = 1e-6


class DesignRule:
    def __init__(self, plan: CalibrationPlan, runs: ModelRuns) -> None:
        self._plan = plan
        self._values = [RuleValues(plan, index, runs) for index in range(len(plan.families))]
        self._is_moving = np.array([own.is_moving for own in self._values])[plan.family_of]
        self._fixed = {
            name: np.array([own.fixed.get(name, np.nan) for own in self._values])[plan.family_of]
            for name in set().union(*(own.names for own in self._values))
        }
        # Families share one formula, unless their variables bring different definitions.
        kinds = [
            str([f.text for f in family.study.definitions.formulas.values()]) for family in plan.families
        ]
        _, firsts, kind = np.unique(kinds, return_index=True, return_inverse=True)
        self._formulas, self._formula_of = (
            [self._values[first].rule for first in firsts],
            kind[plan.family_of],
        )
        moving = set().union(*(own.moved_by for own in self._values))
        if idle := [name for name in (plan.code.design, *plan.code.factors) if name not in moving]:
            raise InputError(f"calibrate.rule: it does not depend on {idle[0]}")

    def designs(self, factors: Factors, near: Floats | None = None) -> Floats:
        """The design with which each situation just meets the rule; NaN where none does."""
        near = np.full(len(self._plan.everyone), self._plan.start) if near is None else near
        return self._plan.designs_where(lambda rows, designs: self._margins(rows, designs, factors), near)

    def rises(self, designs: Floats, factors: Factors) -> Floats:
        """∂ margin / ∂ ln(design), where the margin is 0."""
        larger, smaller = (
            self._margins(self._plan.everyone, designs * np.exp(s), factors) for s in (_STEP, -_STEP)
        )
        return (larger - smaller) / (2 * _STEP)

    def slopes(self, designs: Floats, factors: Factors) -> Floats:
        """∂ ln(design) / ∂ factor, one row a situation, by the implicit function theorem."""
        moved = [{**factors, name: value + _STEP} for name, value in factors.items()]
        here, *there = (self._margins(self._plan.everyone, designs, each) for each in (factors, *moved))
        return ((here - np.array(there)) / (_STEP * self.rises(designs, factors))).T

    def rely_on(self, designs: Floats, factors: Factors) -> None:
        """Tell the surfaces of a costly model where they must be right."""
        for own, family in zip(self._values, self._plan.families, strict=True):
            if own.surface:
                given = {**factors, self._plan.code.design: designs[family.members]}
                own.surface.wanted.append(own.coordinates(given))

    def cautions(self, family: int, design: float, factors: Factors) -> list[str]:
        own, use = self._values[family], self._plan.families[family].rule_use
        if use is None:
            return []
        batch = own.inputs({**factors, self._plan.code.design: np.array([design])})
        return use.model.cautions({name: float(column[0]) for name, column in batch.items()})

    def _margins(self, rows: Rows, designs: Floats, factors: Factors) -> Floats:
        values = self._plan.constants.at(rows, {**factors, self._plan.code.design: designs})
        values |= taken(self._fixed, rows)
        moving = np.flatnonzero(self._is_moving[rows])
        for family, places in groups_of(self._plan.family_of[rows[moving]]):
            for name, column in self._values[family](taken(values, moving[places])).items():
                values[name][moving[places]] = column
        margins = np.empty(len(rows))
        for index, places in groups_of(self._formula_of[rows]):
            margins[places] = self._formulas[index](taken(values, places))
        return margins
