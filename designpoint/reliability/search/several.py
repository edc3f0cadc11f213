"""Further design points, by descents from the places where a fan of rays meets the surface."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.search.local import Solver
from designpoint.reliability.search.margin import OutOfCalls, Point, length
from designpoint.reliability.search.rays import FINE_RADII, crossings, fan, pull_back

_PATIENCE = 8
"""The search ends after this many descents in a row have found nothing new."""
_RELEVANT = 25.0
"""A point whose β² exceeds the least by more than this has under 4e-6 of its probability."""


@dataclass(frozen=True)
class Exploration:
    points: list[Point]
    """The design points, the nearest first."""
    flanks: list[Floats]
    """Points where the surface is near without a minimum, and which no design point's half-space covers."""
    finished: bool
    """False if the budget cut the search short."""


def explore(solver: Solver, known: list[Point]) -> Exploration:
    """The known design points, and all the others that can be found.

    A descent that stalls on a rough surface gives a point with no slope. Such a point is good enough to
    sample around, but is not a verified minimum.
    """
    margin, points = solver.margin, list(known)
    affordable = (margin.max_calls - margin.calls) / (4 * len(FINE_RADII)) - margin.dimension - 2
    directions = fan(margin.dimension, int(max(0, min(100 + 10 * margin.dimension, 500, affordable))))
    finished, surface = False, np.empty((0, margin.dimension))
    with contextlib.suppress(OutOfCalls):
        surface = crossings(margin, directions, FINE_RADII)
        starts, fruitless = surface, 0
        for point in points:
            starts = _unexplained(starts, point)
        while len(starts) and fruitless < _PATIENCE and len(points) < 4 * margin.dimension + 16:
            start = starts[0]
            point = _from_start(solver, start)
            is_new = not any(_coincide(point, other) for other in points)
            points = [other for other in points if not _supersedes(point, other)]
            if not any(_coincide(point, other) for other in points):
                points.append(point)
            fruitful = is_new and point in _relevant(points) and (point.slope or len(points) < _PATIENCE)
            fruitless = 0 if fruitful else fruitless + 1
            apart = starts @ start < 0.97 * np.linalg.norm(starts, axis=1) * length(start)
            starts = _unexplained(starts[apart], point)
        finished = True
    return Exploration(_relevant(points), _flanks(surface, points), finished)


def _flanks(surface: Floats, points: list[Point]) -> list[Floats]:
    """Up to 20 spread-out crossings, each with at least about a hundredth of the greatest density."""
    for point in points:
        surface = _unexplained(surface, point)
    surface = surface[(surface**2).sum(axis=1) < min((point.distance**2 + 9 for point in points), default=0)]
    flanks: list[Floats] = []
    while len(surface) and len(flanks) < 20:
        flanks.append(surface[0])
        surface = surface[np.linalg.norm(surface - surface[0], axis=1) > 1.5]
    return flanks


def _from_start(solver: Solver, start: Floats) -> Point:
    end = solver.descend(start)
    if not isinstance(end, Point):
        end = solver.descend(end, solver.scheme.coarser()[-2:][0]) if solver.scheme.coarser() else end
    if isinstance(end, Point) and end.distance <= length(start) + 0.1:
        return solver.leave_saddle(end)
    if not isinstance(end, Point) and 0 < length(end) < length(start):
        further = np.outer([1.001, 1.05, 1.3], end)
        crossed = further[solver.margin.is_beyond(solver.margin(further))]
        start = pull_back(solver.margin, crossed[0]) if len(crossed) else start
    return Point(length(start), start / length(start), "rays")


def _unexplained(starts: Floats, point: Point) -> Floats:
    """The starts outside the half-space that a design point already accounts for."""
    return starts[starts @ point.direction < 0.98 * point.distance]


def _coincide(first: Point, second: Point) -> bool:
    if first.direction @ second.direction <= 0:
        return False
    blur = max(first.step, second.step) if first.slope and second.slope else 0.3
    return length(first.u - second.u) < (0.05 + blur) * max(1.0, first.distance)


def _supersedes(new: Point, old: Point) -> bool:
    return _coincide(new, old) and old.slope is None and (bool(new.slope) or new.distance < old.distance)


def _relevant(points: list[Point]) -> list[Point]:
    ranked = sorted(points, key=lambda point: point.distance)
    limit = min(ranked[0].distance ** 2 + _RELEVANT, FARTHEST**2) if ranked else 0.0
    return ranked[:1] + [point for point in ranked[1:] if point.distance**2 < limit]
