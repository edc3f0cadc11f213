"""``type = "command"``: reading its keys, and finding the files that its runs depend on."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from designpoint.errors import InputError
from designpoint.files import read_bytes
from designpoint.model import ModelRequest
from designpoint.models.command_checks import Marker, read_markers
from designpoint.models.command_model import CommandModel
from designpoint.models.command_outputs import read_outputs
from designpoint.models.deck import Deck
from designpoint.models.shared_keys import (
    MAX_SOURCE_BYTES,
    VERSION,
    array_outputs,
    data_files,
    model_noise,
    model_version,
)
from designpoint.models.watched_file import WatchedFile
from designpoint.parsing import keys
from designpoint.parsing.keys import REQUIRED, Key

DEFAULT_TIMEOUT = 86_400.0
DEFAULT_NOISE = 1e-6
"""Solvers print about seven digits."""

KEYS = {
    "command": Key(
        "list",
        "The program and its arguments, which may hold placeholders. A list of such lists runs several "
        "commands in turn, until one fails. Each run has a new folder under `DIR/work`, and no shell is "
        "used. A file beside the study that the command names is copied to that folder.",
        REQUIRED,
    ),
    "template": Key(
        "path, list or table",
        "The input files with placeholders. A final `.template`, `.tmpl` or `.tpl` is dropped from the "
        "name; a table gives each written name its template. A placeholder is `{{ h }}` or `{{ L/8 }}`, "
        "which writes 13 digits in at most 20 characters. `{{ h : 10 }}` fills a field of 8 to 99 columns "
        "with the most digits, and `{{ h : 12.3e }}` uses a Python number format. A format is refused if "
        "it overflows within four standard deviations, or if it rounds by more than 0.03 standard "
        "deviations (0.3 % for a constant).",
    ),
    "files": Key("list of paths", "Further files to copy into the folder of each run."),
    "outputs": Key("table", "For each output, a table that says where to read it.", REQUIRED),
    "array_outputs": Key(
        "list of names",
        "The outputs that are arrays of all the values that are found. The length must be the same in "
        "every run.",
    ),
    "gradients": Key("table", "`gradients.OUTPUT.INPUT` is a derivative, which is read like an output."),
    "success": Key(
        "pattern, table or list",
        "A regular expression that a finished run must print. A table looks for it in a file, and a list "
        "holds several patterns. Give this key or `failure` for every nonlinear analysis, because many "
        "solvers exit with status 0 after they abort.",
    ),
    "failure": Key("pattern, table or list", "Like `success`, but a run in which it is found has failed."),
    "timeout": Key(
        "number",
        "The time limit in seconds for all the commands of one run. The program and all its child "
        "processes are then ended.",
        f"{DEFAULT_TIMEOUT:,.0f}",
    ),
    "noise": Key(
        "number",
        "The relative numerical noise of the outputs. The default suits seven printed digits.",
        f"{DEFAULT_NOISE:g}",
    ),
    "keep": Key(
        "true or false",
        "Whether the folders of finished runs are kept. Those of failed runs are always kept.",
        "false",
    ),
    "version": VERSION,
}
_SCRIPT_SUFFIXES = {".py", ".sh", ".bash", ".awk", ".pl", ".tcl", ".m", ".jl", ".r", ".bat", ".cmd", ".ps1"}
_ABSOLUTE_PATH = re.compile(r"""(?<![\w.:/\\}])(?:[A-Za-z]:[\\/]|/)[^\s"',;:()<>|]{2,250}""")
_SYSTEM_FOLDERS = ("/dev/", "/proc/", "/bin/", "/usr/")


def build(request: ModelRequest) -> CommandModel:
    request.check_options(*KEYS)
    options, folder = request.options, request.folder
    with keys.at("command"):
        lines = _command_lines(options.get("command"))
        commands = [[Deck(word) for word in line] for line in lines]
    with keys.at("template"):
        sources = _template_sources(options.get("template", []))
        templates = [WatchedFile.read(folder / source) for source in sources.values()]
        decks = {name: _deck(folder, source) for name, source in sources.items()}
    # A script or a data file that the command names, and that lies beside the study, is copied too.
    named = [word for line in lines for word in line if _is_beside(word, folder) and word not in decks]
    copies = {word: WatchedFile.read(folder / word) for word in named} | data_files(request)
    with keys.at("files"):
        for name in copies:
            _check_inside(name)
    readers = read_outputs(options.get("outputs"), array_outputs(request))
    with keys.at("gradients"):
        given = keys.table(options.get("gradients", {}), "gradients.N.B = { pattern = 'dN/dB = (\\S+)' }")
        keys.check_known(given, readers)
        derivatives = {output: read_outputs(by_input) for output, by_input in given.items()}
    read = [*readers.values(), *(reader for by_input in derivatives.values() for reader in by_input.values())]
    success, failure = _markers(options, "success"), _markers(options, "failure")
    for key, rules in (("outputs", read), ("success", success), ("failure", failure)):
        for name in (rule.file for rule in rules):
            with keys.at(key):
                _check_inside(name)
            # A result left beside the study by a trial run must never be read as a run's own.
            copies.pop(name, None)
    with keys.at("timeout"):
        if (timeout := keys.number(options.get("timeout", DEFAULT_TIMEOUT))) <= 0:
            raise InputError("must be a positive number of seconds")
    with keys.at("keep"):
        keep = keys.flag(options.get("keep", False))
    model = CommandModel(
        commands,
        decks,
        copies,
        readers,
        timeout,
        model_noise(request, DEFAULT_NOISE),
        templates=templates,
        watched=_used_in_place(lines, copies),
        derivatives=derivatives,
        success=success,
        failure=failure,
        version=model_version(request),
        is_self_contained=not _reaches_outside(lines, [*templates, *copies.values()]),
        keep=keep,
    )
    _check_placeholders(model, request)
    return model


