"""``[calibrate.situations]``: lists of alternatives, of which every combination is a design situation."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from designpoint.errors import InputError, suggestion
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.parsing.keys import Key
from designpoint.study.study import Study

MAX_SITUATIONS = 20_000

_EXAMPLE = 'load = [{ name = "wind", weight = 0.4, Q.cov = 0.14 }, { name = "snow", weight = 0.1 }]'
KEYS = {
    "name": Key("text", "The label of the alternative in the results.", "its number in the list"),
    "weight": Key(
        "number",
        "The weight of the alternative. The weight of a situation is the product of the weights of its "
        "alternatives, scaled so that all of them sum to 1. Give every entry of a list a weight, or none.",
        "1",
    ),
    "inputs": Key("table", "Inputs of the model that replace those of the study. `false` removes an input."),
}
"""The keys of one alternative. Its other keys are constants, variables, or parameters such as ``Q.cov``."""
_HEADINGS = ("weight", "leading", "design", "target_beta")
WHOLE_VARIABLE = {"distribution", "preset", "data"}


@dataclass(frozen=True)
class Situation:
    """How one situation differs from the study as it is written."""

    labels: dict[str, str | float] = field(default_factory=dict)
    """The alternative that it takes from each list."""
    weight: float = 1.0
    constants: dict[str, Expression | float] = field(default_factory=dict)
    variables: dict[str, Any] = field(default_factory=dict)
    """Whole variables, as in ``[variables]``."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """Single parameters of variables, such as ``Q.cov``."""
    inputs: dict[str, Any] = field(default_factory=dict)
    """Inputs of the model; False removes one."""

    def __str__(self) -> str:
        shown = (f"{k} = {v if isinstance(v, str) else format(v, 'g')}" for k, v in self.labels.items())
        return ", ".join(shown) or "the study as written"

    @property
    def settings(self) -> set[str]:
        return {
            *self.constants,
            *self.variables,
            *self.parameters,
            *(f"inputs.{name}" for name in self.inputs),
        }

    def joined(self, other: Situation) -> Situation:
        return Situation(
            self.labels | other.labels,
            self.weight * other.weight,
            self.constants | other.constants,
            self.variables | other.variables,
            self.parameters | other.parameters,
            self.inputs | other.inputs,
        )


def read_situations(given: Any, study: Study) -> tuple[Situation, ...]:
    """A situation's weight is the product of its alternatives' weights. One list may stand alone."""
    lists: dict[str, list[Situation]] = {}
    for name, listed in _dotted(given if isinstance(given, Mapping) else {"situation": given}).items():
        with keys.at(f"{name:.60}"):
            lists[name] = _alternatives(name, listed, study)
    if (count := math.prod(map(len, lists.values()))) > MAX_SITUATIONS:
        raise InputError(f"{count:,} situations pass the limit of {MAX_SITUATIONS:,}")
    setters: dict[str, str] = {}
    situations = [Situation()]
    for name, alternatives in lists.items():
        for setting in sorted(set().union(*(one.settings for one in alternatives))):
            if setters.setdefault(setting, name) != name:
                raise InputError(f"both {setters[setting]} and {name} set {setting}; leave it to one of them")
        situations = [first.joined(second) for first, second in product(situations, alternatives)]
    return tuple(situations)


def _dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads ``Q.cov = 0.2`` as a table within a table."""
    flat: dict[str, Any] = {}
    for name, value in keys.table(table, _EXAMPLE).items():
        is_nested = isinstance(value, Mapping) and not WHOLE_VARIABLE.intersection(value) and name != "inputs"
        flat |= {f"{name}.{key}": item for key, item in value.items()} if is_nested else {name: value}
    return flat


