"""Runs that try to prove the surrogate wrong, before its answer is accepted.

A surrogate cannot doubt a way of failing of which its runs show no trace. So these points are chosen by
geometry alone, among those that it takes to be on the common side of the limit state.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from designpoint.arrays import Floats, Mask
from designpoint.coupling.active.assessment import Assessment
from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.active.learning_functions import made_possible
from designpoint.coupling.active.new_modes import follow_up, upsets_among
from designpoint.coupling.active.population import FARTHEST, NEGLIGIBLE
from designpoint.coupling.problem import Problem
from designpoint.coupling.run_record import RunRecord

_FEW_VARIABLES = 6
_TRIALS = 600
_PLANES = 6000  # with fewer, the corners would be fitted to these planes and miss others
_MATTERS_WITHIN = 0.4  # a plane this much farther than β still adds a fifth or so to Pf
_MOST_OUTPOSTS, _LEAST_GAIN = 24, 0.0015
_MOST_FILLERS, _WIDEST_VOID, _FILLED_RADIUS = 16, 1.3, 5.0


class Challenge:
    """``too_far`` holds the runs that the surrogate should not learn."""

    def __init__(self, problem: Problem, runs: RunRecord, emulator: Emulator) -> None:
        self._problem, self._runs, self._emulator = problem, runs, emulator
        self.too_far: list[int] = []
        self.has_upset = False

    def make(
        self,
        assessment: Assessment,
        near: Floats,
        directions: Floats | None,
        brief: bool,
        rng: np.random.Generator,
    ) -> bool:
        """Run the challenges in one batch with the points ``near``. False if the budget cut them short."""
        problem, runs = self._problem, self._runs

        def clear(u: Floats) -> Mask:
            return (self._emulator.g(problem.padded(u)) <= 0) == assessment.mirrored

        beta = max(-ndtri(np.clip(assessment.probability, NEGLIGIBLE, 0.5)), 1)
        distance, visited = beta + _MATTERS_WITHIN, np.vstack([runs.sample.u, near])
        far = _outposts(problem, visited[clear(visited)], clear, distance, rng)
        if brief:
            far = far[: min(problem.span + 1, _MOST_OUTPOSTS // 3)]
        elif problem.span <= _FEW_VARIABLES:
            fillers = _fillers(problem, np.vstack([visited, far]), clear, min(distance, _FILLED_RADIUS), rng)
            far = np.vstack([far, fillers])
        first_far, complete = len(runs) + len(near), len(near) + len(far) <= runs.room
        upsets = upsets_among(runs.add(np.vstack([near, far]))[len(near) :], problem, runs, self._emulator)
        self.has_upset |= bool(upsets)
        follow_up(upsets, problem, runs, directions)
        if problem.span > _FEW_VARIABLES:
            # Corners in many variables lie so far out that they would only spoil the fit where it matters.
            radii = np.linalg.norm(runs.sample.u[first_far:], axis=1)
            self.too_far += (
                first_far + np.flatnonzero(radii > 1.2 * np.sqrt(problem.span) + beta + 1)
            ).tolist()
        return complete


def _outposts(
    problem: Problem,
    cleared: Floats,
    clear: Callable[[Floats], Mask],
    distance: float,
    rng: np.random.Generator,
) -> Floats:
    """Far corners, so that few planes at that distance are left with no run beyond them.

    A corner lies beyond about a sixth of all such planes, whatever the number of variables.
    """
    span = problem.span
    slopes = rng.standard_normal((_PLANES, span))
    slopes[::2] = np.sign(slopes[::2])  # equal slopes are common, and the hardest for a corner to reach
    normals = _unit(slopes * _some_variables(_PLANES, span, rng))
    unseen = ~(cleared @ normals.T >= distance).any(axis=0)
    signs: Floats = np.where(rng.random((_TRIALS, span)) < 0.5, -1.0, 1.0)
    signs[::3] *= _some_variables(_TRIALS // 3, span, rng)
    corners = made_possible(problem, np.unique(min(distance + 0.5, FARTHEST) * signs, axis=0))
    corners = corners[clear(corners)]
    beyond = corners @ normals[unseen].T >= distance
    picks: list[int] = []
    while len(corners) and len(picks) < _MOST_OUTPOSTS:
        gains = beyond.sum(axis=1) / _PLANES
        if gains.max() < _LEAST_GAIN:
            break
        picks.append(int(gains.argmax()))
        beyond = beyond[:, ~beyond[picks[-1]]]
    return corners[picks]


def _fillers(
    problem: Problem,
    visited: Floats,
    clear: Callable[[Floats], Mask],
    radius: float,
    rng: np.random.Generator,
) -> Floats:
    """The middles of the widest voids between the runs, where an island could hide."""
    span = problem.span
    points = _unit(rng.standard_normal((_TRIALS, span))) * radius * rng.random((_TRIALS, 1)) ** (1 / span)
    points = points[clear(points) & problem.possible(problem.model_point(points))]
    void = cdist(points, visited).min(axis=1)
    picks: list[int] = []
    most = _MOST_FILLERS if span <= 2 else _MOST_FILLERS // 4  # no affordable number fills more dimensions
    while len(picks) < most and void.max(initial=0) > _WIDEST_VOID:
        picks.append(int(void.argmax()))
        void = np.minimum(void, np.linalg.norm(points - points[picks[-1]], axis=1))
    return points[picks]


def _some_variables(count: int, span: int, rng: np.random.Generator) -> Mask:
    """Random sets of variables, small ones most often: a way of failing tends to involve only a few."""
    sizes = np.floor((span + 1) ** rng.random((count, 1)))
    return rng.random((count, span)).argsort(axis=1) < sizes


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
