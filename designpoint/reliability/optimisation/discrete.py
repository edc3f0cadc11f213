"""Design variables that take listed values. No cost or limit state is evaluated between those values.

A pattern search moves through the combinations, and optimises any continuous variables again for each. Then
the combinations near the best one are tried in order of cost. If there are few combinations, all are tried.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.optimisation.appraising import analyse
from designpoint.reliability.optimisation.problem import Appraisal, DesignProblem, Mode
from designpoint.reliability.optimisation.programming import SLACK_TOLERANCE, is_feasible
from designpoint.reliability.optimisation.sampled import Sampler, sampled_appraisal, sampled_optimum
from designpoint.reliability.optimisation.solving import Solution, optimise, verdict_on
from designpoint.reliability.optimisation.starts import contradiction
from designpoint.reliability.time_variant.timeline import evaluate_at

MOST_ANALYSED, MOST_OPTIMISED = 5_000, 60
"""Up to this many combinations are all tried: the first if each needs only FORM, and the second otherwise."""
_CLEAR_MISS = 0.3
"""A design that fails at a point this much nearer than its target needs no analysis."""
_RIVALS = 3

type Combination = tuple[int, ...]
"""The place of each discrete variable in its list."""


@dataclass(frozen=True)
class DiscreteSolution(Solution):
    """``history`` holds each design that was the best so far."""

    rivals: tuple[Appraisal, ...] = ()
    """The other designs that could become the optimum with a small error in β."""
    is_exhaustive: bool = False


@dataclass(frozen=True)
class _Trial:
    rank: tuple[float, float, float]
    """The violation of the constraints, the shortfall of β, and the cost. The smallest tuple is the best."""
    end: Appraisal | None = None
    is_settled: bool = True


class DiscreteSearch:
    """``values`` holds the ascending values of the discrete variables, by their place in a design.

    With a ``sampler`` and its cov, the indices are sampled. ``most_optimised`` replaces ``MOST_OPTIMISED``.
    """

    def __init__(
        self,
        problem: DesignProblem,
        values: Mapping[int, Sequence[float]],
        method: str,
        sampler: tuple[Sampler, float] | None = None,
        most_optimised: int = MOST_OPTIMISED,
    ) -> None:
        self._problem, self._values, self._method, self._sampler = problem, values, method, sampler
        self._free = [column for column in range(len(problem.start)) if column not in values]
        self._sizes = [len(listed) for listed in values.values()]
        self._is_quick = not (self._free or sampler)
        self._most = MOST_ANALYSED if self._is_quick else most_optimised
        self._trials: dict[Combination, _Trial] = {}
        self._history: list[Appraisal] = []
        self._best = tuple(int(np.abs(np.subtract(v, problem.start[c])).argmin()) for c, v in values.items())

    def run(self) -> DiscreteSolution:
        self._try(self._best)
        strides = np.maximum(np.array(self._sizes) // 4, 1)
        while True:
            if self._moves(self._steps(strides), screens=False):
                continue
            if strides.max() > 1:
                strides = np.maximum(strides // 2, 1)
            elif not self._moves(self._surroundings(), screens=self._is_quick):
                return self._solution()

    def _moves(self, candidates: Iterable[Combination], screens: bool) -> bool:
        """Try the candidates, and return whether one is better.

        Without continuous variables, a dearer one cannot be.
        """
        before = self._best
        costs = {
            each: self._problem.cost(self._design(each)) for each in candidates if each not in self._trials
        }
        for each in sorted(costs, key=lambda each: np.nan_to_num(costs[each], nan=np.inf)):
            violation, shortfall, cost = self._trials[self._best].rank
            if not (self._free or violation or shortfall) and costs[each] >= cost:
                break
            if not (screens and self._misses_clearly(self._design(each))):
                self._try(each)
        return self._best != before

    def _try(self, combination: Combination) -> None:
        self._trials[combination] = trial = self._trial(self._design(combination))
        if trial.rank < self._trials[self._best].rank or combination == self._best:
            self._best = combination
            self._history += [trial.end] if trial.end else []

    def _design(self, combination: Combination) -> Floats:
        """The design for a combination. The continuous variables start from those of the best design."""
        design = np.array(self._history[-1].design if self._history else self._problem.start, dtype=float)
        design[list(self._values)] = [
            v[place] for v, place in zip(self._values.values(), combination, strict=True)
        ]
        return design

    def _steps(self, strides: np.ndarray) -> Iterator[Combination]:
        for move in np.vstack([np.diag(strides), -np.diag(strides)]):
            yield self._moved(move)

    def _surroundings(self) -> Iterator[Combination]:
        """The largest affordable box around the best, and the exchanges between any two variables."""

        def box(radius: int) -> list[range]:
            places = zip(self._best, self._sizes, strict=True)
            return [range(max(at - radius, 0), min(at + radius + 1, size)) for at, size in places]

        fitting = (r for r in range(max(self._sizes), -1, -1) if math.prod(map(len, box(r))) <= self._most)
        yield from product(*box(next(fitting)))
        axes, steps = (
            np.eye(len(self._sizes), dtype=int),
            (-3, -2, -1, 1, 2, 3) if self._is_quick else (-1, 1),
        )
        for (one, other), (a, b) in product(combinations(axes, 2), product(steps, steps)):
            yield self._moved(a * one + b * other)

    def _moved(self, move: np.ndarray) -> Combination:
        return tuple(np.clip(self._best + move, 0, np.array(self._sizes) - 1).tolist())

    def _trial(self, design: Floats) -> _Trial:
        problem = self._problem
        violation = float(np.nan_to_num(-problem.slacks(design) - SLACK_TOLERANCE, nan=1e9).clip(0).sum())
        if violation and (not self._free or contradiction(self._restricted(design)[0])):
            return _Trial((violation, math.inf, math.inf))
        if self._free:
            end, is_settled = self._optimised(design)
        else:
            end = (
                sampled_appraisal(problem, *self._sampler, design)
                if self._sampler
                else analyse(problem, design, True)
            )
            is_settled = end is not None and all(profile.is_resolved for profile in end.profiles.values())
        if end is None:
            return _Trial((0.0, math.inf, math.inf), is_settled=False)
        return _Trial(
            (0.0, 0.0 if is_feasible(end) else end.shortfall + SLACK_TOLERANCE, end.cost), end, is_settled
        )

    def _optimised(self, design: Floats) -> tuple[Appraisal | None, bool]:
        problem, whole = self._restricted(design)
        if self._sampler:
            sample, cov = self._sampler
            found = sampled_optimum(problem, lambda name, x, cov: sample(name, whole(x), cov), cov)
        else:
            found = optimise(problem, self._method)
        end = replace(found.history[-1], design=whole(found.history[-1].design)) if found.history else None
        return end, found.status in (CONVERGED, "infeasible")

    def _restricted(self, design: Floats) -> tuple[DesignProblem, Callable[[Floats], Floats]]:
        """The problem in the continuous variables alone, and the map from them to a whole design."""
        problem, free = self._problem, self._free

        def whole(x: Floats) -> Floats:
            completed = design.copy()
            completed[free] = x
            return completed

        def of_free[T](function: Callable[[Floats], T]) -> Callable[[Floats], T]:
            return lambda x: function(whole(x))

        return DesignProblem(
            problem.lower[free],
            problem.upper[free],
            design[free],
            of_free(problem.cost),
            {name: of_free(constraint) for name, constraint in problem.constraints.items()},
            {
                name: Mode(of_free(m.limit_state), m.timeline, m.noise, of_free(m.timeline_at))
                for name, m in problem.modes.items()
            },
            tuple(
                replace(r, failure_cost=r.failure_cost and of_free(r.failure_cost))
                for r in problem.requirements
            ),
            problem.discount_rate,
        ), whole

    def _misses_clearly(self, design: Floats) -> bool:
        """Test the last design points. FORM's β is at most the distance to any point that fails."""
        known = [trial.end for trial in list(self._trials.values())[-2:] if trial.end]
        for end, requirement in product([*self._history[-1:], *known], self._problem.requirements):
            for name in requirement.modes if requirement.target else ():
                if end.profiles[name].branches:
                    critical = end.profiles[name].critical()
                    distance = max((requirement.target or 0.0) - requirement.correction - _CLEAR_MISS, 0.0)
                    mode = self._problem.modes[name]
                    time = np.minimum(critical.times[:1], mode.timeline_at(design).duration)
                    if evaluate_at(mode.limit_state(design), distance * critical.alphas[:1], time)[0] <= 0:
                        return True
        return False

    def _solution(self) -> DiscreteSolution:
        best = self._trials[self._best]
        if best.rank[0]:
            return DiscreteSolution(
                "infeasible", "no combination of the listed values was found that meets the constraints", ()
            )
        if best.end is None:
            return DiscreteSolution("no-start", "no design that was tried has a reliability index", ())
        others = [trial.end for trial in self._trials.values() if trial.end and trial is not best]
        cheaper = sorted((end for end in others if end.cost < best.end.cost), key=lambda end: end.shortfall)
        has_margin = self._free or any(requirement.failure_cost for requirement in self._problem.requirements)
        dearer = sorted((end for end in others if has_margin and is_feasible(end)), key=lambda end: end.cost)
        is_exhaustive = math.prod(self._sizes) <= self._most and all(
            t.is_settled for t in self._trials.values()
        )
        status, reason = verdict_on(self._problem, best.end, best.is_settled)
        return DiscreteSolution(
            status, reason, tuple(self._history), (*cheaper[:_RIVALS], *dearer[:1]), is_exhaustive
        )
