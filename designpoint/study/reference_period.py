"""The ``[time]`` table: the period, and which variables are processes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.probability import JointDistribution
from designpoint.problem.period import TIME, Period
from designpoint.reliability.options import whole_number

MAX_INSTANTS = 10_000

_PROCESS_EXAMPLE = "{ correlation_length = 1 }"


def read_period(given: Any, joint: JointDistribution, constants: Mapping[str, float]) -> Period:
    from designpoint.reliability.time_variant import Timeline

    with keys.at("time"):
        table = keys.folded(given, "[time] with duration = 50", ("duration", "processes", "instants", "unit"))
        if TIME in constants or TIME in joint.names:
            raise InputError(f"'{TIME}' is the time in a study with [time]; rename the variable or constant")
        if "duration" not in table:
            raise InputError("the key 'duration' is missing")
        instants = whole_number("instants", table.get("instants", Timeline.instants), 2)
        if instants > MAX_INSTANTS:
            raise InputError(f"instants passes the limit of {MAX_INSTANTS:,}")
    with keys.at("time.duration"):
        duration = keys.positive(table["duration"], constants)
    with keys.at("time.unit"):
        unit = keys.text(table.get("unit", ""))
    with keys.at("time.processes"):
        processes = keys.table(table.get("processes", {}), f"{{ Q = {_PROCESS_EXAMPLE} }}")
        keys.check_known(processes, joint.names)
    lengths = {}
    for name, entry in processes.items():
        with keys.at(f"time.processes.{name}"):
            if any(name in pair and rho for pair, rho in joint.correlation.items()):
                raise InputError(
                    "a process cannot be correlated with another variable; write it as a sum instead"
                )
            process = keys.folded(entry, _PROCESS_EXAMPLE, ("correlation_length",))
            if not process:
                raise InputError("the key 'correlation_length' is missing")
            lengths[name] = keys.positive(process["correlation_length"], constants)
            if lengths[name] < 1e-10 * duration:
                raise InputError("the correlation length must be at least 1e-10 of the duration")
    return Period(duration, lengths, instants, unit)
