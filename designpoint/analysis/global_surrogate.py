"""One surrogate of a costly model for every design and time, refined until runs confirm its design points."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from designpoint.analysis.failed_runs import failure_warnings
from designpoint.analysis.global_plan import Bounds, Placement
from designpoint.analysis.input_surrogate import InputSurrogate
from designpoint.analysis.limit_state import Responder, components_of
from designpoint.analysis.results import Result
from designpoint.analysis.run_table import run_rows
from designpoint.analysis.session import Session
from designpoint.analysis.surrogate_trials import Focus, Trial, TrialRuns
from designpoint.analysis.timed_limit_state import STANDARD_NORMAL
from designpoint.coupling.loop import Round, adapt
from designpoint.coupling.optimisation.surrogate_model import SurrogateModel
from designpoint.coupling.placement import check_first_plan
from designpoint.coupling.problem import Problem
from designpoint.coupling.run_record import RunRecord, Sample, Stop
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.probability import JointDistribution
from designpoint.runs.call_count import CallCount
from designpoint.study.reference_period import TIME
from designpoint.study.study import Study
from designpoint.surrogates import make_surrogate
from designpoint.surrogates.catalogue import surrogate_name

MAX_REFINEMENTS = 12


def outputs_of(study: Study, names: Iterable[str]) -> tuple[str, ...]:
    """The model's outputs that these limit states or systems use."""
    margins = [study.limit_states[part] for name in names for part in components_of(study, name)]
    return tuple(output for output in study.outputs if any(output in margin.names for margin in margins))


def needs_surrogate(study: Study, names: Iterable[str]) -> bool:
    """Whether these limit states use a costly model. Refuses a table of runs."""
    if study.model_use is None or not outputs_of(study, names):
        return False
    if study.table_of_runs:
        raise InputError("a table of runs cannot be run at new designs or times; use a model that can")
    return study.model_use.model.costly


class GlobalSurrogate:
    """Building it makes no run. Once refined, ``study`` is the study with the surrogate as its model."""

    def __init__(self, study: Study, names: Iterable[str], session: Session, bounds: Bounds) -> None:
        assert study.model_use is not None
        self._use, self._true, self._bounds = study.model_use, study, bounds
        self.study, self.count = study, CallCount()
        self._miss: float | None = None
        self._refinements = self._fitted = 0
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
        columns = {name: Expression(f"x{index}") for index, name in enumerate(self._use.model.inputs)}
        joint = JointDistribution({column.text: STANDARD_NORMAL for column in columns.values()})
        use, outputs = replace(self._use, inputs=columns), outputs_of(study, names)
        respond = Responder(use, study, session, joint.names, outputs, self.count)
        self._inputs = Problem(joint, len(columns), respond, output_names=outputs, possible=respond.possible)
        self.runs = RunRecord(self._inputs, study.analysis.max_calls)
        self._trials = TrialRuns(study, session, self._placement, self.runs)

    def refine(self, solve: Callable[[Study], list[Focus]]) -> None:
        """``solve`` answers on the surrogate, and says where the answer leans on it. Raises ``Stop``."""
        self._solve = solve
        if not (ending := adapt(self)).converged:
            raise Stop(ending.status, ending.reason)

    def start(self) -> None:
        if not len(self.runs):
            plan = self._placement.first_plan
            self.runs.run_plan(np.unique(plan, axis=0), plan.mean(axis=0))
        if len(self.runs) > self._fitted:  # the runs that confirmed an earlier answer improve the next
            self._fit()

    def estimate(self) -> Round:
        self._answer = self._solve(self.study)
        self._foci = [f for f in self._answer if f.profile.branches and outputs_of(self._true, [f.name])]
        return {}

    def is_confirmed(self, latest: Round) -> bool:
        """Run the model at and around the design points, and set the surrogate against it."""
        around = [trial for focus in self._foci for trial in focus.surroundings()]
        return self._is_borne_out(self._trials.misses(self.study, [f.centre() for f in self._foci], around))

    def enrich(self) -> None:
        """The runs that refuted the surrogate are those that it needs."""
        self._refinements += 1
        if self._refinements > MAX_REFINEMENTS:
            cause = f"the surrogate still errs by {self._miss:.2g} in β after {MAX_REFINEMENTS} refinements"
            advice = "if the model is noisy, give its noise in [model], or else raise tolerance in [analysis]"
            raise Stop("not-settled", f"{cause}; {advice}")
        self._fit()

    def credit(self, result: Result) -> Result:
        """A result that was computed on the surrogate, with the true runs as its calls."""
        self.count.note_stages(self.runs.sample.x, self.runs.sample.stage)
        written = {name: e.text.strip() for name, e in self._use.inputs.items() if e.names}
        rows = (
            replace(row, variables={text: row.run.inputs[name] for name, text in written.items()})
            for row in run_rows(self._inputs, self.count, None)
            if row.run
        )
        summary = {"surrogate": surrogate_name(self._choice), "beta_error": self._miss}
        return replace(
            result,
            model_calls=self.count.calls,
            new_model_calls=self.count.new_calls,
            failed_runs=len(self.count.failed),
            warnings=(*result.warnings, *failure_warnings(self.count)),
            details={**result.details, "stand_in": summary},
            run_rows=tuple(rows),
            surrogate=self._kept(outputs_of(self._true, [result.limit_state])),
        )

    def _kept(self, outputs: Sequence[str]) -> InputSurrogate | None:
        if not (self.study.model_use and isinstance(model := self.study.model_use.model, SurrogateModel)):
            return None
        return InputSurrogate.of(model, outputs, self._true, self._bounds)

    def _is_borne_out(self, misses: dict[Trial, float]) -> bool:
        self._miss = 0.0
        for focus in self._foci:
            own = [miss for trial, miss in misses.items() if trial.focus is focus]
            if np.isnan(own).all() and not focus.leeway:
                raise Stop("failed-runs", f"the model gives no result near the design point of {focus.name}")
            self._miss = max(self._miss, float(np.nanmax([0.0, *own])))
        return self._miss <= self._trials.tolerance

    def _runs_to_fit(self) -> Sample:
        return self.runs.sample

    def _fit(self) -> None:
        sample = self._runs_to_fit()
        self._fitted = len(self.runs)
        # An age starts from zero, and a surrogate of the user's choice keeps the user's own scales.
        timeless = [
            name for name, given in self._use.inputs.items() if not (self._true.time and TIME in given.names)
        ]
        sizes = timeless if self._choice == "kriging" else []
        with self.runs.fitting():
            model = SurrogateModel(self._use.model, self._surrogate, sample, self._inputs.output_names, sizes)
        # The budget is one of true runs, and must not cut short the sampling of the surrogate.
        settings = self._true.analysis.model_copy(update={"max_calls": None})
        self.study = self._true.changed(model_use=replace(self._use, model=model), analysis=settings)
