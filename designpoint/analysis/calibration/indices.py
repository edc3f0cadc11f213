"""The reliability index of every case. A case is a situation with one of its loads leading."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from designpoint import reliability
from designpoint.analysis.calibration.plan import CalibrationPlan, groups_of, taken
from designpoint.analysis.calibration.substitutes import UNIT, Substitutes, axial_points
from designpoint.analysis.substitute import Substitute
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.targeted.surrogate import Region
from designpoint.probability import JointDistribution
from designpoint.problem.event import Values
from designpoint.reliability import Estimate
from designpoint.reliability.batch_form import DesignPoints, LimitStates, Rows, batch_form, one_of

_TARGET_COV = 0.02
"""A sampled β is then within about 0.01."""
_STEP = 1e-4


class LoadCase:
    """``leading`` is empty where no loads are combined. The model's variables come first in ``names``."""

    def __init__(self, plan: CalibrationPlan, family: int, leading: str, task: Task) -> None:
        self._plan, self._index, self.family, self.leading = plan, family, plan.families[family], leading
        self._task, self.problem = task, task.problem.led_by(leading)
        self.names = self.problem.variables.names
        self.use = self.problem.model_use if self.problem.outputs else None
        self._follows_design = plan.distributions_follow_design(self.family)
        self.joint_at = lru_cache(maxsize=4 * len(self.family.members) + 20)(self._joint_at)
        self.substitute: Substitute | None = None

    def share_surrogate(self, substitutes: Substitutes, design: float, earlier: Substitute | None) -> None:
        """Replace a costly model by a surrogate. The first runs of a new one are made at this design."""
        if self.use and self.use.model.costly:
            usual, own = (self._initial_design(each) for each in (self._plan.start, design))
            self.substitute = substitutes.shared(
                self._task, self.use, self.problem.outputs, usual, own, earlier
            )

    def values(self, constants: dict[str, Any], u: Floats) -> Values:
        """The variables at each row of u, together with the constants of that row."""
        x = self.physical(constants[self._plan.code.design], u)
        return constants | dict(zip(self.names, x.T, strict=True))

    def margin(self, constants: dict[str, Any], u: Floats) -> Floats:
        values, use = self.values(constants, u), self.substitute.use if self.substitute else self.use
        y = use.respond(values, len(u), self.problem.outputs) if use else np.empty((len(u), 0))
        return self.problem.margin(values, y)

    def physical(self, designs: Floats, u: Floats) -> Floats:
        u = u[:, : len(self.names)]
        if not self._follows_design:
            return self.problem.variables.to_physical(u)
        x = np.full(u.shape, np.nan)
        for design in np.unique(designs).tolist():
            if joint := self.joint_at(design):
                x[designs == design] = joint.to_physical(u[designs == design])
        return x

    def values_of_first(self, designs: Floats, u: Floats) -> Values:
        """The values in the family's first situation. All its situations have the same model."""
        rows = np.full(len(u), self.family.members[0])
        return self.values(self._plan.constants.at(rows, {self._plan.code.design: designs}), u)

    def _initial_design(self, design: float) -> Floats:
        """An axial design of experiments over the model's variables and the design constant."""
        assert self.use is not None
        span, start = len(self.problem.model_variables), self._plan.start
        points = axial_points(span + 1)
        designs = start * np.exp(UNIT * (np.log(design / start) / UNIT + points[:, -1]))
        u = np.pad(points[:, :span], ((0, 0), (0, len(self.names) - span)))
        return self.use.rows(self.values_of_first(designs, u), len(u))

    def _joint_at(self, design: float) -> JointDistribution | None:
        if not self._follows_design:
            return self.problem.variables
        problem = self._plan.problem_at(self._index, design)
        if problem is None:
            return None
        return problem.with_helping(self.problem.helping_loads).led_by(self.leading).variables


@dataclass(frozen=True)
class Assessment:
    """Each array has one row for each case. ``beta`` is the index by the study's method."""

    designs: Floats
    points: DesignPoints
    beta: Floats


