"""The store and the workers that one call shares among its studies, limit states and methods."""

from __future__ import annotations

import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.files import prepare_folder
from designpoint.model import Batch, Model
from designpoint.models.command_model import CommandModel
from designpoint.models.function import FunctionModel
from designpoint.models.live_function import digests_held
from designpoint.problem.model_use import ModelUse
from designpoint.runs.aborts import Aborts
from designpoint.runs.attempt import attempt
from designpoint.runs.evaluator import Evaluator, ProgressCallback
from designpoint.runs.store import STORE_NAME, RunStore
from designpoint.runs.user_model import UserModel
from designpoint.study.study import Study

WORK_FOLDER = "work"
_QUIET_SECONDS = 3.0
_TYPICAL_ROWS = 64
_REACH = 4.0
"""The distance of the design point for a usual target, in standard deviations."""


class Session:
    """Runs are stored under ``out``, or in memory if it is None. Nothing starts until a run is needed."""

    def __init__(
        self,
        out: Path | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        retry_failed: bool = False,
        adopt: str | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        if workers is not None and workers < 0:
            raise InputError(f"workers must be 0 or more, not {workers}")
        self.out = out
        self.wants_gradients = False
        """Whether the method under way is worth what a model's gradients cost."""
        self._workers = workers
        self._scheduler = scheduler
        self._retry_failed = retry_failed
        self._adopt = adopt
        self._progress = progress
        self._evaluations, self._quiet_until = 0, time.monotonic() + _QUIET_SECONDS
        self._model_warnings: list[str] = []
        self._prepared: Model | None = None
        self._cleanup = ExitStack()
        self._store: RunStore | None = None
        self._evaluator: Evaluator | None = None

    def __enter__(self) -> Self:
        # Every method deals with NaN and inf, and reports them itself.
        self._cleanup.enter_context(np.errstate(all="ignore"))
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def warnings(self) -> list[str]:
        """The warnings on the runs so far, such as on stored runs that were set aside."""
        return [*self._model_warnings, *(self._evaluator.warnings if self._evaluator else ())]

    @property
    def aborts(self) -> Aborts | None:
        """The signs that some of the runs so far count as finished, though the solver aborted."""
        return self._evaluator.aborts() if self._evaluator else None

    @property
    def is_remote(self) -> bool:
        """Whether the model runs on other machines, and so need not be installed on this one."""
        return self._scheduler is not None

    @property
    def store(self) -> RunStore:
        if self._store is None:
            if self.out:
                prepare_folder(self.out)
            self._store = self._cleanup.enter_context(RunStore(self.out / STORE_NAME if self.out else None))
        return self._store

    def note_evaluations(self, count: int) -> None:
        """Report the progress of cheap calls, if they take long and there are no costly runs."""
        self._evaluations += count
        if self._progress and self._evaluator is None and time.monotonic() > self._quiet_until:
            self._progress(self._evaluations, self._evaluations)
            self._quiet_until = time.monotonic() + _QUIET_SECONDS / 10

    def check_model(self, study: Study) -> None:
        """Refuse what is wrong with the study's model and can be found without a costly run."""
        if study.model_use:
            # Since an earlier call, the user's function may have come to give longer arrays.
            study.model_use.lengths.update(dict.fromkeys(study.model_use.lengths))
            if not self.is_remote:
                study.model_use.model.require()
            self._prepare_model(study, study.model_use, study.model_use.model)

    def model_of(self, use: ModelUse) -> Model:
        return use.model if self.wants_gradients else use.model.lean

    def evaluator(self, study: Study, use: ModelUse | None = None) -> Evaluator:
        """The evaluator of the study's model, or of another that it uses.

        Variants of a study keep the same workers.
        """
        use = use or study.model_use
        assert use is not None
        model, current = self.model_of(use), self._evaluator
        if current and current.model is model:
            return current
        self._prepare_model(study, use, model)
        if current and is_same_model(current.model, model):
            if not isinstance(model, UserModel):
                current.model = model
            return current
        if current:
            current.close()
        return self._new_evaluator(study, use, model)

    def _prepare_model(self, study: Study, use: ModelUse, model: Model) -> None:
        if isinstance(model, CommandModel) and model is not self._prepared:
            model.check_formats(_typical_inputs(study, use), _extreme_inputs(study, use))
            model.work_folder = (self.out / WORK_FOLDER).absolute() if self.out else None
        elif isinstance(model, FunctionModel) and not (
            self._prepared and is_same_model(self._prepared, model)
        ):
            if model.vectorised and not model.costly:
                model.check_against_single_rows(_spread_inputs(study, use), partial(attempt, model))
            if model.costly and type(model) is FunctionModel:
                self._cleanup.enter_context(digests_held(model.function))
        self._prepared = model

    def _new_evaluator(self, study: Study, use: ModelUse, model: Model) -> Evaluator:
        self._model_warnings = model.warnings() if isinstance(model, UserModel) else []
        evaluator = Evaluator(
            model,
            store=self.store,
            workers=0 if self._workers is None and _runs_in_caller(study, model) else self._workers,
            scheduler=self._scheduler,
            retries=study.policy.retries,
            timeout=study.policy.timeout,
            retry_failed=self._retry_failed,
            adopt=self._adopt,
            progress=self._progress,
            collapse_retries=study.policy.collapse_retries,
            nominal=use.point(study.nominal) if isinstance(model, CommandModel) else None,
        )
        if self._evaluator:
            evaluator.reuse.follow(self._evaluator.reuse)
        self._evaluator = self._cleanup.enter_context(evaluator)
        # Where no run has ever finished, the fault lay in the set-up rather than in the points.
        evaluator.retry_failed |= evaluator.reuse.has_only_failed
        if isinstance(model, FunctionModel) and model.vectorised and not evaluator.reuse.has_run_before:
            model.check_against_single_rows(_spread_inputs(study, use), evaluator.trial)
        return evaluator


def _runs_in_caller(study: Study, model: Model) -> bool:
    """A function that is passed from Python keeps its side effects, unless workers are asked for."""
    return type(model) is FunctionModel and study.policy.timeout is None


def is_same_model(one: Model, other: Model) -> bool:
    """A variant of a study builds the user's model anew; an edit since then must not enter midway."""
    if one.gradients != other.gradients:
        return False
    if type(one) is FunctionModel and type(other) is FunctionModel and one.function is not other.function:
        return False
    if isinstance(one, UserModel) and isinstance(other, UserModel):
        return _outline(one) == _outline(other)
    return type(one) is type(other) and one.identity() == other.identity()


def _outline(model: UserModel) -> tuple[object, ...]:
    arrays = model.arrays.identity() if isinstance(model, FunctionModel) else None
    return model.describe(), model.outputs, model.array_outputs, arrays


def _typical_inputs(study: Study, use: ModelUse) -> Batch:
    return _shuffled(study, use, ndtri((np.arange(_TYPICAL_ROWS) + 0.5) / _TYPICAL_ROWS))


def _spread_inputs(study: Study, use: ModelUse) -> Batch:
    """Three points at which every variable differs, so that any reduction over rows shows."""
    return _shuffled(study, use, np.array([-1.3, 0.2, 1.6]))


def _extreme_inputs(study: Study, use: ModelUse) -> Batch:
    """The inputs with each variable in turn far from its median, on either side."""
    axes = _REACH * np.eye(study.joint.dimension)
    return _inputs_at(study, use, np.vstack([axes, -axes]))


def _shuffled(study: Study, use: ModelUse, levels: Floats) -> Batch:
    columns = np.tile(levels[:, None], study.joint.dimension)
    return _inputs_at(study, use, np.random.default_rng(0).permuted(columns, axis=0))


def _inputs_at(study: Study, use: ModelUse, u: Floats) -> Batch:
    variables = dict(zip(study.joint.names, study.joint.to_physical(u).T, strict=True))
    return use.batch(study.nominal | variables, len(u))
