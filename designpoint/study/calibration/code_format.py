"""The keys of ``[calibrate]``, read and checked."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from designpoint.errors import InputError, suggestion
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.parsing.formula import Formula
from designpoint.parsing.keys import REQUIRED, Key
from designpoint.study.calibration.situations import Situation, read_situations
from designpoint.study.settings import SAMPLING_METHODS
from designpoint.study.study import Study

MAX_FACTORS = 50
METHODS = ("form", "sorm", *SAMPLING_METHODS, "auto")

KEYS = {
    "design": Key(
        "name or table",
        "The positive constant that the design sets: a size, or the load that a given structure may carry. "
        "`{ z = [5, 40] }` gives it bounds.",
        REQUIRED,
    ),
    "rule": Key(
        "expression, list of expressions or function",
        "The design resistance minus the design load. The design makes it zero. Each variable stands for "
        "its characteristic value, and a variable that has none is refused. A list holds several checks, "
        "such as (6.10a) and (6.10b) of EN 1990, which must all be met. With no rule, each situation is "
        "designed to the target, and the factors are read from the design points.",
    ),
    "model": Key(
        "table",
        'The model that gives the outputs in the rule. `{ type = "ec4" }` is another model with the inputs '
        'of the study. `{ inputs = { fc = "fc / gamma_c" } }` is the model of the study with other inputs.',
        "the study's model, with no model error",
    ),
    "factors": Key(
        "list of names, or table",
        f"The constants to fit, at most {MAX_FACTORS}. They start from their values in `[constants]`. "
        f"`{{ psi = [0, 1] }}` gives bounds; otherwise a factor is at least 0. With no factors, the rule is "
        "only assessed.",
    ),
    "target_beta": Key(
        "number or expression",
        "The target reliability index. It may depend on constants that the situations set.",
        "the target of `[analysis]`",
    ),
    "situations": Key(
        "table of lists",
        "Lists of alternatives. Every combination of them is a design situation. A list holds values of a "
        "constant or a parameter, as in `Q.cov = [0.2, 0.3]`, or it holds tables. It may also be the name "
        "of a file, or a DataFrame, with one alternative in each row.",
        "the study as it is written",
    ),
    "assumptions": Key(
        "table of tables",
        "Named alternatives to the study, at most 50. Each one replaces some entries of `constants`, "
        "`variables`, `correlation`, `definitions`, `model`, `limit_states`, `systems` or `analysis`, or the "
        '`rule`, `model`, `method` or `limit_state` of this table, as in `"More scatter" = '
        "{ variables.Q.cov = 0.3 }`. A variable with `distribution`, `preset` or `data` is replaced as a "
        "whole, and `false` removes an input of a model. All the situations are designed again with the "
        "study's own factors, and the result gives the shift of β under each assumption.",
    ),
    "limit_state": Key(
        "name", "The limit state or system to calibrate. It is required if the study has several."
    ),
    "method": Key(
        "name",
        "`form`, `sorm`, a sampling method or `auto`.",
        "`form`; `auto` for a system, or for a limit state with `min`, `max` or `where`",
    ),
}
_EXAMPLE = '[calibrate] with design = "z" and target_beta = 3.8'

type Bounds = tuple[float, float]


@dataclass(frozen=True)
class CodeFormat:
    """With no ``rule``, each situation is designed to the target."""

    design: str
    design_bounds: Bounds
    rule: Formula | None
    rule_model: Any
    """The ``[calibrate.model]`` table, or None where the rule uses the study's own model."""
    factors: dict[str, Bounds]
    target: Expression
    situations: tuple[Situation, ...]
    limit_state: str
    method: str | None


def read_code_format(study: Study) -> CodeFormat:
    if "calibrate" not in study.tables:
        raise InputError(f"the study has no table {_EXAMPLE}")
    with keys.at("calibrate"):
        table = keys.folded(study.tables["calibrate"], _EXAMPLE, KEYS)
        stated = study.targets.get(str(table["limit_state"])) if "limit_state" in table else study.target
        table.setdefault("target_beta", stated and stated.beta)
        for needed in ("design", "target_beta"):
            if table.get(needed) is None:
                raise InputError(f"the key '{needed}' is missing")
        if "rule" not in table and (idle := table.keys() & {"factors", "model", "assumptions"}):
            raise InputError(f"{min(idle)} belongs to a design rule, but the key 'rule' is missing")
    with keys.at("calibrate.design"):
        design, bounds = _design(table["design"], study.constants)
    with keys.at("calibrate.factors"):
        factors = _bounded(table.get("factors", []), study.constants)
        if design in factors or len(factors) > MAX_FACTORS:
            raise InputError(f"name at most {MAX_FACTORS} constants, and not the design's own, {design}")
    with keys.at("calibrate.target_beta"):
        target = keys.formula(table["target_beta"], study.constants)
    with keys.at("calibrate.situations"):
        situations = read_situations(table.get("situations", {}), study)
        if fixed := {design, *factors}.intersection(name for one in situations for name in one.constants):
            raise InputError(f"a situation sets {min(fixed)}, which the calibration is to find")
    with keys.at("calibrate.limit_state"):
        if "limit_state" not in table and len(study.events) > 1:
            raise InputError(f"name one of {', '.join(study.events)}")
        keys.check_known([limit_state := keys.text(table.get("limit_state", study.events[0]))], study.events)
    with keys.at("calibrate.method"):
        method = keys.choice(table["method"], METHODS, "method") if "method" in table else None
    with keys.at("calibrate.rule"):
        rule = _rule(table["rule"], study) if "rule" in table else None
    return CodeFormat(
        design, bounds, rule, table.get("model"), factors, target, situations, limit_state, method
    )


def _rule(given: Any, study: Study) -> Formula:
    """Several checks must all hold, so the least of them decides."""
    if callable(given):
        return study.definitions.read(given)
    checks = [Expression(text).text for text in keys.texts(given)]
    if not checks:
        raise InputError("the list is empty")
    return Expression(checks[0] if len(checks) == 1 else f"min({', '.join(checks)})")


def _design(given: Any, constants: Mapping[str, float]) -> tuple[str, Bounds]:
    named = _bounded(given, constants)
    if len(named) != 1:
        raise InputError('name the one constant that designing sets, as in design = "z"')
    ((name, (low, high)),) = named.items()
    if constants[name] <= 0 or low < 0:
        raise InputError(f"{name} is a size or a scale, so it and its bounds must be positive")
    return name, (low, high)


def _bounded(given: Any, constants: Mapping[str, float]) -> dict[str, Bounds]:
    """Names of constants, each of which may have bounds: ``["a", "b"]`` or ``{ a = [1, 2] }``."""
    entries = given if isinstance(given, Mapping) else dict.fromkeys(keys.texts(given), (0, math.inf))
    bounds = {}
    for name, ends in entries.items():
        if name not in constants:
            hint = suggestion(name, constants)
            raise InputError(f"'{name:.60}' needs a starting value in [constants]; {hint}")
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(f"give two bounds, as in {name} = [1, 2]; its starting value is in [constants]")
        low, high = (end if end == math.inf else keys.number(end) for end in ends)
        if low == high or not low <= constants[name] <= high:
            raise InputError(f"{name} starts at {constants[name]:g}, not between {low:g} and {high:g}")
        bounds[name] = (low, high)
    return bounds
