"""Series, parallel, k-out-of-n and nested systems of named limit states."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError, suggestion
from designpoint.reliability.options import whole_number

KINDS = ("series", "parallel", "at-least")


@dataclass(frozen=True)
class System:
    """A ``series`` system fails when any member fails, and a ``parallel`` one when all of them do.

    A member is the name of a limit state or another system. One name may appear in several branches.
    """

    kind: str
    members: tuple[str | System, ...]
    count: int = 0
    """How many members must fail. It is given for the kind ``at-least``, and follows from the others."""

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"unknown kind of system '{self.kind}'; {suggestion(str(self.kind), KINDS)}")
        if isinstance(self.members, str) or not self.members:
            raise InputError(f"a {self.kind} system needs a list of at least one member")
        object.__setattr__(self, "members", tuple(self.members))
        for member in self.members:
            if not isinstance(member, str | System):
                raise InputError(f"a system's member is a limit state's name or a system, not {member!r:.40}")
        count = {"series": 1, "parallel": len(self.members)}.get(self.kind, self.count)
        object.__setattr__(self, "count", whole_number("at_least", count, 1))
        if self.count > len(self.members):
            raise InputError(f"at_least = {count} is more than the {len(self.members)} members")

    def __str__(self) -> str:
        kind = f"at least {self.count} of " if self.kind == "at-least" else self.kind
        return f"{kind}({', '.join(map(str, self.members))})"

    @property
    def components(self) -> tuple[str, ...]:
        """Each limit state's name once, in order of appearance."""
        nested = ((member,) if isinstance(member, str) else member.components for member in self.members)
        return tuple(dict.fromkeys(name for names in nested for name in names))

    def require(self, known: Mapping[str, object]) -> None:
        """Refuse a component that is not among the known limit states."""
        for name in self.components:
            if name not in known:
                raise InputError(
                    f"the system names an unknown limit state '{name}'; {suggestion(name, known)}"
                )

    @property
    def is_series(self) -> bool:
        """Whether any one component's failure is the system's."""
        return self.kind == "series" and all(isinstance(each, str) or each.is_series for each in self.members)

    def margin(self, values: Mapping[str, Floats]) -> Floats:
        """The system's g from its components' g: the least in series, and in general the k-th least.

        A NaN component makes the result NaN only where the other components do not settle its sign.
        """
        self.require(values)
        parts = [
            values[member] if isinstance(member, str) else member.margin(values) for member in self.members
        ]
        stacked = np.array(np.broadcast_arrays(*parts), dtype=float)
        if self.kind == "at-least":
            if_safe, if_failed = (
                np.sort(np.where(np.isnan(stacked), gap, stacked), axis=0)[self.count - 1]
                for gap in (np.inf, -np.inf)
            )
            return np.select([if_safe <= 0, if_failed > 0], [if_safe, if_failed], np.nan)
        known = (np.fmin if self.kind == "series" else np.fmax).reduce(stacked)
        settled = known <= 0 if self.kind == "series" else known > 0
        return np.where(settled | ~np.isnan(stacked).any(axis=0), known, np.nan)


def series(*members: str | System) -> System:
    """The system that fails when any member fails."""
    return System("series", members)


def parallel(*members: str | System) -> System:
    """The system that fails when all its members fail."""
    return System("parallel", members)


def at_least(count: int, *members: str | System) -> System:
    """The system that fails when at least ``count`` of its members fail."""
    return System("at-least", members, count)
