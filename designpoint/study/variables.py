"""The ``[variables]`` table, and the joint distribution that it gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.parsing.formula import Formula
from designpoint.probability import JointDistribution
from designpoint.probability.extremes import maximum_of, over_period, pulse_count, stated_pulses
from designpoint.probability.random_arrays import RandomArray, RandomVector
from designpoint.problem.loads import PulseLoad
from designpoint.study.array_variable import is_array, read_array
from designpoint.study.correlation import Coefficient, Pair, read_correlation
from designpoint.study.dependent_variable import DependentVariable
from designpoint.study.input_checks import scatter_warnings
from designpoint.study.variable import (
    EXAMPLE,
    Load,
    ParametricDistribution,
    Variable,
    read_variable,
)

MAX_VARIABLES = 1_000
ONE_VARIABLE = "write one variable and give each effect its coefficient, as in 0.6 * W and 0.4 * W"

_WEATHER = ("wind", "snow")


@dataclass(frozen=True)
class Variables:
    entries: Mapping[str, Variable]
    correlation: Mapping[Pair, Coefficient]
    implied: Mapping[str, Formula]
    """The definitions that variables add, for a random parameter or for the model error of a load."""
    units: dict[str, str]
    reference_period: float
    arrays: Mapping[str, RandomArray]
    """The vectors and fields, whose parts are among the entries."""

    @property
    def loads(self) -> dict[str, Load]:
        return {name: entry.load for name, entry in self.entries.items() if entry.load}

    @property
    def model_factors(self) -> dict[str, str]:
        """Each load whose preset has a model error, with the name of that variable."""
        return {name: _model_factor(name) for name, entry in self.entries.items() if entry.model_error}

    def with_entry(self, name: str, entry: Variable) -> Variables:
        return replace(self, entries={**self.entries, name: entry}, units=self.units | {name: entry.unit})

    def loads_at(self, constants: Mapping[str, float], joint: JointDistribution) -> dict[str, PulseLoad]:
        loads = {}
        for name, load in self.loads.items():
            count = pulse_count(self.reference_period, load.renewal or self.reference_period)
            pulse = maximum_of(joint.marginals[name], 1 / count) if count > 1 else joint.marginals[name]
            with keys.at(f"variables.{name:.60}: companion"):
                companion = load.companion.at(constants)[0] if load.companion else None
            is_from_maxima = bool(load.renewal and load.period and load.period > load.renewal)
            loads[name] = PulseLoad(load.renewal, pulse, companion, is_from_maxima)
        return loads

    @property
    def constants_used(self) -> set[str]:
        """The constants that occur in the parameters of the distributions and in the correlations."""
        stated = [entry.distribution for entry in self.entries.values()]
        stated += [load.companion for load in self.loads.values() if load.companion]
        values = [value for each in stated for value in each.parameters.values()]
        values += [value for each in self.correlation.values() for value in (each.value, *each.parameters)]
        return {name for value in values if isinstance(value, Expression) for name in value.names}

    def at(self, constants: Mapping[str, float]) -> tuple[JointDistribution, dict[str, float]]:
        """The joint distribution, with each load at its maximum, and the characteristic values."""
        marginals, characteristic = {}, {}
        for name, entry in self.entries.items():
            with keys.at(f"variables.{name:.60}"):
                distribution, value = entry.distribution.at(constants)
                if (load := entry.load) and load.renewal and load.period:
                    stated = stated_pulses(load.period, load.renewal)
                    count = pulse_count(self.reference_period, load.renewal) / stated
                    distribution = over_period(distribution, self.reference_period, count)
            marginals[name] = distribution
            if value is not None:
                characteristic[name] = value
        with keys.at("correlation"):
            pairs = {pair: coefficient.at(constants) for pair, coefficient in self.correlation.items()}
            try:
                return JointDistribution(marginals, pairs), characteristic
            except InputError as error:
                raise InputError(f"{error}{self._advice_on_correlation()}") from None

    def _advice_on_correlation(self) -> str:
        for action, names in same_actions(self.entries).items():
            for pair in self.correlation:
                if any(set(pair) <= set(each) for each in (names, map(_model_factor, names))):
                    return f". If {' and '.join(names):.200} are effects of one {action} load, {ONE_VARIABLE}"
        return ""


def same_actions(entries: Mapping[str, Variable]) -> dict[str, list[str]]:
    """The variables that share a wind or snow preset. Such an action loads the whole structure at once."""
    presets = {
        name: entry.distribution.preset.name for name, entry in entries.items() if entry.distribution.preset
    }
    groups = {action: [name for name in presets if presets[name] == action] for action in _WEATHER}
    return {action: names for action, names in groups.items() if len(names) > 1}


def read_variables(
    given: Any, correlation: Any, constants: Mapping[str, float], folder: Path, reference_period: float
) -> Variables:
    with keys.at("variables"):
        written = keys.table(given, f"[variables] with R = {EXAMPLE}")
        if not written:
            raise InputError(f"a study needs at least one, such as R = {EXAMPLE}")
        if len(written) > MAX_VARIABLES:
            raise InputError(f"{len(written):,} variables exceed the limit of {MAX_VARIABLES:,}")
    entries: dict[str, Variable] = {}
    implied: dict[str, Formula] = {}
    arrays: dict[str, RandomArray] = {}
    units, known = {}, dict.fromkeys([*constants, *written])
    for name, entry in written.items():
        with keys.at(f"variables.{name:.60}"):
            keys.check_name(name, constants)
            if is_array(entry):
                arrays[name], parts = read_array(name, entry, constants, folder)
                entries, units[name] = entries | parts, str(keys.folded(entry, "").get("unit", ""))
                units |= {part: each.unit for part, each in parts.items()}
                continue
            variable = read_variable(entry, constants, known, folder)
            parents = _random_parameters(variable.distribution, constants)
            if later := [parent for parent in parents if parent not in units]:
                raise InputError(f"its parameter '{later[0]}' must be written above it")
            units[name] = variable.unit
            own, formulas = (
                _dependent(name, variable, constants) if parents else _with_model_error(name, variable)
            )
            for added in own.keys() - {name}:
                keys.check_name(added, known)
            entries, implied = entries | own, implied | formulas
    with keys.at("correlation"):
        vectors = {name: array for name, array in arrays.items() if isinstance(array, RandomVector)}
        stated = [
            part
            for name in written
            for part in (vectors[name].part_names(name) if name in vectors else [name])
        ]
        pairs = read_correlation(correlation, [name for name in stated if name in entries], constants)
    return Variables(entries, pairs, implied, dict.fromkeys(entries, "") | units, reference_period, arrays)


def _random_parameters(distribution: ParametricDistribution, constants: Mapping[str, float]) -> list[str]:
    formulas = [value for value in distribution.parameters.values() if isinstance(value, Expression)]
    return [name for formula in formulas for name in formula.names if name not in constants]


def _dependent(
    name: str, variable: Variable, constants: Mapping[str, float]
) -> tuple[dict[str, Variable], dict[str, Formula]]:
    if variable.load:
        raise InputError("a combined load cannot have a random parameter; multiply it by a variable instead")
    scatter, described = f"{name}_scatter", f" ({variable.description})" if variable.description else ""
    standard = ParametricDistribution("normal", {"mean": 0, "std": 1})
    entry = Variable(
        standard,
        description=f"the scatter of {name}{described}, given its parameters",
        warnings=tuple(scatter_warnings(variable.distribution, constants, variable.unit)),
    )
    return {scatter: entry}, {name: DependentVariable(name, variable.distribution, scatter)}


def _model_factor(name: str) -> str:
    return f"{name}_model"


def _with_model_error(name: str, variable: Variable) -> tuple[dict[str, Variable], dict[str, Formula]]:
    if not variable.model_error:
        return {name: variable}, {}
    factor, (mean, cov) = _model_factor(name), variable.model_error
    distribution = ParametricDistribution("lognormal", {"mean": mean, "cov": cov, "characteristic": 1})
    entry = Variable(distribution, description=f"multiplies {name}", source=variable.source.partition(";")[0])
    return {name: variable, factor: entry}, {name: Expression(f"{name} * {factor}")}
