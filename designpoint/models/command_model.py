"""A program as a model: fill an input deck, run the program in a folder of its own, read its outputs."""

from __future__ import annotations

import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from designpoint.errors import InputError, MissingDependency, RunFailed, StorageError
from designpoint.model import Batch, Point, RunOutput
from designpoint.models.command_checks import (
    Marker,
    abort_message_in,
    require_finished,
    solver_did_not_finish,
)
from designpoint.models.command_outputs import ALL, STDOUT, OutputReader
from designpoint.models.deck import Deck
from designpoint.models.solver_messages import solver_messages
from designpoint.models.watched_file import WatchedFile, digests_of
from designpoint.parsing import keys
from designpoint.runs.aborts import COMPLAINT, STEPS
from designpoint.runs.causes import NotSolved, OutsideFault, is_crash
from designpoint.runs.processes import GuardedProcess, how_it_ended, log_tail
from designpoint.runs.user_model import UserModel

_ABSENT = re.compile(r"not found|No such file|Permission denied|cannot execute|shared librar")
_CANNOT_START = (126, 127)
"""The exit statuses of a shell, or of the loader, for a program or a library that is not there."""


@dataclass
class CommandModel(UserModel):
    commands: list[list[Deck]]
    """Each is a program and its arguments. They run in turn."""
    decks: dict[str, Deck]
    """The input files with placeholders, by the name under which each is written."""
    copies: dict[str, WatchedFile]
    """The files that are copied as they are, by their path from the study's folder."""
    readers: dict[str, OutputReader]
    timeout: float
    noise: float
    templates: list[WatchedFile] = field(default_factory=list)
    watched: dict[str, WatchedFile] = field(default_factory=dict)
    """Scripts and programs that are used without being copied, by the word that names each."""
    success: list[Marker] = field(default_factory=list)
    failure: list[Marker] = field(default_factory=list)
    derivatives: dict[str, dict[str, OutputReader]] = field(default_factory=dict)
    """The readers of the derivatives, by output and then by input."""
    version: str | None = None
    is_self_contained: bool = True
    work_folder: Path | None = None
    """Where the run folders go. The system's temporary folder by default."""
    keep: bool = False

    def __post_init__(self) -> None:
        self.inputs = tuple(dict.fromkeys(name for _, deck in self._all_decks() for name in deck.names))
        self.outputs, self.gradients = tuple(self.readers), bool(self.derivatives)
        self.array_outputs = tuple(name for name, reader in self.readers.items() if reader.take == ALL)

    def first_identity(self) -> dict[str, Any]:
        commands = [[word.text for word in command] for command in self.commands]
        return {
            "type": "command",
            "command": commands[0] if len(commands) == 1 else commands,
            "decks": {name: deck.digest for name, deck in self.decks.items()},
            "files": digests_of(self.copies),
            "outputs": {name: vars(reader) for name, reader in self.readers.items()},
        }

    def further_identity(self) -> dict[str, Any]:
        return {
            "watched": digests_of(self.watched),
            "success": [vars(marker) for marker in self.success],
            "failure": [vars(marker) for marker in self.failure],
            "gradients": {y: {x: vars(each) for x, each in by.items()} for y, by in self.derivatives.items()},
        }

    def is_outdated(self) -> bool:
        files = [*self.templates, *self.copies.values(), *self.watched.values()]
        return not all(file.is_unchanged() for file in files)

    def describe(self) -> str:
        return "the command " + ", then ".join(" ".join(word.text for word in line) for line in self.commands)

    def require(self) -> None:
        for command in self.commands:
            self._program(command[0].text)

    def check_formats(self, typical: Batch, extreme: Batch) -> None:
        """Refuse a placeholder that cannot hold its value, and count smaller rounding as noise."""
        rounding = 0.0
        for place, deck in self._all_decks():
            for text, placeholder in deck.placeholders.items():
                with keys.at(f"model: {place}: {text:.60}"):
                    rounding = max(rounding, placeholder.check(typical, extreme))
        # A difference step of √(200 noise) deviations must span several of the format's steps, or a
        # variable would seem to have no effect.
        if (10 * rounding) ** 2 > 200 * self.noise:
            self.noise = max(self.noise, rounding / 10)

    def run(self, point: Point) -> RunOutput:
        decks = {name: deck.filled_bytes(point) for name, deck in self.decks.items()}
        place = self._new_folder(decks)
        with (place / STDOUT).open("a+b") as printed:
            try:
                self._execute_all(point, place, printed)
                require_finished(place, self.success, self.failure)
                outputs = {name: reader.read(name, place) for name, reader in self.readers.items()}
                gradients = {
                    output: {
                        name: reader.read(f"d{output}/d{name}", place) for name, reader in readers.items()
                    }
                    for output, readers in self.derivatives.items()
                }
            except RunFailed as error:
                kind = (
                    NotSolved
                    if solver_did_not_finish(error, place, self.success, self.failure)
                    else OutsideFault
                )
                raise kind(str(error), f"{log_tail(printed)}\nThe run's folder is {place}") from None
        details: dict[str, Any] = {"folder": str(place)} if self.keep else {}
        if not (self.success or self.failure):
            details |= self._signs_of_abort(place)
        if not self.keep:
            shutil.rmtree(place, ignore_errors=True)
        return RunOutput(outputs, details, gradients)

    def _signs_of_abort(self, place: Path) -> dict[str, Any]:
        """The messages and the steps of a run, which the evaluator compares between runs."""
        steps = {reader.file: reader.steps(name, place) for name, reader in self.readers.items()}
        signs = {**solver_messages(place), STEPS: steps}
        return signs | ({COMPLAINT: complaint} if (complaint := abort_message_in(place)) else {})

    def _all_decks(self) -> list[tuple[str, Deck]]:
        return [*(("command", word) for command in self.commands for word in command), *self.decks.items()]

    def _new_folder(self, decks: dict[str, bytes]) -> Path:
        # On a cluster node the output folder may not exist; the node's own temporary folder is then used.
        parent = self.work_folder if self.work_folder and self.work_folder.parent.is_dir() else None
        try:
            if parent:
                parent.mkdir(exist_ok=True)
            place = Path(tempfile.mkdtemp(prefix="run-", dir=parent)).absolute()
            for name, file in self.copies.items():
                file.copy_to(place / name)
            for name, content in decks.items():
                (place / name).parent.mkdir(parents=True, exist_ok=True)
                (place / name).write_bytes(content)
        except OSError as error:
            raise StorageError(f"a run's folder cannot be made on {socket.gethostname()} ({error})") from None
        return place

    def _execute_all(self, point: Point, place: Path, printed: IO[bytes]) -> None:
        deadline = time.monotonic() + self.timeout
        self._require_watched()
        try:
            for program, *words in self.commands:
                arguments = [self._program(program.text, place), *(word.filled(point) for word in words)]
                status = self._execute(arguments, place, printed, deadline)
                if status:
                    _raise_if_not_started(program.text, status, log_tail(printed).strip())
                    kind = OutsideFault if is_crash(status) else RunFailed
                    raise kind(f"{program.text} ended with {how_it_ended(status)}")
        finally:
            self._require_watched()

    def _execute(self, arguments: list[str], place: Path, printed: IO[bytes], deadline: float) -> int:
        try:
            child = GuardedProcess(
                arguments, cwd=place, stdin=subprocess.DEVNULL, stdout=printed, stderr=printed
            )
        except OSError as error:
            raise InputError(f"model.command: {arguments[0]} cannot be started ({error.strerror})") from None
        try:
            return child.process.wait(deadline - time.monotonic())
        except subprocess.TimeoutExpired:
            raise OutsideFault(f"no result within the time limit of {self.timeout:g} s") from None
        finally:
            child.kill()

    def _require_watched(self) -> None:
        for word, file in self.watched.items():
            if Path(word).is_absolute() or file.path.exists():  # a node may have its own on its PATH
                file.require_unchanged()

    def _program(self, name: str, place: Path | None = None) -> str:
        sought: str | Path = name
        if file := self.copies.get(name):
            # The original can find the files beside it. The copy is used if the original is edited or absent.
            sought = file.path if place is None or file.is_unchanged() else place / name
        found = shutil.which(sought)
        if found is None and name in ("python", "python3"):
            found = sys.executable
        if found is None:
            cause = "is not executable" if file else "is not on the PATH or beside the study"
            raise MissingDependency(f"model.command: the program '{name}' {cause}")
        return str(Path(found).absolute())


def _raise_if_not_started(program: str, status: int, log: str) -> None:
    """A missing program, library or module is a fault of set-up, and not of the point."""
    last_line = log.rpartition("\n")[2]
    if (status in _CANNOT_START and _ABSENT.search(log)) or last_line.startswith("ModuleNotFoundError"):
        raise MissingDependency(
            f"model.command: something that {program} needs cannot be found or started on "
            f"{socket.gethostname()}: {log[-300:]}"
        )
