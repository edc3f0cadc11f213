"""A design problem, and the cost and reliability of one design."""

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
"""Φ(−8) is 6e-16, which is negligible for any cost of failure."""


@dataclass(frozen=True)
class Mode:
    """One failure mode of a design problem.

    Parameters
    ----------
    limit_state : callable
        A function that takes a design and returns its limit state g(u, t). That returns NaN for an impossible
        design.
    timeline : Timeline
        The period and the correlation lengths. Use ``Timeline.timeless(dimension)`` for a time-invariant
        problem.
    noise : float, default 0
        The relative numerical noise of the model outputs in g. It sets the finite-difference step.
    moving_timeline : callable, optional
        A function from a design to its timeline. It replaces ``timeline`` if the period or a process depends
        on the design.

    Examples
    --------
    >>> from designpoint.reliability.optimisation import Mode
    >>> from designpoint.reliability.time_variant import Timeline
    >>> mode = Mode(lambda design: lambda u, t: design[0] - u[:, 0], Timeline.timeless(1))
    >>> mode.timeline_at([3.0]).duration
    0.0
    """

    limit_state: Callable[[Floats], TimedLimitState]
    timeline: Timeline
    noise: float = 0.0
    moving_timeline: Callable[[Floats], Timeline] | None = None

    def timeline_at(self, design: Floats) -> Timeline:
        """Get the timeline of a design.

        Parameters
        ----------
        design : ndarray
            The values of the design variables.

        Returns
        -------
        Timeline
            The result of ``moving_timeline`` if that is given, and otherwise ``timeline``.
        """
        return self.moving_timeline(design) if self.moving_timeline else self.timeline


@dataclass(frozen=True)
class Requirement:
    """A target β, a cost of failure or both, for one failure mode or for several in series.

    Parameters
    ----------
    name : str
        The name that is used in messages.
    modes : tuple of str
        The names of the failure modes.
    target : float, optional
        The smallest allowed reliability index.
    failure_cost : callable, optional
        A function that takes a design and returns the cost of its failure.
    correction : float, default 0
        An amount that is added to the first-order index, so that it agrees with sampling.

    Examples
    --------
    >>> from designpoint.reliability.optimisation import Requirement
    >>> Requirement("collapse", ("bending", "shear"), target=3.8).target
    3.8
    """

    name: str
    modes: tuple[str, ...]
    target: float | None = None
    failure_cost: Callable[[Floats], float] | None = None
    correction: float = 0.0

    def index(self, profiles: Mapping[str, Profile]) -> float:
        """Compute the first-order index of the modes in series.

        The modes are treated as independent, which errs on the safe side.

        Parameters
        ----------
        profiles : dict
            The design points of each mode, as in ``Appraisal.profiles``.

        Returns
        -------
        float
            The reliability index, without the ``correction``.
        """
        return series_index([profiles[mode] for mode in self.modes])


@dataclass(frozen=True, eq=False)
class Appraisal:
    """The cost and the reliability of one design.

    Attributes
    ----------
    design : ndarray
        The values of the design variables.
    profiles : dict
        For each failure mode, its design points through time.
    betas : tuple of float
        The reliability index of each requirement, in their order.
    initial_cost : float
        The cost of construction.
    failure_cost : float
        The expected and discounted cost of failure.
    surpluses : ndarray
        β minus its target, for each requirement that has a target.
    slacks : ndarray
        The scaled deterministic constraints. Each must not be negative.

    Examples
    --------
    >>> import numpy as np
    >>> from designpoint.reliability import optimisation as opt
    >>> from designpoint.reliability.time_variant import Timeline
    >>> mode = opt.Mode(lambda d: lambda u, t: d[0] - u[:, 0], Timeline.timeless(1))
    >>> lower, upper, start = np.array([[1.0], [10.0], [5.0]])
    >>> safety = opt.Requirement("safety", ("g",), target=3.0)
    >>> problem = opt.DesignProblem(lower, upper, start, lambda d: float(d[0]), {}, {"g": mode}, (safety,))
    >>> best = opt.optimise(problem, "decoupled").history[-1]
    >>> round(best.cost, 2), round(best.betas[0], 2)
    (3.0, 3.0)
    """

    design: Floats
    profiles: Mapping[str, Profile]
    betas: tuple[float, ...]
    initial_cost: float
    failure_cost: float
    surpluses: Floats
    slacks: Floats

    @property
    def cost(self) -> float:
        """The initial cost plus the expected cost of failure."""
        return self.initial_cost + self.failure_cost

    @property
    def shortfall(self) -> float:
        """The largest amount by which an index is below its target, or 0."""
        return float(-self.surpluses.min(initial=0.0))


