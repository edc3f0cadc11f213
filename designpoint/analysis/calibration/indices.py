"""β of every case: a situation with one of its loads leading."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint import reliability
from designpoint.analysis.calibration.load_case import LoadCase
from designpoint.analysis.calibration.model_runs import ModelRuns
from designpoint.analysis.calibration.plan import CalibrationPlan, groups_of, taken
from designpoint.analysis.limit_state import limit_state_of
from designpoint.analysis.session import Session
from designpoint.arrays import Floats
from designpoint.reliability import Estimate
from designpoint.reliability.batch_form import DesignPoints, LimitStates, Rows, batch_form, one_of
from designpoint.study.study import Study

_TARGET_COV = 0.02
"""A sampled β is then within about 0.01."""
_STEP = 1e-4


@dataclass(frozen=True)
class Assessment:
    """One row a case. ``beta`` is FORM's, or that of the study's method."""

    designs: Floats
    points: DesignPoints
    beta: Floats


class Indices:
    def __init__(self, plan: CalibrationPlan, session: Session) -> None:
        self._plan = plan
        self.load_cases = [
            LoadCase(plan, index, leading, session)
            for index, family in enumerate(plan.families)
            for leading in _leaders(family.study, plan.code.limit_state, session)
        ]
        pairs = sorted(
            (row, k) for k, case in enumerate(self.load_cases) for row in case.family.members.tolist()
        )
        self.situation, self.load_case = np.array(pairs, dtype=np.intp).T
        self.cases = np.arange(len(pairs))
        self.dimension = max(len(case.names) for case in self.load_cases)
        self.has_branches = any(case.has_branches for case in self.load_cases)
        # One search cannot see a second branch.
        self.method = plan.code.method or ("auto" if self.has_branches else "form")
        models = [case.use.model for case in self.load_cases if case.use]
        self._noise = max((model.noise for model in models if not model.costly), default=0.0)

    def share_surfaces(self, runs: ModelRuns, designs: Floats) -> None:
        for index, cases in groups_of(self.load_case):
            self.load_cases[index].share_surface(
                runs, float(np.median(designs[cases])), self.method != "form"
            )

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
        """Each situation's case of least β."""
        order = np.lexsort((beta, self.situation))
        return order[np.unique(self.situation[order], return_index=True)[1]]

    def rely_on(self, cases: Rows, designs: Floats, u: Floats) -> None:
        """Tell the surfaces of a costly model where they must be right."""
        for index, places in groups_of(self.load_case[cases]):
            if surface := (case := self.load_cases[index]).surface:
                surface.wanted.append(case.coordinates(designs[places], u[places]))

    def estimate(self, method: str, case: int, design: float, start: Floats) -> Estimate:
        """One case by any method, on the surface if the model is costly."""
        study, dimension = self._plan.study, len(self.load_cases[self.load_case[case]].names)
        options: dict[str, Any] = {"seed": study.seed, "target_cov": study.analysis.target_cov or _TARGET_COV}
        if method in ("form", "sorm"):
            options = {"start": start[:dimension], "search": self.has_branches, "noise": self._noise}
        g = one_of(self.limit_states(np.array([case]), np.array([design])), 0)
        estimate = getattr(reliability, method.replace("-", "_"))(g, dimension, **options)
        if estimate.u_star is not None:
            self.rely_on(np.array([case]), np.array([design]), estimate.u_star[None])
        return estimate


def _leaders(study: Study, limit_state: str, session: Session) -> list[str]:
    names = limit_state_of(study, limit_state, session).problem.joint.names
    loads = [name for name in study.variables.loads if name in names]
    return loads if len(loads) > 1 else [""]
