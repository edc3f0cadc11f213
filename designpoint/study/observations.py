"""The ``[observations]`` table: what is known of this structure, on which every result is conditional."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import inequality_margin
from designpoint.problem.evidence import Inequality, Measurement, Observation
from designpoint.study.definitions import Definitions

MAX_OBSERVATIONS = 1_000

_EXAMPLE = '"R > 150" or { quantity = "R", measured = 170, std = 12 }'


def read_observations(
    given: Any, constants: Mapping[str, float], definitions: Definitions
) -> dict[str, Observation]:
    with keys.at("observations"):
        entries = keys.table(given, '[observations] with proof = "R > 150"')
        if len(entries) > MAX_OBSERVATIONS:
            raise InputError(f"more than the limit of {MAX_OBSERVATIONS:,} observations")
    observations: dict[str, Observation] = {}
    for name, entry in entries.items():
        with keys.at(f"observations.{name:.60}"):
            if isinstance(entry, str):
                observations[name] = Inequality(definitions.bound(inequality_margin(entry)), entry)
            elif callable(entry):
                formula = definitions.read(entry)
                observations[name] = Inequality(definitions.bound(formula), formula.text)
            else:
                observations[name] = _measurement(entry, constants, definitions)
    return observations


def _measurement(entry: Any, constants: Mapping[str, float], definitions: Definitions) -> Measurement:
    fields = keys.folded(entry, _EXAMPLE, ("quantity", "measured", "std"))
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
