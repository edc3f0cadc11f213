"""The ``[time]`` table: the period, and which variables are processes."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.keys import REQUIRED, Key
from designpoint.parsing.units import parse_unit
from designpoint.probability import JointDistribution
from designpoint.problem.period import TIME, Period
from designpoint.reliability.options import whole_number
from designpoint.study.target import check_is_index

MAX_INSTANTS = 10_000

KEYS = {
    "duration": Key("number", "The time t runs from 0, the start of service, to this value.", REQUIRED),
    "survived": Key(
        "number",
        "The structure has not failed up to this time. Pf is then the probability of a first failure "
        "between this time and `duration`.",
        "0",
    ),
    "unit": Key(
        "text",
        "The unit of t. A unit of time, such as `months`, is converted to years for renewals and for the "
        "annual β. With another unit, such as `cycles`, neither is available.",
        "years",
    ),
    "processes": Key(
        "table",
        "The variables that are stationary random processes, as in `{ Q = { correlation_length = 1 } }`. A "
        "process keeps its distribution at every instant. It can be correlated only with a process of the "
        "same correlation length.",
    ),
    "instants": Key(
        "whole number",
        f"The number of evenly spaced instants at which g is examined first, from 2 to {MAX_INSTANTS:,}. "
        "Raise it if g has an event that is shorter than a quarter of their spacing.",
        "11",
    ),
    "annual_target_beta": Key(
        "number",
        "The target for the annual β. The verdict rests on the cumulative β alone.",
        "that of the consequence class, or else the constant annual index that adds up to `target_beta`",
    ),
}
PROCESS_KEYS = {
    "correlation_length": Key(
        "number",
        "The length L, in the unit of t. The normal score of the process has the correlation "
        "exp(−(τ/L)²) over a time τ.",
        REQUIRED,
    ),
}
_NAME_IS_TAKEN = f"'{TIME}' is the time in a study with [time]; rename the variable or constant"
_PROCESS_EXAMPLE = "{ correlation_length = 1 }"


def read_period(given: Any, constants: Mapping[str, float]) -> Period:
    from designpoint.reliability.time_variant import Timeline

    with keys.at("time"):
        table = keys.folded(given, "[time] with duration = 50", KEYS)
        if TIME in constants:
            raise InputError(_NAME_IS_TAKEN)
        if "duration" not in table:
            raise InputError("the key 'duration' is missing")
        instants = whole_number("instants", table.get("instants", Timeline.instants), 2)
        if instants > MAX_INSTANTS:
            raise InputError(f"instants exceeds the limit of {MAX_INSTANTS:,}")
    with keys.at("time.duration"):
        duration = keys.positive(table["duration"], constants)
    with keys.at("time.survived"):
        survived = keys.number(table.get("survived", 0), constants)
        if not 0 <= survived < duration:
            raise InputError(
                f"must be from 0 to less than the duration, {duration:g}, which counts from the start of "
                f"service; not {survived:g}"
            )
    with keys.at("time.unit"):
        unit = keys.text(table.get("unit", ""))
    with keys.at("time.annual_target_beta"):
        if (target := table.get("annual_target_beta")) is not None:
            check_is_index(target := keys.positive(target, constants))
            if _year_in(unit) is None:
                raise InputError(f"'{unit:.40}' is not a unit of time, so the period has no years")
    with keys.at("time.processes"):
        processes = keys.table(table.get("processes", {}), f"{{ Q = {_PROCESS_EXAMPLE} }}")
    lengths = {}
    for name, entry in processes.items():
        with keys.at(f"time.processes.{name:.60}"):
            process = keys.folded(entry, _PROCESS_EXAMPLE, PROCESS_KEYS)
            if not process:
                raise InputError("the key 'correlation_length' is missing")
            lengths[name] = keys.positive(process["correlation_length"], constants)
            if lengths[name] < 1e-10 * duration:
                raise InputError("the correlation length must be at least 1e-10 of the duration")
    return Period(duration, lengths, instants, unit, survived, _year_in(unit), target)


def check_period(period: Period, joint: JointDistribution, loads: Collection[str]) -> None:
    """Check the period against the variables."""
    lengths = period.correlation_lengths
    if TIME in joint.names:
        raise InputError(f"time: {_NAME_IS_TAKEN}")
    if loads and period.year is None:
        raise InputError(f"time.unit: renewals are in years, and '{period.unit:.40}' is not a unit of time")
    with keys.at("time.processes"):
        keys.check_known(lengths, joint.names)
    for name, length in lengths.items():
        with keys.at(f"time.processes.{name:.60}"):
            if name in loads:
                raise InputError("it has a renewal too; a variable is either a process or a chain of pulses")
            linked = {
                other for pair, rho in joint.correlation.items() if rho and name in pair for other in pair
            }
            if any(lengths.get(other) != length for other in linked):
                raise InputError(
                    "a process cannot be correlated with a variable that is not a process of the same "
                    "correlation length; write it as a sum instead"
                )
            if any(name in group for group in joint.copulas):
                raise InputError(
                    "a copula describes one instant, and does not define how two processes change together; "
                    "use the gaussian copula, or give the variables a renewal instead"
                )


def years_in(text: str) -> float:
    """The years in a time that is written with its unit, such as "18 months"."""
    found = re.fullmatch(r"\s*(\d+\.?\d*)\s*(\D*)", text[:100])
    if not (found and (year := _year_in(found[2]))):
        raise InputError(f'must be a number of years, or a time such as "18 months", not {text!r:.40}')
    return float(found[1]) / year


def _year_in(unit: str) -> float | None:
    """The length of a year in this unit, or None if it is not a unit of time. The default unit is years."""
    if unit.strip().casefold() in ("", "a", "y"):
        return 1.0
    year, own = parse_unit("year"), parse_unit(unit)
    return year.size / own.size if year and own and own.dimension == year.dimension else None
