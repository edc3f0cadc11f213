"""Exploration points, which look for another failure mode before a result is accepted.

A surrogate cannot predict a failure mode that none of its runs shows. These points are therefore chosen by
geometry alone, among the points that the surrogate places on the more probable side of the limit state.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from designpoint.arrays import Floats, Mask
from designpoint.coupling.active.assessment import Assessment
from designpoint.coupling.active.focus import Focus
from designpoint.coupling.active.learning_functions import made_possible
from designpoint.coupling.active.new_modes import follow_up, mispredicted_among, outside_band
from designpoint.coupling.active.population import FARTHEST, NEGLIGIBLE
from designpoint.coupling.options import ActiveOptions
from designpoint.coupling.placement import farthest_points
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import RunRecord

_FEW_VARIABLES = 6
_TRIALS = 600
_PLANES = 6000  # with fewer, the corners would suit only these planes and miss others
_FILLED_RADIUS = 5.0
_MOST_FOLLOWED = 4


class Exploration:
    def __init__(
        self, runs: RunRecord, focus: Focus, options: ActiveOptions, rng: np.random.Generator
    ) -> None:
        self._problem, self._runs, self._focus = runs.problem, runs, focus
        self._options, self._rng = options, rng
        self.count = 0
        self.found_new_mode = self._has_searched = False
        self._trusts_band = runs.problem.span > _FEW_VARIABLES and not runs.problem.gradients

    def points(self, assessment: Assessment, near: Floats, is_thorough: bool) -> Floats:
        """Choose far corners.

        A thorough search adds points in the gaps between these, the runs and ``near``.
        """
        problem, options = self._problem, self._options

        def clear(u: Floats) -> Mask:
            return (self._focus.emulator.g(problem.padded(u)) <= 0) == assessment.mirrored

        distance = _index(assessment) + options.exploration_margin
        visited = np.vstack([self._runs.sample.u, near])
        if self._has_searched:  # new random planes always add a few corners of little value
            options = replace(options, min_corner_gain=2 * options.min_corner_gain)
        self._has_searched |= is_thorough
        corners = _corner_points(problem, visited[clear(visited)], clear, distance, options, self._rng)
        if not is_thorough:
            return corners[: min(problem.span + 1, options.max_corner_points // 3)]
        if problem.span > _FEW_VARIABLES:
            return corners
        visited, radius = np.vstack([visited, corners]), min(distance, _FILLED_RADIUS)
        return np.vstack([corners, _gap_points(problem, visited, clear, radius, options, self._rng)])

    def run(self, assessment: Assessment, near: Floats, far: Floats, directions: Floats | None) -> bool:
        """Run all the points in one batch, and investigate any new failure mode.

        Return False if the budget did not cover the whole batch.
        """
        problem, runs = self._problem, self._runs
        first_far, complete = len(runs) + len(near), len(near) + len(far) <= runs.room
        wrong = mispredicted_among(
            runs.add(np.vstack([near, far]))[len(near) :], problem, runs, self._focus.emulator
        )
        self.count, self.found_new_mode = self.count + 1, self.found_new_mode or bool(wrong)
        self._follow_up(wrong, directions)
        if problem.span > _FEW_VARIABLES:
            # In many variables the corners lie so far out that they would spoil the fit near the limit state.
            radii = np.linalg.norm(runs.sample.u[first_far:], axis=1)
            limit = 1.2 * np.sqrt(problem.span) + _index(assessment) + 1
            self._focus.left_out += (first_far + np.flatnonzero(radii > limit)).tolist()
        return complete

    def _follow_up(self, wrong: list[int], directions: Floats | None) -> None:
        """Investigate the runs that fell on the other side of the limit state than predicted.

        In many variables a gradient is costly, and the surrogate extrapolates badly to far corners. There a
        run must also lie well outside the confidence band, until one such run has revealed a new failure
        mode.
        """
        problem, runs, emulator = self._problem, self._runs, self._focus.emulator
        for _ in range(_MOST_FOLLOWED):
            if wrong and self._trusts_band and directions is None:
                wrong = outside_band(wrong, problem, runs, emulator, self._options.validation_widening / 2)
            if not wrong:
                return
            made, wrong = follow_up(wrong, problem, runs, directions)
            self._trusts_band &= not mispredicted_among(made, problem, runs, emulator)


def _index(assessment: Assessment) -> float:
    return max(-ndtri(np.clip(assessment.probability, NEGLIGIBLE, 0.5)), 1)


def _corner_points(
    problem: SplitProblem,
    cleared: Floats,
    clear: Callable[[Floats], Mask],
    distance: float,
    options: ActiveOptions,
    rng: np.random.Generator,
) -> Floats:
    """Choose far corners, so that almost every plane at this distance has a run beyond it.

    One corner lies beyond about a sixth of all such planes, whatever the number of variables.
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
    while len(corners) and len(picks) < options.max_corner_points:
        gains = beyond.sum(axis=1) / _PLANES
        if gains.max() < options.min_corner_gain:
            break
        picks.append(int(gains.argmax()))
        beyond = beyond[:, ~beyond[picks[-1]]]
    return corners[picks]


def _gap_points(
    problem: SplitProblem,
    visited: Floats,
    clear: Callable[[Floats], Mask],
    radius: float,
    options: ActiveOptions,
    rng: np.random.Generator,
) -> Floats:
    """The centres of the widest gaps between the runs, where an isolated failure region could lie."""
    span = problem.span
    points = _unit(rng.standard_normal((_TRIALS, span))) * radius * rng.random((_TRIALS, 1)) ** (1 / span)
    points = points[clear(points) & problem.possible(problem.model_point(points))]
    # gaps in more dimensions cannot be filled at a fair cost
    most = options.max_gap_points // (1 if span <= 2 else 4)
    return points[farthest_points(points, visited, most, options.widest_gap)[0]]


def _some_variables(count: int, span: int, rng: np.random.Generator) -> Mask:
    """Draw random sets of variables. Small sets are the most frequent, as most failure modes involve few."""
    sizes = np.floor((span + 1) ** rng.random((count, 1)))
    return rng.random((count, span)).argsort(axis=1) < sizes


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
