"""Makes every run of a costly model. It owns the store, the workers, the retries and the failed runs."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Self

from designpoint.errors import StorageError
from designpoint.model import Model, Point
from designpoint.runs.aborts import COMPLAINT, MESSAGES, Aborts, aborts_among
from designpoint.runs.attempt import Points
from designpoint.runs.reuse import Reuse
from designpoint.runs.run import BY_SOLVER, Run, point_key
from designpoint.runs.store import RunStore
from designpoint.runs.workers import Backend, LocalWorkers, ThisProcess, available_cores

type ProgressCallback = Callable[[int, int], None]

MAX_CHUNK = 1_000
_POLL_SECONDS = 0.05


class Evaluator:
    """Gives the run at each point, from the store where it can and from the workers otherwise.

    ``workers`` is one a core by default; 0 runs the model in this process, with no time limit. A failed run
    is tried ``retries`` more times. It then stays failed in later calls, unless ``retry_failed`` is set.
    ``timeout`` is in seconds for each run. ``adopt`` is the key of another model in the store, whose finished
    runs are taken as this one's. ``collapse_retries`` is given where a run that the solver could not finish
    means collapse, and applies to those. ``nominal`` holds the inputs at the means.
    """

    def __init__(
        self,
        model: Model,
        *,
        store: RunStore | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        retries: int = 1,
        timeout: float | None = None,
        retry_failed: bool = False,
        adopt: str | None = None,
        progress: ProgressCallback | None = None,
        collapse_retries: int | None = None,
        nominal: Point | None = None,
    ) -> None:
        self.model = model
        self.store = store or RunStore()
        self.reuse = Reuse(model, self.store, self.trial)
        self.computed: set[str] = set()
        """Keys of the points that this evaluator has run, rather than found."""
        self._owns_store = store is None
        self._workers = available_cores() if workers is None else workers
        self._scheduler = scheduler
        self._retries, self._collapse_retries = retries, collapse_retries
        self._timeout = timeout
        self.retry_failed = retry_failed
        self._adopt = adopt
        self._nominal = nominal or {}
        self._unchecked: dict[str, Run] = {}
        """The runs given so far that count as finished, though no pattern has checked that."""
        self._progress = progress
        self._backend: Backend | None = None
        self._asked = self._done = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._stop_backend()
        if self._owns_store:
            self.store.close()

    @cached_property
    def model_key(self) -> str:
        """The key of the model's runs in the store. Finding it may cost a run that confirms them."""
        return self.reuse.key(self._adopt)

    @property
    def warnings(self) -> list[str]:
        """The warnings on the runs that were returned so far."""
        return [*self.reuse.warnings, *([aborts.warning] if (aborts := self.aborts()) else [])]

    def aborts(self) -> Aborts | None:
        """The evidence is stored with each run, so stored runs are judged like new ones."""
        return aborts_among(list(self._unchecked.values()), self._nominal)

    def trial(self, points: Points) -> list[Run]:
        """Run the points in one call of the model, and neither store nor count them."""
        return self._started_backend().submit(points).result()

    def runs(self, points: Iterable[Point]) -> list[Run]:
        """One run for each point, in order.

        A point that the model refuses is not run, and is returned as failed.
        """
        asked = [{name: float(value) for name, value in point.items()} for point in points]
        keys = [point_key(point) for point in asked]
        known: dict[str, Run] = {}
        missing: dict[str, dict[str, float]] = {}
        for key, point in dict(zip(keys, asked, strict=True)).items():
            if refusal := _not_finite(point) or self.model.refusal(point):
                known[key] = Run(point, None, failure=refusal, attempts=0)
            elif stored := self.settled(key):
                known[key] = stored
            else:
                missing[key] = point
        if missing:
            known |= self._compute(missing)
        self._unchecked |= {k: known[k] for k in keys if known[k].details.keys() & {COMPLAINT, MESSAGES}}
        return [known[key] for key in keys]

    def settled(self, key: str) -> Run | None:
        """The stored run with this key, unless it must be repeated after a failure or for gradients."""
        run = self.store.find(self.model_key, key)
        if run is None or run.outputs is not None:
            lacks = run and self.model.gradients and not run.was_differentiated and key not in self.computed
            return None if lacks else run
        lacks_cause = self._collapse_retries is not None and BY_SOLVER not in run.details
        is_due = (self.retry_failed or lacks_cause) and key not in self.computed
        return None if is_due or self._has_retry_left(run) else run

    def _has_retry_left(self, run: Run) -> bool:
        if run.is_unsolved and self._collapse_retries is not None:
            return run.attempts <= self._collapse_retries
        return run.attempts <= self._retries

    def _compute(self, missing: dict[str, dict[str, float]]) -> dict[str, Run]:
        backend = self._started_backend()
        self._advance(asked=len(missing))
        size = min(MAX_CHUNK, -(-len(missing) // max(self._workers, 1))) if self.model.vectorised else 1
        keys = list(missing)
        queue = deque(keys[start : start + size] for start in range(0, len(keys), size))
        running: dict[Future[list[Run]], list[str]] = {}
        elsewhere: list[list[str]] = []
        known: dict[str, Run] = {}
        try:
            while queue or running or elsewhere:
                while queue and len(running) < backend.capacity:
                    if mine := self._claim(queue.popleft(), known, elsewhere):
                        retry = self.computed.issuperset(mine)
                        running[backend.submit([missing[key] for key in mine], retry)] = mine
                if running:
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        queue.extendleft(self._record(running[future], future.result(), known))
                        del running[future]  # only now, so that a Ctrl-C just before still saves it
                elif elsewhere:
                    time.sleep(_POLL_SECONDS)
                    queue.extend(elsewhere)
                    elsewhere.clear()
        except BaseException as error:
            self._abandon(running, finish=isinstance(error, StorageError) and not self._scheduler)
            raise
        finally:
            self.store.release_claims()
        return known

    def _claim(self, chunk: list[str], known: dict[str, Run], elsewhere: list[list[str]]) -> list[str]:
        """The keys to run here. Another process may hold the others, or may just have finished them."""
        self.store.require_space()
        granted = set(self.store.claim(self.model_key, chunk))
        found = {key: run for key in chunk if (run := self.settled(key))}
        known |= found
        self._advance(done=len(found))
        if held := [key for key in chunk if key not in granted and key not in found]:
            elsewhere.append(held)
        return [key for key in chunk if key in granted and key not in found]

    def _record(self, keys: list[str], runs: list[Run], known: dict[str, Run]) -> list[list[str]]:
        """Store the runs, and give the chunks that must be tried again."""
        if len(runs) > 1 and all(run.outputs is None for run in runs):
            # One bad point can make a whole vectorised call fail. Halving the batch finds it.
            return [keys[: len(keys) // 2], keys[len(keys) // 2 :]]
        if any(run.outputs is None for run in runs):
            self.store.require_space()  # a solver that met a full disk has not failed at this point
        runs = [self._with_earlier_attempts(key, run) for key, run in zip(keys, runs, strict=True)]
        self.store.save(self.model_key, runs)
        self.computed.update(keys)
        again = []
        for key, run in zip(keys, runs, strict=True):
            if run.outputs is None and self._has_retry_left(run):
                again.append([key])
            else:
                known[key] = run
        self._advance(done=len(keys) - len(again))
        return again

    def _with_earlier_attempts(self, key: str, run: Run) -> Run:
        earlier = self.store.find(self.model_key, key)
        if earlier is None:
            return run
        if earlier.outputs is not None:
            return earlier if run.outputs is None else run
        # A run that succeeds at last keeps the log of its earlier failure.
        log = (
            run.log if run.outputs is None else f"An earlier attempt failed: {earlier.failure}\n{earlier.log}"
        )
        return replace(run, attempts=earlier.attempts + 1, log=log)

    def _abandon(self, running: dict[Future[list[Run]], list[str]], finish: bool) -> None:
        """Keep what has ended, then stop the rest. On a full disk the runs under way may end first."""
        ended = wait(running, timeout=None if finish else 0).done
        self._stop_backend()
        for future in ended:
            if future.exception() is None:
                with suppress(StorageError):
                    self.store.save(
                        self.model_key, [run for run in future.result() if run.outputs is not None]
                    )

    def _started_backend(self) -> Backend:
        self._backend = self._backend or self._start_backend()
        return self._backend

    def _start_backend(self) -> Backend:
        if self._scheduler:
            from designpoint.runs.cluster import DaskWorkers

            return DaskWorkers(self.model, self._scheduler, self._timeout)
        self.model.require()
        if self._workers == 0:
            return ThisProcess(self.model)
        return LocalWorkers(self.model, self._workers, self._timeout)

    def _stop_backend(self) -> None:
        backend, self._backend = self._backend, None
        if backend:
            backend.close()

    def _advance(self, asked: int = 0, done: int = 0) -> None:
        self._asked += asked
        self._done += done
        if self._progress and (asked or done):
            self._progress(self._done, self._asked)


def _not_finite(point: Point) -> str | None:
    return next((f"{name} is {value}" for name, value in point.items() if not math.isfinite(value)), None)