def _alternatives(name: str, listed: Any, study: Study) -> list[Situation]:
    if isinstance(listed, str | Path) or hasattr(listed, "columns"):
        listed = _rows_of(listed, study)
    if name in _HEADINGS:
        raise InputError("the results have a column of this name; give the list another")
    entries = list(listed) if np.iterable(listed) and not isinstance(listed, Mapping) else []
    if not entries:
        raise InputError(f"must be a list of values, a list of tables or a file's name, as in {_EXAMPLE}")
    if len(entries) > MAX_SITUATIONS:
        raise InputError(f"{len(entries):,} situations pass the limit of {MAX_SITUATIONS:,}")
    alternatives = []
    for number, entry in enumerate(entries, 1):
        with keys.at(f"entry {number}"):
            if isinstance(entry, Mapping):
                label = entry.get("name", number)
                alternatives.append(_alternative({name: str(label)}, _dotted(entry), study))
            else:
                alternatives.append(_alternative({name: keys.number(entry)}, {name: entry}, study))
    ((label, count),) = Counter(one.labels[name] for one in alternatives).most_common(1)
    if count > 1:
        hint = "" if isinstance(label, str) else "; write decimals with a point"
        raise InputError(f"{label!r:.60} stands {count} times{hint}")
    if len({"weight" in entry for entry in entries if isinstance(entry, Mapping)}) > 1:
        raise InputError("give every entry a weight, or none")
    if not any(one.weight for one in alternatives):
        raise InputError("every weight is 0")
    return alternatives


def _alternative(labels: dict[str, str | float], entry: dict[str, Any], study: Study) -> Situation:
    if "weight" in entry and "weight" in (*study.constants, *study.joint.names):
        raise InputError("here 'weight' is the situation's share; give the study's own weight another name")
    with keys.at("weight"):
        if (weight := keys.number(entry.get("weight", 1))) < 0:
            raise InputError(f"must not be negative, and is {weight:g}")
    with keys.at("inputs"):
        if (inputs := keys.table(entry.get("inputs", {}), '{ diameter = "B" }')) and not study.model_use:
            raise InputError("the study has no [model]")
    constants, variables, parameters = {}, {}, {}
    for key, value in entry.items():
        if key in study.constants:
            with keys.at(key):
                constants[key] = _constant(key, value, list(study.constants))
        elif key in study.tables["variables"]:
            variables[key] = value
        elif key.partition(".")[0] in study.tables["variables"]:
            parameters[key] = value
        elif key not in KEYS:
            known = [*study.constants, *study.joint.names, *KEYS]
            raise InputError(f"'{key:.60}' is no constant or variable; {suggestion(key, known)}")
    return Situation(labels, weight, constants, variables, parameters, inputs)


def _constant(name: str, value: Any, constants: list[str]) -> Expression | float:
    if not isinstance(value, str):
        return keys.number(value)
    formula = keys.formula(value, constants)
    if later := [used for used in formula.names if constants.index(used) >= constants.index(name)]:
        raise InputError(f"{later[0]} must be written above {name} in [constants]")
    return formula


def _rows_of(source: Any, study: Study) -> list[dict[str, Any]]:
    """Each column is a constant, a parameter such as ``Q.cov``, ``name``, ``weight``, or remarks in words."""
    from designpoint.tables import frame_table, read_table
    from designpoint.tables.header import name_and_unit

    table = frame_table(source) if hasattr(source, "columns") else read_table(study.folder / source)
    for warning in table.warnings:  # a lost situation would change every factor
        if getattr(warning, "code", "") == "data-rows-left-out":
            raise InputError(warning)
    spelt = {name.casefold(): name for name in (*study.constants, *KEYS)}
    columns: dict[str, list[Any]] = {}
    for heading in table.columns:
        name = name_and_unit(heading)[0]
        name = name if name in study.constants else spelt.get(name.casefold(), name)
        texts = table.texts(heading)
        if name == "name":
            columns[name] = [text or f"row {row}" for text, row in zip(texts, table.row_numbers, strict=True)]
        elif name in spelt.values() or "." in name or all(re.match(r"[-+]?\d", text) for text in texts):
            columns[name] = table.numbers(heading).tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
