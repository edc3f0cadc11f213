"""The checks that are possible only after every table of a study has been read."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.problem.period import TIME
from designpoint.study.input_checks import ratio_warnings, scatter_warnings
from designpoint.study.parts import StudyParts
from designpoint.study.period_checks import check_one_period, period_warnings
from designpoint.study.shared_actions import shared_action_warnings
from designpoint.study.unit_checks import check_units
from designpoint.warning_codes import CodedWarning, prefixed


def check_parts_agree(study: StudyParts) -> None:
    plain, random = list(study.nominal), _random_names(study)
    study.definitions.check_names(plain, study.outputs)
    known = dict.fromkeys([*plain, *study.outputs, *study.definitions.formulas])
    for place, formula in study.formulas.items():
        with keys.at(f"{place:.73}"):
            if arrays := study.variables.arrays.keys() & formula.names:
                raise InputError(
                    f"{min(arrays)} is an array, which only a model can take; use that model's output"
                )
            keys.check_known(formula.names, known)
            if random.isdisjoint(formula.names):
                raise InputError("it depends on no random variable")
    for name in study.variables.implied:
        if not np.isfinite(study.definitions.bound(Expression(name))(study.nominal)):
            raise InputError(f"variables.{name}: its parameters are impossible at the other variables' means")
    check_one_period(study)


def study_warnings(study: StudyParts) -> Iterator[tuple[str, str]]:
    """The likely mistakes, each with the variable that it concerns, if any. A certain mistake is refused."""
    yield from _variable_warnings(study)
    yield from period_warnings(study)
    yield from (("", warning) for warning in _formula_warnings(study))


def _variable_warnings(study: StudyParts) -> Iterator[tuple[str, CodedWarning]]:
    for name, entry in study.variables.entries.items():
        distributions = [
            entry.distribution,
            *([entry.load.companion] if entry.load and entry.load.companion else []),
        ]
        for warning in (
            *entry.warnings,
            *(
                text
                for distribution in distributions
                for text in scatter_warnings(distribution, study.constants, entry.unit)
            ),
        ):
            yield name, prefixed(f"{name.partition('#')[0]}: ", warning)


def _formula_warnings(study: StudyParts) -> Iterator[str]:
    yield from _unused_variables(study)
    yield from shared_action_warnings(study)
    nominal, units = study.nominal, study.units | ({TIME: study.time.unit} if study.time else {})
    yield from check_units(units, nominal, study.definitions, study.model_use, study.formulas)
    random = _random_names(study)
    for name, margin in study.limit_states.items():
        for warning in ratio_warnings(margin, nominal, random):
            yield prefixed(f"limit_states.{name}: ", warning)


def _unused_variables(study: StudyParts) -> Iterator[CodedWarning]:
    """Warn of unused variables, because a table or a function with defaults would ignore a misspelt name."""
    use = study.model_use
    defaults = getattr(use and use.model, "left_at_default", ())
    if use is None or not (defaults or study.table_of_runs):
        return
    if "calibrate" in study.tables:  # its rule and its situations may use what the study does not
        return
    formulas = (*study.formulas.values(), *study.definitions.formulas.values())
    used = {*use.names, *(name for formula in formulas for name in formula.names)}
    cause = (
        f"the function keeps its default for {', '.join(defaults)}" if defaults else "no column has its name"
    )
    for name in study.joint.names:
        if name not in used:
            yield CodedWarning(
                "unused-variable",
                f"The variable {name} has no effect: no limit state uses it, and {cause}. "
                "Give it under model.inputs, or remove it.",
            )


def _random_names(study: StudyParts) -> set[str]:
    random, use = set(study.joint.names), study.model_use
    return random.union(study.outputs if use and (use.error or random.intersection(use.names)) else ())
