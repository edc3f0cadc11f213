"""A surrogate in place of a study's costly model, refined until true runs confirm its design points."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from designpoint.analysis.failed_runs import with_failed_runs_explained
from designpoint.analysis.global_plan import Bounds, Focus, Placement
from designpoint.analysis.limit_state import Responder, components_of
from designpoint.analysis.plot_data import PlotData
from designpoint.analysis.results import Result
from designpoint.analysis.session import Session
from designpoint.analysis.table_runs import table_model_of
from designpoint.analysis.timed_limit_state import with_model
from designpoint.arrays import Floats
from designpoint.coupling.optimisation.surrogate_model import SurrogateModel
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.reliability import Estimate
from designpoint.runs.call_count import CallCount
from designpoint.runs.run import run_row
from designpoint.study.model_use import ModelUse
from designpoint.study.study import Study
from designpoint.surrogates import make_surrogate
from designpoint.surrogates.catalogue import surrogate_name

MAX_REFINEMENTS = 12
_TOLERANCE = 0.02
"""On β, at a design point and one deviation around it."""


class Unconfirmed(Exception):
    def __init__(self, status: str, reason: str) -> None:
        self.status, self.reason = status, reason


def uses_model(study: Study, name: str) -> bool:
    return any(
        word in study.outputs
        for part in components_of(study, name)
        for word in study.limit_states[part].names
    )


def global_surrogate_for(
    study: Study, names: Iterable[str], session: Session, bounds: Bounds | None = None
) -> GlobalSurrogate | None:
    """None where these limit states need no costly model. It makes no run, and refuses a table of runs."""
    if study.model_use is None or not any(uses_model(study, name) for name in names):
        return None
    if table_model_of(study):
        raise InputError("a table of runs cannot be run at new designs or times; use a model that can")
    return GlobalSurrogate(study, session, bounds or {}) if study.model_use.model.costly else None


class GlobalSurrogate:
    """After ``start``, ``study`` is the study with the surrogate as its model."""

    def __init__(self, study: Study, session: Session, bounds: Bounds) -> None:
        assert study.model_use is not None
        self._session, self._settings, self._model = session, study.analysis, study.model_use.model
        self._true = self.study = with_model(study)
        self._call_count, self._refinements = CallCount(), 0
        self._miss: float | None = None
        self._x, self._y = np.empty((0, len(self._model.inputs))), np.empty((0, len(self._model.outputs)))
        self._choice = "kriging" if study.analysis.surrogate is None else study.analysis.surrogate
        self._placement = Placement(self._true, bounds)
        plan, budget = self._placement.first_plan, study.analysis.max_calls
        with keys.at("analysis"):
            self._surrogate = make_surrogate(self._choice, study.seed)
            if budget is not None and len(plan) > budget:
                raise InputError(f"the first plan has {len(plan)} runs, more than max_calls = {budget}")
            if hasattr(self._surrogate, "check_plan"):
                self._surrogate.check_plan(plan[:, np.ptp(plan, axis=0) > 0])

    @property
    def calls(self) -> tuple[int, int]:
        """The true runs used, and those of them that were not found in the store."""
        return self._call_count.calls, self._call_count.new_calls

    def start(self) -> None:
        self._run(self._placement.first_plan)
        self._fit()

    def confirms(self, foci: Iterable[Focus]) -> bool:
        """Run the model at and around the design points. If the surrogate missed, fit it again."""
        relevant = [focus for focus in foci if focus.profile.branches and uses_model(self._true, focus.name)]
        groups = [self._placement.trials(focus, self._x) for focus in relevant]
        self._run(np.array([x for group in groups for _, x in group]).reshape(-1, self._x.shape[1]))
        self._miss = 0.0
        for focus, group in zip(relevant, groups, strict=True):
            misses = [
                abs(trial.margin(self._true, self._session) - trial.margin(self.study, self._session))
                / trial.slope
                for trial, _ in group
            ]
            if np.isnan(misses).all() and not focus.leeway:
                raise Unconfirmed(
                    "failed-runs", f"the model gives no result near the design point of {focus.name}"
                )
            self._miss = max(self._miss, float(np.nanmax([0.0, *misses])) - focus.leeway)
        if self._miss <= (self._settings.tolerance or _TOLERANCE):
            return True
        if self._refinements == MAX_REFINEMENTS:
            cause = f"the surrogate still errs by {self._miss:.2g} in β after {MAX_REFINEMENTS} refinements"
            raise Unconfirmed("not-settled", f"{cause}; the model may be noisy or far from smooth")
        self._refinements += 1
        self._fit()
        return False

    def credit(self, result: Result) -> Result:
        """A result that was computed on the surrogate, with the true runs as its calls."""
        evaluator = self._session.evaluator(self._true)
        stored = (evaluator.store.find(evaluator.model_key, key) for key in self._call_count.keys)
        gaps = with_failed_runs_explained(Estimate(result.status), self._call_count, None).warnings
        return replace(
            result,
            model_calls=self._call_count.calls,
            new_model_calls=self._call_count.new_calls,
            failed_runs=len(self._call_count.failed),
            warnings=(*result.warnings, *gaps),
            details={
                **result.details,
                "stand_in": {"surrogate": surrogate_name(self._choice), "beta_error": self._miss},
            },
            evidence=replace(result.evidence or PlotData(), rows=[run_row(run) for run in stored if run]),
        )

    def _run(self, x: Floats) -> None:
        fresh = np.array([row for row in np.unique(x, axis=0) if not (self._x == row).all(axis=1).any()])
        budget = self._settings.max_calls
        if budget is not None and len(self._x) + len(fresh) > budget:
            raise Unconfirmed(
                "budget-spent", f"refining the surrogate needs more than max_calls = {budget} runs"
            )
        if len(fresh):
            columns = {name: Expression(f"x{index}") for index, name in enumerate(self._model.inputs)}
            respond = Responder(
                ModelUse(self._model, columns, None),
                {},
                [column.text for column in columns.values()],
                self._model.outputs,
                self._call_count,
                lambda: self._session.evaluator(self._true),
            )
            self._x, self._y = np.vstack([self._x, fresh]), np.vstack([self._y, respond(fresh)])

    def _fit(self) -> None:
        try:
            model = SurrogateModel(self._model, self._surrogate, self._x, self._y)
        except ValueError as error:
            if failed := len(self._call_count.failed):
                reason = f"{failed} of {len(self._x)} runs failed, and no surrogate fits the rest"
                raise Unconfirmed("failed-runs", reason) from None
            raise Unconfirmed("no-surface", f"the surrogate cannot be fitted: {error}") from None
        # The budget is one of true runs, and must not cut short the sampling of the surrogate.
        settings = keys.folded(self._true.tables.get("analysis", {}), "") | {"max_calls": None}
        self.study = with_model(self._true, model).replace(analysis=settings)
