"""``[calibrate.assumptions]``: named alternatives to the study, each of which replaces some entries."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from designpoint.errors import InputError, suggestion
from designpoint.parsing import keys
from designpoint.study.calibration.code_format import CodeFormat, read_code_format
from designpoint.study.calibration.families import merged_inputs, model_table, written_inputs
from designpoint.study.calibration.situations import WHOLE_VARIABLE, Situation
from designpoint.study.study import Study, with_parameters

MAX_ASSUMPTIONS = 50

_NAMED_ENTRIES = ("constants", "variables", "definitions", "limit_states", "systems")
_TABLES = (*_NAMED_ENTRIES, "correlation", "model", "analysis", "calibrate")
_OF_CALIBRATE = ("rule", "model", "method", "limit_state")
_CHANGE = "{ variables.Q.cov = 0.3 }"


@dataclass(frozen=True)
class Assumption:
    """The study and its ``[calibrate]`` table under one assumption. It has no factors to fit."""

    name: str
    study: Study
    code: CodeFormat


def read_assumptions(study: Study, code: CodeFormat) -> tuple[Assumption, ...]:
    """Each alternative is read as a whole study, so it is checked as closely as the study itself."""
    own = keys.folded(study.tables["calibrate"], "")
    with keys.at("calibrate.assumptions"):
        given = keys.table(own.pop("assumptions", {}), f'"Larger scatter" = {_CHANGE}')
        if len(given) > MAX_ASSUMPTIONS:
            raise InputError(f"there are {len(given):,} assumptions, and the limit is {MAX_ASSUMPTIONS}")
    own.pop("factors", None)
    assumptions = []
    for name, changes in given.items():
        with keys.at(f'calibrate.assumptions."{name:.60}"'):
            if not name.strip():
                raise InputError("the assumption needs a name")
            assumptions.append(_assumption(name, keys.folded(changes, _CHANGE, _TABLES), study, own, code))
    return tuple(assumptions)


def _assumption(
    name: str, changes: dict[str, Any], study: Study, calibrate: dict[str, Any], code: CodeFormat
) -> Assumption:
    if not changes:
        raise InputError(f"it changes nothing; list the entries that it replaces, as in {_CHANGE}")
    tables = study.tables | {"calibrate": calibrate}
    parameters: dict[str, Any] = {}
    replaced: set[str] = set()
    for heading, change in changes.items():
        with keys.at(heading):
            if heading == "correlation":
                tables[heading] = change
            elif heading == "model":
                tables[heading] = _changed_model(tables.get(heading, {}), change, written_inputs(study))
                replaced |= {f"inputs.{key}" for key in model_table(change).get("inputs", ())}
            elif heading == "calibrate":
                tables[heading] = _changed_calibrate(calibrate, change, written_inputs(study))
            elif heading == "analysis":
                tables[heading] = keys.folded(tables.get(heading, {}), "") | keys.folded(change, _CHANGE)
            else:
                entries, own = keys.table(change, _CHANGE), _entries(study, heading)
                if heading == "variables":
                    parameters = _pop_parameters(entries, own)
                _check_new_names(entries.keys() - own.keys(), own, changes)
                tables[heading] = own | entries
                replaced |= entries.keys() if heading in ("constants", "variables") else set()
    for setting in sorted({*replaced, *parameters}):
        if any(setting in situation.settings for situation in code.situations):
            hint = f"change a parameter, as in variables.{setting}.cov, or " * (
                setting in tables["variables"]
            )
            raise InputError(f"the situations set {setting}, which would undo this; {hint}change their list")
    if code.design in replaced:
        raise InputError(f"it sets {code.design}, which the rule is to find")

    variant = Study(**with_parameters(tables, parameters), path=study.path)
    own_code = read_code_format(variant)
    # A situation may replace a whole variable, so the parameters are applied again after it.
    situations = tuple(one.joined(Situation(parameters=parameters)) for one in own_code.situations)
    return Assumption(name, variant, replace(own_code, situations=situations))


def _entries(study: Study, heading: str) -> dict[str, Any]:
    """A study with one limit state may give it without a name."""
    given = study.tables.get(heading, {})
    return dict(given) if isinstance(given, Mapping) else dict.fromkeys(study.limit_states, given)


def _pop_parameters(entries: dict[str, Any], variables: Mapping[str, Any]) -> dict[str, Any]:
    """A table with no ``distribution``, ``preset`` or ``data`` changes only some parameters of a variable."""
    partial = [
        name
        for name, entry in entries.items()
        if isinstance(entry, Mapping) and WHOLE_VARIABLE.isdisjoint(keys.folded(entry, _CHANGE))
    ]
    keys.check_known(partial, variables)
    return {f"{name}.{key}": value for name in partial for key, value in entries.pop(name).items()}


def _check_new_names(names: set[str], known: Mapping[str, Any], changes: Mapping[str, Any]) -> None:
    """Only the assumption itself can use a name that it adds. If it does not, the name is misspelt."""
    words = re.findall(r"\w+", repr(changes))
    for name in sorted(names):
        if words.count(name) < 2 and "function" not in words:
            raise InputError(f"'{name:.60}' is new, and nothing uses it; {suggestion(name, known)}")


def _changed_calibrate(own: dict[str, Any], change: Any, inputs: Mapping[str, Any]) -> dict[str, Any]:
    entries = keys.folded(change, '{ rule = "R - 1.35 * G" }', _OF_CALIBRATE)
    if "model" in entries:
        with keys.at("model"):
            model = model_table(own.get("model", {}))
            inherited = inputs if "type" in model | model_table(entries["model"]) else {}
            entries["model"] = _changed_model(model, entries["model"], model.get("inputs", inherited))
    return own | entries


def _changed_model(own: Any, change: Any, inputs: Any) -> dict[str, Any]:
    entries = model_table(change)
    if "inputs" in entries:
        with keys.at("inputs"):
            tables = (keys.table(each, '{ fc = "0.85 * fc" }') for each in (inputs, entries["inputs"]))
            entries["inputs"] = merged_inputs(*tables)
    return model_table(own) | entries
