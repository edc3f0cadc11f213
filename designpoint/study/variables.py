"""The ``[constants]``, ``[variables]`` and ``[[correlation]]`` tables."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.probability import JointDistribution, Marginal, as_marginal, marginal

MAX_VARIABLES = 1_000
MAX_CONSTANTS = 10_000

_EXAMPLE = '{ distribution = "normal", mean = 30, cov = 0.1 }'


@dataclass(frozen=True)
class ParametricLaw:
    """A distribution whose parameters may be expressions of the constants."""

    distribution: Any
    parameters: Mapping[str, Any]

    def at(self, constants: Mapping[str, float]) -> Marginal:
        return marginal(self.distribution, **_evaluated(self.parameters, constants))


@dataclass(frozen=True)
class Variables:
    laws: Mapping[str, Marginal | ParametricLaw]
    correlation: Mapping[tuple[str, str], Any]
    units: dict[str, str]
    warnings: tuple[str, ...]

    def joint_at(self, constants: Mapping[str, float]) -> JointDistribution:
        marginals = {}
        for name, law in self.laws.items():
            with keys.at(f"variables.{name:.60}"):
                marginals[name] = law.at(constants) if isinstance(law, ParametricLaw) else law
        with keys.at("correlation"):
            return JointDistribution(marginals, _evaluated(self.correlation, constants))


def read_constants(given: Any) -> dict[str, Expression | float]:
    """Each may be an expression of the constants above it."""
    with keys.at("constants"):
        entries = keys.table(given, "[constants] with H = 840")
        if len(entries) > MAX_CONSTANTS:
            raise InputError(f"more than the limit of {MAX_CONSTANTS:,} constants")
    formulas: dict[str, Expression | float] = {}
    for name, value in entries.items():
        with keys.at(f"constants.{name:.60}"):
            keys.check_name(name, formulas)
            formulas[name] = _number_or_formula(value, formulas)
    return formulas


def constant_values(formulas: Mapping[str, Expression | float]) -> dict[str, float]:
    constants: dict[str, float] = {}
    for name, formula in formulas.items():
        with keys.at(f"constants.{name:.60}"):
            constants[name] = keys.number(formula, constants)
    return constants


def read_variables(given: Any, correlation: Any, constants: Collection[str], folder: Path) -> Variables:
    with keys.at("variables"):
        entries = keys.table(given, f"[variables] with R = {_EXAMPLE}")
        if not entries:
            raise InputError(f"a study needs at least one, such as R = {_EXAMPLE}")
        if len(entries) > MAX_VARIABLES:
            raise InputError(f"{len(entries):,} variables pass the limit of {MAX_VARIABLES:,}")
    laws, units, warnings = {}, {}, []
    for name, entry in entries.items():
        with keys.at(f"variables.{name:.60}"):
            keys.check_name(name, constants)
            laws[name], units[name], cautions = _variable(entry, constants, folder)
        warnings += [f"{name}: {caution}" for caution in cautions]
    with keys.at("correlation"):
        return Variables(laws, _pairs(correlation, constants), units, tuple(warnings))


def _number_or_formula(value: Any, constants: Collection[str]) -> Expression | float:
    return keys.formula(value, constants) if isinstance(value, str) else keys.number(value)


def _evaluated[K](entries: Mapping[K, Any], constants: Mapping[str, float]) -> dict[K, Any]:
    return {key: float(v(constants)) if isinstance(v, Expression) else v for key, v in entries.items()}


def _variable(
    entry: Any, constants: Collection[str], folder: Path
) -> tuple[Marginal | ParametricLaw, str, list[str]]:
    if isinstance(entry, int | float | str | list):
        raise InputError(f"must be a table such as {_EXAMPLE}; a fixed value belongs in [constants]")
    if not isinstance(entry, Mapping):
        return as_marginal(entry), "", []
    given = keys.folded(entry, _EXAMPLE)
    with keys.at("unit"):
        unit = keys.text(given.pop("unit", ""))
    if "data" in given:
        from designpoint.study.fitted_variable import fitted_marginal

        law, cautions = fitted_marginal(given, folder)
        return law, unit, cautions
    if "distribution" not in given:
        written = next((key for key, value in given.items() if isinstance(value, str)), None)
        hint = f"; did you mean it by '{written:.40}'?" if written else f", as in {_EXAMPLE}"
        raise InputError(f"the key 'distribution' is missing{hint}")
    if "units" in given:
        raise InputError("unknown key 'units'; did you mean 'unit'?")
    for key, value in given.items():
        if isinstance(value, str) and key != "distribution":
            with keys.at(key):
                given[key] = keys.formula(value, constants)
    return ParametricLaw(given.pop("distribution"), given), unit, []


def _pairs(given: Any, constants: Collection[str]) -> dict[tuple[str, str], Any]:
    """From the study file's list of tables, or from Python's ``{("R", "S"): 0.5}``."""
    if isinstance(given, Mapping) and all(isinstance(pair, tuple) for pair in given):
        return dict(given)
    example = '[[correlation]] with between = ["R", "S"] and rho = 0.5'
    pairs = {}
    for entry in given if isinstance(given, list | tuple) else [given]:
        fields = keys.folded(entry, example, ("between", "rho"))
        names = keys.texts(fields.get("between", []))
        if len(names) != 2 or "rho" not in fields:
            raise InputError(f"each entry names two variables and their coefficient, as in {example}")
        with keys.at(f"{names[0]:.60} and {names[1]:.60}"):
            if (names[0], names[1]) in pairs:
                raise InputError("the pair is given twice")
            pairs[names[0], names[1]] = _number_or_formula(fields["rho"], constants)
    return pairs
