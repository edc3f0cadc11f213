"""A rough analysis of one case among many: a row of a sweep, an intensity or a design.

It says where a surrogate must be accurate for that case.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from designpoint.analysis.histories import Histories
from designpoint.analysis.history_regions import ROUGH_COV, regions_of_life
from designpoint.analysis.substitute import Substitute
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.targeted.surrogate import Region
from designpoint.problem.event import Values
from designpoint.reliability.histories.life import Life
from designpoint.reliability.sampling.boundary import Boundary, boundary_of

_CANDIDATES = 8
_REMOTE = 6.5
"""The |β| of a case in which a rough sample of histories finds no failure, or no survival."""


@dataclass(frozen=True, eq=False)
class RoughCase:
    """``task`` runs on a cheap model or a surrogate. Each ``draw`` gives other points."""

    task: Task
    draw: int = 0

    @property
    def beta(self) -> float:
        if self._life is None:
            return self.boundary.beta
        estimate = self._life.estimate
        return (_REMOTE if not estimate.pf else -_REMOTE) if estimate.beta is None else estimate.beta

    @cached_property
    def instant(self) -> Task:
        """The task at the end of any period, before any evidence, and with each load at its worst."""
        problem = self.task.problem.prior()
        if problem.period:
            problem = problem.at_instant(problem.period.duration)
        elif problem.combined_loads and not problem.pulse_loads:  # Turkstra's cases take turns
            problem = problem.led_by(str(self._rng.choice(problem.combined_loads)))
        return self.task.on(problem)

    @cached_property
    def boundary(self) -> Boundary:
        split = self.instant.split
        return boundary_of(split.limit_state(), split.joint.dimension, _CANDIDATES, self._rng)

    def regions(self, substitute: Substitute, name: str, widening: float, runs: int) -> list[Region]:
        """The errors in β count as a root mean square, which may be ``widening`` times the tolerance."""
        if self._life is None:
            boundary = self.boundary
            # Off the limit state, an error matters only if it is a large share of the margin.
            allowed = widening + boundary.distances / 4 / substitute.surrogate.options.tolerance
            region = substitute.at_limit_state(
                name, self.instant.problem, self.values(boundary.u), boundary.slopes * allowed
            )
            return [replace(region, spacing=0, is_sample=True, most_runs=runs)]
        failures, *observed = regions_of_life(Histories(self.task), self._life, substitute, self._rng)
        if failures:
            effect = failures.effect
            failures = replace(
                failures, name=name, effect=lambda y: effect(y) / widening, most_runs=runs, is_essential=False
            )
        return [region for region in (failures, *observed) if region]

    def values(self, u: Floats) -> Values:
        """The values by name, from the model's variables or from all of them.

        Any others are at their medians.
        """
        problem = self.instant.problem
        padded = np.pad(u, ((0, 0), (0, problem.variables.dimension - u.shape[1])))
        return problem.values(problem.variables.to_physical(padded))

    @property
    def slope(self) -> float:
        """The usual |∇g| on the limit state."""
        return float(np.median(self.boundary.slopes))

    def margin(self, u: Floats) -> Floats:
        """g in units of β."""
        values = self.values(u)
        return self.instant.problem.margin(values, self.instant.outputs(values, len(u))) / self.slope

    @cached_property
    def _life(self) -> Life | None:
        problem = self.task.problem
        has_histories = problem.period or problem.pulse_loads or problem.evidence
        return Histories(self.task).sample(target_cov=ROUGH_COV) if has_histories else None

    @cached_property
    def _rng(self) -> np.random.Generator:
        case = np.array(list(self.task.problem.nominal.values())).view(np.uint32)
        return np.random.default_rng([self.task.study.seed, self.draw, *case])
