"""A structure over its period: how each variable changes, when it fails, and what has been observed."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from designpoint.arrays import Floats
from designpoint.probability import JointDistribution

type Columns = Sequence[Floats]
"""One array for each variable, in physical units. Rows are structures and columns are instants."""


@dataclass(frozen=True)
class Inspection:
    """All that was observed at one time."""

    time: float
    reads: Collection[int]
    """The variables on which it depends."""
    evaluate: Callable[[Columns], tuple[Floats, Floats]]
    """Returns a margin that is at most 0 where the inequalities hold, and the log-likelihood."""


@dataclass(frozen=True, eq=False)
class HistoryProblem:
    """Failure is g ≤ 0 at any instant from ``times[0]`` to ``times[-1]``, given survival to ``times[0]``.

    ``joint`` describes one instant, and only variables that change alike may be correlated in it. A
    problem with no period has the times 0 and 0.
    """

    joint: JointDistribution
    margin: Callable[[Columns, Floats], Floats]
    times: Floats
    """The times at which the cumulative probability is wanted."""
    renewals: Mapping[int, float] = field(default_factory=dict)
    """The variables that are chains of independent pulses from t = 0, with the length of a pulse."""
    correlation_lengths: Mapping[int, float] = field(default_factory=dict)
    """The variables that are stationary processes."""
    ageing_steps: int = 0
    """The smallest number of steps in a history. It is 0 if g does not depend on the time itself."""
    inspections: Sequence[Inspection] = ()
    scanned_times: int = 2**15 + 1
    """The number of times in the scan for dips of g.

    A dip that is shorter than their spacing may be missed.
    """

    @property
    def survived(self) -> float:
        return float(self.times[0])

    @property
    def end(self) -> float:
        return float(self.times[-1])

    @property
    def varying(self) -> list[int]:
        return sorted({*self.renewals, *self.correlation_lengths})

    @property
    def is_continuous(self) -> bool:
        """Whether g can change within a pulse."""
        return bool(self.ageing_steps or self.correlation_lengths)

    @property
    def has_evidence(self) -> bool:
        return bool(self.inspections or self.survived)

    @cached_property
    def horizon(self) -> float:
        """The end of the histories, which must also cover any inspection after the end of the period."""
        return max([self.end, *(each.time for each in self.inspections)])

    def physical(self, normals: Columns, skipped: int | None = None) -> list[Floats]:
        """Map independent standard normal arrays to physical values. Each array keeps its shape."""
        scores = zip(self.joint.scores_by_variable(normals), self.joint.marginals.values(), strict=True)
        return [
            np.full(np.shape(z), math.nan) if row == skipped else each.to_physical(z)
            for row, (z, each) in enumerate(scores)
        ]

    def g(self, columns: Columns, times: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = np.asarray(self.margin(columns, times), dtype=float)
        return np.broadcast_to(values, np.broadcast_shapes(times.shape, *(each.shape for each in columns)))
