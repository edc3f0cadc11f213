"""Local workers, each of which runs the model in a process of its own."""

from __future__ import annotations

import os
from concurrent.futures import Future, ThreadPoolExecutor
from queue import LifoQueue
from typing import Protocol

import cloudpickle

from designpoint.errors import InputError
from designpoint.model import Model
from designpoint.runs.attempt import Points, TooManyOpenFiles, attempt
from designpoint.runs.run import Run
from designpoint.runs.worker_process import WorkerProcess


class Backend(Protocol):
    """A place where points are run: this process, local workers or a cluster."""

    capacity: int
    """How many submissions may be under way at once."""

    def submit(self, points: Points, retry: bool = False) -> Future[list[Run]]: ...

    def close(self) -> None: ...


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def pickled(model: Model) -> bytes:
    try:
        return cloudpickle.dumps(model)
    except Exception as error:
        raise InputError(f"the model cannot be sent to a worker ({error}); run it with workers=0") from None


class Worker:
    """Runs points in a process of its own, and replaces a process that the model has damaged, as by a leak.

    A retry has a fresh process. Where a start takes longer than a run, that would be slow for a model that
    fails at many points. So the process is then tested on the last point that finished, and while retries
    do not help, the process is replaced less and less often.
    """

    def __init__(self, pickled_model: bytes, timeout: float | None) -> None:
        self._process = WorkerProcess(pickled_model, timeout)
        self._finished: Points = []
        self._runs_are_slow = False
        self._restarts_asked = 0

    def run(self, points: Points, retry: bool = False) -> list[Run]:
        if retry and self._process.is_alive and self._may_restart():
            self._process.end()
        was_used = self._process.is_alive
        try:
            runs = self._process.run(points)
        except TooManyOpenFiles:
            if not was_used:
                raise
            self._process.end()
            return self.run(points, retry)
        if finished := [run.inputs for run in runs if run.outputs is not None]:
            self._finished = finished[-1:]
            self._runs_are_slow = sum(run.seconds for run in runs) > self._process.start_seconds
            if retry:
                self._restarts_asked = 0
        elif self._process.is_alive:
            if self._runs_are_slow or not self._finished:
                if self._may_restart():
                    self._process.end()
            elif self._is_damaged():
                self._process.end()
                if was_used:  # the failure says nothing about the point
                    return self.run(points, retry)
        return runs

    def close(self) -> None:
        self._process.close()

    def _may_restart(self) -> bool:
        """Restart always for slow runs, and otherwise at the first, second, fourth request and so on."""
        self._restarts_asked += 1
        return self._runs_are_slow or self._restarts_asked.bit_count() == 1

    def _is_damaged(self) -> bool:
        try:
            return self._process.run(self._finished)[0].outputs is None
        except TooManyOpenFiles:
            return True


class LocalWorkers:
    def __init__(self, model: Model, count: int, timeout: float | None) -> None:
        self.capacity = count
        payload = pickled(model)
        self._workers = [Worker(payload, timeout) for _ in range(count)]
        # Last in, first out: a batch of one goes to a worker that has already started.
        self._idle: LifoQueue[Worker] = LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(count)

    def submit(self, points: Points, retry: bool = False) -> Future[list[Run]]:
        return self._threads.submit(self._run, points, retry)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)

    def _run(self, points: Points, retry: bool) -> list[Run]:
        worker = self._idle.get()
        try:
            return worker.run(points, retry)
        finally:
            self._idle.put(worker)


class ThisProcess:
    """No worker: the model runs in the caller, where a debugger can follow it."""

    capacity = 1

    def __init__(self, model: Model) -> None:
        self._model = model

    def submit(self, points: Points, retry: bool = False) -> Future[list[Run]]:
        future: Future[list[Run]] = Future()
        future.set_result(attempt(self._model, points))
        return future

    def close(self) -> None:
        pass