@dataclass(frozen=True, eq=False)
class DesignProblem:
    """A reliability-based design problem.

    The objective is the initial cost plus the sum of each failure cost times its discounted Pf. It is
    minimised subject to the bounds, the constraints and the target indices.

    Parameters
    ----------
    lower, upper : ndarray
        The bounds of the design variables.
    start : ndarray
        The starting design.
    cost : callable
        A function that takes a design and returns its initial cost.
    constraints : dict of callable
        The deterministic constraints by name. Each takes a design, and must not be negative.
    modes : dict of Mode
        The failure modes by name.
    requirements : tuple of Requirement
        The target indices and the costs of failure.
    discount_rate : float, default 0
        The discount rate per unit of time.

    Examples
    --------
    With g = d − u for a standard normal u, the reliability index equals the design variable d.

    >>> import numpy as np
    >>> from designpoint.reliability import optimisation as opt
    >>> from designpoint.reliability.time_variant import Timeline
    >>> mode = opt.Mode(lambda d: lambda u, t: d[0] - u[:, 0], Timeline.timeless(1))
    >>> lower, upper, start = np.array([[1.0], [10.0], [5.0]])
    >>> safety = opt.Requirement("safety", ("g",), target=3.0)
    >>> problem = opt.DesignProblem(lower, upper, start, lambda d: float(d[0]), {}, {"g": mode}, (safety,))
    >>> opt.optimise(problem, "nested").history[-1].design.round(2).tolist()
    [3.0]
    """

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
        """The index beyond which a mode is clearly inactive, so that no design point is searched for."""
        targets = [
            r.target - r.correction + INACTIVE_MARGIN for r in self.requirements if r.target is not None
        ]
        has_risk = any(requirement.failure_cost for requirement in self.requirements)
        return max([NEGLIGIBLE_RISK_BETA if has_risk else _LEAST_HORIZON, *targets])

    def scale_at(self, design: Floats) -> Floats:
        """Compute the scale of the design variables.

        Parameters
        ----------
        design : ndarray
            The values of the design variables.

        Returns
        -------
        ndarray
            The size of a large change in each variable.
        """
        width = self.upper - self.lower
        return np.where(self.lower > 0, np.minimum(design, width), np.clip(np.abs(design), width / 10, width))

    def slacks(self, design: Floats) -> Floats:
        """Evaluate the deterministic constraints.

        Parameters
        ----------
        design : ndarray
            The values of the design variables.

        Returns
        -------
        ndarray
            Each constraint divided by its change over a large move, so that its unit has no effect.
        """
        return self._constraints_at(design) / self._constraint_units

    def appraise(self, design: Floats, profiles: Mapping[str, Profile]) -> Appraisal | None:
        """Compute the cost and the indices of a design from its design points.

        Parameters
        ----------
        design : ndarray
            The values of the design variables.
        profiles : dict
            For each failure mode, its design points through time.

        Returns
        -------
        Appraisal or None
            None if a cost, a constraint or an index has no value.
        """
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
        """Compute the cost of a design from indices that are already known.

        Parameters
        ----------
        design : ndarray
            The values of the design variables.
        profiles : dict
            The design points, which are stored in the result.
        betas, probabilities : list of float
            The index and the discounted probability of failure of each requirement.

        Returns
        -------
        Appraisal or None
            None if a cost, a constraint or an index has no value.
        """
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
