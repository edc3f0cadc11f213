"""Checks the stated units in definitions, model inputs, limit states and observations."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

from designpoint.errors import InputError
from designpoint.models.table_of_runs import TableModel
from designpoint.parsing import keys
from designpoint.parsing.formula import Formula
from designpoint.parsing.unit_algebra import Term, UnitAlgebra, named_term
from designpoint.parsing.units import parse_unit
from designpoint.problem.model_use import ModelUse
from designpoint.study.definitions import Definitions
from designpoint.warning_codes import CodedWarning


def check_units(
    units: Mapping[str, str],
    nominal: Mapping[str, float],
    definitions: Definitions,
    use: ModelUse | None,
    formulas: Mapping[str, Formula],
) -> list[str]:
    """Refuse a certain mismatch, and warn of each likely one. ``formulas`` are keyed by their place."""
    inputs, expected = (use.inputs, _input_units(use)) if use else ({}, {})
    # A name that is handed to the model as it is has the model's unit, whether or not it says so.
    labels = {inputs[name].text.strip(): unit for name, unit in expected.items() if unit}
    labels |= {name: unit for name, unit in units.items() if unit}
    labels |= {name: use.model.units.get(name, "") for name in use.model.outputs} if use else {}
    algebra, warnings = UnitAlgebra(), dict[str, str]()
    defined: dict[str, Term | None] = {}

    def leaf(word: str | float) -> Term | None:
        if not isinstance(word, str):
            return algebra.number(word)
        return defined.get(word, named_term(word, labels.get(word, ""), nominal.get(word, math.nan)))

    def check(place: str, formula: Formula, wanted: Term | None = None) -> Term | None:
        term = None
        stated = {parse_unit(labels.get(name, "")) for name in formula.names} - {None}
        if len(stated) + bool(wanted) > 1 or not formula.calls_python:
            with keys.at(place):
                term = formula.fold(leaf, algebra.apply)
                if term and term.sources:
                    algebra.apply("less", [term, wanted])
        for text in algebra.warnings:
            warnings.setdefault(text, CodedWarning("unit-mismatch", f"{place}: {text}"))
        return term

    for name, formula in definitions.formulas.items():
        defined[name] = check(f"{'variables' if name in units else 'definitions'}.{name:.60}", formula)
    defined.clear()  # the other formulas carry their definitions with them
    for name, formula in inputs.items():
        _refuse_another_unit(name, expected[name], formula.text.strip(), units.get(formula.text.strip(), ""))
        wanted = named_term(f"the input {name}", expected[name]) if expected[name] else None
        check(f"model.inputs.{name:.60}", formula, wanted)
    for place, formula in formulas.items():
        check(place, formula)
    return list(warnings.values())


def _input_units(use: ModelUse) -> dict[str, str]:
    units = {name: use.model.units.get(name, "") for name in use.inputs}
    if isinstance(use.model, TableModel):
        with suppress(InputError):  # a faulty table is refused when its runs are needed
            table = use.model.read()
            units |= {name: table.unit(name) for name in use.inputs if table.has(name)}
    return units


def _refuse_another_unit(name: str, expected: str, variable: str, stated: str) -> None:
    wanted, given = parse_unit(expected), parse_unit(stated)
    if wanted and given and not given.equals(wanted):
        raise InputError(
            f"model: the input {name} is in {expected}, but the variable {variable} is in {stated}; "
            "write the conversion into inputs, or correct the unit"
        )
