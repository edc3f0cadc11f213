"""Situations with the same distributions and model form a family, which is analysed as one batch."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.formula import Formula
from designpoint.problem.model_use import ModelUse
from designpoint.reliability.batch_form import Rows
from designpoint.study.calibration.code_format import CodeFormat
from designpoint.study.calibration.constants import Constants
from designpoint.study.calibration.situations import Situation
from designpoint.study.model_use import read_model
from designpoint.study.study import Study, with_parameters


@dataclass(frozen=True)
class Family:
    """``study`` is the first member's. The others differ in constants that no distribution or model uses."""

    members: Rows
    study: Study
    rule: Formula | None = None
    rule_use: ModelUse | None = None
    """The model whose outputs the rule names."""


def families_of(study: Study, code: CodeFormat, constants: Constants) -> list[Family]:
    """Read the study again for each family, so a situation is checked as closely as the study itself."""
    decisive = constants.behind(_names_fixed_in(study, None))
    while True:
        groups: dict[str, list[int]] = {}
        for row, one in enumerate(code.situations):
            own = {name: value for name, value in one.constants.items() if name in decisive}
            groups.setdefault(repr((own, one.variables, one.parameters, one.inputs)), []).append(row)
        families = [_family(study, code, np.array(rows)) for rows in groups.values()]
        # A situation's own variables and inputs may bring in further constants.
        used = constants.behind(set().union(*(_names_fixed_in(f.study, f.rule_use) for f in families)))
        if not any(one.constants.keys() & (used - decisive) for one in code.situations):
            return families
        decisive |= used


def constants_of_distributions(study: Study) -> set[str]:
    return study.variables.constants_used | study.constants_read_once


def situation_study(study: Study, situation: Situation) -> Study:
    """The study of one situation, which has no ``[calibrate]`` table."""
    values = {name: getattr(value, "text", value) for name, value in situation.constants.items()}
    tables = {key: table for key, table in study.tables.items() if key != "calibrate"}
    tables["constants"] = {**tables["constants"], **values}
    tables["variables"] = {**tables["variables"], **situation.variables}
    if situation.inputs:
        tables["model"] = model_table(tables["model"]) | {
            "inputs": merged_inputs(written_inputs(study), situation.inputs)
        }
    return Study(**with_parameters(tables, situation.parameters), path=study.path)


def _names_fixed_in(study: Study, rule_use: ModelUse | None) -> set[str]:
    inputs = (use.names for use in (study.model_use, rule_use) if use)
    return constants_of_distributions(study).union(*inputs)


def _family(whole: Study, code: CodeFormat, members: Rows) -> Family:
    situation = code.situations[members[0]]
    with keys.at(f"calibrate, with {situation}" if situation.labels else "calibrate"):
        study = situation_study(whole, situation)
        if code.rule is None:
            return Family(members, study)
        rule = study.definitions.bound(code.rule)
        return Family(members, study, rule, _rule_use(study, rule, code, situation))


def _rule_use(study: Study, rule: Formula, code: CodeFormat, situation: Situation) -> ModelUse | None:
    known = study.nominal | study.analysis.characteristic_of(study.joint.names)
    wanted = [name for name in rule.names if name not in known]
    use = study.model_use if wanted else None
    if code.rule_model is not None:
        if not wanted:
            raise InputError("the rule names no output of [calibrate.model]")
        table = _rule_model(study, code, situation)
        use = read_model(table, known, wanted, study.folder, study.definitions, study.variables.arrays)
        if use.error:
            raise InputError("model: a design rule takes its model as it is; leave out model_error")
    with keys.at("rule"):
        keys.check_known(wanted, [*known, *(use.model.outputs if use else ())])
        _check_characteristic(study, [*rule.names, *(use.names if use else ())])
    return use


def _rule_model(study: Study, code: CodeFormat, situation: Situation) -> dict[str, Any]:
    """Another ``type`` takes the study's inputs unless it has its own; no ``type`` is the study's model."""
    table, own = model_table(code.rule_model), model_table(study.tables.get("model", {}))
    if "type" in table and "inputs" not in table:
        return {"inputs": own.get("inputs", {})} | table
    with keys.at("model.inputs"):
        inputs = keys.table(table.get("inputs", {}), '{ fc = "fc / gamma_c" }')
    if "type" in table:
        return table | {"inputs": merged_inputs(inputs, situation.inputs)}
    return own | {"model_error": False} | table | {"inputs": merged_inputs(written_inputs(study), inputs)}


def _check_characteristic(study: Study, used: Collection[str]) -> None:
    given = study.analysis.characteristic_of(study.joint.names)
    if lacking := [name for name in study.joint.names if name in used and name not in given]:
        raise InputError(
            f"a variable stands here for its characteristic value, and {lacking[0]} has none; "
            "give it a fractile, such as 0.05, or bias = 1 for its mean"
        )


def model_table(model: Any) -> dict[str, Any]:
    return keys.folded(model, "[model]") if isinstance(model, Mapping) else {"type": model}


def written_inputs(study: Study) -> dict[str, Any]:
    """The model's inputs as written, with those that it found by their names."""
    written = model_table(study.tables.get("model", {})).get("inputs")
    found = {name: name for name in study.model_use.inputs} if study.model_use else {}
    return found | dict(written) if isinstance(written, Mapping) else found


def merged_inputs(inputs: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in {**inputs, **changes}.items() if value is not False}
