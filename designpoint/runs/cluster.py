"""Runs on a Dask cluster. Its workers only compute; the client alone writes the store."""

from __future__ import annotations

import threading
from concurrent.futures import Future

from designpoint.errors import InputError, MissingDependency
from designpoint.model import Model
from designpoint.runs.attempt import Points, failed_runs
from designpoint.runs.run import Run
from designpoint.runs.workers import Worker, pickled

CONNECT_SECONDS = 10

_on_this_thread = threading.local()


def _run_remotely(pickled_model: bytes, timeout: float | None, points: Points) -> list[Run]:
    """Each Dask thread keeps a process of its own, so crashes and time limits act as they do locally."""
    if getattr(_on_this_thread, "job", None) != (pickled_model, timeout):
        if hasattr(_on_this_thread, "worker"):
            _on_this_thread.worker.close()
        _on_this_thread.job = (pickled_model, timeout)
        _on_this_thread.worker = Worker(pickled_model, timeout)
    return _on_this_thread.worker.run(points)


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
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error})") from None
        self._killed_worker = distributed.KilledWorker
        self._job = (pickled(model), timeout)
        self._tasks: set[distributed.Future] = set()

    def submit(self, points: Points) -> Future[list[Run]]:
        outcome: Future[list[Run]] = Future()

        def settle(task: Future[list[Run]]) -> None:
            try:
                outcome.set_result(task.result())
            except self._killed_worker as error:
                outcome.set_result(
                    failed_runs(points, "the run outlasted several Dask workers", str(error), 0.0)
                )
            except InputError as error:
                outcome.set_exception(error)
            except BaseException as error:
                cause = f"{type(error).__name__}: {error}"
                advice = "the stored runs are safe, and the same command carries on"
                outcome.set_exception(ConnectionError(f"the cluster gave no answer ({cause}); {advice}"))
            self._tasks.discard(task)

        task = self._client.submit(_run_remotely, *self._job, points, pure=False)
        self._tasks.add(task)  # Dask cancels a task that nothing refers to
        task.add_done_callback(settle)
        return outcome

    def close(self) -> None:
        self._client.close()
