"""A whole calibration: by a design rule whose factors are fitted, or by design values where there is none."""

from __future__ import annotations

from typing import Any

import numpy as np

from designpoint.analysis.calibration.alternatives import Alternatives
from designpoint.analysis.calibration.design_rule import DesignRule, Factors
from designpoint.analysis.calibration.design_values import design_values, side_warnings
from designpoint.analysis.calibration.factor_fit import check_identifiable, factor_warnings, fitted_factors
from designpoint.analysis.calibration.factor_set import FactorSet, factor_set
from designpoint.analysis.calibration.indices import Assessment
from designpoint.analysis.calibration.plan import CalibrationPlan, groups_of
from designpoint.analysis.calibration.result import Calibration, Spread
from designpoint.analysis.calibration.setup import Setup
from designpoint.analysis.calibration.substitutes import Substitutes
from designpoint.analysis.calibration.tables import design_point_table, situation_table
from designpoint.analysis.provenance import options_record
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.run_record import Stop
from designpoint.parsing import keys
from designpoint.reliability.batch_form import Rows
from designpoint.reliability.estimate import CONVERGED
from designpoint.runs.call_count import CallCount
from designpoint.study.calibration.assumptions import read_assumptions
from designpoint.study.study import Study


class Calibrator:
    """Making one checks the study and runs nothing."""

    def __init__(self, study: Study, session: Session) -> None:
        with keys.at(study.path or study.title):
            self._plan = plan = CalibrationPlan(study)
            problem, count = study.problem(event=plan.code.limit_state), CallCount(study.analysis.max_calls)
            with keys.at("analysis"):
                self._substitutes = Substitutes(Task(study, problem, session, count))
            self._setup = Setup(plan, session, self._substitutes)
            self._alternatives = Alternatives(read_assumptions(study, plan.code), session, self._substitutes)
        self._stages: dict[str, Assessment] = {}
        self._shown: Assessment | None = None
        """The stage whose design points are reported."""
        self._factors: Factors = {}
        self._factor_set = FactorSet({}, {}, [])
        self._warnings = list(self._setup.warnings)

    def run(self) -> Calibration:
        plan, setup, status, reason = self._plan, self._setup, CONVERGED, ""
        indices, alternatives = setup.indices, self._alternatives
        try:
            with keys.at(plan.study.path or plan.study.title):
                if setup.rule:
                    self._by_rule(setup.rule)
                else:
                    self._by_design_values()
            before = self._stages["before"]
            self._warnings += setup.result_warnings(before, self._stages.get("after", before))
            beta = before.beta[indices.governing(before.beta)]
            alternatives.assess(setup, beta, {*plan.warnings(), *self._warnings})
            self._warnings += alternatives.warnings
        except Stop as stop:
            status, reason = stop.status, stop.reason
        count = self._substitutes.count
        spreads: dict[str, Any] = {"before": None, "after": None}
        for name, stage in self._stages.items():
            spreads[name] = Spread.of(stage.beta[indices.governing(stage.beta)], plan.targets, plan.weights)
        return Calibration(
            status,
            reason,
            indices.method,
            plan.first_factors,
            dict(self._factors) if status == CONVERGED else {},
            **spreads,
            model_calls=count.calls,
            new_model_calls=count.new_calls,
            warnings=(*plan.warnings(), *self._substitutes.warnings(), *self._warnings),
            situations=situation_table(plan, indices, self._stages, self._factor_set.by_situation),
            design_points=design_point_table(plan, indices, self._stages, self._shown),
            runs=tuple(count.runs.values()),
            study=plan.study,
            code=plan.code,
            options=options_record(self._substitutes.options) if count.runs else {},
            code_factors=self._factor_set.code_factors if status == CONVERGED else {},
            assumptions=alternatives.summary,
            beta_by_assumption=alternatives.indices,
        )

    def _by_rule(self, rule: DesignRule) -> None:
        plan, setup = self._plan, self._setup

        def refitted(corrections: Floats) -> Floats:
            start = self._factors or plan.first_factors
            self._factors = fitted_factors(plan, rule, setup.indices, start, corrections)
            return setup.designs(self._factors)

        first = setup.first_designs()
        each = setup.indices.governing(first)
        if plan.first_factors:
            check_identifiable(plan, rule, first[each])
        self._stages["before"] = self._shown = setup.assess_first(first)
        if plan.first_factors:
            self._stages["after"] = self._shown = after = setup.assessor.assess(refitted)
            self._warnings += factor_warnings(plan, rule, after.designs[each], self._factors)

    def _by_design_values(self) -> None:
        plan, indices, assessor = self._plan, self._setup.indices, self._setup.assessor
        count, targets = len(indices.cases), plan.targets[indices.situation]

        def at_target(corrections: Floats) -> Floats:
            def miss(cases: Rows, designs: Floats) -> Floats:
                return indices.form(cases, designs).beta + corrections[cases] - targets[cases]

            return plan.designs_where(miss, np.full(count, plan.start))

        indices.share_surrogates(np.full(count, plan.start))
        self._shown = own = assessor.assess(at_target)
        found = [design_values(plan, indices, cases, own) for _, cases in groups_of(indices.situation)]
        self._factor_set = factor_set([factors for factors, _ in found])
        self._factors = self._factor_set.factors
        self._warnings += side_warnings(indices, own)
        if count == len(plan.everyone):
            self._stages["before"] = own
            return
        u = np.vstack([values for _, values in found])

        def margin_at_design_values(cases: Rows, designs: Floats) -> Floats:
            return indices.limit_states(cases, designs)(np.arange(len(cases)), u[cases])

        factored = plan.designs_where(margin_at_design_values, own.designs)
        assessor.require(factored, "no-design", "the factors give no design")
        rising = np.sign(indices.slopes(own.designs, own.points))
        for name, designs in (("before", own.designs), ("after", factored)):
            safest = designs[indices.governing(-rising * designs)][indices.situation]
            self._stages[name] = assessor.assess_at(safest)
