"""``type = "command"``: fill an input deck, run a program in a folder of its own, read its outputs."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from designpoint.errors import InputError, MissingDependency, RunFailed
from designpoint.files import read_bytes
from designpoint.model import Model, ModelRequest, Point, RunOutput
from designpoint.models.command_outputs import STDOUT, OutputReader, read_outputs
from designpoint.models.deck import Deck
from designpoint.models.shared_keys import MAX_SOURCE_BYTES, data_digests, digest_of, model_noise
from designpoint.parsing import keys
from designpoint.runs.processes import GuardedProcess, how_it_ended, log_tail

DEFAULT_TIMEOUT = 86_400.0
DEFAULT_NOISE = 1e-6
"""Solvers print about seven digits."""


@dataclass
class CommandModel(Model):
    arguments: list[Deck]
    decks: dict[str, Deck]
    """By the name under which each is written."""
    copies: dict[str, str]
    """Digests of the files that are copied as they are, by their path from ``folder``."""
    readers: dict[str, OutputReader]
    folder: Path
    timeout: float
    noise: float
    work_folder: Path | None = None
    """Where the run folders go. The system's temporary folder by default."""
    keep: bool = False

    def __post_init__(self) -> None:
        templates = [*self.arguments, *self.decks.values()]
        self.inputs = tuple(dict.fromkeys(name for deck in templates for name in deck.names))
        self.outputs = tuple(self.readers)

    def identity(self) -> dict[str, Any]:
        return {
            "type": "command",
            "command": [argument.text for argument in self.arguments],
            "decks": {name: deck.digest for name, deck in self.decks.items()},
            "files": self.copies,
            "outputs": {name: vars(reader) for name, reader in self.readers.items()},
        }

    def describe(self) -> str:
        return "the command " + " ".join(argument.text for argument in self.arguments)

    def require(self) -> None:
        self._program()

    def run(self, point: Point) -> RunOutput:
        place = self._new_folder()
        for name in self.copies:
            (place / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(self.folder / name, place / name)
        for name, deck in self.decks.items():
            (place / name).parent.mkdir(parents=True, exist_ok=True)
            (place / name).write_bytes(deck.filled_bytes(point))
        with (place / STDOUT).open("a+b") as printed:
            try:
                self._execute(point, place, printed)
                outputs = {name: reader.read(name, place) for name, reader in self.readers.items()}
            except RunFailed as error:
                raise RunFailed(str(error), f"{log_tail(printed)}\nThe run's folder is {place}") from None
        if not self.keep:
            shutil.rmtree(place, ignore_errors=True)
        return RunOutput(outputs, {"folder": str(place)} if self.keep else {})

    def _new_folder(self) -> Path:
        # On a cluster node the output folder may not exist; the node's own temporary folder then serves.
        parent = self.work_folder if self.work_folder and self.work_folder.parent.is_dir() else None
        if parent:
            parent.mkdir(exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="run-", dir=parent))

    def _execute(self, point: Point, place: Path, printed: Any) -> None:
        arguments = [self._program(), *(argument.filled(point) for argument in self.arguments[1:])]
        try:
            child = GuardedProcess(
                arguments, cwd=place, stdin=subprocess.DEVNULL, stdout=printed, stderr=printed
            )
        except OSError as error:
            raise InputError(f"model.command: {arguments[0]} cannot be started ({error.strerror})") from None
        try:
            status = child.process.wait(self.timeout)
        except subprocess.TimeoutExpired:
            raise RunFailed(f"no result within the time limit of {self.timeout:g} s") from None
        finally:
            child.kill()
        if status:
            raise RunFailed(f"{self.arguments[0].text} ended with {how_it_ended(status)}")

    def _program(self) -> str:
        name = self.arguments[0].text
        found = shutil.which(self.folder / name if name in self.copies else name)
        if found is None and name in ("python", "python3"):
            found = sys.executable
        if found is None:
            cause = "is not executable" if name in self.copies else "is not on the PATH or beside the study"
            raise MissingDependency(f"model.command: the program '{name}' {cause}")
        return str(Path(found).absolute())


def build(request: ModelRequest) -> CommandModel:
    request.check_options("command", "template", "files", "outputs", "timeout", "noise", "keep")
    options = request.options
    with keys.at("command"):
        words = _words(options.get("command"))
        arguments = [Deck(word) for word in words]
    with keys.at("template"):
        decks = _decks(options.get("template", []), request.folder)
    # A script or a data file that the command names, and that lies beside the study, goes along.
    named = [word for word in words if _is_beside(word, request.folder) and word not in decks]
    copies = {word: digest_of(request, word) for word in named} | data_digests(request)
    with keys.at("files"):
        for name in copies:
            _check_inside(name)
    readers = read_outputs(options.get("outputs"))
    for reader in readers.values():
        with keys.at("outputs"):
            _check_inside(reader.file)
        # A result left beside the study by a trial run must never be read as a run's own.
        copies.pop(reader.file, None)
    with keys.at("timeout"):
        if (timeout := keys.number(options.get("timeout", DEFAULT_TIMEOUT))) <= 0:
            raise InputError("must be a positive number of seconds")
    with keys.at("keep"):
        keep = keys.flag(options.get("keep", False))
    noise = model_noise(request, DEFAULT_NOISE)
    model = CommandModel(
        arguments, decks, copies, readers, request.folder.absolute(), timeout, noise, keep=keep
    )
    _check_placeholders(model, request)
    return model


def _words(command: Any) -> list[str]:
    if not isinstance(command, list | tuple) or not command:
        raise InputError('give the program and each argument apart, as in command = ["ccx", "-i", "job"]')
    words = keys.texts(command)
    for word in words:
        if word in ("|", ">", ">>", "<", "&&", "2>&1") or "\0" in word:
            raise InputError(f"'{word:.20}' needs a shell, and none is used; put such steps in a script")
    return words


def _decks(given: Any, folder: Path) -> dict[str, Deck]:
    """``job.inp.template`` is written as ``job.inp``; a table gives each written name its template."""
    if isinstance(given, Mapping):
        sources = {name: keys.text(source) for name, source in given.items()}
    else:
        sources = {re.sub(r"\.(template|tmpl|tpl)$", "", Path(s).name): s for s in keys.texts(given)}
    decks = {}
    for name, source in sources.items():
        _check_inside(name)
        content = read_bytes(folder / source, MAX_SOURCE_BYTES)
        with keys.at(source):
            decks[name] = Deck.from_bytes(content)
    return decks


def _is_beside(word: str, folder: Path) -> bool:
    return _is_inside(word) and os.path.isfile(folder / word)  # noqa: PTH113 (never raises on an odd word)


def _is_inside(name: str) -> bool:
    return bool(name) and "\0" not in name and not Path(name).is_absolute() and ".." not in Path(name).parts


def _check_inside(name: str) -> None:
    if not _is_inside(name):
        raise InputError(f"'{name:.80}' must be a path inside the folder, with no '..'")


def _check_placeholders(model: CommandModel, request: ModelRequest) -> None:
    if not model.inputs:
        raise InputError("neither the template nor the command has a placeholder such as {{ B }}")
    with keys.at("template"):
        keys.check_known(model.inputs, request.nominal or request.study_names)
    if unused := [name for name in request.nominal if name not in model.inputs]:
        raise InputError(f"the input '{unused[0]}' has no placeholder {{{{ {unused[0]} }}}} in the template")
