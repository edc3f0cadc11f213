"""Reading a study file."""

from __future__ import annotations

import inspect
import re
import tomllib
from pathlib import Path
from typing import Any

from designpoint.errors import InputError
from designpoint.files import decode, read_bytes
from designpoint.parsing import keys
from designpoint.study.study import Study

MAX_BYTES = 1_000_000
MAX_NESTING = 32

_KEY_PART = r"""[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+"""
# tomllib's cost grows with the square of a dotted key's length, so that is checked before it reads.
_DEEP_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{{MAX_NESTING}}}", re.MULTILINE)
_ADVICE = (
    (r"[“”‘’«»]", 'use straight quotes (")'),
    (r'"[^"]*\\', "write a path with / or put it in 'single quotes'"),
    (r"=\s*[+-]?\d+,\d", "write a decimal point, not a decimal comma"),
    (r"=\s*[+-]?(\.\d|\d+\.(?!\d))", "write a digit on each side of the decimal point, as in 0.5"),
    (r"=\s*[\d.]+\s*%", "write a fraction, as in 0.18, not a percentage"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*(?!true|false|inf|nan)[A-Za-z]", "put text and expressions in quotes"),
    (r"=\s*[\d.]+ +[\w]", "write the number alone, with no unit and no space in it"),
    (r"\{[^}]*$", "keep a { ... } table on one line"),
    (r"^[^=\"'#]*[^\x00-\x7f]", "put a name with letters beyond ASCII in quotes"),
)


def load_study(path: str | Path) -> Study:
    """Read and check a study file. Every ``InputError`` names the file, the key and the likely fix."""
    path = Path(path)
    source = decode(read_bytes(path, MAX_BYTES), path)
    with keys.at(path):
        known = [name for name in inspect.signature(Study).parameters if name != "path"]
        content = keys.folded(_parse(source), "a study", known)
        if "variables" not in content:
            raise InputError("the table [variables] is missing")
        content.setdefault("title", path.stem)
        return Study(**content, path=path)


def _parse(source: str) -> dict[str, Any]:
    too_deep = InputError(f"tables or lists are nested deeper than the limit of {MAX_NESTING}")
    if _DEEP_KEY.search(source):
        raise too_deep
    try:
        # A word processor or a web page leaves no-break spaces where TOML allows only plain ones.
        content = tomllib.loads(source.replace("\xa0", " "))
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(_with_advice(str(error), source)) from None
    level: list[Any] = [content]
    for _ in range(MAX_NESTING):
        nested = [item.values() if isinstance(item, dict) else item for item in level]
        level = [item for items in nested for item in items if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return content


def _with_advice(message: str, source: str) -> str:
    found = re.search(r"\(at line (\d+), column \d+\)", message)
    lines = source.rstrip("\n").split("\n")
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()[:300]
    cause = message.partition(" (at ")[0][:200]
    if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        cause = "this name is given twice"
    else:
        cause = next((advice for pattern, advice in _ADVICE if re.search(pattern, line)), cause)
    return f"line {number}: {cause}: {line:.120}"
