"""The ``[observations]`` table: what is known of this structure, on which every result is conditional."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import inequality_margin
from designpoint.parsing.keys import Key
from designpoint.problem.evidence import Inequality, Measurement, Observation
from designpoint.problem.period import Period
from designpoint.study.definitions import Definitions

MAX_OBSERVATIONS = 1_000

KEYS = {
    "holds": Key(
        "inequality or function",
        'An inequality that is known to hold, such as `"R > 150"` or `"2 < w < 5"`. With no other key, '
        'write the inequality alone: `proof = "R > 150"`. A Python function must be true, or positive, '
        "where the inequality holds.",
    ),
    "quantity": Key(
        "expression or function", "The quantity that was measured. It needs `measured` and `std`."
    ),
    "measured": Key("number or list", "The reading, or several independent readings."),
    "std": Key("number", "The standard deviation of the error of one reading, which is taken as normal."),
    "at": Key(
        "number",
        "The time of the observation, from 0 to the duration. It needs `[time]`. It does not imply that "
        "the structure has survived to that time. An observation of a pulse load must state it; at a "
        "renewal, it refers to the pulse that ends there.",
        "0",
    ),
}
_EXAMPLE = '"R > 150" or { quantity = "R", measured = 170, std = 12 }'


def read_observations(
    given: Any,
    constants: Mapping[str, float],
    definitions: Definitions,
    period: Period | None,
    loads: Collection[str],
) -> dict[str, Observation]:
    with keys.at("observations"):
        entries = keys.table(given, '[observations] with proof = "R > 150"')
        if len(entries) > MAX_OBSERVATIONS:
            raise InputError(f"more than the limit of {MAX_OBSERVATIONS:,} observations")
    observations: dict[str, Observation] = {}
    for name, entry in entries.items():
        with keys.at(f"observations.{name:.60}"):
            is_inequality = isinstance(entry, str) or callable(entry)
            fields = {"holds": entry} if is_inequality else keys.folded(entry, _EXAMPLE, KEYS)
            found = (
                _inequality(fields, definitions)
                if "holds" in fields
                else _measurement(fields, constants, definitions)
            )
            if "at" in fields:
                found = replace(found, at=_time(fields["at"], constants, period))
            elif varying := set(loads).intersection(found.formula.names):
                raise InputError(
                    f"{min(varying)} varies over the period; write its value at the time instead, or give "
                    "the time by 'at' in a study with [time]"
                )
            observations[name] = found
    return observations


def _time(given: Any, constants: Mapping[str, float], period: Period | None) -> float:
    with keys.at("at"):
        if period is None:
            raise InputError("a time needs a [time] table, with the duration")
        if not 0 <= (time := keys.number(given, constants)) <= period.duration:
            raise InputError(f"must be from 0 to the duration, {period.duration:g}, not {time:g}")
    return time


def _inequality(fields: Mapping[str, Any], definitions: Definitions) -> Inequality:
    if others := fields.keys() - {"holds", "at"}:
        raise InputError(f"'{min(others)}' belongs to a measurement, and 'holds' to an inequality; write two")
    if callable(entry := fields["holds"]):
        formula = definitions.read(entry)
        return Inequality(definitions.bound(formula), formula.text)
    return Inequality(definitions.bound(inequality_margin(keys.text(entry))), entry)


def _measurement(
    fields: Mapping[str, Any], constants: Mapping[str, float], definitions: Definitions
) -> Measurement:
    for needed in ("quantity", "measured", "std"):
        if needed not in fields:
            raise InputError(f"the key '{needed}' is missing, as in {_EXAMPLE}")
    with keys.at("quantity"):
        formula = definitions.bound(definitions.read(fields["quantity"]))
    with keys.at("measured"):
        listed = isinstance(fields["measured"], list | tuple) or getattr(fields["measured"], "ndim", 0) == 1
        readings = tuple(
            keys.number(r, constants) for r in (fields["measured"] if listed else [fields["measured"]])
        )
        if not readings:
            raise InputError("the list is empty")
    with keys.at("std"):
        return Measurement(formula, readings, keys.positive(fields["std"], constants))
