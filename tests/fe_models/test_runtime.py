"""The cache of compiled forms, under the accidents that workers meet."""

import os
import signal
import subprocess
import sys
import time
from importlib.machinery import PathFinder
from pathlib import Path

import pytest

from designpoint.errors import MissingDependency
from designpoint.fe_models import runtime
from designpoint.fe_models.runtime import require_dolfinx

pytestmark = pytest.mark.fe

COMPILE = (
    "from designpoint.fe_models.axis import hinged_axis;"
    "print(round(hinged_axis(2, 0.1, (0, 0)).weights.sum(), 9))"
)


def start(cache):
    environment = os.environ | {"XDG_CACHE_HOME": str(cache)}
    command = [sys.executable, "-c", COMPILE]
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, text=True, start_new_session=True
    )


def test_a_kill_in_mid_compilation_harms_neither_of_two_later_starters(tmp_path):
    with start(tmp_path) as victim:
        while not any(tmp_path.glob("designpoint/forms/compiling-*/*.c")):
            assert victim.poll() is None
            time.sleep(0.005)
        os.killpg(victim.pid, signal.SIGKILL)
    (abandoned,) = (tmp_path / "designpoint" / "forms").iterdir()
    os.utime(abandoned, (0, 0))

    rivals = [start(tmp_path), start(tmp_path)]
    assert [rival.communicate(timeout=120)[0] for rival in rivals] == ["1.0\n", "1.0\n"]
    (published,) = abandoned.parent.iterdir()
    assert not published.name.startswith("compiling-")


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path):
    (tmp_path / "file").touch()
    assert start(tmp_path / "file").communicate(timeout=120)[0] == "1.0\n"


def test_a_missing_compiler_is_named(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler -O2")
    with pytest.raises(MissingDependency, match="'no-such-compiler'"):
        require_dolfinx()


def test_an_old_dolfinx_is_refused_by_its_version(tmp_path, monkeypatch):
    (tmp_path / "dolfinx").mkdir()
    (tmp_path / "fenics_dolfinx-0.9.0.dist-info").mkdir()
    (tmp_path / "fenics_dolfinx-0.9.0.dist-info" / "METADATA").write_text(
        "Name: fenics-dolfinx\nVersion: 0.9.0"
    )
    monkeypatch.setattr(runtime, "find_spec", lambda name: PathFinder.find_spec(name, [str(tmp_path)]))
    with pytest.raises(MissingDependency, match=r"0\.11 or newer, and this is dolfinx 0\.9\.0"):
        require_dolfinx()


def test_forms_compile_for_a_user_with_no_home(monkeypatch):
    def homeless():
        raise RuntimeError

    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    runtime.start_dolfinx()
    monkeypatch.setattr(Path, "home", homeless)
    with runtime.compilation(__file__) as options:
        assert options["cache_dir"].is_dir()


def test_a_terminated_process_leaves_no_crash_report_and_no_shared_memory():
    code = f"{COMPILE}; import os; print(f'{{os.getpid():x}}', flush=True); os.kill(os.getpid(), 15)"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (-signal.SIGTERM, "")
    assert not any(Path("/dev/shm").glob(f"mpich_shm_{ended.stdout.split()[1]}_*"))
