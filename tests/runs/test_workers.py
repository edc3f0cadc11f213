import errno
import math
import os
import time
from contextlib import closing

import numpy as np
import psutil
import pytest

from designpoint import InputError
from designpoint.models.function import FunctionModel
from designpoint.runs.evaluator import Evaluator
from designpoint.runs.store import RunStore
from designpoint.runs.worker_process import WorkerProcess
from designpoint.runs.workers import Worker, pickled


def troubled(x):
    print("solving", x)
    if x == 1:
        raise ValueError("singular matrix")
    if x == 2:
        os._exit(9)
    if x == 3:
        time.sleep(600)
    return math.nan if x == 4 else 10 * x


def by_value(function, **options):
    """A copy that pickles whole, since a worker cannot import a test module."""
    copy = type(function)(
        function.__code__, {"os": os, "time": time, "math": math}, closure=function.__closure__
    )
    return FunctionModel(copy, ["x"], ["y"], **options)


def test_an_error_a_crash_a_hang_and_a_nan_are_each_recorded_and_retried():
    before = set(psutil.Process().children(recursive=True))
    with Evaluator(by_value(troubled), workers=2, timeout=2, retries=1) as evaluator:
        runs = evaluator.runs({"x": x} for x in range(6))
    assert [run.outputs for run in runs] == [{"y": 0}, None, None, None, None, {"y": 50}]
    for x, cause in enumerate(["singular matrix", "exit status 9", "time limit of 2 s", "is nan"], start=1):
        assert cause in runs[x].failure
        assert runs[x].attempts == 2
        assert runs[x].log.startswith(f"solving {x}")
    assert set(psutil.Process().children(recursive=True)) <= before


def leaking(lifetime, fault="1 / 0"):
    """Fails at every point once its process has made ``lifetime`` runs."""
    body = f"{fault} if next(calls) >= {lifetime} else x"
    return FunctionModel(eval(f"lambda x: {body}", {"calls": iter(range(99))}), ["x"], ["y"])


@pytest.mark.parametrize(
    ("fault", "retries"),
    [("1 / 0", 1), ("float('nan')", 0), (f"exec('raise OSError({errno.EMFILE}, 0)')", 0)],
    ids=["error", "nan", "open files"],
)
def test_a_process_damaged_by_a_leak_fails_no_point(fault, retries):
    with Evaluator(leaking(3, fault), workers=1, retries=retries) as evaluator:
        runs = evaluator.runs({"x": x} for x in range(7))
    assert [(run.outputs, run.attempts) for run in runs] == [({"y": x}, 1) for x in range(7)]


@pytest.mark.parametrize(("retries", "attempts"), [(1, [1, 1, 2, 1]), (0, [1, 1, None, 1])])
def test_a_slow_model_has_a_fresh_process_after_a_failure(monkeypatch, retries, attempts):
    instant = property(lambda _: 0.0, lambda *_: None)
    monkeypatch.setattr(WorkerProcess, "start_seconds", instant, raising=False)
    with Evaluator(leaking(2), workers=1, retries=retries) as evaluator:
        runs = evaluator.runs({"x": x} for x in range(4))
    assert [run.outputs and run.attempts for run in runs] == attempts


def test_a_retry_has_a_fresh_process_on_a_worker_that_saw_no_failure():
    with closing(Worker(pickled(by_value(lambda x: os.getpid())), None)) as worker:
        first, second, retried = (worker.run([{"x": 0}], retry)[0].outputs for retry in (False, False, True))
    assert first == second != retried


@pytest.mark.parametrize("finishes", ["x % 2 == 0", "False"])
@pytest.mark.slow
def test_a_quick_model_that_fails_at_many_points_starts_few_processes(finishes):
    function = eval(f"lambda x: x if {finishes} else {{}}[os.getpid()]", {"os": os})
    with Evaluator(FunctionModel(function, ["x"], ["y"]), workers=1) as evaluator:
        runs = evaluator.runs({"x": x} for x in range(30))
    processes = [run.failure for run in runs if run.outputs is None]
    assert len(processes) == (30 if finishes == "False" else 15)
    assert len(set(processes)) <= 7


def test_a_failure_stays_stored_until_a_retry_is_asked_for(tmp_path):
    flag = tmp_path / "licence"
    model = FunctionModel(lambda x: float(flag.read_text()), ["x"], ["y"])
    with RunStore() as store:

        def run(**options):
            with Evaluator(model, store=store, workers=0, **options) as evaluator:
                return evaluator.runs([{"x": 0}])[0]

        assert run(retries=2).attempts == 3
        flag.write_text("5")
        assert run().outputs is None
        recovered = run(retry_failed=True)
    assert (recovered.outputs, recovered.attempts) == ({"y": 5}, 4)
    assert "FileNotFoundError" in recovered.log


def test_one_bad_point_does_not_sink_a_vectorised_batch():
    def cubes(x):
        if (x == 13).any():
            raise ValueError("unlucky")
        return x**3

    with Evaluator(FunctionModel(cubes, ["x"], ["y"], vectorised=True), workers=0) as evaluator:
        runs = evaluator.runs({"x": x} for x in np.arange(40))
    assert [run.outputs and run.outputs["y"] for run in runs] == [
        None if x == 13 else x**3 for x in range(40)
    ]


def test_a_wrongly_declared_output_stops_at_once():
    model = FunctionModel(lambda x: {"Y": x}, ["x"], ["y"])
    with Evaluator(model, workers=1) as evaluator, pytest.raises(InputError, match="returns Y, but not y"):
        evaluator.runs([{"x": 1}])
