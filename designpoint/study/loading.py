"""Reading a study file."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from designpoint.errors import InputError
from designpoint.files import decode, read_bytes
from designpoint.parsing import keys
from designpoint.parsing.keys import REQUIRED, Key
from designpoint.study.study import Study

MAX_BYTES = 1_000_000
MAX_NESTING = 32

KEYS = {
    "title": Key("text", "The title of the report.", "the name of the file"),
    "seed": Key(
        "whole number",
        "The seed of all random numbers, from 0 to 2⁶³ − 1. One seed gives one result, with any number of "
        "workers.",
        "0",
    ),
    "variables": Key("table", "The random variables, by name.", REQUIRED),
    "correlation": Key(
        "list of tables", "The dependence between variables. Pairs that are not listed are independent."
    ),
    "constants": Key("table", "Named numbers. A constant may be an expression of the constants above it."),
    "definitions": Key(
        "table",
        'Named expressions, such as `E = "G + Q"`. They may use variables, constants, the outputs of the '
        "model and the definitions above them. Limit states, observations and the inputs of the model may "
        "use them.",
    ),
    "model": Key("table", "The model. Its outputs become names that the limit states can use."),
    "limit_states": Key(
        "table",
        'The limit state functions g, each as `name = "expression"`. Failure is g ≤ 0. Only a study that '
        "has a model and is used for `plan` alone may leave this table out.",
        REQUIRED,
    ),
    "systems": Key("table", "Series, parallel and other systems of limit states, by name."),
    "observations": Key(
        "table", "Measurements and survived loads, by name. Every result is conditional on them."
    ),
    "time": Key(
        "table",
        "The period of a time-variant analysis. With this table, `t` is the time, and limit states, "
        "definitions and the inputs of the model may use it. Without the table, `t` is an ordinary name.",
    ),
    "analysis": Key("table", "The methods, their settings and the target reliability."),
    "runs": Key("table", "What is done with model runs that fail."),
    "optimize": Key("table", "The design variables, costs and targets of the command `optimize`."),
    "calibrate": Key("table", "The design rule, situations and factors of the command `calibrate`."),
}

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
    (r"^[^=\"'#]*[^\x00-\x7f]", "put a name with accented or Greek letters in quotes"),
)


def load_study(path: str | Path) -> Study:
    """Read and check a study file.

    Parameters
    ----------
    path : str or Path
        The TOML file. The paths in it start at its folder.

    Returns
    -------
    Study
        The checked study. No run has been made.

    Raises
    ------
    InputError
        If the file cannot be read or holds a mistake. The message names the file, the key and the likely fix.

    Examples
    --------
    >>> import designpoint as dp
    >>> from designpoint.resources import shipped
    >>> study = dp.load_study(shipped("examples", "beam_deflection.toml"))
    >>> study.events
    ('deflection',)
    """
    path = Path(path)
    source = decode(read_bytes(path, MAX_BYTES), path)
    with keys.at(path):
        content = keys.folded(_parse(source), "a study", KEYS)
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
