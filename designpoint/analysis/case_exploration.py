"""Exploration runs for a surrogate that serves many cases. They raise ``Stop`` where it cannot be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from designpoint.analysis.rough_case import RoughCase
from designpoint.analysis.substitute import Substitute
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.collapse import COLLAPSE
from designpoint.coupling.run_record import BUDGET_SPENT, Stop
from designpoint.coupling.targeted.exploration import drawn_back, exploration_points
from designpoint.study.study import Study
from designpoint.warning_codes import CodedWarning

MARGIN = 0.9
"""The corners lie this far beyond the greatest β that must be accurate."""
_REMEDIES = {
    "new-mode": "Let the model return each failure mode as an output of its own, and combine them in g.",
    COLLAPSE: "Let the model return its capacity, and write collapse as a limit state.",
    "failed-runs": "Make the model robust far from the medians, or bound the distributions.",
    BUDGET_SPENT: "Raise max_calls.",
}
_CLEAR = 2.0
"""In units of β. A point whose predicted margin is at least this large is not expected to fail."""
_FEW_VARIABLES = 6
"""With more variables, the corners lie so far out that they would spoil the fit."""

type Point = tuple[Study, Floats]
"""A case, and the model's variables in standard normal space."""


def mode_warnings(substitute: Substitute, tasks: Sequence[Task], target: float) -> list[CodedWarning]:
    """Search for another failure mode before a surrogate, on which the ``tasks`` run, meets a target."""
    cases = {task.name: RoughCase(task) for task in tasks}
    exploration = CaseExploration(substitute, list(cases), lambda _, event: cases[event], False)
    try:
        exploration.run(list(cases.values()), target + MARGIN, ())
    except Stop as stop:
        text = f"The surrogate may lack a failure mode: {stop.reason}. {_REMEDIES.get(stop.status, '')}"
        return [CodedWarning("missed-mode", text.strip())]
    return []


@dataclass(frozen=True)
class CaseExploration:
    """``rough`` gives a case's analysis for each of the ``events`` that use the model."""

    substitute: Substitute
    events: Sequence[str]
    rough: Callable[[Study, str], RoughCase]
    knows_collapse: bool
    """Whether a boundary of collapse is being learnt, which then takes in any further collapse."""

    def run(self, cases: Sequence[RoughCase], distance: float, plan: Sequence[Point]) -> None:
        """Run far points that are predicted to be safe. Failed runs of the ``plan`` are examined too."""
        surrogate, runs = self.substitute.surrogate, self.substitute.surrogate.runs
        points = list(self._points(cases, distance))
        x = np.reshape([self._inputs(point) for point in points], (-1, runs.problem.span))
        runs.stage += 1
        runs.add(x, whole=True)
        for point in points if runs.sample.finished.all() else (*points, *plan):
            self._require_no_new_mode(point)
        if len(finished := x[runs.finished(runs.rows_of(x))]) and len(points[0][1]) <= _FEW_VARIABLES:
            surrogate.run(finished, finished)
        runs.stage += 1

    def _points(self, cases: Sequence[RoughCase], distance: float) -> Iterator[Point]:
        """The exploration points.

        Each is run in the most severe case in which it is safe, or every fifth in the safest.
        """
        task, by_beta = cases[0].task, sorted(cases, key=lambda case: case.beta)
        by_event = [[case for case in by_beta if case.task.name == name] for name in self.events]
        span, rng = len(task.problem.model_variables), np.random.default_rng(task.study.seed)
        far = exploration_points(span, distance, rng) if span else ()
        for number, (u, ranked) in enumerate(zip(far, cycle(by_event))):
            severe, safest = ranked[:-1] if number % 5 else [], ranked[-1]
            if case := next((case for case in severe if case.margin(u[None])[0] > _CLEAR), None):
                yield case.task.study, u
            elif (drawn := drawn_back(u, safest.margin, _clearance(safest))) is not None:
                yield safest.task.study, drawn

    def _inputs(self, point: Point) -> Floats:
        return self.substitute.columns.rows(self.rough(point[0], self.events[0]).values(point[1][None]), 1)[0]

    def _row(self, point: Point) -> int | None:
        """The row of the run at this point, which is made if needed.

        It is None if the model refuses the point.
        """
        return self.substitute.surrogate.runs.add(self._inputs(point)[None], whole=True)[0]

    def _require_no_new_mode(self, point: Point) -> None:
        (study, u), runs, row = point, self.substitute.surrogate.runs, self._row(point)
        for case in (self.rough(study, event) for event in self.events if row is not None):
            if runs.sample.finished[row]:
                if self._fails_unexpectedly(case, u) and not self._is_far_extrapolation(case, u):
                    reason = f"a run has shown a new failure mode of {case.task.name}"
                    raise Stop("new-mode", reason)
            elif not case.margin(u[None])[0] > 0:
                continue
            elif runs.sample.collapsed[row]:
                if not self.knows_collapse:
                    raise Stop(COLLAPSE, "the structure collapses at a point that is predicted to be safe")
            # If a run a little nearer finishes, the failed run was an isolated one, or lies too far out to
            # matter.
            elif not runs.finished([self._row((study, 0.9 * u))])[0]:
                raise Stop("failed-runs", "the model gives no result at a point that is predicted to be safe")

    def _fails_unexpectedly(self, case: RoughCase, u: Floats) -> bool:
        """The variables outside the model stand at their medians, and then at their design values."""
        others = case.boundary.u.mean(axis=0)[len(u) :]
        if (row := self._row((case.task.study, u))) is None:
            return False
        whole, slopes = np.array([np.r_[u, 0 * others], np.r_[u, others]]), np.full(2, case.slope)
        there = self.substitute.at_limit_state("", case.instant.problem, case.values(whole), slopes)
        true = there.effect(self.substitute.surrogate.runs.sample.y[[row, row]])
        return bool((~(true > 0) & (case.margin(whole) >= _clearance(case))).any())

    def _is_far_extrapolation(self, case: RoughCase, u: Floats) -> bool:
        """A failure mode within reach of the corners needs about √n of the n variables there, and no more.

        So each variable, the most harmful first, returns to its median if the structure still fails then.
        """
        most = math.ceil(math.sqrt(len(u))) + 1
        for column in np.argsort(-case.margin(u * (1 - np.eye(len(u))))):
            if np.count_nonzero(u) > most and self._fails_unexpectedly(
                case, trial := u * (np.arange(len(u)) != column)
            ):
                u = trial
        return bool(np.count_nonzero(u) > most)


def _clearance(case: RoughCase) -> float:
    return float(np.clip(case.beta / 2, 1, _CLEAR))
