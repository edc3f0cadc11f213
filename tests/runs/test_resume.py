"""The real command, in real processes, stopped in every way."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress

import psutil
import pytest

import designpoint as dp
from designpoint.runs.store import RunStore

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")

MODEL = """import pathlib, time
def capacity(a, b, c, d):
    with open(pathlib.Path(__file__).with_name("started.log"), "a") as log:
        log.write(f"{a!r} {b!r} {c!r} {d!r}\\n")
    time.sleep(PAUSE)
    return a * b**2 * c**0.5 / d
"""
STUDY = (
    "[variables]\n"
    + "".join(f'{name} = {{ distribution = "lognormal", mean = 1, cov = 0.15 }}\n' for name in "abcd")
    + '[model]\ntype = "python"\nfile = "model.py"\nfunction = "capacity"\n[limit_states]\ng = "R - 0.3"\n'
)


class Job:
    def __init__(self, folder, pause):
        folder.mkdir()
        self.folder, self.out = folder, folder / "out"
        (folder / "model.py").write_text(MODEL.replace("PAUSE", str(pause)))
        (folder / "study.toml").write_text(STUDY)
        (folder / "started.log").touch()

    def start(self, *options):
        command = [sys.executable, "-m", "designpoint", "run", "study.toml", "--out", "out", *options]
        return subprocess.Popen(
            command,
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            # A shell starts background jobs with Ctrl-C ignored, which a child would inherit.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def started(self):
        return (self.folder / "started.log").read_text().splitlines()

    def wait_for_start(self, count):
        wait_until(lambda: len(self.started()) >= count)

    def stored(self):
        with RunStore(self.out / "runs.sqlite", read_only=True) as store:
            return {
                " ".join(map(repr, run.inputs.values())) for key in store.models() for run in store.runs(key)
            }

    def result(self):
        return json.loads((self.out / "result.json").read_text())["results"][0]

    def processes(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, FileNotFoundError):  # psutil 6.0 raises the latter for one just ended
                if process.cwd() == str(self.folder):
                    found.append(process)
        return found


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    job = Job(tmp_path_factory.mktemp("resume") / "job", 0)
    return dp.run(job.folder / "study.toml", workers=1)[0]


@pytest.mark.slow
@pytest.mark.long
def test_five_kills_resume_to_the_same_index_and_repeat_no_finished_run(tmp_path, undisturbed):
    job, chance = Job(tmp_path / "job", 0.15), random.Random(1)
    for _ in range(5):
        count, finished = len(job.started()), job.stored() if job.out.exists() else set()
        process = job.start("--workers", "2")
        wait_until(lambda: len(job.started()) > count or process.poll() is not None)  # noqa: B023
        time.sleep(chance.uniform(0, 0.28))
        process.kill()
        process.communicate()
        assert process.returncode == -signal.SIGKILL
        wait_until(lambda: not job.processes())
        assert finished <= job.stored()
        assert finished.isdisjoint(job.started()[count:])
    assert len(job.stored()) > 1
    process = job.start()
    assert process.wait() == 0, process.stderr.read()
    assert (job.result()["beta"], job.result()["model_calls"]) == (undisturbed.beta, undisturbed.model_calls)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_an_interrupt_stops_a_long_run_and_leaves_no_process(tmp_path, how):
    job = Job(tmp_path / "job", 600)
    process = job.start("--workers", "2")
    job.wait_for_start(2)
    process.send_signal(how)
    errors = process.communicate(timeout=60)[1]
    assert "Traceback" not in errors
    assert how == signal.SIGTERM or (process.returncode == 130 and "to continue" in errors)
    wait_until(lambda: not job.processes())
    assert not job.stored()


@pytest.mark.slow
def test_two_processes_share_a_store_and_pay_for_each_run_once(tmp_path, undisturbed):
    job = Job(tmp_path / "job", 0.1)
    processes = [job.start("--workers", "1") for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert Counter(Counter(job.started()).values()) == {1: undisturbed.model_calls}
    assert job.result()["beta"] == undisturbed.beta


@pytest.mark.slow
def test_a_dask_worker_killed_midway_changes_nothing(tmp_path, undisturbed, dask_cluster):
    job = Job(tmp_path / "job", 0.1)
    process = job.start("--scheduler", dask_cluster.scheduler_address)
    job.wait_for_start(8)
    victim = psutil.Process(dask_cluster.workers[0].pid)
    children = victim.children(recursive=True)
    victim.kill()
    assert process.wait() == 0, process.stderr.read()
    assert (job.result()["beta"], job.result()["failed_runs"]) == (undisturbed.beta, 0)
    assert len(job.started()) <= undisturbed.model_calls + 2
    wait_until(lambda: all(not c.is_running() or c.status() == psutil.STATUS_ZOMBIE for c in children))
