"""A file of the user's as it was when the study was read, so that no run is made with other contents."""

from __future__ import annotations

import hashlib
import shutil
import socket
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from designpoint.errors import InputError

MAX_KEPT_BYTES = 1_000_000


@dataclass(frozen=True)
class WatchedFile:
    path: Path
    digest: str
    mode: int
    content: bytes | None
    """None for a large file, which is checked at each use instead of being kept."""

    @classmethod
    def read(cls, path: Path) -> WatchedFile:
        try:
            if not path.is_file():
                raise InputError(f"{path}: no such file")
            return cls._found(path.absolute())
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from None

    @classmethod
    def _found(cls, path: Path) -> WatchedFile:
        status = path.stat()
        if status.st_size > MAX_KEPT_BYTES:
            stamp = (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)
            return cls(path, _large_digest(path, stamp), status.st_mode, None)
        content = path.read_bytes()
        return cls(path, hashlib.sha256(content).hexdigest()[:16], status.st_mode, content)

    def is_unchanged(self) -> bool:
        try:
            return self._found(self.path).digest == self.digest
        except OSError:
            return False

    def require_unchanged(self) -> None:
        """Stop the study, since this is no fault of the point."""
        if not self.path.is_file():
            raise InputError(f"model: {self.path} is missing on {socket.gethostname()}")
        if not self.is_unchanged():
            raise InputError(
                f"model: {self.path} on {socket.gethostname()} has changed since the study was read. "
                "No run of the changed file was stored; start the study again"
            )

    def copy_to(self, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        if self.content is None:
            self.require_unchanged()
            shutil.copyfile(self.path, target)
            self.require_unchanged()
        else:
            target.write_bytes(self.content)
        target.chmod(self.mode)


@lru_cache(maxsize=256)
def _large_digest(path: Path, _stamp: tuple[int, ...]) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]


def digests_of(files: dict[str, WatchedFile]) -> dict[str, str]:
    return {name: file.digest for name, file in files.items()}
