"""The options of each recipe. docs/reference/methods.md explains them, and every result records their values.

Distances are in standard deviations. None leaves the choice to the method.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from designpoint.coupling.scores import LearningFunction

TRANSFORMS = ("log", "box-cox")

type StoppingRule = Callable[[Sequence[Mapping[str, Any]]], bool]


@dataclass(frozen=True)
class ActiveOptions:
    surrogate: Any = None
    plan: Any = None
    """A name, a DataFrame in physical units, or a function from the number of variables to coded points."""
    spread: float = 1.0
    tolerance: float | None = None
    batch: int | None = None
    max_calls: int | None = None
    learning: LearningFunction | None = None
    stopping: StoppingRule | None = None
    seed: int = 0
    rough_tolerance: float = 0.5
    smooth_error: float = 0.02
    max_inflation: float = 3.0
    validation_widening: float = 4.0
    exploration_margin: float = 0.4
    max_corner_points: int = 24
    min_corner_gain: float = 0.0015
    max_gap_points: int = 16
    widest_gap: float = 1.3
    transform: str | None = None

    @property
    def has_own_plan(self) -> bool:
        return not isinstance(self.plan, str | None)


@dataclass(frozen=True)
class SurfaceOptions(ActiveOptions):
    """The response-surface method ends with active learning, and so has its options too."""

    plan_runs: int | None = None
    refine: bool = True
    max_plans: int = 15
    longest_move: float = 4.0
    first_radius: float = 1.0
    least_radius: float = 0.125
    point_tolerance: float = 0.15
    axial_distance: float | None = None
    centre_points: int | None = None

    @property
    def beta_tolerance(self) -> float:
        return self.tolerance or 0.01


@dataclass(frozen=True)
class TargetedOptions:
    surrogate: Any = "kriging"
    plan_runs: int | None = None
    tolerance: float = 0.02
    max_calls: int | None = None
    seed: int = 0
    spacing: float = 0.4
    sample_runs: int = 4
    sample_tolerance: float = 0.1
    max_misses: int = 15
    max_rounds: int = 60
    transform: str | None = None
