"""Child processes that cannot outlive their owner, even when the owner is killed outright."""

from __future__ import annotations

import os
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any

import psutil

LOG_BYTES = 8_000

# The read returns when the owner's end of the pipe closes, however the owner ends.
_GUARD = ("/bin/sh", "-c", "read line; kill -s KILL 0")

# How mpiexec and srun tell a process its rank. A child that loads MPI would claim that rank too, and die.
_OF_MPI_LAUNCHER = (
    *("PMI_", "PMIX_", "HYDI_", "MPI_LOCALRANKID", "MPI_LOCALNRANKS"),
    *("OMPI_COMM_WORLD_", "OMPI_UNIVERSE_SIZE", "OMPI_MCA_ess", "OMPI_MCA_orte_", "OMPI_MCA_pmix"),
)


def child_environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith(_OF_MPI_LAUNCHER)}


class GuardedProcess:
    """A program, started without a shell, in a process group that dies with this process."""

    def __init__(self, arguments: Sequence[str], **options: Any) -> None:
        self._guard = None
        options.setdefault("env", child_environment())
        if os.name == "posix":
            quiet = subprocess.DEVNULL
            self._guard = subprocess.Popen(
                _GUARD, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
            )
            options["process_group"] = self._guard.pid
        try:
            self.process = subprocess.Popen(arguments, **options)
        except BaseException:
            self._end_group()
            raise

    def kill(self) -> None:
        """End the program and all that it started. Any thread may call this."""
        if self.process.poll() is None:
            with suppress(psutil.Error):
                # Children that left the group are found by descent.
                for child in psutil.Process(self.process.pid).children(recursive=True):
                    with suppress(psutil.Error):
                        child.kill()
            self.process.kill()
        self._end_group()
        self.process.wait()

    def _end_group(self) -> None:
        guard, self._guard = self._guard, None
        if guard is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(guard.pid, signal.SIGKILL)
            guard.communicate()


def how_it_ended(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    return f"signal {-status} ({signal.strsignal(-status)})"


def log_tail(stream: IO[bytes]) -> str:
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - LOG_BYTES))
    return stream.read(LOG_BYTES).decode(errors="replace")
