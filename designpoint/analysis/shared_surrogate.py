"""One surrogate of a costly model for all the cases of a sweep or a fragility curve.

True runs validate it on the limit states of the cases, look for a failure mode that it does not know, and
validate it again. Whatever it cannot take raises ``Stop``, and the caller then analyses each case alone.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
from scipy.special import ndtr, ndtri

from designpoint.analysis.capabilities import options_of
from designpoint.analysis.case_exploration import MARGIN, CaseExploration, Point
from designpoint.analysis.case_sampling import sampled
from designpoint.analysis.cases import judged_again
from designpoint.analysis.input_surrogate import PULSE_REACH, InputSurrogate
from designpoint.analysis.results import Result
from designpoint.analysis.rough_case import RoughCase
from designpoint.analysis.run_table import RunRow, run_rows
from designpoint.analysis.session import Session, is_same_model
from designpoint.analysis.task import Task
from designpoint.analysis.verdict import with_warnings
from designpoint.arrays import Floats
from designpoint.coupling.options import TargetedOptions
from designpoint.coupling.run_record import Stop
from designpoint.coupling.targeted.collapse_boundary import CollapseBoundary
from designpoint.coupling.targeted.likeliest_kriging import LikeliestKriging
from designpoint.coupling.targeted.surrogate import Check, Region
from designpoint.doe.plans import SPACE_FILLING_REACH, coded_plan
from designpoint.reliability.normal import hazard, probability_of
from designpoint.study.study import Study
from designpoint.surrogates.regressors import Unscaled

METHOD = "shared-surrogate"
MOST_INPUTS = 20
_NEAR, _REMOTE = "the limit states", "the remote limit states"
_RUNS_PER_INPUT, _PLAN_REACH = 2, 2.5
_RUNS_PER_ROUND = 6
_SHIFT = 2.0
"""The boundary of collapse is last checked this many of its standard deviations on the unsafe side."""
_COLLAPSE_ERROR = 1.25
"""The greatest standard deviation of that boundary, as a multiple of the tolerance."""


class SharedSurrogate:
    """The constructor makes no run. The initial design takes the ``cases`` in turn.

    ``accurate`` is the range of β that matters. Outside it the tolerance grows, and the intervals with it.
    """

    def __init__(
        self, cases: Sequence[Study], varied: Collection[str], session: Session, accurate: tuple[float, float]
    ) -> None:
        self._session, self._accurate, study = session, accurate, cases[0]
        tasks = [task for name in study.events if (task := Task.of(study, name, session)).is_costly]
        self._task = task = tasks[0]
        self.events, self.count = [each.name for each in tasks], task.count
        self._outputs = tuple(y for y in study.outputs if any(y in each.problem.outputs for each in tasks))
        _require_one_smooth_model(tasks, cases)
        self._plan, plan = _first_plan(task, cases)
        self._options = replace(options_of(TargetedOptions(), task), surrogate=Unscaled(LikeliestKriging()))
        moving = dict.fromkeys(varied, (-np.inf, np.inf))
        self._inputs = InputSurrogate(task, self._outputs, moving, plan=plan, options=self._options)
        self._inputs.refinement.stops_at_collapse = False
        self._substitute, self._runs = self._inputs.substitute, self._inputs.substitute.surrogate.runs
        self._rough: dict[tuple[Study, str], RoughCase] = {}
        self._collapse: CollapseBoundary | None = None
        self._explored = self._shift = self._collapse_error = 0.0

    @property
    def is_fitted(self) -> bool:
        return self._substitute.surrogate.is_fitted

    def task(self, case: Study, event: str, shift: float = 0.0) -> Task:
        """The task of one case on the current surrogate."""
        task = Task.of(case, event, self._session).uncounted(self._substitute.use)
        return task.on(self._collapse.added_to(task.problem, task.outputs, shift)) if self._collapse else task

    def rough(self, case: Study, event: str) -> RoughCase:
        if (case, event) not in self._rough:
            self._rough[case, event] = RoughCase(self.task(case, event, self._shift), len(self._runs))
        return self._rough[case, event]

    def confirm(self, chosen: Callable[[], list[RoughCase]], singly: Sequence[Study] = ()) -> None:
        """Validate it on the cases ``chosen`` in each round. Each of ``singly`` also gets its own run."""
        self._refine(chosen, {})
        greatest = max(case.beta for case in chosen())
        self._explored = float(np.clip(greatest, 1, self._accurate[1])) + MARGIN
        exploration = CaseExploration(self._substitute, self.events, self.rough, self._collapse is not None)
        exploration.run(chosen(), self._explored, self._plan)
        pairs = enumerate(zip(singly, cycle(self.events)), start=1)
        self._refine(chosen, {f"the limit state of case {number}": pair for number, pair in pairs})
        self._substitute.surrogate.fit()  # the validation runs improve it further

    def analyse(self, case: Study, event: str, on_settings: Sequence[str] = ()) -> Result:
        """The result of one case. Its interval includes the errors of sampling and of the surrogate."""
        task = self.task(case, event)
        result = self._inputs.with_model_runs(sampled(RoughCase(task), on_settings), task.problem.outputs)
        details = {**result.details, "best_by": "sampling on the shared surrogate"}
        if result.pf_best is not None and (interval := result.pf_best_interval):
            beta = float(np.clip(-ndtri(result.pf_best), -8, 8))
            usual, edge = (
                2 * self._inputs.refinement.error + self._collapse_error,
                float(np.clip(beta, *self._accurate)),
            )
            # A remote β is less certain, but is not thought to lie near the range in which the runs are.
            error = min(usual * self._widening(beta), usual * self._widening(edge) + abs(beta - edge) / 2)
            low, high = ndtr(ndtri(interval) + np.array([-error, error])).tolist()
            if beta > self._accurate[1]:  # no run has looked for a failure mode beyond the corners
                high = max(high, probability_of(self._explored))
            details["pf_best_interval"] = low, high
        result = with_warnings(
            replace(result, method=METHOD, details=details), result.warnings, case.analysis.acknowledge
        )
        return judged_again(task, result)

    def run_rows(self) -> tuple[RunRow, ...]:
        return run_rows(self._runs.problem.joint.names, self._outputs, self.count, None)

    def _refine(self, chosen: Callable[[], list[RoughCase]], alone: dict[str, tuple[Study, str]]) -> None:
        """Refine the surrogate.

        Each of the cases in ``alone`` is removed from it when its own run confirms it.
        """
        refinement = self._inputs.refinement

        def regions() -> list[Region]:
            for check in (check for check, excess in refinement.excess.items() if not excess > 0):
                alone.pop(check.region.name, None)
            self._learn_collapse()
            self._rough.clear()
            cases = chosen()
            self._collapse_error = self._error_of_collapse_boundary(cases)
            own = (self._alone(name, self.rough(*pair)) for name, pair in alone.items())
            return [region for found in (*map(self._pooled, cases), *own) for region in found]

        refinement.refine(regions, self._is_collapse_located)
        self._require_results(refinement.excess)
        if self._runs.sample.collapsed.any() and not self._collapse:  # in the last runs of single cases
            self._refine(chosen, alone)
        self._learn_collapse()

    def _widening(self, beta: float) -> float:
        """The factor that widens the tolerance of 0.02 in β to 10 % of min(Pf, 1 − Pf), or to 0.05."""
        outside = max(self._accurate[0] - beta, beta - self._accurate[1], 0.0)
        return float(np.clip(5 / hazard(abs(beta)), 1, 2.5)) + 5 * outside**2

    def _is_near(self, case: RoughCase) -> bool:
        return self._accurate[0] - 0.5 < case.beta < self._accurate[1] + 0.5

    def _pooled(self, case: RoughCase) -> list[Region]:
        """Remote cases are pooled apart, since their wide tolerance would hide the others' errors."""
        runs = max(_RUNS_PER_ROUND, self._task.study.analysis.batch or 0)
        name, runs = (_NEAR, runs) if self._is_near(case) else (_REMOTE, 1)
        return case.regions(self._substitute, name, self._widening(case.beta), runs)

    def _alone(self, name: str, case: RoughCase) -> list[Region]:
        """The region of one case. The error at a single point may be twice the allowed root mean square."""
        regions = case.regions(self._substitute, name, 2 * self._widening(case.beta), 1)
        return [replace(region, is_deferred=True) for region in regions if region.name == name]

    def _require_results(self, excess: Mapping[Check, float]) -> None:
        for check in (check for check, value in excess.items() if np.isnan(value)):
            if check.region.name != _REMOTE and not self._runs.answered(self._runs.rows_of(check.x[None]))[0]:
                raise Stop("failed-runs", "the model gives no result on a limit state")

    def _learn_collapse(self) -> None:
        if (sample := self._runs.sample).collapsed.any():
            self._collapse = self._collapse or CollapseBoundary(sample)
            self._collapse.fit(sample)

    def _error_of_collapse_boundary(self, cases: Sequence[RoughCase]) -> float:
        """The root mean square of the distance by which one deviation of that boundary moves g = 0."""
        moves = []
        for case in filter(self._is_near, cases if self._collapse else ()):
            ends = (RoughCase(self.task(case.task.study, case.task.name, shift)) for shift in (0.0, _SHIFT))
            best, worst = (end.instant.split.limit_state()(case.boundary.u) for end in ends)
            moves += ((best - worst) / case.boundary.slopes / _SHIFT / self._widening(case.beta)).tolist()
        return float(np.sqrt(np.mean(np.nan_to_num(moves) ** 2))) if moves else 0.0

    def _is_collapse_located(self, excess: Mapping[Check, float]) -> bool:
        """Runs go first to the likeliest boundary, and then to the nearest that the earlier runs allow."""
        self._require_results(excess)
        if not self._collapse:
            return not self._runs.sample.collapsed.any()
        was_shifted, is_narrow = (
            bool(self._shift),
            self._collapse_error <= _COLLAPSE_ERROR * self._options.tolerance,
        )
        self._shift = _SHIFT if is_narrow else 0.0
        return is_narrow and was_shifted


