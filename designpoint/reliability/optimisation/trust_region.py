"""The trust region: the designs within which a surrogate is taken to be valid."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.optimisation.problem import DesignProblem

LEAST_RADIUS = 0.03
_GREATEST_RADIUS = 2.0
_GOOD = 0.1
_POOR = 0.4
"""The region grows and shrinks at these ratios of the surrogate's error to the length of the move."""


@dataclass(frozen=True, eq=False)
class TrustRegion:
    """A box around ``centre``. Radii, moves and errors are fractions of the design's scale there."""

    problem: DesignProblem
    centre: Floats
    radius: float = 0.5

    @property
    def scale(self) -> Floats:
        return self.problem.scale_at(self.centre)

    @property
    def lower(self) -> Floats:
        """The lower bounds.

        A positive size may shrink only by the factor that it may grow, as stresses soar near 0.
        """
        least = np.where(self.problem.lower > 0, self.centre / (1 + self.radius), -np.inf)
        return np.max([self.problem.lower, least, self.centre - self.radius * self.scale], axis=0)

    @property
    def upper(self) -> Floats:
        return np.minimum(self.problem.upper, self.centre + self.radius * self.scale)

    def confine(self, problem: DesignProblem) -> DesignProblem:
        return replace(problem, lower=self.lower, upper=self.upper, start=self.centre)

    def distance_to(self, design: Floats) -> float:
        return float(np.abs((design - self.centre) / self.scale).max())

    def is_active_at(self, design: Floats) -> bool:
        """Whether the design lies on a side of the box that is not a bound of the problem."""
        lower, upper = self.lower, self.upper
        near = 1e-3 * (upper - lower)
        on_lower = (design < lower + near) & (design > self.problem.lower + near)
        return bool((on_lower | (design > upper - near) & (design < self.problem.upper - near)).any())

    def after(self, design: Floats, error: float) -> TrustRegion:
        """The next region. ``error`` is how far the surrogate had misplaced a limit state at the design."""
        move = max(self.distance_to(design), LEAST_RADIUS)
        if not error <= _POOR * move:
            return replace(self, radius=max(min(move, self.radius) / 2, self.radius / 4, LEAST_RADIUS))
        if self.is_active_at(design):
            radius = min(2 * self.radius, _GREATEST_RADIUS) if error <= _GOOD * move else self.radius
        else:  # the optimum is near, and a smaller region excludes the far runs that degrade the fit
            radius = max(min(2 * move, self.radius), self.radius / 2, LEAST_RADIUS) if error else self.radius
        return replace(self, centre=design, radius=radius)
