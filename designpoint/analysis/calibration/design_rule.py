"""Designing every situation by the code's rule, in which a variable stands for its characteristic value."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from designpoint.analysis.calibration.plan import CalibrationPlan, groups_of, taken
from designpoint.analysis.calibration.substitutes import UNIT, Substitutes, axial_points
from designpoint.analysis.substitute import Substitute
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.problem.event import Values
from designpoint.reliability.batch_form import Rows

type Factors = Mapping[str, float]

_STEP = 1e-6


class RuleValues:
    """The characteristic values and model outputs that one family puts into the rule.

    ``fixed`` holds them, unless they change with the design, the factors or the runs of a surrogate.
    """

    def __init__(self, plan: CalibrationPlan, index: int, task: Task, substitutes: Substitutes) -> None:
        family = plan.families[index]
        assert family.rule is not None
        self._plan, self._index, self._family, self.rule = plan, index, family, family.rule
        self._follows_design, use = plan.distributions_follow_design(family), family.rule_use
        self.outputs = tuple(name for name in use.model.outputs if name in self.rule.names) if use else ()
        self._feeding = self._moving_behind(use.names if use else [])
        self.moved_by = {*self._moving_behind(self.rule.names), *self._feeding}
        self.fixed = dict(task.problem.characteristic)
        self.names = (*self.fixed, *self.outputs)
        self.substitute: Substitute | None = None
        if use and use.model.costly:
            initial_design = use.rows(values := self._at_axial_points(), len(values[plan.code.design]))
            self.substitute = substitutes.shared(task, use, self.outputs, initial_design, initial_design)
        elif use and not self._feeding:
            self.fixed |= dict(
                zip(self.outputs, use.respond(self._at_axial_points(), 1, self.outputs)[0], strict=True)
            )
        self.is_moving = bool(self._follows_design or self._feeding or self.substitute)

    def __call__(self, constants: dict[str, Any]) -> dict[str, Any]:
        designs = constants[self._plan.code.design]
        values = self._characteristic(designs)
        use = self.substitute.use if self.substitute else self._family.rule_use
        if use and (self.substitute or self._feeding):
            y = use.respond(constants | values, len(designs), self.outputs)
            return values | dict(zip(self.outputs, y.T, strict=True))
        return values

    def without_outputs(self, given: Mapping[str, Any], rows: Any = None) -> dict[str, Any]:
        """The constants and characteristic values of these situations, by default of the family's first."""
        designs = given[self._plan.code.design]
        rows = np.full(len(designs), self._family.members[0]) if rows is None else rows
        return self._plan.constants.at(rows, given) | self._characteristic(designs)

    def _at_axial_points(self) -> dict[str, Any]:
        """The values around the starting design, and around the factors that enter the model."""
        design = self._plan.code.design
        starts = self._family.study.constants
        points = axial_points(len(self._feeding))
        moves = dict(zip(self._feeding, UNIT * points.T, strict=True))
        designs = starts[design] * np.exp(moves.pop(design, np.zeros(len(points))))
        return self.without_outputs(
            {design: designs} | {name: starts[name] + move for name, move in moves.items()}
        )

    def _characteristic(self, designs: Floats) -> dict[str, Any]:
        own = self._family.study.analysis.characteristic
        if not self._follows_design:
            return own
        problems = [self._plan.problem_at(self._index, design) for design in designs.tolist()]
        return {
            name: np.array([each.characteristic[name] if each else np.nan for each in problems])
            for name in own
        }

    def _moving_behind(self, names: Iterable[str]) -> list[str]:
        code, behind = self._plan.code, self._plan.constants.behind(names)
        if self._follows_design and not behind.isdisjoint(self._family.study.joint.names):
            behind.add(code.design)
        return [name for name in (code.design, *code.factors) if name in behind]


class DesignRule:
    def __init__(self, plan: CalibrationPlan, tasks: Sequence[Task], substitutes: Substitutes) -> None:
        self._plan, self._substitutes = plan, substitutes
        self._values = [RuleValues(plan, index, task, substitutes) for index, task in enumerate(tasks)]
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
        self._formulas = [self._values[first].rule for first in firsts]
        self._formula_of = kind[plan.family_of]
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
        """∂ ln(design) / ∂ factor, with one row for each situation, by the implicit function theorem."""
        moved = [{**factors, name: value + _STEP} for name, value in factors.items()]
        here, *there = (self._margins(self._plan.everyone, designs, each) for each in (factors, *moved))
        return ((here - np.array(there)) / (_STEP * self.rises(designs, factors))).T

    def rely_on(self, designs: Floats, factors: Factors) -> None:
        """Tell the surrogates of a costly model where they must be accurate."""
        if not any(own.substitute for own in self._values):
            return
        slopes = UNIT * self.rises(designs, factors)
        for own, family in zip(self._values, self._plan.families, strict=True):
            if own.substitute:
                rows = family.members
                values = own.without_outputs({**factors, self._plan.code.design: designs[rows]}, rows)
                effect = partial(_scaled_margin, own, values, slopes[rows])
                x = own.substitute.columns.rows(values, len(rows))
                region = own.substitute.region(
                    "a design", x, own.outputs, effect, most_runs=1, is_essential=True
                )
                self._substitutes.wanted.append(region)

    def cautions(self, family: int, design: float, factors: Factors) -> list[str]:
        own, use = self._values[family], self._plan.families[family].rule_use
        if use is None:
            return []
        batch = use.batch(own.without_outputs({**factors, self._plan.code.design: np.array([design])}), 1)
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


def _scaled_margin(own: RuleValues, values: Values, slopes: Floats, y: Floats) -> Floats:
    return own.rule({**values, **dict(zip(own.outputs, y.T, strict=True))}) / slopes