def has_costly_event(study: Study, session: Session) -> bool:
    tasks = (Task.of(study, name, session) for name in study.events)
    return any(task.is_costly and not task.is_table for task in tasks)


def _require_one_smooth_model(tasks: Sequence[Task], cases: Sequence[Study]) -> None:
    first = cases[0].model_use
    assert first is not None
    for name in cases[0].discrete:
        if any(name in task.problem.variables.names for task in tasks):
            raise Stop("discrete", f"the variable {name} is discrete")
    for case in cases:
        use = case.model_use
        if not (use and use.inputs.keys() == first.inputs.keys() and is_same_model(use.model, first.model)):
            raise Stop("other-model", "the cases change the model itself, and not only its inputs")


def _first_plan(task: Task, cases: Sequence[Study]) -> tuple[list[Point], Floats]:
    """A Latin hypercube over the variables, the pulses and the period, with the model's inputs there."""
    use, names = task.model_use, task.problem.model_variables
    assert use is not None
    reach = np.array([PULSE_REACH if name in task.problem.pulse_loads else _PLAN_REACH for name in names])

    def planned(size: int) -> tuple[list[Point], Floats]:
        coded = coded_plan("latin-hypercube", len(names) + 1, size, task.study.seed) / SPACE_FILLING_REACH
        points, rows = list(zip(cycle(cases), reach * coded[:, 1:])), []
        for (case, u), share in zip(points, (coded[:, :1] + 1) / 2, strict=True):
            problem = case.problem(event=task.name).instantaneous
            x = problem.variables.to_physical(np.pad(u, (0, problem.variables.dimension - len(u)))[None])
            times = share * (problem.period.duration if problem.period else 0)
            rows.append(use.rows(problem.values(x, times), 1))
        return points, np.vstack(rows)

    varying = int((np.ptp(planned(int(np.clip(len(cases), 16, 100)))[1], axis=0) > 0).sum())
    if varying > MOST_INPUTS:
        raise Stop("too-large", f"more than {MOST_INPUTS} inputs of the model vary")
    points, plan = planned(_RUNS_PER_INPUT * (varying + 2))
    possible = np.isfinite(plan).all(axis=1) & use.model.possible(dict(zip(use.inputs, plan.T, strict=True)))
    if possible.sum() < varying + 2 or (np.ptp(plan[possible], axis=0) > 0).sum() < varying:
        raise Stop("impossible-inputs", "the model accepts too few points of the first plan")
    if possible.sum() > task.count.room:
        raise Stop("too-large", f"its first plan has more than max_calls = {task.count.max_calls} runs")
    return [point for point, kept in zip(points, possible, strict=True) if kept], plan[possible]
