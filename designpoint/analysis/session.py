"""The store and the workers that one call shares among its studies, limit states and methods."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Self

from designpoint.errors import InputError
from designpoint.files import prepare_folder
from designpoint.model import Model
from designpoint.models.command import CommandModel
from designpoint.models.function import FunctionModel
from designpoint.runs.evaluator import Evaluator, ProgressCallback
from designpoint.runs.store import STORE_NAME, RunStore
from designpoint.study.study import Study

WORK_FOLDER = "work"
_QUIET_SECONDS = 3.0


class Session:
    """Runs are stored under ``out``, or in memory if it is None. Nothing starts until a run is needed."""

    def __init__(
        self,
        out: Path | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        retry_failed: bool = False,
        progress: ProgressCallback | None = None,
    ) -> None:
        if workers is not None and workers < 0:
            raise InputError(f"workers must be 0 or more, not {workers}")
        self.out = out
        self._workers = workers
        self._scheduler = scheduler
        self._retry_failed = retry_failed
        self._progress = progress
        self._evaluations, self._quiet_until = 0, time.monotonic() + _QUIET_SECONDS
        self._store: RunStore | None = None
        self._evaluator: Evaluator | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._evaluator:
            self._evaluator.close()
        if self._store:
            self._store.close()

    @property
    def is_remote(self) -> bool:
        """Whether the model runs on other machines, and so need not be installed on this one."""
        return self._scheduler is not None

    @property
    def store(self) -> RunStore:
        if self._store is None:
            if self.out:
                prepare_folder(self.out)
            self._store = RunStore(self.out / STORE_NAME if self.out else None)
        return self._store

    def note_evaluations(self, count: int) -> None:
        """Cheap calls show progress too, once they have gone on for a while and no costly run does."""
        self._evaluations += count
        if self._progress and self._evaluator is None and time.monotonic() > self._quiet_until:
            self._progress(self._evaluations, self._evaluations)
            self._quiet_until = time.monotonic() + _QUIET_SECONDS / 10

    def evaluator(self, study: Study) -> Evaluator:
        """The evaluator of the study's model. Variants of a study keep the same warm workers."""
        assert study.model_use is not None
        model, current = study.model_use.model, self._evaluator
        if current and current.model is model:
            return current
        if isinstance(model, CommandModel) and self.out:
            model.work_folder = (self.out / WORK_FOLDER).absolute()
        if current and _is_same(current.model, model):
            current.model = model
            return current
        if current:
            current.close()
        self._evaluator = Evaluator(
            model,
            store=self.store,
            workers=0 if self._workers is None and _runs_in_caller(study, model) else self._workers,
            scheduler=self._scheduler,
            retries=study.policy.retries,
            timeout=study.policy.timeout,
            retry_failed=self._retry_failed,
            progress=self._progress,
        )
        return self._evaluator


def _runs_in_caller(study: Study, model: Model) -> bool:
    """A function handed over in Python keeps its side effects, unless workers are asked for."""
    return type(model) is FunctionModel and study.policy.timeout is None


def _is_same(one: Model, other: Model) -> bool:
    if type(one) is FunctionModel and type(other) is FunctionModel and one.function is other.function:
        return one.outputs == other.outputs  # its fingerprint may have moved, as it does for a call counter
    return one.identity() == other.identity()
