"""The process in which a worker runs the model. A crash or a hang there costs one run and nothing else."""

from __future__ import annotations

import pickle
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

from designpoint.errors import InputError
from designpoint.runs.attempt import Points, failed_runs
from designpoint.runs.processes import GuardedProcess, child_environment, how_it_ended, log_tail
from designpoint.runs.run import Run

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_BROKEN_CHANNEL = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class WorkerProcess:
    """One process, started at its first use and again after a crash, a time-out or ``end``."""

    def __init__(self, pickled_model: bytes, timeout: float | None) -> None:
        self.start_seconds = 0.0
        """How long the process took to start and to load the model."""
        self._model = pickled_model
        self._timeout = timeout
        self._lock = threading.Lock()
        self._closed = False
        self._child: GuardedProcess | None = None
        self._log: IO[bytes] = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115

    @property
    def is_alive(self) -> bool:
        return self._child is not None and self._child.process.poll() is None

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

    def end(self) -> None:
        with self._lock:
            if self._child:
                self._child.kill()

    def close(self) -> None:
        self._closed = True
        self.end()

    def _living_child(self) -> GuardedProcess:
        started = time.perf_counter()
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
        self.start_seconds = time.perf_counter() - started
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
