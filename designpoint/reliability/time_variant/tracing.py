"""The tracking of design points through time.

Each search starts from the result at the neighbouring instant.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.estimate import Estimate
from designpoint.reliability.first_order import design_points, form, point_estimate
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.options import evaluate
from designpoint.reliability.search.local import Solver
from designpoint.reliability.search.margin import Margin
from designpoint.reliability.time_variant.profile import Branch, Profile
from designpoint.reliability.time_variant.timeline import TimedLimitState, Timeline, at_instant, evaluate_at

MOST_INSTANTS = 1_000
_SAME_POINT = 0.3
"""Design points that are nearer to each other than this, in standard deviations, count as one."""
_NEGLIGIBLE = 14.0
"""A point whose β² exceeds the least by this much has under a thousandth of its probability."""
_PROBES = np.array([0.09, 0.26, 0.5, 0.71, 0.87])
"""The points between two instants at which g is tested.

They are uneven, so that no periodic g can avoid all.
"""
_LARGEST_MISS = 0.005
_LARGEST_TURN = 0.25
_NARROWEST = 1e-3
"""An interval below this fraction of the first spacing is not split again, because it holds a jump."""


def trace(g: TimedLimitState, timeline: Timeline, *, noise: float = 0.0, search: bool = False) -> Profile:
    """The design points over the period, at as many instants as their interpolation needs.

    ``search`` looks in all directions for further design points at the end, at the start and in the middle.
    """
    tracer = _Tracer(g, timeline, noise, timeline.first_instants())
    for position in dict.fromkeys((len(tracer.instants) - 1, 0, len(tracer.instants) // 2)):
        tracer.seed(position, search)
    tracer.fill()
    while len(middles := _unresolved(g, profile := tracer.profile())):
        if len(tracer.instants) + len(middles) > max(MOST_INSTANTS, 4 * timeline.instants):
            return replace(profile, is_resolved=False)
        tracer.instants = np.union1d(tracer.instants, middles)
        for branch in profile.branches:
            tracer.follow(branch.at(middles[branch.covers(middles)]), tracer.row_of(branch))
        tracer.fill()
    return profile


def follow(g: TimedLimitState, guide: Profile, *, noise: float = 0.0) -> Profile:
    """The profile of a limit state that differs a little from the guide's, at the guide's instants."""
    tracer = _Tracer(g, guide.timeline, noise, guide.instants)
    for branch in guide.branches:
        tracer.follow(branch, tracer.new_row())
    tracer.fill()
    return tracer.profile()


@dataclass(frozen=True, eq=False)
class _Found:
    beta: float
    alpha: Floats
    slope: float

    @property
    def u(self) -> Floats:
        return self.beta * self.alpha


type _Row = dict[float, _Found]


class _Tracer:
    """Each row holds one design point by time. No two rows hold the same point at the same time."""

    def __init__(self, g: TimedLimitState, timeline: Timeline, noise: float, instants: Floats) -> None:
        self.g, self.timeline, self.noise, self.instants = g, timeline, noise, instants
        self.rows: list[_Row] = []
        self.statuses: dict[float, str] = {}
        """How the search from the median ended, at the instants where one was made."""

    def new_row(self) -> _Row:
        self.rows.append({})
        return self.rows[-1]

    def row_of(self, branch: Branch) -> _Row:
        start = branch.times[0]
        return next(
            row for row in self.rows if start in row and np.array_equal(row[start].u, branch.points[0])
        )

    def seed(self, position: int, search: bool) -> None:
        """Search from the median at one instant, and carry each new point forward and back in time."""
        time = self.instants[position]
        g, dimension = at_instant(self.g, time), self.timeline.dimension
        estimates = design_points(g, dimension, noise=self.noise) if search else []
        estimates = estimates or [form(g, dimension, noise=self.noise)]
        self.statuses[time] = estimates[0].status
        least = estimates[0].beta or 0.0
        # Around a failed median the further points bound the safe region, and add no probability.
        others = [e for e in estimates[1:] if least > 0 and (e.beta or 0.0) ** 2 < least**2 + _NEGLIGIBLE]
        for estimate in (estimates[0], *others):
            row = self.new_row()
            if not self._keep(row, time, self._found(estimate, time)):
                continue
            for onward in (self.instants[position + 1 :], self.instants[:position][::-1]):
                previous = time
                for instant in onward:
                    if not self._keep(row, instant, self._locate(instant, row[previous].u)):
                        break
                    previous = instant

    def follow(self, guide: Branch, row: _Row) -> None:
        for time, start in zip(guide.times, guide.points, strict=True):
            self._keep(row, time, self._locate(time, start))

    def fill(self) -> None:
        for position, time in enumerate(self.instants):
            if time not in self.statuses and not self._is_known(time):
                self.seed(position, search=False)

    def profile(self) -> Profile:
        branches = []
        for row in self.rows:
            for present, run in groupby(self.instants, row.__contains__):
                if present:
                    times = np.array(list(run))
                    columns = zip(*((row[t].beta, row[t].alpha, row[t].slope) for t in times), strict=True)
                    branches.append(Branch(times, *map(np.array, columns)))
        gaps = [t for t, status in self.statuses.items() if status != "no-failure" and not self._is_known(t)]
        return Profile(self.timeline, self.instants, tuple(branches), tuple(sorted(gaps)))

    def _is_known(self, time: float) -> bool:
        return any(time in row for row in self.rows)

    def _keep(self, row: _Row, time: float, found: _Found | None) -> bool:
        known = (other[time] for other in self.rows if time in other)
        if found is None or any(np.linalg.norm(found.u - point.u) < _SAME_POINT for point in known):
            return False
        row[time] = found
        return True

    def _locate(self, time: float, start: Floats) -> _Found | None:
        solver = Solver.checked(Margin(at_instant(self.g, time), self.timeline.dimension), self.noise)
        point = solver.locate(start) if solver.margin.orient() else None
        return None if point is None else self._found(point_estimate(solver.margin, point), time)

    def _found(self, estimate: Estimate, time: float) -> _Found | None:
        if estimate.beta is None or estimate.alpha is None or not estimate.converged:
            return None
        slope = estimate.details.get("gradient_norm")
        if slope is None:  # a corner has no gradient, so the decrease of g across it is used
            ends = np.outer([estimate.beta - 0.1, estimate.beta + 0.1], estimate.alpha)
            slope = float(evaluate(at_instant(self.g, time), ends) @ [5, -5])
        return _Found(estimate.beta, estimate.alpha, slope) if 0 < slope < np.inf else None


def _unresolved(g: TimedLimitState, profile: Profile) -> Floats:
    """The middles of the intervals in which an interpolated design point that matters is off the surface."""
    timeline, middles = profile.timeline, [np.empty(0)]
    least = min((max(branch.betas.min(), 0) for branch in profile.branches), default=FARTHEST)
    relevant = np.sqrt(least**2 + 2 * _NEGLIGIBLE)
    for branch in profile.branches:
        starts, widths = branch.times[:-1], np.diff(branch.times)
        between = branch.at((starts[:, None] + widths[:, None] * _PROBES).ravel())
        miss = evaluate_at(g, between.points, between.times) / between.slopes
        nearest = np.fmin(between.betas, between.betas + miss).reshape(-1, len(_PROBES)).min(axis=1)
        is_off = ~(np.abs(miss).reshape(-1, len(_PROBES)).max(axis=1) <= _LARGEST_MISS)
        turns = np.linalg.norm(np.diff(branch.alphas, axis=0), axis=1) > _LARGEST_TURN
        is_wide = widths > _NARROWEST * timeline.duration / (timeline.instants - 1)
        middles.append((starts + widths / 2)[(is_off | turns) & is_wide & (nearest < relevant)])
    return np.unique(np.concatenate(middles))
