"""A costly optimisation, which moves a trust region through the designs as runs confirm the surrogate."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from designpoint.analysis.focus import Focus, Point
from designpoint.analysis.input_surrogate import InputSurrogate
from designpoint.analysis.optimisation.design_problem import modes_of
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.targeted.surrogate import Check, Region
from designpoint.problem.model_use import ModelUse
from designpoint.problem.problem import Problem
from designpoint.reliability.optimisation import Appraisal
from designpoint.reliability.optimisation.problem import NEGLIGIBLE_RISK_BETA
from designpoint.reliability.optimisation.trust_region import LEAST_RADIUS, TrustRegion
from designpoint.study.design_brief import DesignBrief

_RUNS_PER_INPUT = 2
_NEARLY_ACTIVE = 0.25
"""The allowance of a mode 1.5 from its target. Beyond it, the design point alone is validated."""


def decisive_level(brief: DesignBrief, name: str, beta: float) -> float:
    """The index at which a limit state affects the optimum: its own if failure has a cost, or its target."""
    return min(beta, NEGLIGIBLE_RISK_BETA) if name in brief.failure_costs else brief.targets[name]


class Descent:
    """The solver must keep within ``region``. ``use`` is the surrogate on which it last solved."""

    region: TrustRegion
    use: ModelUse

    def __init__(self, task: Task, outputs: tuple[str, ...], brief: DesignBrief) -> None:
        self._study, self._brief = task.study, brief
        self.surrogate = InputSurrogate(task, outputs, brief.bounds)
        self._substitute = self.surrogate.substitute
        self._centres: dict[Region, tuple[Focus, Point]] = {}

    def begin_in(self, region: TrustRegion) -> None:
        self.region, self._centres = region, {}

    def refine(self, solve: Callable[[], Appraisal | None]) -> None:
        def regions() -> list[Region]:
            self.use = self._substitute.use
            self._end = solve()
            return self._regions(self._end) if self._end else []

        self.surrogate.refinement.refine(regions, self._move_region, self._restrict_surrogate)

    def _regions(self, end: Appraisal) -> list[Region]:
        """Each mode's design point, and its surroundings once the design has converged within the region."""
        regions, self._centres = [], {}
        for focus in self._foci(end):
            first = focus.centre
            if focus.profile.is_remote:  # until the design is confirmed, these share one run, at the median
                first = replace(first, u=0 * first.u)
                regions.append(focus.near([focus.centre], is_deferred=True))
            self._centres[focus.at(first)] = focus, first
            if focus.allowance < _NEARLY_ACTIVE and not self.region.is_active_at(end.design):
                regions.append(focus.surroundings())
        return [*self._centres, *regions]

    def _foci(self, end: Appraisal) -> Iterator[Focus]:
        """A mode that is far from every target, and adds little to any risk, needs less accuracy."""
        brief, whole, levels = self._brief, self.region.problem, dict[str, float]()
        for name, beta in zip(brief.limit_states, end.betas, strict=True):
            level = decisive_level(brief, name, beta)
            levels |= {mode: max(level, levels.get(mode, level)) for mode in modes_of(self._study, name)}
        steps = LEAST_RADIUS * np.diag(whole.scale_at(end.design))
        moved = np.clip(end.design + np.vstack([-steps, steps]), whole.lower, whole.upper)
        here = self._problem_at(end.design)
        assert here is not None
        neighbours = [self._problem_at(design) or here for design in moved]
        for mode, profile in end.profiles.items():
            if profile.branches and (problem := here.of(self._study.event(mode))).outputs:
                yield Focus(
                    self._substitute,
                    problem,
                    profile,
                    [n.of(problem.event) for n in neighbours],
                    levels[mode],
                )

    def _move_region(self, excess: Mapping[Check, float]) -> bool:
        """Move the trust region, and return whether the design is final."""
        region = self.region
        if self._end is None:  # nothing could be analysed, which may be the surrogate's fault
            self.region = region.after(region.centre, np.inf)
            return region.radius <= LEAST_RADIUS
        centres = self._centres
        errors = [
            self._equivalent_move(*centres[c.region], v) for c, v in excess.items() if c.region in centres
        ]
        error = max(errors, default=0.0)
        self.region = region.after(self._end.design, error)
        return region.radius <= LEAST_RADIUS if error == np.inf else not region.is_active_at(self._end.design)

    def _equivalent_move(self, focus: Focus, point: Point, excess: float) -> float:
        """The move of the design, as a share of its scale, that would make up for an error in β."""
        if np.isnan(excess):
            return 0.0 if focus.allowance else np.inf
        if excess <= 0:
            return 0.0
        here, *near = focus.margins([point, *(replace(point, problem=each) for each in focus.neighbours)])
        change = np.nan_to_num(np.abs(np.array(near) - here)).reshape(2, -1).max(axis=0).sum()
        return (
            LEAST_RADIUS * (excess + self._substitute.surrogate.options.tolerance) / max(float(change), 1e-12)
        )

    def _restrict_surrogate(self) -> None:
        """Restrict the surrogate to the region and to the design points, which may lie outside it."""
        surrogate, region = self._substitute.surrogate, self.region
        size = len(surrogate.design)
        if surrogate.options.surrogate == "kriging":  # another may need as many runs as the first plan has
            size = min(size, _RUNS_PER_INPUT * (self.surrogate.varying + 1))
        ends = zip(region.lower.tolist(), region.upper.tolist(), strict=True)
        bounds = dict(zip(self._brief.bounds, ends, strict=True))
        plan = self.surrogate.hypercube(bounds, size, self._study.seed + surrogate.runs.stage + 1)
        if len(plan) < 3 or not (centre := self._problem_at(region.centre)):  # the model refuses nearly all
            return
        foci = [focus for focus, _ in self._centres.values()]
        reached = [f.inputs_at([replace(f.centre, problem=centre.of(f.problem.event))]) for f in foci]
        surrogate.restrict_to(plan, np.vstack([plan[:0], *reached]))

    def _problem_at(self, design: Floats) -> Problem | None:
        return self._study.problem_if_possible(dict(zip(self._brief.bounds, design.tolist(), strict=True)))
