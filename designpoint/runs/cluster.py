"""Runs on a Dask cluster. Its workers only compute; the client alone writes the store."""

from __future__ import annotations

import logging
import signal
import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from queue import SimpleQueue

from designpoint.errors import InputError, MissingDependency, StorageError
from designpoint.model import Model
from designpoint.runs.attempt import Points
from designpoint.runs.processes import how_it_ended
from designpoint.runs.run import Run
from designpoint.runs.workers import Worker, pickled

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 5.0
"""How long runs wait on a cluster with no workers before the user is told."""
_WATCH_SECONDS = 1.0
_RETRIES = 2

_on_this_thread = threading.local()
_connecting = threading.Lock()
"""Makes the threads of a Dask worker share one client."""


def _run_remotely(
    call: str, pickled_model: bytes, timeout: float | None, points: Points, retry: bool
) -> list[Run]:
    """Each Dask thread keeps a process of its own, so crashes and time limits act as they do locally.

    The process serves one ``call`` only: a later one may find other code behind the same imports.
    """
    if getattr(_on_this_thread, "call", None) != call:
        if hasattr(_on_this_thread, "worker"):
            _on_this_thread.worker.close()
        _on_this_thread.call, _on_this_thread.worker = call, Worker(pickled_model, timeout)
    with _ended_if_cancelled(_on_this_thread.worker):
        runs = _on_this_thread.worker.run(points, retry)
    # A batch system ends a job so at its walltime, which says nothing of the point.
    if any(run.failure.endswith(how_it_ended(-signal.SIGTERM)) for run in runs):
        raise ConnectionAbortedError("a run was terminated from outside, as at the end of a job's walltime")
    return runs


@contextmanager
def _ended_if_cancelled(worker: Worker) -> Iterator[None]:
    """Dask lets a task run on when its client is interrupted or killed, but the scheduler forgets it."""
    from distributed import get_client, get_worker

    host, done = get_worker(), threading.Event()
    task = host.get_current_task()
    with _connecting:
        client = get_client()

    def is_cancelled() -> bool:
        try:
            # By name, since behind a proxy the scheduler knows the worker by another address.
            return not any(task in tasks for tasks in client.processing([host.name]).values())
        except Exception:  # a scheduler that does not answer has cancelled nothing
            return False

    def watch() -> None:
        while not done.wait(_WATCH_SECONDS):
            # A task that ended during the request is not listed either.
            if is_cancelled() and not done.is_set():
                return worker.close()
        return None

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


class DaskWorkers:
    # Whole batches are queued, so that an adaptive cluster sees how much work waits.
    capacity = 2_000

    def __init__(self, model: Model, address: str, timeout: float | None) -> None:
        try:
            import distributed
        except ImportError:
            raise MissingDependency(
                "--scheduler needs Dask: install the 'cluster' extra (pip install '.[cluster]' in a clone)"
            ) from None
        payload = pickled(model)
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error})") from None
        # As a task of its own, the model and its files travel once, and not with every run.
        self._job = (uuid.uuid4().hex, self._client.submit(bytes, payload, pure=False), timeout)
        self._tasks: set[distributed.Future] = set()
        self._ended: SimpleQueue[tuple[distributed.Future, Future[list[Run]]] | None] = SimpleQueue()
        self._closed = threading.Event()
        threading.Thread(target=self._fetch_results, daemon=True).start()
        threading.Thread(target=self._warn_of_no_workers, args=(address,), daemon=True).start()

    def submit(self, points: Points, retry: bool = False) -> Future[list[Run]]:
        outcome: Future[list[Run]] = Future()
        task = self._client.submit(_run_remotely, *self._job, points, retry, pure=False, retries=_RETRIES)
        self._tasks.add(task)  # Dask cancels a task that nothing refers to
        task.add_done_callback(lambda ended: self._ended.put((ended, outcome)))
        return outcome

    def close(self) -> None:
        self._closed.set()
        self._ended.put(None)
        self._client.close()

    def _fetch_results(self) -> None:
        """This runs on a daemon thread, because a fetch never returns if the client closes meanwhile."""
        for task, outcome in iter(self._ended.get, None):
            try:
                outcome.set_result(task.result())
            except (InputError, StorageError) as error:
                outcome.set_exception(error)
            except BaseException as error:
                cause = f"{type(error).__name__}: {error}"
                advice = "the stored runs are safe, and the same command continues from them"
                outcome.set_exception(ConnectionError(f"the cluster gave no answer ({cause}); {advice}"))
            self._tasks.discard(task)

    def _warn_of_no_workers(self, address: str) -> None:
        """The runs go on waiting, since jobs may wait in a queue for hours."""
        told = False
        while not self._closed.wait(PATIENCE_SECONDS):
            with suppress(Exception):  # a lost scheduler is reported by the runs
                is_empty = not self._client.nthreads()
                if is_empty and not told:
                    logging.getLogger(__name__).warning(
                        "The cluster at %s has no workers. The runs wait until one joins: "
                        "start some, or look at the job queue.",
                        address,
                    )
                told = is_empty
