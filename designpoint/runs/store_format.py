"""The run store's SQLite format, and the checks made before a store is opened for writing."""

from __future__ import annotations

import json
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

from designpoint.errors import InputError
from designpoint.files import plain
from designpoint.runs.run import Run

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"DsPt")
BUSY_SECONDS = 60.0

SCHEMA = (
    "CREATE TABLE models (key TEXT PRIMARY KEY, identity TEXT NOT NULL)",
    """CREATE TABLE runs (
        model TEXT NOT NULL, point TEXT NOT NULL, finished INTEGER NOT NULL,
        record TEXT NOT NULL, checksum INTEGER NOT NULL, saved TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
        UNIQUE (model, point))""",
    "CREATE TABLE claims (model TEXT, point TEXT, owner TEXT NOT NULL, PRIMARY KEY (model, point))",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
)


def encode_run(run: Run) -> str:
    return json.dumps(vars(run) | {"details": plain(run.details)}, separators=(",", ":"))


def decode_run(record: str) -> Run:
    return Run(**json.loads(record))


def checksum(model: str, point: str, record: str) -> int:
    return zlib.crc32(f"{model}{point}{record}".encode())


def is_blank(connection: sqlite3.Connection) -> bool:
    return connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] == 0


def connect_read_only(path: Path) -> sqlite3.Connection:
    uri = f"{path.absolute().as_uri()}?mode=ro"
    return sqlite3.connect(uri, uri=True, timeout=BUSY_SECONDS, isolation_level=None)


def refuse_if_unsound(path: Path) -> None:
    """Refuse, without writing to it, a file that is foreign, damaged or from a newer version."""
    try:
        with closing(connect_read_only(path)) as connection:
            connection.execute("BEGIN")  # one snapshot, though another process may be creating the store
            fault = _fault(connection)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            raise
        # A crash while an empty store was being set up leaves a journal that only a writer can undo.
        if getattr(error, "sqlite_errorname", "") == "SQLITE_READONLY_ROLLBACK":
            return
        fault = f"is damaged or is not a run store ({error})"
    if fault:
        raise InputError(f"{path} {fault}. It is left untouched; to start afresh, choose another --out")


def _fault(connection: sqlite3.Connection) -> str | None:
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version == 0 and is_blank(connection):
        return None
    if version > FORMAT:
        return f"has format {version}, from a newer designpoint; this one reads up to {FORMAT}, so upgrade it"
    if version < 1 or connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        return "is not a designpoint run store"
    verdict = connection.execute("PRAGMA integrity_check(1)").fetchone()[0]
    if verdict != "ok":
        return f"is damaged ({' '.join(verdict.split())})"
    connection.execute("SELECT * FROM models, claims LIMIT 0")
    for row, *fields, expected in connection.execute(
        "SELECT rowid, model, point, record, checksum FROM runs"
    ):
        if checksum(*fields) != expected:
            return f"is damaged (run {row} fails its checksum)"
    return None
