"""The instants at which a history is examined: both ends of every pulse, the dips of g, and even steps."""

from __future__ import annotations

import math

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.probability.extremes import pulse_count
from designpoint.reliability.histories.dips import DIP_SHARE
from designpoint.reliability.histories.problem import HistoryProblem

MOST_STEPS = 200_000
_LEAST_STEPS_PER_LENGTH = 3
_STEPS_PER_LENGTH = 12


class Grid:
    """The time grid. Each *node* has a time, and a ``pulse_time`` that says to which pulse it belongs.

    If nothing else changes, many pulses of the ``integrated`` load share one node. ``repeats`` counts them.
    """

    def __init__(
        self, problem: HistoryProblem, steps: int, dips: Floats, integrated: int | None = None
    ) -> None:
        self.steps, self._resolution = steps, 1e-9 * (problem.end or 1)
        end, is_merged = problem.end, integrated is not None and not problem.is_continuous
        starts: list[Floats] = [np.zeros(1)]
        for column, renewal in problem.renewals.items():
            if not (is_merged and column == integrated):
                starts.append(np.arange(pulse_count(end, renewal), dtype=float) * renewal)
        if is_merged and integrated is not None:
            renewal = problem.renewals[integrated]
            others = np.concatenate([*starts, problem.times, [renewal]])
            starts += [
                renewal * np.floor(others / renewal + 1e-9),
                renewal * np.ceil(others / renewal - 1e-9),
            ]
        even = np.linspace(0, end, steps + 1)
        renewed, essential = np.concatenate(starts), np.concatenate([*starts, problem.times, dips, even[::2]])
        edges = np.concatenate([essential, even])
        edges = edges[edges <= end]
        edges = edges[np.unique(self._keys(edges), return_index=True)[1]]
        if len(edges) == 1:
            edges = np.zeros(2)

        # Each cell between two edges has a node at its end, and one at its start if a pulse begins there.
        has_start = np.isin(self._keys(edges[:-1]), self._keys(renewed)) & problem.is_continuous
        cells = np.repeat(np.arange(len(has_start)), 1 + has_start)
        is_end = np.append(cells[1:] != cells[:-1], True)
        self.times = edges[cells + is_end]
        self.pulse_times = (edges[cells] + edges[cells + 1]) / 2
        self.is_coarse = np.isin(self._keys(self.times), self._keys(essential))
        """The nodes that half as many steps would have."""
        widths = np.diff(edges)[cells]
        self.repeats = np.ones(len(cells))
        if is_merged and integrated is not None:
            self.repeats = np.maximum(np.round(widths / problem.renewals[integrated]), 1)
        ends = np.flatnonzero(is_end)
        reported = np.searchsorted(self._keys(self.times[ends]), self._keys(problem.times))
        self.reported = np.where(problem.times > 0, ends[reported], 0)
        """For each of the problem's times, the last node up to it."""
        self.first = self.reported[0] + 1 if problem.survived else 0
        """The first node after the time survived."""
        shares = (widths / (1 + has_start[cells]))[self.first :] if end else np.ones(1)
        self.shares = shares / shares.sum()
        if len(later := dips[(dips > problem.survived) & (dips <= end)]):
            nodes = ends[np.searchsorted(self._keys(self.times[ends]), self._keys(later))]
            self.shares *= 1 - DIP_SHARE
            np.add.at(self.shares, np.maximum(nodes - self.first, 0), DIP_SHARE / len(later))

    def __len__(self) -> int:
        return len(self.times)

    def nodes_at(self, share_of_period: Floats) -> np.ndarray:
        """Map uniform numbers to the nodes from ``first`` on, in proportion to their ``shares``."""
        return self.first + np.searchsorted(np.cumsum(self.shares)[:-1], share_of_period)

    def _keys(self, times: Floats) -> Floats:
        return np.round(times / self._resolution + 0.123)  # the offset avoids ties at round numbers


def first_steps(problem: HistoryProblem) -> int:
    """The initial number of steps. It is even, and may be 0."""
    lengths = problem.end / min(problem.correlation_lengths.values(), default=math.inf)
    return 2 * math.ceil(min(max(_STEPS_PER_LENGTH * lengths, problem.ageing_steps), MOST_STEPS) / 2)


def check_size(problem: HistoryProblem) -> None:
    """Refuse a history that is too long to sample."""
    lengths = problem.end / min(problem.correlation_lengths.values(), default=math.inf)
    if _LEAST_STEPS_PER_LENGTH * lengths > MOST_STEPS:
        raise InputError(
            f"the period holds {lengths:,.0f} correlation lengths, and paths can be sampled over "
            f"{MOST_STEPS // _LEAST_STEPS_PER_LENGTH:,} at most; use phi2 alone"
        )
    fastest_first = sorted(problem.renewals, key=lambda column: problem.renewals[column])
    for column in fastest_first[0 if problem.is_continuous else 1 :]:
        check_pulses(problem, column)


def check_pulses(problem: HistoryProblem, column: int) -> None:
    if (count := pulse_count(problem.end, problem.renewals[column])) > MOST_STEPS:
        raise InputError(
            f"the load {problem.joint.names[column]} has {count:,} pulses, and a history can hold "
            f"{MOST_STEPS:,} at most; give the distribution of its extreme over a longer renewal"
        )
