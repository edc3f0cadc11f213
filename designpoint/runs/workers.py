"""Local workers. Each is a fresh process, so a crash or a hang costs one run and nothing else."""

from __future__ import annotations

import os
import pickle
import socket
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from queue import LifoQueue
from typing import IO, Any, Protocol

import cloudpickle

from designpoint.errors import InputError
from designpoint.model import Model
from designpoint.runs.attempt import Points, attempt, failed_runs
from designpoint.runs.processes import GuardedProcess, child_environment, how_it_ended, log_tail
from designpoint.runs.run import Run

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_BROKEN_CHANNEL = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class Backend(Protocol):
    """Somewhere to send points."""

    capacity: int
    """How many submissions may be under way at once."""

    def submit(self, points: Points) -> Future[list[Run]]: ...

    def close(self) -> None: ...


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def pickled(model: Model) -> bytes:
    try:
        return cloudpickle.dumps(model)
    except Exception as error:
        raise InputError(f"the model cannot be sent to a worker ({error}); run it with workers=0") from None


class Worker:
    """One process, started at its first use and again after a crash or a time-out."""

    def __init__(self, pickled_model: bytes, timeout: float | None) -> None:
        self._model = pickled_model
        self._timeout = timeout
        self._lock = threading.Lock()
        self._closed = False
        self._child: GuardedProcess | None = None
        self._log: IO[bytes] = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115

    def run(self, points: Points) -> list[Run]:
        started = time.perf_counter()
        self._log.truncate(self._log.seek(0))
        timed_out = threading.Event()
        try:
            child = self._living_child()
            started = time.perf_counter()
            runs = self._ask_in_time(child, points, timed_out)
        except _ChannelBroken as error:
            ending = f"the worker died with {how_it_ended(error.status)}"
            failure = (
                f"no result within the time limit of {self._timeout:g} s" if timed_out.is_set() else ending
            )
            runs = failed_runs(points, failure, "", time.perf_counter() - started)
        printed = log_tail(self._log) if any(run.outputs is None for run in runs) else ""
        return [replace(run, log=printed + run.log) if run.outputs is None else run for run in runs]

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._child:
                self._child.kill()

    def _living_child(self) -> GuardedProcess:
        with self._lock:
            if self._closed:
                raise RuntimeError("the worker is closed")
            if self._child and self._child.process.poll() is None:
                return self._child
            if self._child:
                self._child.kill()
            # One thread each, so that the workers share the cores and any number of them agree.
            environment = dict.fromkeys(_THREAD_VARIABLES, "1") | child_environment()
            child = self._child = GuardedProcess(
                [sys.executable, "-P", "-u", "-m", "designpoint.runs.worker_main"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=environment,
            )
        try:
            _ask(child, (sys.path, self._model))
        except _ChannelBroken as error:
            raise InputError(
                f"a worker on {socket.gethostname()} died with {how_it_ended(error.status)} while it loaded "
                f"the model, before any run:\n{log_tail(self._log)[-2000:]}"
            ) from None
        except InputError:
            child.kill()  # or the next run could take it for one that is ready
            raise
        return child

    def _ask_in_time(self, child: GuardedProcess, points: Points, timed_out: threading.Event) -> list[Run]:
        if self._timeout is None:
            return _ask(child, points)

        def expire() -> None:
            timed_out.set()
            child.kill()

        timer = threading.Timer(min(self._timeout * len(points), threading.TIMEOUT_MAX), expire)
        timer.daemon = True
        timer.start()
        try:
            return _ask(child, points)
        finally:
            timer.cancel()


class _ChannelBroken(Exception):
    def __init__(self, status: int) -> None:
        self.status = status


def _ask(child: GuardedProcess, message: object) -> Any:
    requests: Any = child.process.stdin
    replies: Any = child.process.stdout
    try:
        pickle.dump(message, requests)
        requests.flush()
        answer = pickle.load(replies)
    except _BROKEN_CHANNEL:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(2)  # to learn its own exit status, not that of the kill
        child.kill()
        raise _ChannelBroken(child.process.returncode) from None
    if isinstance(answer, Exception):
        raise answer
    return answer


class LocalWorkers:
    def __init__(self, model: Model, count: int, timeout: float | None) -> None:
        self.capacity = count
        payload = pickled(model)
        self._workers = [Worker(payload, timeout) for _ in range(count)]
        # Last in, first out: a batch of one goes to a worker that is already warm.
        self._idle: LifoQueue[Worker] = LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(count)

    def submit(self, points: Points) -> Future[list[Run]]:
        return self._threads.submit(self._run, points)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)

    def _run(self, points: Points) -> list[Run]:
        worker = self._idle.get()
        try:
            return worker.run(points)
        finally:
            self._idle.put(worker)


class ThisProcess:
    """No worker: the model runs in the caller, where a debugger can follow it."""

    capacity = 1

    def __init__(self, model: Model) -> None:
        self._model = model

    def submit(self, points: Points) -> Future[list[Run]]:
        future: Future[list[Run]] = Future()
        future.set_result(attempt(self._model, points))
        return future

    def close(self) -> None:
        pass
