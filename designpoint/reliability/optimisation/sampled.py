"""Optimisation with sampled indices, for problems that no design point describes.

Each index is linearised about the current design, in the logarithm of each positive design variable. The next
design is the cheapest one on that linear model, within a move limit. The costs and the constraints stay
exact.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from designpoint.arrays import Floats
from designpoint.reliability.optimisation.problem import Appraisal, DesignProblem, Requirement
from designpoint.reliability.optimisation.programming import cheapest
from designpoint.reliability.optimisation.solving import Solution, verdict_on
from designpoint.reliability.optimisation.starts import admissible_starts

type Sampler = Callable[[str, Floats, float], tuple[float, float] | None]
"""A function of a requirement's name, a design and a cov. It returns β and the index of the discounted Pf."""

_ROUGH_COV = 0.1
_NEAR = 0.6
"""An index farther than this from its target is sampled roughly."""
_LEAST_INDEX, _LEAST_STARTING_BETA = -4.0, -2.0
_CHANGE = 0.25
"""The steps of the differences are sized to change an index by this much, well above its sampling error."""
_FIRST_STEP, _STEPS = 0.05, (0.01, 0.25)
_LONGEST_MOVE = 0.4
"""The longest move, as a fraction of the design's scale, like the steps."""
_MOST_ITERATIONS = 25


def sampled_optimum(problem: DesignProblem, sample: Sampler, cov: float) -> Solution:
    """A local optimum, whose indices are those of the last linear model."""
    search = _Search(problem, sample, cov)
    possible = []
    for design in admissible_starts(problem):
        if (found := search.indices(design, search.rough)) is not None:
            if found[:, 0].min() > _LEAST_STARTING_BETA:
                return search.descend(design)
            possible.append(design)
    if not possible:
        return Solution(
            "no-start", "sampling gives no index at any of the starting designs; choose another", ()
        )
    return search.descend(possible[0])


def sampled_appraisal(
    problem: DesignProblem, sample: Sampler, cov: float, design: Floats
) -> Appraisal | None:
    """Evaluate one design. An index that does not affect the result is sampled roughly."""
    search = _Search(problem, sample, cov)
    model = search.model(design, np.empty(0))
    return model.appraise(design) if model else None


@dataclass(frozen=True)
class _Search:
    problem: DesignProblem
    sample: Sampler
    cov: float

    @property
    def rough(self) -> list[float]:
        return [max(_ROUGH_COV, self.cov)] * len(self.problem.requirements)

    def indices(self, design: Floats, covs: list[float]) -> Floats | None:
        """The indices, with one row for each requirement."""
        pairs = zip(self.problem.requirements, covs, strict=True)
        found = [self.sample(requirement.name, design, cov) for requirement, cov in pairs]
        return None if None in found else np.clip(np.array(found), _LEAST_INDEX, self.problem.horizon + 1)

    def descend(self, design: Floats) -> Solution:
        history: list[Appraisal] = []
        steps, reach, last_move = np.full(len(design), _FIRST_STEP), _LONGEST_MOVE, 0 * design
        for _ in range(_MOST_ITERATIONS):
            if (model := self.model(design, steps)) is None or (here := model.appraise(design)) is None:
                if not history:
                    break
                design, reach = (design + history[-1].design) / 2, reach / 2
                continue
            end = cheapest(self.problem, model.appraise, here, step=1e-6, reach=reach)[0]
            history.append(here)
            move = (end.design - design) / self.problem.scale_at(design)
            if (np.abs(move) <= steps / 2).all() and np.abs(move).max() < 0.99 * reach:
                return Solution(*verdict_on(self.problem, end, settled=True), (*history, end))
            if move @ last_move < 0:
                reach = max(float(np.abs(move).max()) / 2, steps.min() / 2)
            if reach <= steps.min() / 2 and end.shortfall < 1e-3:  # the rest of the move is noise
                return Solution(*verdict_on(self.problem, end, settled=True), (*history, end))
            steps = np.clip(steps * _CHANGE / np.maximum(model.changes, _CHANGE / 3), *_STEPS)
            design, last_move = end.design, move
        reason = "the designs did not converge; lower target_cov, or try another start or tighter bounds"
        return Solution("not-converged", reason, tuple(history))

    def model(self, design: Floats, steps: Floats) -> _Model | None:
        """Linearise by central differences, where the bounds allow them.

        With no steps, the model is constant.
        """
        problem = self.problem
        if (rough := self.indices(design, self.rough)) is None:
            return None
        matters = [
            _matters(each, beta, problem)
            for each, beta in zip(problem.requirements, rough[:, 0], strict=True)
        ]
        covs = [self.cov if flag else cov for flag, cov in zip(matters, self.rough, strict=True)]
        if (centre := self.indices(design, covs)) is None:
            return None
        slopes, changes = np.zeros((*centre.shape, len(design))), np.zeros(len(design))
        for column, offset in enumerate(np.diag(steps * problem.scale_at(design)) if len(steps) else ()):
            ends = [np.clip(design + side * offset, problem.lower, problem.upper) for side in (-1, 1)]
            found = [(end, self.indices(end, covs)) for end in ends]
            (a, at_a), (b, at_b) = ((design, centre) if own is None else (end, own) for end, own in found)
            if width := (_coordinates(problem, b) - _coordinates(problem, a))[column]:
                slopes[..., column] = (at_b - at_a) / width
                changes[column] = np.abs(at_b - at_a)[matters if any(matters) else slice(None), 0].max() / 2
        return _Model(problem, design, centre, slopes, changes)


@dataclass(frozen=True)
class _Model:
    problem: DesignProblem
    design: Floats
    centre: Floats
    slopes: Floats
    changes: Floats
    """The greatest change of an index over each variable's step."""

    def appraise(self, design: Floats) -> Appraisal | None:
        moved = _coordinates(self.problem, design) - _coordinates(self.problem, self.design)
        betas, discounted = (self.centre + self.slopes @ moved).T + [
            r.correction for r in self.problem.requirements
        ]
        return self.problem.priced(design, {}, betas.tolist(), ndtr(-discounted).tolist())


def _matters(requirement: Requirement, beta: float, problem: DesignProblem) -> bool:
    if requirement.failure_cost:
        return beta < problem.horizon
    return requirement.target is not None and abs(beta - requirement.target) < _NEAR


def _coordinates(problem: DesignProblem, design: Floats) -> Floats:
    return np.where(problem.lower > 0, np.log(np.maximum(design, 1e-300)), design)
