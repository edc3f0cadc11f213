"""The store, which saves every run as soon as it ends.

The store is an SQLite database, in which every row has a checksum. A run is found by its inputs, to 15
digits, and by the type, options and version of its model. An array output is stored exactly, at about 11
bytes for each entry.

Processes on one machine may share a store. Each claims a point before it runs it, and the others wait for
that run. A store that is in use on another machine is refused, until two minutes after that process has
ended.

No run starts with less than 1 MB of free space. A finished run that cannot be saved waits in
``~/.cache/designpoint/rescued`` until the store is next opened. A store that is damaged, or that comes from a
newer version, is refused and left unchanged.
"""

from __future__ import annotations

import errno
import json
import shutil
import socket
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import psutil

from designpoint.errors import InputError, StorageError
from designpoint.runs import hosts, rescue, store_format
from designpoint.runs.run import Run, model_key, point_key

STORE_NAME = "runs.sqlite"
MIN_FREE_BYTES = 1_000_000

_SAVE = """INSERT INTO runs (model, point, finished, record, checksum) VALUES (?, ?, ?, ?, ?)
    ON CONFLICT (model, point) DO UPDATE SET finished = excluded.finished, record = excluded.record,
    checksum = excluded.checksum, saved = CURRENT_TIMESTAMP WHERE NOT runs.finished OR ?"""


