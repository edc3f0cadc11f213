"""Clusters, launchers and file systems: their faults are named, and never stored as the model's."""

import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import PureWindowsPath

import psutil
import pytest

from designpoint import InputError, Model, StorageError
from designpoint.models.function import FunctionModel
from designpoint.runs import cluster, hosts, store_format
from designpoint.runs.evaluator import Evaluator
from designpoint.runs.run import Run
from designpoint.runs.store import RunStore


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def function_model(body):
    return FunctionModel(eval(f"lambda x: {body}", {"os": os, "time": time}), ["x"], ["y"])


def test_a_worker_does_not_inherit_the_rank_of_an_mpi_launcher(monkeypatch):
    monkeypatch.setenv("PMI_FD", "6")
    with Evaluator(function_model("float('PMI_FD' in os.environ)"), workers=1) as evaluator:
        assert evaluator.runs([{"x": 0}])[0].outputs == {"y": 0}


def test_a_worker_that_dies_as_it_starts_stops_the_study():
    members = {"identity": lambda _: {}, "prepare": eval("lambda _: os._exit(7)", {"os": os})}
    with Evaluator(type("Dying", (Model,), members)(), workers=1) as evaluator:
        with pytest.raises(InputError, match="exit status 7 while it loaded the model"):
            evaluator.runs([{"x": 0}])
        assert not list(evaluator.store.runs(evaluator.model_key))


@pytest.fixture
def empty_cluster(tmp_path):
    """In this process and on loopback only."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path / "dask"),
        **options,
    ) as local:
        yield local


def test_a_cluster_says_that_it_is_empty_and_ends_the_runs_of_a_client_that_leaves(
    empty_cluster, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.05)
    started = tmp_path / "started"
    model = function_model(f"(os.symlink(str(os.getpid()), {str(started)!r}), time.sleep(600))")
    with closing(cluster.DaskWorkers(model, empty_cluster.scheduler_address, None)) as workers:
        workers.submit([{"x": 0}])
        wait_until(lambda: "has no workers" in caplog.text)
        empty_cluster.scale(1)
        wait_until(started.is_symlink)
    wait_until(lambda: not psutil.pid_exists(int(str(started.readlink()))))


def test_a_run_that_is_not_cancelled_is_left_to_finish(empty_cluster, monkeypatch):
    monkeypatch.setattr(cluster, "_WATCH_SECONDS", 0.002)
    empty_cluster.scale(1)
    model = function_model("time.sleep(0.01) or os.getpid()")
    with Evaluator(model, scheduler=empty_cluster.scheduler_address, retries=0) as evaluator:
        runs = evaluator.runs({"x": x} for x in range(20))
    assert len({run.outputs["y"] for run in runs}) == 1


def test_each_call_has_a_fresh_process_and_a_run_cut_by_the_walltime_is_repeated(empty_cluster, tmp_path):
    empty_cluster.scale(1)
    mark = str(tmp_path / "cut")
    model = function_model(
        f"os.getpid() if os.path.exists({mark!r}) else (os.mkdir({mark!r}), os.kill(os.getpid(), 15))"
    )
    runs = []
    for _ in range(2):
        with Evaluator(model, scheduler=empty_cluster.scheduler_address, retries=0) as evaluator:
            runs += evaluator.runs([{"x": 0}])
    assert [(run.status, run.attempts) for run in runs] == [("finished", 1)] * 2
    assert runs[0].outputs != runs[1].outputs


def test_a_cluster_replaces_a_process_that_is_damaged_by_a_leak(empty_cluster):
    empty_cluster.scale(1)
    model = FunctionModel(eval("lambda x: x + [0, 0][next(calls)]", {"calls": iter(range(99))}), ["x"], ["y"])
    with Evaluator(model, scheduler=empty_cluster.scheduler_address) as evaluator:
        runs = evaluator.runs({"x": x} for x in range(4))
    assert [run.outputs for run in runs] == [{"y": x} for x in range(4)]


@pytest.fixture
def path(tmp_path):
    with RunStore(tmp_path / "out" / "runs.sqlite") as store:
        store.save(store.register({"type": "test"}), [Run({"x": 1.0}, {"y": 2.0})])
    return store.path


def test_a_locked_store_is_not_called_damaged(path, monkeypatch):
    monkeypatch.setattr(store_format, "BUSY_SECONDS", 0.05)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; DELETE FROM claims")
        with pytest.raises(StorageError, match=r"locked\)\. The stored runs are safe: close the program"):
            RunStore(path)
    assert not list(path.parent.glob("*-host-*"))


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX permissions")
def test_a_store_in_a_read_only_folder_can_be_read(path):
    script = """import os, sys
from designpoint.runs.store import RunStore
os.chdir(sys.argv[1])
print(list(RunStore("runs.sqlite", read_only=True).models().values()), flush=True)
RunStore("runs.sqlite")"""
    # Permissions bind root only once it has given up the right to override them.
    as_user = [] if os.geteuid() else ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    if as_user and not (shutil.which("setpriv") and subprocess.run([*as_user, "true"]).returncode == 0):
        pytest.skip("root may write anywhere")
    path.parent.chmod(0o555)
    done = subprocess.run(
        [*as_user, sys.executable, "-c", script, path.parent], capture_output=True, text=True
    )
    path.parent.chmod(0o755)
    assert done.stdout == "[{'type': 'test'}]\n"
    assert "where you may write" in done.stderr


def test_a_unc_path_gives_a_uri_with_no_host():
    assert (
        store_format.sqlite_uri(PureWindowsPath(r"\\files\my share\r.db")) == "file:////files/my%20share/r.db"
    )
    assert store_format.sqlite_uri(PureWindowsPath(r"C:\r.db")) == "file:///C:/r.db"


def test_a_store_in_use_from_another_host_is_refused_until_that_one_is_gone(path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(socket, "gethostname", lambda: "node-7")
        elsewhere = RunStore(path)
    with pytest.raises(InputError, match="in use from the host node-7"):
        RunStore(path)
    elsewhere.claim("model", ["point"])
    elsewhere.close()
    with pytest.raises(InputError, match="in use from the host node-7"):
        RunStore(path)
    with monkeypatch.context() as patch:
        patch.setattr(hosts, "LAPSE_SECONDS", -1)
        RunStore(path).close()
    with RunStore(path) as store:
        assert store.claim("model", ["point"]) == ["point"]
