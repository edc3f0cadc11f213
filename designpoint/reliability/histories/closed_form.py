"""The exact integration of one pulse load.

Given all else, a pulse fails if its load exceeds the root of g.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.probability import Marginal
from designpoint.probability.extremes import pulse_count
from designpoint.reliability.histories.instants import Instants
from designpoint.reliability.histories.problem import Columns, HistoryProblem
from designpoint.reliability.monotony import rises_or_falls

_REACH = 8.2
"""The range of the load, in standard deviations. The probability beyond it is 1e-16."""
_LADDER = np.linspace(-_REACH, _REACH, 33)
_MOST_ITERATIONS = 60
_CHEAP_ITERATIONS, _MANY_PULSES = 10, 200
"""A root that needs more iterations costs more than it saves, unless the load has this many pulses."""


@dataclass(frozen=True)
class IntegratedLoad:
    """A load of which g is a monotonic function. Whether it is favourable may depend on the structure."""

    column: int
    tolerance: float
    """The tolerance on g at a root."""

    def thresholds(
        self, problem: HistoryProblem, columns: Columns, times: Floats
    ) -> tuple[Floats, Floats, int]:
        """Two limits z, and the number of iterations that the roots took by the Anderson–Björck method.

        Low loads fail with the probability Φ(first) and high loads with Φ(second). NaN is unknown.
        """
        marginal = problem.joint.marginals[problem.joint.names[self.column]]

        def g(load: Floats) -> Floats:
            return problem.g([*columns[: self.column], load, *columns[self.column + 1 :]], times)

        a, b = (np.full((len(columns[self.column]), 1), marginal.to_physical(z)) for z in (-_REACH, _REACH))
        ga, gb = g(a), g(b)
        low, high, iterations = self._limits(g, marginal, a, b, ga, gb)
        # A structure may fail at both ends of the range and still carry the median load.
        if (is_between := (ga <= 0) & (gb <= 0)).any():
            middle = np.full(a.shape, marginal.to_physical(0.0))
            if (is_between := is_between & ((gm := g(middle)) > 0)).any():
                low = np.where(is_between, self._limits(g, marginal, a, middle, ga, gm)[0], low)
                high = np.where(is_between, self._limits(g, marginal, middle, b, gm, gb)[1], high)
        return low, high, iterations

    def _limits(
        self, g: Callable[[Floats], Floats], marginal: Marginal, a: Floats, b: Floats, ga: Floats, gb: Floats
    ) -> tuple[Floats, Floats, int]:
        low_fails, high_fails, is_unknown = ga <= 0, gb <= 0, np.isnan(ga + gb)
        has_root = (low_fails != high_fails) & ~is_unknown
        is_open, iterations = has_root, 0
        with np.errstate(all="ignore"):
            while is_open.any() and iterations < _MOST_ITERATIONS:
                share = gb / (gb - ga)
                c = np.where(is_open, b + (a - b) * np.where((share >= 0) & (share <= 1), share, 0.5), b)
                gc, iterations = g(c), iterations + 1
                if (is_open := is_open & (np.abs(gc) > self.tolerance)).any():
                    has_crossed, damping = (gc <= 0) != (gb <= 0), 1 - gc / gb
                    a = np.where(has_crossed, b, a)
                    ga = np.where(has_crossed, gb, ga * np.where(damping > 0, damping, 0.5))
                b, gb = c, gc
        z = np.where(has_root, np.clip(marginal.to_standard(b), -_REACH, _REACH), np.inf)
        low = np.where(low_fails, z, -np.inf)
        high = np.where(is_unknown | np.isnan(gb), np.nan, np.where(high_fails & has_root, -z, -np.inf))
        return low, high, iterations


def load_to_integrate(space: Instants, points: Floats) -> IntegratedLoad | None:
    """Choose the fastest load that can be integrated. It is tested at failure points and at other points."""
    problem, times = space.problem, space.times(points)
    columns, depends = space.columns(points, times), problem.joint.depends_on
    for column in sorted(problem.renewals, key=lambda column: problem.renewals[column]):
        is_correlated = depends[column].sum() + depends[:, column].sum() > 2
        if is_correlated or space.signals[column].pins or np.median(np.abs(points[:, column])) > _REACH - 1.5:
            continue
        loads = problem.joint.marginals[problem.joint.names[column]].to_physical(_LADDER[None])
        ladders = problem.g([*columns[:column], loads, *columns[column + 1 :]], times[:, None])
        crossings = (ladders[:, 1:] <= 0) != (ladders[:, :-1] <= 0)
        if not crossings.any() or not (rises_or_falls(ladders) != 0).all():
            continue
        load = IntegratedLoad(column, 1e-3 * float(np.median(np.abs(np.diff(ladders))[crossings])))
        has_many = pulse_count(problem.end, problem.renewals[column]) > _MANY_PULSES
        if load.thresholds(problem, columns, times[:, None])[2] <= (
            _MOST_ITERATIONS - 1 if has_many else _CHEAP_ITERATIONS
        ):
            return load
    return None
