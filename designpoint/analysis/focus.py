"""The regions around a limit state's design points over time, in which a surrogate must be accurate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from designpoint.analysis.substitute import Substitute
from designpoint.arrays import Floats
from designpoint.coupling.targeted.surrogate import Region
from designpoint.problem.event import Values
from designpoint.problem.problem import Problem
from designpoint.reliability.time_variant.profile import Profile

_RELEVANT = 1.0
"""Design points whose β is within this of the least are validated."""


@dataclass(frozen=True, eq=False)
class Point:
    problem: Problem
    u: Floats
    time: float
    slope: float
    """|∇g|."""


@dataclass(frozen=True, eq=False)
class Focus:
    """The design points of one limit state at one design, as found on the surrogate."""

    substitute: Substitute
    problem: Problem
    profile: Profile
    neighbours: Sequence[Problem] = ()
    """The problem at nearby designs."""
    level: float | None = None
    """The index at which the limit state would begin to affect the result, if that is not its own index."""

    @property
    def allowance(self) -> float:
        return 0.0 if self.level is None else allowance_for(self.profile.index, self.level)

    @cached_property
    def centre(self) -> Point:
        """The nearest design point. A remote one is moved in to where it would begin to matter."""
        critical = self.profile.critical()
        distance = self.level if self.profile.is_remote and self.level is not None else critical.betas[0]
        return Point(self.problem, distance * critical.alphas[0], critical.times[0], critical.slopes[0])

    def at(self, point: Point) -> Region:
        name = f"the design point of {self.problem.event.name}"
        return self._region(name, [point], spacing=0, is_essential=not self.allowance)

    def near(self, points: list[Point], is_deferred: bool = False) -> Region:
        """The region of these points.

        Distances are measured in the steps by which the stencil moves each input.
        """
        x = self.inputs_at([self.centre, *self.stencil()])
        steps = np.fmax.reduce(np.abs(x - x[0]))
        steps = np.where(steps > 0, steps, self.substitute.surrogate.steps)
        name = f"the surroundings of {self.problem.event.name}"
        return self._region(name, points, steps=steps, is_deferred=is_deferred)

    def stencil(self) -> list[Point]:
        """The points one standard deviation around the centre, and the centre at the neighbouring designs."""
        centre, axes = self.centre, np.eye(len(self.centre.u))
        around = [replace(centre, u=centre.u + step) for step in (*-axes, *axes)]
        return around + [replace(centre, problem=problem) for problem in self.neighbours]

    def surroundings(self) -> Region:
        """The stencil, and the design points of all instants whose β is close to the least one."""
        others = [
            Point(self.problem, u, time, slope)
            for b in self.profile.branches
            for u, time, slope, beta in zip(b.points, b.times, b.slopes, b.betas, strict=True)
            if beta < self.profile.critical().betas[0] + _RELEVANT
        ]
        return self.near(self.stencil() + others)

    def inputs_at(self, points: list[Point]) -> Floats:
        return self.substitute.columns.rows(_values(points), len(points))

    def margins(self, points: list[Point]) -> Floats:
        """g on the surrogate, in units of β."""
        values = _values(points)
        y = self.substitute.use.respond(values, len(points), self.problem.outputs)
        return self.problem.margin(values, y) / [point.slope for point in points]

    def _region(self, name: str, points: list[Point], **given: Any) -> Region:
        """Off the limit state only the slope matters, so the tolerance grows with the distance."""
        distances, slopes = np.fmax(np.abs(self.margins(points)), 1), np.array([p.slope for p in points])
        given["tolerance"] = self.substitute.surrogate.options.tolerance * distances + self.allowance
        return self.substitute.at_limit_state(name, self.problem, _values(points), slopes, **given)


def allowance_for(index: float, level: float) -> float:
    """The further error that is allowed in an index that affects the result only at this ``level``."""
    return max(abs(index - level) - 0.5, 0.0) / 4


def _values(points: list[Point]) -> Values:
    """Each point has its own problem, so the constants become arrays too."""
    rows = [p.problem.values(p.problem.variables.to_physical(p.u), np.array(p.time)) for p in points]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
