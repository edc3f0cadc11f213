"""Finds from a solver's output whether it has finished, because many solvers exit with 0 after an abort."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from designpoint.errors import InputError, RunFailed
from designpoint.models.command_outputs import STDOUT, NotFinite, compiled, solver_text
from designpoint.parsing import keys
from designpoint.parsing.keys import REQUIRED, Key
from designpoint.runs.causes import OutsideFault, shows_outside_fault
from designpoint.runs.processes import LOG_BYTES

_EXAMPLE = "{ file = \"job.sta\", pattern = 'COMPLETED SUCCESSFULLY' }"
KEYS = {
    "pattern": Key("text", "The regular expression. It must not match an empty file.", REQUIRED),
    "file": Key("path", "The file to search, in the folder of the run.", "all that the program prints"),
}
_SIGNS_OF_ABORT = re.compile(
    r"exited with (an )?error|has not been completed|(analysis|job|run|solution) (was |is )?aborted"
    r"|^[ \t]*\*+ ?error\b|fatal error|segmentation fault|e r r o r +t e r m",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True)
class Marker:
    """A pattern to look for in one file of the run's folder."""

    file: str
    pattern: str

    def line_in(self, folder: Path) -> str | None:
        if not (folder / self.file).is_file():
            return None
        return _first_line(compiled(self.pattern), folder / self.file)


def require_finished(folder: Path, success: list[Marker], failure: list[Marker]) -> None:
    for marker in failure:
        if (line := marker.line_in(folder)) is not None:
            raise RunFailed(f"{marker.file} shows the failure pattern: {line}")
    for marker in success:
        if marker.line_in(folder) is None:
            raise RunFailed(f"{marker.file} lacks the success pattern {marker.pattern}")


def solver_did_not_finish(
    error: RunFailed, folder: Path, success: list[Marker], failure: list[Marker]
) -> bool:
    """Whether a failed run is one that the solver could not finish. The user's patterns decide, if any."""
    if isinstance(error, OutsideFault):
        return False
    try:
        if isinstance(error, NotFinite) or any(marker.line_in(folder) is not None for marker in failure):
            return True
        if failure or (success and all(marker.line_in(folder) is not None for marker in success)):
            return False
        return not shows_outside_fault(solver_text(folder / STDOUT)[-LOG_BYTES:])
    except (RunFailed, InputError):
        return False


def abort_message_in(folder: Path) -> str | None:
    """A printed line that looks like an abort. It does not fail the run, because that end may be intended."""
    try:
        return _first_line(_SIGNS_OF_ABORT, folder / STDOUT)
    except RunFailed:
        return None


def read_markers(given: Any) -> list[Marker]:
    """A pattern, a table with a file and a pattern, or a list of those."""
    markers = []
    for entry in given if isinstance(given, list | tuple) else [given]:
        fields = {"pattern": entry} if isinstance(entry, str) else keys.folded(entry, _EXAMPLE, KEYS)
        pattern = keys.text(fields.get("pattern", ""))
        if compiled(pattern).search(""):
            raise InputError(f"give a pattern that an empty file does not match, as in {_EXAMPLE}")
        markers.append(Marker(keys.text(fields.get("file", STDOUT)), pattern))
    return markers


def _first_line(pattern: re.Pattern[str], path: Path) -> str | None:
    try:
        text = solver_text(path)
    except InputError as error:
        raise RunFailed(str(error)) from None
    if found := pattern.search(text):
        start = text.rfind("\n", 0, found.start()) + 1
        return text[start : start + 120].partition("\n")[0].strip()
    return None
