"""The failure event: one limit state, or a system of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.parsing.entries import one_number
from designpoint.parsing.formula import Formula
from designpoint.reliability import System

type Values = Mapping[str, Any]
"""Constants, variables, the time and outputs by name. Each is a number, or an array over the points."""


@dataclass(frozen=True, eq=False)
class FailureEvent:
    """A limit state or a system. Failure is g <= 0."""

    name: str
    limit_states: Mapping[str, Formula]
    system: System | None = None
    shared_names: frozenset[str] = frozenset()
    """The names in the system that this event is a member of, so that all members have the same variables."""

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(name for formula in self.limit_states.values() for name in formula.names)

    @property
    def has_branches(self) -> bool:
        """Whether it is a system, or is written with min, max or where."""
        return self.system is not None or any(formula.has_branches for formula in self.limit_states.values())

    def members(self) -> list[FailureEvent]:
        return [FailureEvent(name, {name: g}, None, self.names) for name, g in self.limit_states.items()]

    def components(self, values: Values, size: int) -> Floats:
        """One column for each limit state."""
        return np.column_stack(
            [np.broadcast_to(one_number(g(values)), size) for g in self.limit_states.values()]
        )

    def combined(self, components: Floats) -> Floats:
        if self.system is None:
            return components[:, 0]
        return self.system.margin(dict(zip(self.limit_states, components.T, strict=True)))

    def margin(self, values: Values, size: int) -> Floats:
        return self.combined(self.components(values, size))
