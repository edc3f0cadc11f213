import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from designpoint import InputError, StorageError, load_results
from designpoint.models.function import FunctionModel
from designpoint.runs.evaluator import Evaluator
from designpoint.runs.run import Run, point_key
from designpoint.runs.store import RunStore

POINTS = [{"x": float(x)} for x in range(200)]
SQUARE = FunctionModel(lambda x: x * x, ["x"], ["y"])


def filled(path, model=SQUARE, points=POINTS):
    with RunStore(path) as store, Evaluator(model, store=store, workers=0) as evaluator:
        runs = evaluator.runs(points)
        return [run.outputs["y"] for run in runs], len(evaluator.computed)


def test_runs_of_another_model_version_are_kept_but_not_reused(tmp_path, cli):
    path = tmp_path / "runs.sqlite"
    assert filled(path) == ([x * x for x in range(200)], 200)
    assert filled(path, FunctionModel(lambda x: -x, ["x"], ["y"])) == ([-x for x in range(200)], 200)
    assert filled(path)[1] == 0
    assert cli("runs", tmp_path).out.count("200 finished, 0 failed") == 2
    assert cli("runs", tmp_path, "--export", tmp_path / "all.csv").status == 0
    assert len(pd.read_csv(tmp_path / "all.csv")) == 400


def test_a_finished_run_is_never_replaced():
    with RunStore() as store:
        for run in (Run({"x": 1.0}, None), Run({"x": 1.0}, {"y": 2.0}), Run({"x": 1.0}, None)):
            store.save("m", [run])
        assert store.find("m", point_key({"x": 1.0})).outputs == {"y": 2.0}


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(statement)


DAMAGE = {
    "newer designpoint": lambda path: execute(path, "PRAGMA user_version = 99"),
    "not a designpoint run store": lambda path: execute(path, "PRAGMA application_id = 7"),
    "damaged or is not": lambda path: path.write_text("these are my notes\n" * 50),
    "damaged": lambda path: path.write_bytes(path.read_bytes()[:20_000]),
    "checksum": lambda path: path.write_bytes(path.read_bytes().replace(b'"y":144.0', b'"y":944.0')),
}


@pytest.mark.parametrize("message", DAMAGE)
def test_an_unsound_store_is_refused_and_left_untouched(tmp_path, cli, message):
    path = tmp_path / "runs.sqlite"
    filled(path)
    DAMAGE[message](path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        RunStore(path)
    assert cli("runs", path).status == 2
    assert path.read_bytes() == before


def test_a_run_that_meets_a_full_disk_is_rescued_and_not_paid_for_again(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    path = tmp_path / "runs.sqlite"
    with RunStore(path) as store, Evaluator(SQUARE, store=store, workers=0) as evaluator:
        # SQLite then gives the very error of a full disk.
        store._connection.execute("PRAGMA max_page_count = 9")
        with pytest.raises(StorageError, match=r"disk is full.*wait in"):
            evaluator.runs(POINTS)
        saved = len(evaluator.computed)
    assert 0 < saved < 199
    assert filled(path) == ([x * x for x in range(200)], 200 - saved - 1)
    assert not list((tmp_path / "cache").rglob("*.json"))


def test_no_run_starts_on_a_disk_that_is_already_full(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100))
    with pytest.raises(StorageError, match="disk is full"):
        filled(tmp_path / "runs.sqlite", FunctionModel(lambda x: pytest.fail("it ran"), ["x"], ["y"]))


def test_the_files_of_format_1_open_whole(tmp_path, cli):
    released = Path(__file__).parent / "format_1"
    shutil.copytree(released, tmp_path, dirs_exist_ok=True)
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as connection:
        connection.executescript((released / "runs.sql").read_text())
    before = load_results(tmp_path)[0]
    assert before.beta == pytest.approx(3, abs=1e-6)
    assert cli("run", tmp_path / "study.toml", "--out", tmp_path).status == 0
    after = load_results(tmp_path)[0]
    assert (after.model_calls, after.new_model_calls) == (before.model_calls, 0)
