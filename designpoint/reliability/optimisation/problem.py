"""A design problem, and what one design is worth."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from designpoint.arrays import Floats
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.time_variant import TimedLimitState, Timeline
from designpoint.reliability.time_variant.profile import Profile, series_index

INACTIVE_MARGIN = 3.0
"""An index this far above its target has under a thousandth of the target's probability."""
_LEAST_HORIZON = 6.0
NEGLIGIBLE_RISK_BETA = 8.0
"""Φ(−8) is 6e-16, which no cost of failure makes up for."""


@dataclass(frozen=True)
class Mode:
    """One way to fail, which has design points of its own."""

    limit_state: Callable[[Floats], TimedLimitState]
    """From a design to g, which is NaN for an impossible design."""
    timeline: Timeline
    noise: float = 0.0
    moving_timeline: Callable[[Floats], Timeline] | None = None
    """Takes the place of ``timeline`` where the period or a process depends on the design."""

    def timeline_at(self, design: Floats) -> Timeline:
        return self.moving_timeline(design) if self.moving_timeline else self.timeline


@dataclass(frozen=True)
class Requirement:
    """A target β, a cost of failure or both, for one mode or for several in series."""

    name: str
    modes: tuple[str, ...]
    target: float | None = None
    failure_cost: Callable[[Floats], float] | None = None
    correction: float = 0.0
    """Added to the first-order index, to bring it to what sampling gives."""

    def index(self, profiles: Mapping[str, Profile]) -> float:
        """First-order, with the modes taken as independent, which errs on the safe side."""
        return series_index([profiles[mode] for mode in self.modes])


@dataclass(frozen=True, eq=False)
class Appraisal:
    """``profiles`` go by mode, and ``betas`` follow the order of the requirements."""

    design: Floats
    profiles: Mapping[str, Profile]
    betas: tuple[float, ...]
    initial_cost: float
    failure_cost: float
    """Expected and discounted."""
    surpluses: Floats
    """β less its target, for the requirements that have one."""
    slacks: Floats
    """The deterministic constraints, each of which must not be negative."""

    @property
    def cost(self) -> float:
        return self.initial_cost + self.failure_cost

    @property
    def shortfall(self) -> float:
        return float(-self.surpluses.min(initial=0.0))


@dataclass(frozen=True, eq=False)
class DesignProblem:
    """Least cost + Σ failure cost × discounted Pf, within the bounds, the constraints and the targets."""

    lower: Floats
    upper: Floats
    start: Floats
    cost: Callable[[Floats], float]
    constraints: Mapping[str, Callable[[Floats], float]]
    modes: Mapping[str, Mode]
    requirements: tuple[Requirement, ...]
    discount_rate: float = 0.0

    @property
    def horizon(self) -> float:
        """The index beyond which a mode is plainly inactive, so that its design points are not sought."""
        targets = [
            r.target - r.correction + INACTIVE_MARGIN for r in self.requirements if r.target is not None
        ]
        has_risk = any(requirement.failure_cost for requirement in self.requirements)
        return max([NEGLIGIBLE_RISK_BETA if has_risk else _LEAST_HORIZON, *targets])

    def scale_at(self, design: Floats) -> Floats:
        """The size of a large change in each design variable."""
        width = self.upper - self.lower
        return np.where(self.lower > 0, np.minimum(design, width), np.clip(np.abs(design), width / 10, width))

    def slacks(self, design: Floats) -> Floats:
        """The constraints, each over its change in a large move, so that its own unit does not count."""
        return self._constraints_at(design) / self._constraint_units

    def appraise(self, design: Floats, profiles: Mapping[str, Profile]) -> Appraisal | None:
        """None where a cost, a constraint or a reliability has no value."""
        if any(profile.gaps for profile in profiles.values()):
            return None
        betas, probabilities = [], []
        for requirement in self.requirements:
            index, probability = requirement.index(profiles), 0.0
            betas.append(beta := index + requirement.correction)
            if requirement.failure_cost and index < FARTHEST:
                shares = (
                    profiles[mode].discounted_probability(self.discount_rate) for mode in requirement.modes
                )
                probability = math.exp(log_ndtr(-beta) - log_ndtr(-index)) * sum(shares)
            probabilities.append(probability)
        return self.priced(design, profiles, betas, probabilities)

    def priced(
        self, design: Floats, profiles: Mapping[str, Profile], betas: list[float], probabilities: list[float]
    ) -> Appraisal | None:
        """From each requirement's index and its discounted probability of failure."""
        rows = list(zip(self.requirements, betas, probabilities, strict=True))
        surpluses = [beta - each.target for each, beta, _ in rows if each.target is not None]
        risk = sum((each.failure_cost(design) * pf for each, _, pf in rows if each.failure_cost and pf), 0.0)
        cost, slacks = self.cost(design), self.slacks(design)
        if not np.isfinite([cost, risk, *betas, *slacks]).all():
            return None
        return Appraisal(design, profiles, tuple(betas), cost, risk, np.array(surpluses), slacks)

    def _constraints_at(self, design: Floats) -> Floats:
        return np.array([constraint(design) for constraint in self.constraints.values()])

    @cached_property
    def _constraint_units(self) -> Floats:
        inward = np.where(self.start < (self.lower + self.upper) / 2, 0.1, -0.1)
        at_start = self._constraints_at(self.start)
        moved = [
            self._constraints_at(self.start + step) for step in np.diag(inward * self.scale_at(self.start))
        ]
        units = 10 * np.linalg.norm(np.nan_to_num(np.array(moved) - at_start), axis=0)
        return np.where(units > 0, units, 1.0)
