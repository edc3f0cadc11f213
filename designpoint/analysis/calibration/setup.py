"""The parts that design the situations of one study and compute their indices."""

from __future__ import annotations

import numpy as np

from designpoint.analysis.calibration.assessor import Assessor
from designpoint.analysis.calibration.design_rule import DesignRule, Factors
from designpoint.analysis.calibration.indices import Assessment, Indices
from designpoint.analysis.calibration.plan import CalibrationPlan
from designpoint.analysis.calibration.substitutes import Substitutes
from designpoint.analysis.calibration.tables import model_cautions
from designpoint.analysis.capabilities import require, unread_settings
from designpoint.analysis.load_effects import helping_warnings, load_effects
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.warning_codes import CodedWarning


class Setup:
    """Making one checks the study and runs nothing. Several may share their ``substitutes``."""

    def __init__(self, plan: CalibrationPlan, session: Session, substitutes: Substitutes) -> None:
        self.plan, self._substitutes = plan, substitutes
        name, count = plan.code.limit_state, substitutes.count
        tasks = [Task(each.study, each.study.problem(event=name), session, count) for each in plan.families]
        for task in tasks:
            require("calibrate", task)
            if task.counts_collapse and not task.is_costly:
                raise InputError(
                    'runs.failed: calibrate needs the gradient of g, and cannot take "collapse"; let the '
                    "model return its capacity, and write collapse as a limit state"
                )
        session.check_model(plan.study)
        of_loads = dict.fromkeys(text for task in tasks for text in helping_warnings(task))
        effects = [load_effects(task, may_run=False) for task in tasks]
        tasks = [task.on(each.problem) for task, each in zip(tasks, effects, strict=True)]
        self.indices = Indices(plan, tasks, substitutes)
        self.rule = DesignRule(plan, tasks, substitutes) if plan.code.rule else None
        if self.indices.has_branches and not self.rule:
            raise InputError(
                "calibrate: factors are read from one design point, but this limit state has several "
                "branches; calibrate each branch alone, or give a rule"
            )
        self.assessor = Assessor(self.indices, substitutes)
        self.warnings: list[str] = [*unread_settings(plan.study, ["calibrate"], tasks), *of_loads]
        self.warnings += [
            CodedWarning(
                "missed-mode",
                f"The load {name} can be favourable or unfavourable. Only its worse extreme is used, so β "
                "may be too high; write a situation for each direction.",
            )
            for name in sorted({name for each in effects for name in each.mixed})
        ]

    def designs(self, factors: Factors) -> Floats:
        """The design of each case by the rule with these factors."""
        assert self.rule is not None
        found = self.rule.designs(factors)
        self.rule.rely_on(found, factors)
        return found[self.indices.situation]

    def first_designs(self) -> Floats:
        """The designs with the study's own factors."""
        first = self._substitutes.validated(lambda: self.designs(self.plan.first_factors))
        if len(lost := np.flatnonzero(np.isnan(first))):
            raise InputError(
                f"calibrate.rule: no {self.plan.code.design} makes it 0 with "
                f"{self.indices.describe(lost[0])}; write it as design resistance minus design load, and "
                "check the design's start and bounds"
            )
        return first

    def assess_first(self, first: Floats, earlier: Indices | None = None) -> Assessment:
        """The indices of the first designs. The surrogates of ``earlier`` are reused where they are valid."""
        assert self.rule is not None
        indices, each = self.indices, self.indices.governing(first)
        indices.share_surrogates(first, earlier)
        found = self.assessor.assess_at(first)
        safer = np.sign(indices.slopes(first, found.points))[each]
        if (safer == -np.sign(self.rule.rises(first[each], self.plan.first_factors))).all():
            raise InputError(
                "calibrate: β falls where the rule's margin grows, so one has the wrong sign; "
                "write the rule and the limit state as resistance minus load"
            )
        return found

    def result_warnings(self, first: Assessment, last: Assessment) -> list[str]:
        """The warnings of the method on the last designs, and those of the models on the first."""
        return [*self.assessor.warnings(last), *model_cautions(self.plan, self.indices, self.rule, first)]
