"""What a run costs beyond the model, as the store grows, against bare durable SQLite commits."""

import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

from designpoint.models.function import FunctionModel
from designpoint.runs.evaluator import Evaluator
from designpoint.runs.run import Run
from designpoint.runs.store import RunStore

BATCH = 1_000
MODEL = FunctionModel(lambda a, b, c, d: a + b + c + d, list("abcd"), ["y"])


def points(start: int, count: int) -> list[dict[str, float]]:
    return [{"a": i / 7, "b": i / 11, "c": 1 / 3, "d": 2.0} for i in range(start, start + count)]


def bare_commit_seconds(path: Path) -> float:
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (v)")
        started = time.perf_counter()
        for point in points(0, BATCH):
            database.execute("INSERT INTO t VALUES (?)", (str(point),))
        return (time.perf_counter() - started) / BATCH


def measure(folder: Path, size: int) -> None:
    path = folder / f"{size}.sqlite"
    with RunStore(path) as store:
        store.save(store.register(MODEL.identity()), [Run(point, {"y": 0.0}) for point in points(0, size)])
    started = time.perf_counter()
    with RunStore(path) as store, Evaluator(MODEL, store=store, workers=1) as evaluator:
        opening = time.perf_counter() - started
        evaluator.runs(points(-1, 1))  # starts the worker
        seconds = []
        for start in (size, size // 2):
            started = time.perf_counter()
            evaluator.runs(points(start, BATCH))
            seconds.append((time.perf_counter() - started) / BATCH)
    bare = bare_commit_seconds(folder / f"bare-{size}.sqlite")
    print(
        f"{size:>7,} stored: open and verify {opening:.2f} s; a new run {1e3 * seconds[0]:.2f} ms "
        f"({seconds[0] / bare:.1f} × a bare commit); a stored run {1e3 * seconds[1]:.3f} ms"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for stored in (10_000, 100_000):
            measure(Path(scratch), stored)
