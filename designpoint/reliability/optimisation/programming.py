"""One constrained minimisation by SLSQP, with a given function that evaluates each design."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from designpoint.arrays import Floats
from designpoint.reliability.optimisation.problem import Appraisal, DesignProblem

BETA_TOLERANCE = 2e-3
SLACK_TOLERANCE = 1e-4
COST_TOLERANCE = 2e-4
_MAX_ITERATIONS = 50
_FAR_SHORT = 3.0
"""This far below a target, safety is sought first, because near Pf = 1 the risk gives no useful direction."""
_UNREACHABLE_SHORTFALL = 0.5
"""If the safest design is this far below a target, SLSQP would not converge in a search for a cheaper one."""
_ACCURACY = 1e-5
_PER_BETA = 0.02
"""The indices are scaled by this factor, because SLSQP has one tolerance for the cost and the constraints."""
_UNDEFINED = 1e3
"""The objective at a design that cannot be evaluated. It makes the line search turn back."""

type Appraiser = Callable[[Floats], Appraisal | None]


def is_feasible(appraisal: Appraisal) -> bool:
    return appraisal.shortfall <= BETA_TOLERANCE and bool((appraisal.slacks >= -SLACK_TOLERANCE).all())


def cheapest(
    problem: DesignProblem,
    appraise: Appraiser,
    start: Appraisal,
    *,
    step: float,
    reach: float = math.inf,
    on_iterate: Callable[[Appraisal], None] = lambda _: None,
) -> tuple[Appraisal, bool]:
    """The cheapest feasible design, or else the one nearest to the targets, and whether SLSQP converged.

    ``step`` is the difference step and ``reach`` is the longest move, both as fractions of the design's
    scale.
    """
    programme = _Programme(problem, appraise, start, step, reach, on_iterate)
    x = np.zeros(len(start.design))
    if start.shortfall > _FAR_SHORT:
        x = programme.approach_targets(x)
        if (nearest := programme.at(x)) and nearest.shortfall > _UNREACHABLE_SHORTFALL:
            return nearest, True
    x, settled = programme.lower_cost(x)
    if not programme.is_feasible(x):
        x = programme.approach_targets(x if programme.at(x) else np.zeros(len(x)))
        if not programme.is_feasible(x):
            return programme.at(x) or start, True
        safe, (x, settled) = x, programme.lower_cost(x)
        if not programme.is_feasible(x):
            x, settled = safe, False
    return programme.at(x) or start, settled


class _Programme:
    """x is the move from the start, in units of the design's scale."""

    def __init__(
        self,
        problem: DesignProblem,
        appraise: Appraiser,
        start: Appraisal,
        step: float,
        reach: float,
        on_iterate: Callable[[Appraisal], None],
    ) -> None:
        self._problem, self._appraise, self._start = problem, appraise, start
        self._step, self._on_iterate = step, on_iterate
        self._scale = problem.scale_at(start.design)
        self._low = np.maximum((problem.lower - start.design) / self._scale, -reach)
        self._high = np.minimum((problem.upper - start.design) / self._scale, reach)
        self._known: dict[bytes, Appraisal | None] = {np.zeros(len(self._scale)).tobytes(): start}
        self._cost_unit = self._typical_cost()

    def at(self, x: Floats) -> Appraisal | None:
        key = (x + 0.0).tobytes()
        if key not in self._known:
            design = np.clip(self._start.design + x * self._scale, self._problem.lower, self._problem.upper)
            self._known[key] = self._appraise(design)
        return self._known[key]

    def is_feasible(self, x: Floats) -> bool:
        return (appraisal := self.at(x)) is not None and is_feasible(appraisal)

    def lower_cost(self, x: Floats) -> tuple[Floats, bool]:
        end, settled = self._slsqp(self._values, self._jacobian, x, self._low, self._high)
        if settled or not self.is_feasible(end):
            return end, settled
        # SLSQP also stops when the noise of the indices hides any further gain. A restart shows whether that
        # happened.
        again, settled = self._slsqp(self._values, self._jacobian, end, self._low, self._high)
        gain = self._values(end)[0] - self._values(again)[0]
        return (again if gain > 0 and self.is_feasible(again) else end), settled or abs(gain) < COST_TOLERANCE

    def approach_targets(self, x: Floats) -> Floats:
        """Minimise the common shortfall s of the indices, subject to the other constraints."""
        relaxed = np.zeros(len(self._values(x)))
        relaxed[1 : 1 + len(self._start.surpluses)] = _PER_BETA

        def values(y: Floats) -> Floats:
            return np.r_[y[-1], (self._values(y[:-1]) + relaxed * y[-1])[1:]]

        def jacobian(y: Floats) -> Floats:
            return np.vstack([np.eye(len(y))[-1], np.column_stack([self._jacobian(y[:-1]), relaxed])[1:]])

        first = np.r_[x, (self.at(x) or self._start).shortfall]
        return self._slsqp(values, jacobian, first, np.r_[self._low, 0], np.r_[self._high, np.inf])[0][:-1]

    def _typical_cost(self) -> float:
        """A unit of cost that keeps the objective logarithmic, even if the start costs nothing."""
        design, inward = self._start.design, np.where(self._high > -self._low, 0.1, -0.1)
        costs = [self._problem.cost(design + step) for step in np.diag(inward * self._scale)]
        return float(np.nanmax(np.abs([self._start.initial_cost, *costs]))) / 10 or 1.0

    def _values(self, x: Floats) -> Floats:
        """The objective, followed by the constraints.

        It is nearly logarithmic, because risk grows exponentially.
        """
        appraisal = self.at(x)
        if appraisal is None:
            return np.r_[
                _UNDEFINED, np.full(len(self._start.surpluses) + len(self._start.slacks), -_UNDEFINED)
            ]
        objective = math.asinh(appraisal.cost / self._cost_unit)
        return np.r_[objective, _PER_BETA * appraisal.surpluses, appraisal.slacks]

    def _jacobian(self, x: Floats) -> Floats:
        here = self._values(x)
        jacobian = np.zeros((len(here), len(x)))
        if (appraisal := self.at(x)) is None:
            return jacobian
        self._on_iterate(appraisal)
        room = (self._problem.upper - appraisal.design) / self._scale
        for column, axis in enumerate(np.eye(len(x))):
            for step in (self._step, -self._step):
                if step <= room[column] and self.at(x + step * axis):
                    jacobian[:, column] = (self._values(x + step * axis) - here) / step
                    break
        return jacobian

    @staticmethod
    def _slsqp(
        values: Callable[[Floats], Floats],
        jacobian: Callable[[Floats], Floats],
        x: Floats,
        low: Floats,
        high: Floats,
    ) -> tuple[Floats, bool]:
        limits = {"type": "ineq", "fun": lambda y: values(y)[1:], "jac": lambda y: jacobian(y)[1:]}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            end = minimize(
                lambda y: values(y)[0],
                x,
                jac=lambda y: jacobian(y)[0].copy(),
                method="SLSQP",
                bounds=Bounds(low, high),
                constraints=[limits] if len(values(x)) > 1 else [],
                options={"maxiter": _MAX_ITERATIONS, "ftol": _ACCURACY},
            )
        return end.x, bool(end.success)
