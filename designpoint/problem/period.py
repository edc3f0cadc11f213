"""The period over which failure counts, and the variables that are processes in it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # a study with no period need not wait for SciPy's interpolation
    from designpoint.reliability.time_variant import Timeline

TIME = "t"


@dataclass(frozen=True)
class Period:
    duration: float
    correlation_lengths: Mapping[str, float]
    """The correlation length of each variable that is a process."""
    instants: int
    unit: str
    survived: float = 0.0
    """The structure has not failed up to this time."""
    year: float | None = 1.0
    """The length of a year in the unit of t. It is None if that is not a unit of time, as with cycles."""
    annual_target_beta: float | None = None

    @property
    def remaining_years(self) -> float | None:
        """The years that β covers."""
        return (self.duration - self.survived) / self.year if self.year else None

    def timeline(self, names: Iterable[str], depends_on_time: bool) -> Timeline:
        from designpoint.reliability.time_variant import Timeline

        lengths = tuple(self.correlation_lengths.get(name, math.inf) for name in names)
        return Timeline(self.duration, lengths, self.instants if depends_on_time else 2)
