"""A joint distribution, a failure event over a period, and the evidence that it is conditional on."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.parsing.entries import Entries, by_entry
from designpoint.parsing.formula import Formula
from designpoint.probability import JointDistribution
from designpoint.probability.extremes import pulse_count
from designpoint.problem.event import FailureEvent, Values
from designpoint.problem.evidence import Observation
from designpoint.problem.loads import Combination, PulseLoad, unlike_pairs
from designpoint.problem.model_use import ERROR_VARIABLE, ModelUse
from designpoint.problem.output_columns import OutputColumns
from designpoint.problem.period import TIME, Period

if TYPE_CHECKING:
    from designpoint.reliability.time_variant import Timeline


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem holds numbers, and not their formulas. For other parameters, call ``Study.problem``.

    ``joint`` has every variable of the study, with each pulse load at its worst over the ``years``.
    """

    constants: Mapping[str, float]
    joint: JointDistribution
    event: FailureEvent
    model_use: ModelUse | None = None
    period: Period | None = None
    loads: Mapping[str, PulseLoad] = field(default_factory=dict)
    combination: Combination | None = None
    evidence: Mapping[str, Observation] = field(default_factory=dict)
    characteristic: Mapping[str, float] = field(default_factory=dict)
    years: float = 50.0
    leading_load: str = ""
    """The leading load, if this is one of Turkstra's cases."""

    def __post_init__(self) -> None:
        for name in ("constants", "loads", "evidence", "characteristic"):
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The outputs of the model that the event or the evidence uses."""
        used = self.event.names.union(*(each.formula.names for each in self.evidence.values()))
        return tuple(name for name in self.model_use.model.outputs if name in used) if self.model_use else ()

    @cached_property
    def columns(self) -> OutputColumns:
        """The positions of those outputs in a matrix y."""
        return OutputColumns(self.outputs, self.model_use.lengths if self.model_use else {})

    @cached_property
    def names(self) -> frozenset[str]:
        """Every name on which the answer depends, directly or through the model."""
        used = self.event.names.union(
            self.event.shared_names, *(o.formula.names for o in self.evidence.values())
        )
        use = self.model_use
        if use is None or used.isdisjoint(use.model.outputs):
            return used
        return used.union(use.names, [ERROR_VARIABLE] if use.error else [])

    @property
    def has_evidence(self) -> bool:
        return bool(self.evidence or (self.period and self.period.survived))

    @property
    def involves_model(self) -> bool:
        return self.model_use is not None and not self.names.isdisjoint(self.model_use.model.outputs)

    @cached_property
    def model_variables(self) -> tuple[str, ...]:
        """The variables that enter the model or, if no model is used, the limit states."""
        entering = self.model_use.names if self.model_use and self.involves_model else self.names
        return tuple(name for name in self.joint.names if name in entering)

    @cached_property
    def variables(self) -> JointDistribution:
        """The joint distribution of the variables that are used or are correlated with those.

        The model's come first.
        """
        needed = set(self.names)
        pairs = [set(pair) for pair, rho in self.joint.correlation.items() if rho]
        while linked := [pair for pair in pairs if len(pair & needed) == 1]:
            needed = needed.union(*linked)
        needed.difference_update(self.model_variables)
        return self.joint.subset([*self.model_variables, *(n for n in self.joint.names if n in needed)])

    @property
    def nominal(self) -> dict[str, float]:
        return nominal_values(self.constants, self.joint, self.period)

    @property
    def timeline(self) -> Timeline:
        """The period and its processes. With no period, it is one instant."""
        from designpoint.reliability.time_variant import Timeline

        if self.period is None:
            return Timeline.timeless(self.variables.dimension)
        return self.period.timeline(self.variables.names, TIME in self.names)

    @property
    def combined_loads(self) -> list[str]:
        """The pulse loads that matter, if there is more than one."""
        loads = [name for name in self.loads if name in self.variables.names]
        return loads if len(loads) > 1 else []

    @property
    def pulse_loads(self) -> dict[str, float]:
        """The loads whose histories matter, with their renewals. In Turkstra's cases none has a history."""
        if self.leading_load or unlike_pairs(self.loads, self.joint):
            return {}
        loads = {name: load for name, load in self.loads.items() if name in self.variables.names}
        return {name: load.renewal for name, load in loads.items() if load.renewal}

    @cached_property
    def instantaneous(self) -> Problem:
        """The problem in which each of those loads has the distribution of one pulse."""
        if not (pulses := {name: self.loads[name].pulse for name in self.pulse_loads}):
            return self
        return replace(
            self, joint=JointDistribution({**self.joint.marginals, **pulses}, self.joint.correlation)
        )

    @property
    def helping_loads(self) -> list[str]:
        return [name for name, load in self.loads.items() if load.helps]

    def with_helping(self, names: Collection[str]) -> Problem:
        """The problem with these favourable loads at their minimum over the period."""
        if not names:
            return self
        loads = {name: replace(load, helps=name in names) for name, load in self.loads.items()}
        least = {n: loads[n].worst_of(pulse_count(self.years, loads[n].renewal or self.years)) for n in names}
        joint = JointDistribution({**self.joint.marginals, **least}, self.joint.correlation)
        combination = self.combination and replace(self.combination, loads=loads)
        return replace(self, joint=joint, loads=loads, combination=combination)

    def values(self, x: Floats, times: Floats | None = None) -> dict[str, Any]:
        """The values by name, from rows of the first ``variables`` in physical units.

        A period needs the times.
        """
        values: dict[str, Any] = {**self.constants, **dict(zip(self.variables.names, x.T, strict=False))}
        return values | self.clock(times)

    def clock(self, times: Floats | None) -> dict[str, Floats]:
        return {TIME: np.maximum(times, self._first_instant)} if self.period and times is not None else {}

    @cached_property
    def _first_instant(self) -> float:
        """A formula that has no value at t = 0 alone, as with t / t, takes its limit there."""
        assert self.period is not None
        if self.columns.arrays and any(each.calls_python for each in self._formulas):
            return 0.0  # a user's function cannot be tried on an array of unknown length
        values: dict[str, Any] = self.nominal | dict.fromkeys(self.outputs, 1.0)
        values |= {name: Entries.unknown(name) for name in self.columns.arrays}
        soon = 1e-12 * self.period.duration
        with np.errstate(all="ignore"):
            ends = [
                each(values | {TIME: np.array([0.0, soon])}) for each in self._formulas if TIME in each.names
            ]
        return soon if any(np.isnan(first) and not np.isnan(second) for first, second in ends) else 0.0

    @property
    def _formulas(self) -> list[Formula]:
        return [*self.event.limit_states.values(), *(each.formula for each in self.evidence.values())]

    def with_outputs(self, values: Values, y: Floats) -> dict[str, Any]:
        """The values and the model's ``outputs``, from the ``columns`` y, with the model error applied."""
        return self.with_named_outputs(values, self.columns.named(y))

    def with_named_outputs(self, values: Values, outputs: Values) -> dict[str, Any]:
        completed = {**values, **outputs}
        if self.model_use and (error := self.model_use.error) and error.output in self.outputs:
            completed[error.output] = by_entry(np.multiply, completed[error.output], values[ERROR_VARIABLE])
        return completed

    def margin(self, values: Values, y: Floats) -> Floats:
        """The value of g. After a failed run it is unknown, even if the formula does not need that output."""
        g = self.event.margin(self.with_outputs(values, y), len(y))
        return np.where(np.isnan(y).any(axis=1), np.nan, g) if self.outputs else g

    def of(self, event: FailureEvent) -> Problem:
        return replace(self, event=event)

    def prior(self) -> Problem:
        return replace(self, evidence={}, period=self.period and replace(self.period, survived=0.0))

    def at_instant(self, time: float) -> Problem:
        """The problem of failure at that one instant."""
        return replace(self, constants={**self.constants, TIME: time}, period=None) if self.period else self

    def led_by(self, load: str) -> Problem:
        """Turkstra's case in which this load has its maximum; the problem itself if no load is named."""
        if not (load and self.combination):
            return self
        joint = self.combination.led_by(load, self.combined_loads, self.joint)
        return replace(self, joint=joint, leading_load=load)

    def without_model_error(self) -> Problem:
        return replace(self, model_use=self.model_use and replace(self.model_use, error=None))


def nominal_values(
    constants: Mapping[str, float], joint: JointDistribution, period: Period | None
) -> dict[str, float]:
    """The constants, the start of any period, and each variable's mean (its median if it has no mean)."""
    means = {
        name: each.mean if abs(each.mean) < np.inf else float(each.to_physical(0.0))
        for name, each in joint.marginals.items()
    }
    return {**constants, **({TIME: 0.0} if period else {}), **means}
