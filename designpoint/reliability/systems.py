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
    """A system of named limit states. Build one with `series`, `parallel` or `at_least`.

    Parameters
    ----------
    kind : {"series", "parallel", "at-least"}
        A series system fails if any member fails, and a parallel system if all its members fail.
    members : tuple of str or System
        The names of limit states, or other systems. A name may appear in several branches.
    count : int, optional
        The number of members that must fail. It is given only for the kind ``"at-least"``.

    Raises
    ------
    InputError
        If the kind is unknown, there is no member, or ``count`` is out of range.

    Examples
    --------
    >>> from designpoint.reliability import parallel, series
    >>> system = series("beam", parallel("left", "right"))
    >>> print(system)
    series(beam, parallel(left, right))
    >>> system.components
    ('beam', 'left', 'right')
    """

    kind: str
    members: tuple[str | System, ...]
    count: int = 0

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"unknown kind of system '{self.kind}'; {suggestion(str(self.kind), KINDS)}")
        if isinstance(self.members, str) or not self.members:
            raise InputError(f"a {self.kind} system needs a list of at least one member")
        object.__setattr__(self, "members", tuple(self.members))
        for member in self.members:
            if not isinstance(member, str | System):
                raise InputError(
                    f"a system's member must be a limit state's name or a system, not {member!r:.40}"
                )
        count = {"series": 1, "parallel": len(self.members)}.get(self.kind, self.count)
        object.__setattr__(self, "count", whole_number("at_least", count, 1))
        if self.count > len(self.members):
            raise InputError(f"at_least = {count} is more than the {len(self.members)} members")

    def __str__(self) -> str:
        kind = f"at least {self.count} of " if self.kind == "at-least" else self.kind
        return f"{kind}({', '.join(map(str, self.members))})"

    @property
    def components(self) -> tuple[str, ...]:
        """The name of each limit state once, in order of appearance."""
        nested = ((member,) if isinstance(member, str) else member.components for member in self.members)
        return tuple(dict.fromkeys(name for names in nested for name in names))

    def require(self, known: Mapping[str, object]) -> None:
        """Check that every component is known.

        Parameters
        ----------
        known : dict
            A mapping whose keys are the names of the limit states.

        Raises
        ------
        InputError
            If the system names another limit state.
        """
        for name in self.components:
            if name not in known:
                raise InputError(
                    f"the system names an unknown limit state '{name}'; {suggestion(name, known)}"
                )

    @property
    def is_series(self) -> bool:
        """Whether the failure of any one component fails the system."""
        return self.kind == "series" and all(isinstance(each, str) or each.is_series for each in self.members)

    def margin(self, values: Mapping[str, Floats]) -> Floats:
        """Compute the g of the system from the g of its components.

        Parameters
        ----------
        values : dict of ndarray
            The values of each limit state.

        Returns
        -------
        ndarray
            The minimum for a series system, the maximum for a parallel one, and in general the k-th smallest
            value. It is NaN only where a NaN component could change its sign.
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
    """Build the system that fails if any member fails.

    Parameters
    ----------
    *members : str or System
        The names of limit states, or other systems.

    Returns
    -------
    System
        The series system.

    Raises
    ------
    InputError
        If there is no member.

    Examples
    --------
    >>> from designpoint.reliability import series
    >>> float(series("a", "b").margin({"a": 2.0, "b": -1.0}))
    -1.0
    """
    return System("series", members)


def parallel(*members: str | System) -> System:
    """Build the system that fails if all its members fail.

    Parameters
    ----------
    *members : str or System
        The names of limit states, or other systems.

    Returns
    -------
    System
        The parallel system.

    Raises
    ------
    InputError
        If there is no member.

    Examples
    --------
    >>> from designpoint.reliability import parallel
    >>> float(parallel("a", "b").margin({"a": 2.0, "b": -1.0}))
    2.0
    """
    return System("parallel", members)


def at_least(count: int, *members: str | System) -> System:
    """Build the system that fails if at least ``count`` of its members fail.

    Parameters
    ----------
    count : int
        The number of members that must fail.
    *members : str or System
        The names of limit states, or other systems.

    Returns
    -------
    System
        The k-out-of-n system.

    Raises
    ------
    InputError
        If ``count`` is not from 1 to the number of members.

    Examples
    --------
    >>> from designpoint.reliability import at_least
    >>> float(at_least(2, "a", "b", "c").margin({"a": 2.0, "b": -1.0, "c": 0.5}))
    0.5
    """
    return System("at-least", members, count)
