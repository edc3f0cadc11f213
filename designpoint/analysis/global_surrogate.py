"""One surrogate of a costly model for every design and time, refined until runs confirm its design points."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from designpoint.analysis.failed_runs import failure_warnings
from designpoint.analysis.global_plan import Bounds, Focus, Placement
from designpoint.analysis.limit_state import Responder, components_of
from designpoint.analysis.results import Result
from designpoint.analysis.run_table import run_rows
from designpoint.analysis.session import Session
from designpoint.analysis.timed_limit_state import STANDARD_NORMAL
from designpoint.coupling.loop import Round, adapt
from designpoint.coupling.optimisation.surrogate_model import SurrogateModel
from designpoint.coupling.placement import check_first_plan
from designpoint.coupling.problem import Problem
from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.probability import JointDistribution
from designpoint.runs.call_count import CallCount
from designpoint.study.study import Study
from designpoint.surrogates import make_surrogate
from designpoint.surrogates.catalogue import surrogate_name

MAX_REFINEMENTS = 12
_TOLERANCE = 0.02
"""On β, at a design point and one deviation around it."""


def uses_model(study: Study, name: str) -> bool:
    margins = [study.limit_states[part] for part in components_of(study, name)]
    return any(word in study.outputs for margin in margins for word in margin.names)


def global_surrogate_for(
    study: Study, names: Iterable[str], session: Session, bounds: Bounds | None = None
) -> GlobalSurrogate | None:
    """None where these limit states need no costly model. It makes no run, and refuses a table of runs."""
    if study.model_use is None or not any(uses_model(study, name) for name in names):
        return None
    if study.table_of_runs:
        raise InputError("a table of runs cannot be run at new designs or times; use a model that can")
    return GlobalSurrogate(study, session, bounds or {}) if study.model_use.model.costly else None


class GlobalSurrogate:
    """Once refined, ``study`` is the study with the surrogate as its model."""

    def __init__(self, study: Study, session: Session, bounds: Bounds) -> None:
        assert study.model_use is not None
        self._session, self._use, self._true = session, study.model_use, study
        self.study, self.count = study, CallCount()
        self._miss: float | None = None
        self._choice = "kriging" if study.analysis.surrogate is None else study.analysis.surrogate
        self._placement = Placement(study, bounds)
        with keys.at("analysis"):
            if study.analysis.stopping or not isinstance(study.analysis.plan, str | None):
                raise InputError(
                    "an own plan or stopping rule cannot serve [time] or [optimize]; set plan_runs"
                )
            self._surrogate = make_surrogate(self._choice, study.seed)
            plan = self._placement.first_plan
            check_first_plan(plan[:, np.ptp(plan, axis=0) > 0], self._surrogate, study.analysis.max_calls)
        # With standard normal laws u is x, so the runs are placed in the model's own inputs.
        model = self._use.model
        columns = {name: Expression(f"x{index}") for index, name in enumerate(model.inputs)}
        joint = JointDistribution({column.text: STANDARD_NORMAL for column in columns.values()})
        use = replace(self._use, inputs=columns)
        respond = Responder(use, study, session, joint.names, model.outputs, self.count)
        self._inputs = Problem(
            joint, len(columns), respond, output_names=model.outputs, possible=respond.possible
        )
        self.runs = RunRecord(self._inputs, study.analysis.max_calls)

    def refine(self, solve: Callable[[Study], list[Focus]]) -> None:
        """``solve`` answers on the surrogate, and says where the answer leans on it. Raises ``Stop``."""
        self._solve = solve
        if not (ending := adapt(self)).converged:
            raise Stop(ending.status, ending.reason)

    def start(self) -> None:
        if not len(self.runs):
            plan = self._placement.first_plan
            self.runs.run_plan(np.unique(plan, axis=0), plan.mean(axis=0))
            self._fit()

    def estimate(self) -> Round:
        foci = self._solve(self.study)
        self._foci = [f for f in foci if f.profile.branches and uses_model(self._true, f.name)]
        return {}

    def is_confirmed(self, latest: Round) -> bool:
        """Run the model at and around the design points, and set the surrogate against it."""
        groups = [self._placement.trials(focus, self.runs.sample.x) for focus in self._foci]
        points = np.reshape([x for group in groups for _, x in group], (-1, len(self._use.model.inputs)))
        self.runs.stage = max(self.runs.stage, 1)
        self.runs.add(np.unique(points, axis=0), whole=True)
        self._miss = 0.0
        for focus, group in zip(self._foci, groups, strict=True):
            misses = [trial.miss(self._true, self.study, self._session) for trial, _ in group]
            if np.isnan(misses).all() and not focus.leeway:
                raise Stop("failed-runs", f"the model gives no result near the design point of {focus.name}")
            self._miss = max(self._miss, float(np.nanmax([0.0, *misses])) - focus.leeway)
        return self._miss <= (self._true.analysis.tolerance or _TOLERANCE)

    def enrich(self) -> None:
        """The runs that refuted the surrogate are those that it needs."""
        if self.runs.stage > MAX_REFINEMENTS + 1:
            cause = f"the surrogate still errs by {self._miss:.2g} in β after {MAX_REFINEMENTS} refinements"
            raise Stop("not-settled", f"{cause}; the model may be noisy or far from smooth")
        self._fit()

    def credit(self, result: Result) -> Result:
        """A result that was computed on the surrogate, with the true runs as its calls."""
        self.count.note_stages(self.runs.sample.x, self.runs.sample.stage)
        rows = run_rows(self._inputs, self.count, None)
        summary = {"surrogate": surrogate_name(self._choice), "beta_error": self._miss}
        return replace(
            result,
            model_calls=self.count.calls,
            new_model_calls=self.count.new_calls,
            failed_runs=len(self.count.failed),
            warnings=(*result.warnings, *failure_warnings(self.count)),
            details={**result.details, "stand_in": summary},
            run_rows=tuple(replace(row, variables=row.run.inputs) for row in rows if row.run),
        )

    def _fit(self) -> None:
        with self.runs.fitting():
            model = SurrogateModel(self._use.model, self._surrogate, self.runs.sample.x, self.runs.sample.y)
        # The budget is one of true runs, and must not cut short the sampling of the surrogate.
        settings = self._true.analysis.model_copy(update={"max_calls": None})
        self.study = self._true.changed(model_use=replace(self._use, model=model), analysis=settings)
