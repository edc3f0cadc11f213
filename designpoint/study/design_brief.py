"""The ``[optimize]`` table: the design variables, the costs and the target reliability."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.keys import REQUIRED, Key, choice
from designpoint.study.function_margin import FunctionMargin
from designpoint.study.limit_states import Margin

MAX_DESIGN_VARIABLES = 100
MAX_VALUES = 10_000
LARGEST_TARGET = 10.0

KEYS = {
    "design": Key(
        "table",
        f"The design variables, at most {MAX_DESIGN_VARIABLES}. Each is a constant of the study, whose "
        f"value is the starting point. Give its lower and upper bound, as in `{{ b0 = [100, 600] }}`, or a "
        "table of discrete values.",
        REQUIRED,
    ),
    "cost": Key("expression or function", "The initial cost, in terms of constants.", REQUIRED),
    "target_beta": Key(
        "number or table",
        f"The least reliability index, up to {LARGEST_TARGET:g}: one for all limit states, or a table by "
        "limit state or system. With `[time]` it applies to the whole period. Give this key, "
        "`failure_cost` or both.",
    ),
    "failure_cost": Key(
        "expression, function or table",
        "The cost of failure in terms of constants: one for all limit states, or a table like that of "
        "`target_beta`. Each is multiplied by its Pf and added to the cost.",
    ),
    "discount_rate": Key(
        "number",
        "The rate r, from 0 to below 1. A failure at time t costs (1 + r)⁻ᵗ times as much, where t is "
        "counted from the time survived. It needs `[time]`.",
        "0",
    ),
    "constraints": Key(
        "table", "Named expressions of constants. None of them may be negative at the optimum."
    ),
    "method": Key(
        "name",
        "`decoupled` alternates a reliability analysis with a deterministic optimisation. `nested` makes a "
        "reliability analysis at every design.",
        "`decoupled`",
    ),
    "correct": Key(
        "true or false", "Whether the design is moved until the targets also hold under sampling.", "false"
    ),
}
DISCRETE_KEYS = {
    "values": Key("list", f"The values that the design variable may take, from 2 to {MAX_VALUES:,}."),
    "bounds": Key("list", "The lower and the upper bound. With `step`, they replace `values`."),
    "step": Key("number", "The step between the values, counted from the lower bound."),
}
_DESIGN_EXAMPLE = "design = { B0 = [200, 400] }"
_DISCRETE_EXAMPLE = "{ values = [5, 6.3, 8, 10] } or { bounds = [2, 12], step = 1 }"


@dataclass(frozen=True)
class DesignBrief:
    """The ``[optimize]`` table. Costs and constraints are functions of the constants."""

    bounds: dict[str, tuple[float, float]]
    cost: Margin
    failure_costs: dict[str, Margin]
    discount_rate: float
    targets: dict[str, float]
    constraints: dict[str, Margin]
    method: str
    correct: bool
    values: dict[str, tuple[float, ...]] = field(default_factory=dict)
    """The values of each discrete design variable, in ascending order.

    Its ``bounds`` are the first and the last.
    """

    def admissible(self, design: Mapping[str, float]) -> dict[str, float]:
        """The design with each discrete variable moved to the nearest of its values."""
        nearest = {
            name: v[int(np.abs(np.subtract(v, design[name])).argmin())] for name, v in self.values.items()
        }
        return {**design, **nearest}

    @property
    def limit_states(self) -> tuple[str, ...]:
        return tuple(self.targets | self.failure_costs)


def read_brief(
    given: Any,
    constants: Mapping[str, float],
    limit_states: Collection[str],
    systems: Collection[str],
    has_time: bool,
) -> DesignBrief:
    from designpoint.reliability.optimisation import METHODS  # SciPy's optimisers are slow to import

    with keys.at("optimize"):
        table = keys.folded(given, f"[optimize] with {_DESIGN_EXAMPLE}", KEYS)
        for needed in ("design", "cost"):
            if needed not in table:
                raise InputError(f"the key '{needed}' is missing")

    def by_limit_state(key: str) -> dict[str, Any]:
        """A single value applies to every limit state.

        A table names the limit states or systems that it concerns.
        """
        if not isinstance(value := table.get(key, {}), Mapping):
            return dict.fromkeys(limit_states, value)
        keys.check_known(entries := keys.table(value, "{ bending = 3.8 }"), [*limit_states, *systems])
        return entries

    with keys.at("optimize.cost"):
        cost = _of_constants(table["cost"], constants)
    with keys.at("optimize.failure_cost"):
        risks = {name: _of_constants(v, constants) for name, v in by_limit_state("failure_cost").items()}
        if any(risk(constants) < 0 for risk in risks.values()):
            raise InputError("must not be negative")
    with keys.at("optimize.target_beta"):
        targets = {name: keys.number(v, constants) for name, v in by_limit_state("target_beta").items()}
        if not all(0 < target <= LARGEST_TARGET for target in targets.values()):
            raise InputError(f"must be above 0 and at most {LARGEST_TARGET:g}")
    if not (targets or risks):
        raise InputError("optimize: give target_beta, failure_cost or both")
    with keys.at("optimize.discount_rate"):
        rate = keys.number(table.get("discount_rate", 0), constants)
        if not 0 <= rate < 1:
            raise InputError(f"must be a fraction from 0 up to 1, such as 0.02, not {rate:g}")
        if rate and not has_time:
            raise InputError("discounting needs a [time] table, which gives the time of failure")
    with keys.at("optimize.method"):
        method = choice(table.get("method", "decoupled"), tuple(METHODS), "method")
    with keys.at("optimize.correct"):
        correct = keys.flag(table.get("correct", False))
    bounds, values = _design(table["design"], constants)
    constraints = _constraints(table.get("constraints", {}), constants)
    return DesignBrief(bounds, cost, risks, rate, targets, constraints, method, correct, values)


def _design(
    given: Any, constants: Mapping[str, float]
) -> tuple[dict[str, tuple[float, float]], dict[str, tuple[float, ...]]]:
    """The bounds of every design variable, and the values of the discrete ones."""
    with keys.at("optimize.design"):
        entries = keys.table(given, _DESIGN_EXAMPLE)
        if not 1 <= len(entries) <= MAX_DESIGN_VARIABLES:
            raise InputError(f"name from 1 to {MAX_DESIGN_VARIABLES} constants, as in {_DESIGN_EXAMPLE}")
    bounds, values = {}, {}
    for name, entry in entries.items():
        with keys.at(f"optimize.design.{name:.60}"):
            if name not in constants:
                raise InputError(
                    "a design variable is a constant: give it its starting value in [constants]; a random "
                    'variable follows it by mean = "NAME"'
                )
            if isinstance(entry, Mapping):
                values[name] = listed = _values(keys.folded(entry, "", DISCRETE_KEYS))
                entry = listed[0], listed[-1]
            bounds[name] = _bounds(entry)
    return bounds, values


def _bounds(ends: Any) -> tuple[float, float]:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"give the two bounds, as in {_DESIGN_EXAMPLE}, or write {_DISCRETE_EXAMPLE}")
    low, high = (keys.number(end) for end in ends)
    if not low < high:
        raise InputError(f"the lower bound, {low:g}, must be less than the upper, {high:g}")
    return low, high


def _values(entry: Mapping[str, Any]) -> tuple[float, ...]:
    """The values of a discrete variable. Steps are counted from the lower bound."""
    if entry.keys() == {"bounds", "step"}:
        (low, high), step = _bounds(entry["bounds"]), keys.positive(entry["step"], {})
        count = int(min((high - low) / step + 1e-9, MAX_VALUES)) + 1
        listed: Any = [float(f"{low + place * step:.12g}") for place in range(count)]
    elif entry.keys() != {"values"} or not isinstance(
        listed := entry["values"], list | tuple | range | np.ndarray
    ):
        raise InputError(f"write {_DISCRETE_EXAMPLE}")
    if len(listed) > MAX_VALUES:
        raise InputError(f"it has more than the limit of {MAX_VALUES:,} values")
    if len(values := sorted({keys.number(value) for value in listed})) < 2:
        raise InputError("it needs at least two different values; a fixed one belongs in [constants] alone")
    return tuple(values)


def _constraints(given: Any, constants: Mapping[str, float]) -> dict[str, Margin]:
    with keys.at("optimize.constraints"):
        entries = keys.table(given, '{ shape = "b - 0.5 * h" }, each of which must not be negative')
    constraints = {}
    for name, value in entries.items():
        with keys.at(f"optimize.constraints.{name:.60}"):
            constraints[name] = _of_constants(value, constants)
    return constraints


def _of_constants(value: Any, constants: Mapping[str, float]) -> Margin:
    try:
        formula = FunctionMargin(value, constants) if callable(value) else keys.formula(value, constants)
        keys.check_known(formula.names, constants)
    except InputError as error:
        hint = " (only constants are allowed here)" if "unknown name" in str(error) else ""
        raise InputError(f"{error}{hint}") from None
    if not np.isfinite(formula(constants)):
        raise InputError("has no finite value at the constants' own values")
    return formula
