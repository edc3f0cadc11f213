"""The classical response surface: a central composite design, a full quadratic, and FORM and SORM on it.

The plan moves to the design point until β and that point have converged. Each quadratic is fitted only to the
model's outputs at the latest plan.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from designpoint import reliability
from designpoint.arrays import Floats
from designpoint.coupling.loop import Round, adapt, ended
from designpoint.coupling.problem import SplitProblem, pulled_inside
from designpoint.coupling.published.options import QuadraticSurfaceOptions
from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.coupling.surface import Answer, Surface
from designpoint.doe import coded_plan
from designpoint.errors import InputError
from designpoint.reliability import Estimate
from designpoint.surrogates import QuadraticSurface
from designpoint.warning_codes import CodedWarning

_POOR_FIT = 0.1
"""The surface's error at the centre of the last plan, in units of β, that gives a warning."""


class ClassicalSurface:
    def __init__(self, problem: SplitProblem, options: QuadraticSurfaceOptions) -> None:
        """Refuse a plan that exceeds the budget or cannot determine the quadratic. No run is made."""
        self.problem, self.options = problem, options
        self.runs = RunRecord(problem, options.max_calls)
        self.records = [self.runs]
        self._quadratic = QuadraticSurface(names=problem.model_joint.names)
        coded = coded_plan("central-composite", problem.span, axial_distance=options.axial_distance)
        self._offsets, self._centre = options.spread * coded, np.zeros(problem.span)
        if len(coded) > self.runs.max_calls:
            raise InputError(
                f"the first plan has {len(coded)} runs, more than max_calls = {options.max_calls}"
            )
        self._quadratic.check_plan(problem.model_point(self._plan()))
        self._surface: Surface | None = None
        self._found = self._previous = Estimate("not-started")

    def answer(self) -> Answer:
        """``beta`` and ``pf`` come from FORM on the last surface, and the best estimate from SORM."""
        ending = adapt(self)
        return Answer(ended(self._with_second_order(), ending), self._surface, self.runs.sample)

    def run_initial_design(self) -> None:
        self._rows = self.runs.run_plan(self._plan(), self._centre)

    def fit_surrogate(self) -> None:
        rows = np.array([row for row in self._rows if row is not None], dtype=int)
        self._surface = Surface.fit(self._quadratic, self.runs.sample.where(rows))

    def estimate(self) -> Round:
        self._previous, g = self._found, self.problem.limit_state(self._surface)
        self._found = reliability.form(g, self.problem.joint.dimension, start=self._previous.u_star)
        if not self._found.converged:
            reason = f"FORM finds no design point on the quadratic: {self._found.reason}"
            raise Stop("no-design-point", f"{reason}; raise spread, or use the method response-surface")
        return {"beta": self._found.beta, "pf": self._found.pf}

    def is_confirmed(self, latest: Round) -> bool:
        distance = float(np.linalg.norm(self._design_point() - self._centre))
        if not self.options.refine:
            if distance > np.linalg.norm(self._offsets, axis=1).max():
                reason = (
                    f"the design point lies outside the plan, {distance:.1f} standard deviations from "
                    "its centre"
                )
                raise Stop("extrapolated", f"{reason}; raise spread, or leave out refine = false")
            return True
        before = self._previous.beta
        has_settled = before is not None and abs(latest["beta"] - before) <= self.options.tolerance
        return has_settled and distance <= self.options.spread

    def learn(self) -> None:
        if self.runs.stage >= self.options.max_plans:
            reason = f"β and the design point had not converged after {self.runs.stage} plans"
            raise Stop("not-settled", f"{reason}; lower spread, or use the method response-surface")
        target = self._design_point()[None]
        if not self.problem.possible(self.problem.model_point(target))[0]:
            reason = "the design point of the quadratic lies where the model refuses its inputs"
            raise Stop("outside-model", f"{reason}; use the method response-surface")
        self._centre = target[0]
        self.run_initial_design()

    def _plan(self) -> Floats:
        return pulled_inside(self.problem, self._centre + self._offsets, self._centre)

    def _design_point(self) -> Floats:
        assert self._found.u_star is not None
        return self._found.u_star[: self.problem.span]

    def _with_second_order(self) -> Estimate:
        first, g = self._found, self.problem.limit_state(self._surface)
        if not first.converged:
            return first
        second = reliability.sorm(g, self.problem.joint.dimension, start=first.u_star)
        details = {**first.details, "beta_form": first.beta, "pf_form": first.pf}
        if second.converged:  # its warnings replace FORM's, which ask for SORM
            first = replace(first, warnings=second.warnings)
            details = {**second.details, "beta_sorm": second.beta, "pf_sorm": second.pf}
        return replace(first, warnings=(*first.warnings, *self._fit_warning()), details=details)

    def _fit_warning(self) -> list[CodedWarning]:
        """Check the surface at the centre of the last plan, which is a model run next to the design point."""
        assert self._surface and self._found.u_star is not None
        slope, row = self._found.details.get("gradient_norm"), self._rows[0]
        if not (slope and self.runs.stage) or row is None:
            return []
        run, u = self.runs.sample.where(np.array([row])), self._found.u_star.copy()
        u[: self.problem.span] = run.u[0]
        x = self.problem.joint.to_physical(u[None])
        (error,) = (
            np.abs(self.problem.margin(x, run.y) - self.problem.margin(x, self._surface(run.x))) / slope
        )
        text = (
            f"The error of the quadratic at the centre of its last plan is {error:.2f} in β; lower "
            "spread, or use the method response-surface."
        )
        return [CodedWarning("surrogate-fit", text)] if error > _POOR_FIT else []
