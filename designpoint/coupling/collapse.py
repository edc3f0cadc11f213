"""Collapse as one more failure mode: the region in which the solver cannot finish."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.surface import Surface
from designpoint.probability import JointDistribution
from designpoint.reliability.normal import FARTHEST

if TYPE_CHECKING:
    from designpoint.surrogates.classifier import BoundaryClassifier

COLLAPSE = "collapse"
"""The status of a method that found a collapse and cannot locate the boundary of that region."""
AT_THE_MEDIANS = (
    "the solver cannot finish even with every variable at its median. Check the model and its units with "
    "'designpoint check'; if collapse is really that likely, use monte-carlo"
)


@dataclass(frozen=True)
class CollapsingSurface(Surface):
    """A surface that, like the model, gives no result where the structure collapses."""

    boundary: BoundaryClassifier = field(kw_only=True)
    joint: JointDistribution = field(kw_only=True)
    scale: float = field(kw_only=True)
    """The factor from the latent function of the boundary to a margin in the unit of g."""

    def __call__(self, x: Floats) -> Floats:
        return np.where(self.collapse_margin(x)[:, None] > 0, super().__call__(x), np.nan)

    def collapse_margin(self, x: Floats) -> Floats:
        u = np.nan_to_num(self.joint.to_standard(x)).clip(-FARTHEST, FARTHEST)
        return self.scale * self.boundary.predict(u)


def continuous_limit_state(problem: SplitProblem, surface: Surface | None) -> Callable[[Floats], Floats]:
    """The limit state g(u) on a surface, for FORM. It falls to zero at the boundary of collapse."""
    if not isinstance(surface, CollapsingSurface):
        return problem.limit_state(surface)
    standing = problem.limit_state(Surface(surface.regressors))
    return lambda u: np.minimum(standing(u), surface.collapse_margin(problem.model_point(u)))


def is_on_boundary(problem: SplitProblem, surface: Surface | None, u: Floats) -> bool:
    """Whether collapse, and not the limit state, governs at this point."""
    if not isinstance(surface, CollapsingSurface):
        return False
    standing = problem.limit_state(Surface(surface.regressors))
    return bool(surface.collapse_margin(problem.model_point(u[None]))[0] < standing(u[None])[0])
