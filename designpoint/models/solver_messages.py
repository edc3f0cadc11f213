"""The lines in which a solver reports a failure from which it did not recover."""

from __future__ import annotations

import re
from pathlib import Path

from designpoint.errors import InputError
from designpoint.models.command_outputs import STDOUT, marker_text, solver_text
from designpoint.runs.aborts import COMPLETIONS, MESSAGES, NUMBER, shape_of

_LOG_SUFFIXES = {".log", ".sta", ".msg", ".err", ".out"}
_LAST_LINES, _CLOSING_LINES, _LINE_LENGTH, _MOST_MESSAGES = 400, 30, 160, 8
_OF_THE_SOLUTION = re.compile(
    r"(\bno|\bnot|n't|\bnon|\bun|\bwithout|(fail\w*|unable) to)[- ]?(been |reach |find )?(converge|equilibri)"
    r"|diverge|abort|fatal|\bnot (been )?completed|\b(analy[sz]|converge|solution|solver|job|step|increment)"
    r".*\b(fail|stopped|terminated)|converge\w*\W+(false|no)\b|too many (attempts|cut-?backs|iterations)"
    r"|\b(increment|step)\b.*\b(too small|(less|smaller) than( the)? min|below( the)? min)"
    r"|(nicht|keine) konverg|abgebrochen|abbruch|pas de converg|échec",
    re.IGNORECASE,
)
_OF_ANYTHING = re.compile(
    r"^\W*error\b|\berror *[:!]|\bfail(ed|s)\b|singular|unstable|\b(cannot|could not|unable to|giving up)\b",
    re.IGNORECASE,
)
"""Such a line counts unless the solver itself calls it a warning."""
_ONLY_A_WARNING = re.compile(r"^\W*(warning|note|info)", re.IGNORECASE)
_HARMLESS = re.compile(
    r"\b(0|no) (\w+ )?(error|fail)|\b(error|fail)\w* *[:=] *0\s*$"
    r"|\b(re-?)?(try|attempt)ing\b|\bretry|\bcut(ting)?[- ]?back\b|\b(reduc|halv|switch|continu)ing\b",
    re.IGNORECASE,
)
_RECOVERED = re.compile(r"(?<!last )\bconverged\b|^\W*convergence\b|\brecovered\b", re.IGNORECASE)
_COMPLETED = re.compile(
    r"\bsuccessful(ly)?\b|\b(terminated|ended) normally|normal termination|erfolgreich"
    r"|\b(analysis|job|solution|run) (has |is )?(completed?|finished)\b",
    re.IGNORECASE,
)


def solver_messages(folder: Path) -> dict[str, list[dict[str, str]]]:
    """The lines that report a failure, and those that report completion, each with the key that finds it.

    They come from the logs in a run's folder, and last from what it printed.
    """
    logs = sorted(p for p in folder.iterdir() if p.suffix.lower() in _LOG_SUFFIXES and p.name != STDOUT)
    failures, completions = [], []
    for path in (*logs, folder / STDOUT):
        try:
            text = solver_text(path).replace(folder.name, "0")
        except InputError:
            continue
        lines = [line.strip()[:_LINE_LENGTH] for line in text.splitlines()[-_LAST_LINES:]]
        failures += [_message("failure", path.name, line) for line in _unresolved(lines)]
        closing = (line for line in lines[-_CLOSING_LINES:] if _COMPLETED.search(line))
        completions += [
            _message("success", path.name, line) for line in closing if not _reports_failure(line)
        ]
    return {MESSAGES: failures, COMPLETIONS: completions[-_MOST_MESSAGES:]}


def _message(key: str, file: str, line: str) -> dict[str, str]:
    return {"file": file, "line": line, "key": marker_text(key, file, _pattern_for(line))}


def _reports_failure(line: str) -> bool:
    found = _OF_THE_SOLUTION.search(line) or (_OF_ANYTHING.search(line) and not _ONLY_A_WARNING.match(line))
    return bool(found) and not _HARMLESS.search(line)


def _unresolved(lines: list[str]) -> list[str]:
    """A solver has recovered if it then says so, or if its lines of progress resume."""
    failures, recovered_at = [], -1
    progress: dict[str, list[int]] = {}
    for row, line in enumerate(lines):
        if _reports_failure(line):
            failures.append(row)
        elif _RECOVERED.search(line):
            recovered_at = row
        elif "#" in (shape := shape_of(line)):
            progress.setdefault(shape, []).append(row)
    spans = [(rows[0], rows[-2]) for rows in progress.values() if len(rows) > 2]
    last = [row for row in failures if row > recovered_at and not any(a < row < b for a, b in spans)]
    return list({shape_of(lines[row]): lines[row] for row in last}.values())[-_MOST_MESSAGES:]


def _pattern_for(line: str) -> str:
    """The words between two numbers that describe the failure, or else the line with any numbers."""
    parts = [re.sub(r"[][\\.^$*+?{}|()]", r"\\\g<0>", part).replace("'", ".") for part in NUMBER.split(line)]
    pairs = zip(parts, NUMBER.split(line), strict=True)
    relevant = [
        part.strip(" ,:=") for part, text in pairs if _reports_failure(text) and len(text.split()) > 2
    ]
    return relevant[0] if relevant else r"\s*\S+\s*".join(part.strip() for part in parts)