class Indices:
    def __init__(self, plan: CalibrationPlan, tasks: Sequence[Task], substitutes: Substitutes) -> None:
        self._plan, self._substitutes = plan, substitutes
        self.load_cases = [
            LoadCase(plan, index, leading, task)
            for index, task in enumerate(tasks)
            for leading in task.problem.combined_loads or [""]
        ]
        pairs = sorted(
            (row, k) for k, case in enumerate(self.load_cases) for row in case.family.members.tolist()
        )
        self.situation, self.load_case = np.array(pairs, dtype=np.intp).T
        self.cases = np.arange(len(pairs))
        self.dimension = max(len(case.names) for case in self.load_cases)
        self.has_branches = any(case.problem.event.has_branches for case in self.load_cases)
        # One search cannot see a second branch.
        self.method = plan.code.method or ("auto" if self.has_branches else "form")
        models = [case.use.model for case in self.load_cases if case.use]
        self._noise = max((model.noise for model in models if not model.costly), default=0.0)

    def share_surrogates(self, designs: Floats, earlier: Indices | None = None) -> None:
        """``earlier`` holds the same situations under other assumptions."""
        for index, cases in groups_of(self.load_case):
            known = earlier.substitute_of(self.situation[cases[0]]) if earlier else None
            self.load_cases[index].share_surrogate(self._substitutes, float(np.median(designs[cases])), known)

    def substitute_of(self, situation: int) -> Substitute | None:
        return self.load_cases[self.load_case[np.searchsorted(self.situation, situation)]].substitute

    def describe(self, case: int) -> str:
        leading = self.load_cases[self.load_case[case]].leading
        return (
            f"{self._plan.code.situations[self.situation[case]]}{f', {leading} leading' if leading else ''}"
        )

    def limit_states(self, cases: Rows, designs: Floats) -> LimitStates:
        constants = self._plan.constants.at(self.situation[cases], {self._plan.code.design: designs})

        def g(rows: Rows, u: Floats) -> Floats:
            values = np.empty(len(rows))
            for index, places in groups_of(self.load_case[cases[rows]]):
                values[places] = self.load_cases[index].margin(taken(constants, rows[places]), u[places])
            return values

        return g

    def form(self, cases: Rows, designs: Floats) -> DesignPoints:
        return batch_form(self.limit_states(cases, designs), len(cases), self.dimension, self._noise)

    def slopes(self, designs: Floats, points: DesignPoints) -> Floats:
        """∂β / ∂ ln(design), which at a design point is that of g over the length of its gradient."""
        larger, smaller = (self.limit_states(self.cases, designs * np.exp(s)) for s in (_STEP, -_STEP))
        return (larger(self.cases, points.u) - smaller(self.cases, points.u)) / (2 * _STEP * points.slope)

    def governing(self, beta: Floats) -> Rows:
        """For each situation, the case with the least β."""
        order = np.lexsort((beta, self.situation))
        return order[np.unique(self.situation[order], return_index=True)[1]]

    def rely_on(self, designs: Floats, u: Floats, slopes: Floats) -> None:
        """Tell the surrogates of a costly model where they must be accurate. Each case has one row."""
        for index, cases in groups_of(self.load_case):
            if self.load_cases[index].substitute:
                self._substitutes.wanted += self._regions(self.load_cases[index], cases, designs, u, slopes)

    def _regions(
        self, case: LoadCase, cases: Rows, designs: Floats, u: Floats, slopes: Floats
    ) -> list[Region]:
        """The design points, with axial points if their position matters, or a sample if Pf does."""
        options, span, substitute = (
            self._substitutes.options,
            len(case.problem.model_variables),
            case.substitute,
        )
        assert substitute is not None

        def region(name: str, rows: Rows, shifts: Floats, **given: Any) -> Region:
            constants = self._plan.constants.at(self.situation[rows], {self._plan.code.design: designs[rows]})
            values = case.values(constants, u[rows] + np.pad(shifts, ((0, 0), (0, u.shape[1] - span))))
            return substitute.at_limit_state(name, case.problem, values, slopes[rows], **given)

        regions = [
            region("a design point", cases, np.zeros((len(cases), span)), most_runs=1, is_essential=True)
        ]
        if span and (self.method == "form" or not self._plan.code.rule):
            rows, shifts = cases.repeat(2 * span), np.tile(axial_points(span)[1:] / 2, (len(cases), 1))
            regions.append(
                region("its slopes", rows, shifts, most_runs=2 * span, spacing=0.4, is_deferred=True)
            )
        if span and self.method != "form":
            rng, count = (
                np.random.default_rng([options.seed, substitute.surrogate.times_missed]),
                options.sample_runs,
            )
            rows = cases[rng.integers(len(cases), size=2 * count)]
            sample = region(
                "its surroundings", rows, rng.standard_normal((len(rows), span)), is_deferred=True
            )
            regions.append(
                replace(sample, tolerance=options.sample_tolerance, most_runs=count, is_sample=True)
            )
        return regions

    def estimate(self, method: str, case: int, design: float, start: Floats) -> Estimate:
        """Analyse one case by any method, on the surrogate if the model is costly."""
        study, dimension = self._plan.study, len(self.load_cases[self.load_case[case]].names)
        options: dict[str, Any] = {"seed": study.seed, "target_cov": study.analysis.target_cov or _TARGET_COV}
        if method in ("form", "sorm"):
            options = {"start": start[:dimension], "search": self.has_branches, "noise": self._noise}
        g = one_of(self.limit_states(np.array([case]), np.array([design])), 0)
        return getattr(reliability, method.replace("-", "_"))(g, dimension, **options)
