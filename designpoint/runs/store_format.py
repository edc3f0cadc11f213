"""The run store's SQLite format, and the checks made before a store is opened for writing."""

from __future__ import annotations

import json
import os
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path, PurePath

import numpy as np

from designpoint.errors import InputError, StorageError
from designpoint.files import plain
from designpoint.runs.array_outputs import decoded, encoded
from designpoint.runs.run import Run

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"DsPt")
BUSY_SECONDS = 60.0
_ARRAYS = "array_outputs"
"""The key of the arrays among a record's details.

Earlier releases can still read a record with them there.
"""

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


_FREE_IT = "close the program that holds it locked"
_ALLOW_IT = "copy the whole folder to where you may write, or correct its permissions"
_REMEDIES = {
    "SQLITE_FULL": "free some space",
    "SQLITE_IOERR": "free some space, or move the folder to a local disk",
    "SQLITE_BUSY": _FREE_IT,
    "SQLITE_LOCKED": _FREE_IT,
    "SQLITE_PROTOCOL": _FREE_IT,
    "SQLITE_CANTOPEN": _ALLOW_IT,
    "SQLITE_READONLY": _ALLOW_IT,
    "SQLITE_PERM": _ALLOW_IT,
}
"""The remedies for errors that come from the system, and that do not mean that the store is damaged."""


def remedy(code: str) -> str:
    step = next((step for start, step in _REMEDIES.items() if code.startswith(start)), "fix the cause")
    return f"The stored runs are safe: {step}, then give the same command to continue"


def encode_run(run: Run) -> str:
    record = vars(run) | {"details": plain(run.details)}
    if arrays := {name: encoded(y) for name, y in (run.outputs or {}).items() if isinstance(y, np.ndarray)}:
        record["outputs"] = record["outputs"] | dict.fromkeys(arrays)
        record["details"][_ARRAYS] = arrays
    return json.dumps(record, separators=(",", ":"))


def decode_run(record: str) -> Run:
    run = Run(**json.loads(record))
    if run.outputs and None in run.outputs.values():
        run.outputs.update({name: decoded(text) for name, text in run.details.pop(_ARRAYS).items()})
    return run


def checksum(model: str, point: str, record: str) -> int:
    return zlib.crc32(f"{model}{point}{record}".encode())


def is_blank(connection: sqlite3.Connection) -> bool:
    return connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] == 0


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so that of a UNC path goes into the path: ``file:////host/share``."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def connect_read_only(path: Path) -> sqlite3.Connection:
    uri = f"{sqlite_uri(path.absolute())}?mode=ro"
    # Even a reader makes files beside the store, unless it is told that nobody is writing.
    if not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists():
        uri += "&immutable=1"
    return sqlite3.connect(uri, uri=True, timeout=BUSY_SECONDS, isolation_level=None)


def refuse_if_invalid(path: Path) -> None:
    """Refuse, without writing to it, a file that is foreign, damaged or from a newer version."""
    try:
        with closing(connect_read_only(path)) as connection:
            connection.execute("BEGIN")  # one snapshot, though another process may be creating the store
            fault = _fault(connection)
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorname", "")
        # A crash while an empty store was being set up leaves a journal that only a writer can undo.
        if code == "SQLITE_READONLY_ROLLBACK":
            return
        if code.startswith(tuple(_REMEDIES)):
            raise StorageError(f"{path}: cannot be opened ({error}). {remedy(code)}") from None
        fault = f"is damaged or is not a run store ({error})"
    if fault:
        raise InputError(f"{path} {fault}. It is left untouched; to start a new store, choose another --out")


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
