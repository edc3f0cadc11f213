"""Records who uses a store. Processes may share one, but hosts cannot share SQLite's write-ahead log."""

from __future__ import annotations

import glob
import socket
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

from designpoint.errors import InputError

LAPSE_SECONDS = 120.0
_RENEWAL_SECONDS = 20.0


class Lease:
    """A file beside the store that names this host, and is touched for as long as the store is open."""

    def __init__(self, store: Path) -> None:
        self._file = store.with_name(f"{store.name}-host-{uuid.uuid4().hex[:8]}")
        self._ended = threading.Event()
        self._file.write_text(socket.gethostname(), encoding="utf-8")
        try:
            self._refuse_other_hosts(store)
        except BaseException:
            self.end()
            raise
        threading.Thread(target=self._renew, daemon=True).start()

    def end(self) -> None:
        self._ended.set()
        with suppress(OSError):
            self._file.unlink()

    def _refuse_other_hosts(self, store: Path) -> None:
        now = self._file.stat().st_mtime  # the file server's clock, which the hosts' own may not match
        for lease in store.parent.glob(f"{glob.escape(store.name)}-host-*"):
            with suppress(FileNotFoundError):
                host = lease.read_text(encoding="utf-8", errors="replace")
                if now - lease.stat().st_mtime > LAPSE_SECONDS:
                    lease.unlink()
                elif host not in ("", socket.gethostname()):
                    raise in_use(store, host)

    def _renew(self) -> None:
        while not self._ended.wait(_RENEWAL_SECONDS):
            with suppress(OSError):
                self._file.write_text(socket.gethostname(), encoding="utf-8")


def was_written_lately(store: Path) -> bool:
    files = [path.stat() for path in (store, Path(f"{store}-wal")) if path.exists()]
    return any(file.st_size and time.time() - file.st_mtime < LAPSE_SECONDS for file in files)


def in_use(store: Path, host: str) -> InputError:
    return InputError(
        f"{store} is in use from the host {host:.80}, and two hosts cannot share a store. Choose another "
        f"--out, or spread the runs with --scheduler. If that process has ended, try again in "
        f"{LAPSE_SECONDS / 60:g} minutes"
    )


def owner_name(process: psutil.Process) -> str:
    """The start time distinguishes a process from a later one with the same number."""
    return f"{socket.gethostname()} {process.pid} {process.create_time():.0f}"


def is_alive(owner: str) -> bool:
    """A claim from another host counts as dead, or the store would not have opened."""
    try:
        process = psutil.Process(int(owner.split()[-2]))
        return owner_name(process) == owner and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
