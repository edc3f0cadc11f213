"""Numbered citations for a report, from the manual's list of references."""

from __future__ import annotations

import re
from functools import cache

from designpoint.resources import shipped

_ENTRY = re.compile(r"^@\w+\{([^,\s]+),\n(.*?)^\}", re.M | re.S)
_FIELD = re.compile(r"^\s*(\w+)\s*=\s*\{(.*)\},?$", re.M)
_SOURCES = ("journal", "booktitle", "publisher", "school")


class Citations:
    """Numbers the works in the order in which they are first cited."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def __call__(self, *keys: str) -> str:
        """The mark for these works, with a space before it. It is empty for no work."""
        numbers = sorted(self._numbers.setdefault(key, len(self._numbers) + 1) for key in keys)
        return f" {numbers}" if numbers else ""

    def references(self) -> list[str]:
        return [f"[{number}] {_reference(_entries()[key])}" for key, number in self._numbers.items()]


@cache
def _entries() -> dict[str, dict[str, str]]:
    """It reads only the plain form of BibTeX that the head of the file prescribes."""
    text = shipped("docs", "references.bib").read_text(encoding="utf-8")
    return {
        key: {name: re.sub(r"[{}]", "", value).replace("--", "–") for name, value in _FIELD.findall(body)}
        for key, body in _ENTRY.findall(text)
    }


def _reference(entry: dict[str, str]) -> str:
    source = next(entry[name] for name in _SOURCES if name in entry)
    if "volume" in entry:
        source += f" {entry['volume']}" + (f"({entry['number']})" if "number" in entry else "")
    if "pages" in entry:
        source += f", {entry['pages']}"
    mark = " †" * entry.get("note", "").startswith("Not consulted")
    return f"{entry['author'].replace(' and ', '; ')} ({entry['year']}). {entry['title']}. {source}.{mark}"