def _command_lines(given: Any) -> list[list[str]]:
    """One command, or a list of them."""
    several = isinstance(given, list | tuple) and any(isinstance(item, list | tuple) for item in given)
    return [_words(command) for command in (given if several else [given])]


def _words(command: Any) -> list[str]:
    if not isinstance(command, list | tuple) or not command:
        raise InputError(
            'give the program and each argument separately, as in command = ["ccx", "-i", "job"]'
        )
    words = keys.texts(command)
    for word in words:
        if word in ("|", ">", ">>", "<", "&&", "2>&1") or "\0" in word:
            raise InputError(
                f"'{word:.20}' needs a shell, and none is used; list several commands, as in "
                '[["mesh"], ["solve"]], or put such steps in a script'
            )
    return words


def _template_sources(given: Any) -> dict[str, str]:
    """``job.inp.template`` is written as ``job.inp``; a table gives each written name its template."""
    if isinstance(given, Mapping):
        sources = {name: keys.text(source) for name, source in given.items()}
    else:
        sources = {re.sub(r"\.(template|tmpl|tpl)$", "", Path(s).name): s for s in keys.texts(given)}
    for name in sources:
        _check_inside(name)
    return sources


def _deck(folder: Path, source: str) -> Deck:
    content = read_bytes(folder / source, MAX_SOURCE_BYTES)
    with keys.at(source):
        return Deck.from_bytes(content)


def _markers(options: Mapping[str, Any], key: str) -> list[Marker]:
    with keys.at(key):
        return read_markers(options.get(key, []))


def _used_in_place(lines: list[list[str]], copies: Mapping[str, WatchedFile]) -> dict[str, WatchedFile]:
    """The user's scripts and programs that are not copied. Other absolute paths may be logs, which grow."""
    paths = {}
    for program, *arguments in lines:
        if program not in copies and (found := shutil.which(program)) and not _is_installed(Path(found)):
            paths[program] = Path(found)
        paths |= {
            word: Path(word) for word in arguments if _is_absolute_file(word) and _is_script(Path(word))
        }
    return {word: WatchedFile.read(path) for word, path in paths.items() if os.access(path, os.R_OK)}


def _is_script(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        return path.suffix.lower() in _SCRIPT_SUFFIXES or stream.read(2) == b"#!"
    return False


def _is_installed(program: Path) -> bool:
    """Python, or a compiled program of the PATH. Each machine of a cluster may have its own build."""
    on_path = shutil.which(program.name)
    is_on_path = on_path is not None and program.samefile(on_path)
    return program.name.startswith("python") or (is_on_path and not _is_script(program))


def _reaches_outside(lines: list[list[str]], files: list[WatchedFile]) -> bool:
    """Whether an argument, a deck or a script names a file by its absolute path, as an include does."""
    arguments = [word for line in lines for word in line[1:]]
    texts = [*arguments, *(file.content.decode(errors="replace") for file in files if file.content)]
    paths = {*arguments, *(path for text in texts for path in _ABSOLUTE_PATH.findall(text))}
    programs = (Path(line[0]) for line in lines if _is_absolute_file(line[0]))
    return any(_is_script(program) and not _is_installed(program) for program in programs) or any(
        _is_absolute_file(path) and not path.startswith(_SYSTEM_FOLDERS) for path in paths
    )


def _is_absolute_file(word: str) -> bool:
    return Path(word).is_absolute() and os.path.isfile(word)  # noqa: PTH113 (never raises on an odd word)


def _is_beside(word: str, folder: Path) -> bool:
    return _is_inside(word) and _is_absolute_file(str(folder.absolute() / word))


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
    with keys.at("gradients"):
        keys.check_known([name for by_input in model.derivatives.values() for name in by_input], model.inputs)
    if unused := [name for name in request.nominal if name not in model.inputs]:
        raise InputError(f"the input '{unused[0]}' has no placeholder {{{{ {unused[0]} }}}} in the template")