class RunStore:
    """Runs keyed by the model's identity and the inputs. With no path it lives in memory.

    A finished run is never replaced. A process claims a point before it runs it, so that another process
    waits for that run and does not repeat it.
    """

    def __init__(self, path: Path | None = None, *, read_only: bool = False) -> None:
        self.path = None if path is None else Path(path)
        self._owner = hosts.owner_name(psutil.Process())
        self._lease = None
        if self.path and not read_only:
            self._lease = self._take_lease(self.path)
        try:
            self._open(read_only)
        except BaseException:
            self._end_lease()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()
        self._end_lease()

    def register(self, identity: Mapping[str, Any]) -> str:
        """Record a model, and give the key of its runs."""
        key = model_key(identity)
        with self._writing():
            self._connection.execute(
                "INSERT OR IGNORE INTO models VALUES (?, ?)", (key, json.dumps(identity))
            )
        return key

    def models(self) -> dict[str, dict[str, Any]]:
        if store_format.is_blank(self._connection):
            return {}
        rows = self._connection.execute("SELECT key, identity FROM models ORDER BY rowid")
        return {key: json.loads(identity) for key, identity in rows}

    def find(self, model: str, point: str) -> Run | None:
        query = "SELECT record FROM runs WHERE model = ? AND point = ?"
        row = self._connection.execute(query, (model, point)).fetchone()
        return None if row is None else store_format.decode_run(row[0])

    def runs(self, model: str) -> Iterator[Run]:
        """All the runs of one model, oldest first."""
        rows = self._connection.execute("SELECT record FROM runs WHERE model = ? ORDER BY rowid", (model,))
        return (store_format.decode_run(record) for (record,) in rows)

    def count_finished(self, model: str) -> int:
        query = "SELECT count(*) FROM runs WHERE model = ? AND finished"
        return self._connection.execute(query, (model,)).fetchone()[0]

    def latest_finished(self, model: str, count: int) -> list[Run]:
        """The latest finished runs of a model, newest first."""
        query = "SELECT record FROM runs WHERE model = ? AND finished ORDER BY rowid DESC LIMIT ?"
        return [store_format.decode_run(row[0]) for row in self._connection.execute(query, (model, count))]

    def copy_runs(self, source: str, target: str, *, failed_too: bool = False) -> None:
        self._insert(target, [run for run in self.runs(source) if failed_too or run.outputs is not None])

    def save(self, model: str, runs: list[Run]) -> None:
        """Store runs durably, and give up the claims. Only a run with gradients replaces a finished one."""
        try:
            self._insert(model, runs)
        except StorageError as error:
            finished = [run for run in runs if run.outputs is not None]
            if not (self.path and finished):
                raise
            raise StorageError(f"{error}. {rescue.set_aside(self.path, model, finished)}") from None

    def claim(self, model: str, points: Iterable[str]) -> list[str]:
        """Claim those of the points that no other living process has claimed."""
        granted = []
        with self._writing(durable=False):
            for point in points:
                query = "SELECT owner FROM claims WHERE model = ? AND point = ?"
                held = self._connection.execute(query, (model, point)).fetchone()
                if held is None or held[0] == self._owner or not hosts.is_alive(held[0]):
                    row = (model, point, self._owner)
                    self._connection.execute("INSERT OR REPLACE INTO claims VALUES (?, ?, ?)", row)
                    granted.append(point)
        return granted

    def release_claims(self) -> None:
        # If this fails, the claims lapse with the process.
        with suppress(StorageError), self._writing(durable=False):
            self._connection.execute("DELETE FROM claims WHERE owner = ?", (self._owner,))

    def require_space(self) -> None:
        """Stop before making a run that could not be saved."""
        if self.path and shutil.disk_usage(self.path.parent).free < MIN_FREE_BYTES:
            raise self._cannot_write("the disk is full", "SQLITE_FULL")

    def _insert(self, model: str, runs: list[Run]) -> None:
        with self._writing():
            for run in runs:
                point, record = point_key(run.inputs), store_format.encode_run(run)
                checksum = store_format.checksum(model, point, record)
                row = (model, point, run.outputs is not None, record, checksum)
                self._connection.execute(_SAVE, (*row, run.was_differentiated))
                self._connection.execute("DELETE FROM claims WHERE model = ? AND point = ?", (model, point))

    def _take_lease(self, path: Path) -> hosts.Lease:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            return hosts.Lease(path)
        except OSError as error:
            code = "SQLITE_FULL" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "SQLITE_READONLY"
            raise self._cannot_write(str(error.strerror), code) from None

    def _end_lease(self) -> None:
        if self._lease:
            self._lease.end()

    def _open(self, read_only: bool) -> None:
        with self._explained():
            if self.path and self.path.exists():
                store_format.refuse_if_invalid(self.path)
            elif read_only:
                raise InputError(f"{self.path}: no run store there")
            if self.path and read_only:
                self._connection = store_format.connect_read_only(self.path)
            else:
                self._open_for_writing()

    def _open_for_writing(self) -> None:
        self._connection = sqlite3.connect(
            self.path or ":memory:", timeout=store_format.BUSY_SECONDS, isolation_level=None
        )
        self._use_write_ahead_log()
        with self._writing():
            if store_format.is_blank(self._connection):
                for statement in store_format.SCHEMA:
                    self._connection.execute(statement)
        if self.path:
            self._refuse_claims_from_elsewhere(self.path)
            for model, runs in rescue.take_back(self.path):
                self._insert(model, runs)

    def _refuse_claims_from_elsewhere(self, path: Path) -> None:
        """designpoint 0.1 takes no lease, so only its claims show that it uses the store."""
        for (owner,) in self._connection.execute("SELECT DISTINCT owner FROM claims").fetchall():
            host = owner.rsplit(" ", 2)[0]
            if host == socket.gethostname():
                continue
            if hosts.was_written_lately(path):
                self._connection.close()
                raise hosts.in_use(path, host)
            with self._writing(durable=False):
                self._connection.execute("DELETE FROM claims WHERE owner = ?", (owner,))

    def _use_write_ahead_log(self) -> None:
        # SQLite does not wait for the lock that this switch needs, so two processes that start together may
        # collide.
        deadline = time.monotonic() + store_format.BUSY_SECONDS
        while True:
            try:
                self._connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                    raise
                time.sleep(0.05)

    @contextmanager
    def _writing(self, durable: bool = True) -> Iterator[None]:
        with self._explained():
            self._connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            with self._connection:
                self._connection.execute("BEGIN IMMEDIATE")
                yield

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise self._cannot_write(str(error), error.sqlite_errorname) from None

    def _cannot_write(self, cause: str, code: str) -> StorageError:
        return StorageError(f"{self.path}: cannot save runs ({cause}). {store_format.remedy(code)}")
