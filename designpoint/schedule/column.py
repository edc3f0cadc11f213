"""One column of a schedule with its load cases, in mm, kN and kN·m."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from designpoint.arrays import Floats
from designpoint.study.presets import PRESETS


class Action(NamedTuple):
    name: str
    preset: str
    psi_0: float


ACTIONS = {
    "G": Action("permanent", "self-weight", 1.0),
    "Q": Action("imposed", "imposed", 0.7),
    "S": Action("snow", "snow", 0.5),
    "W": Action("wind", "wind", 0.6),
}
"""The combination factors are those of EN 1990:2002, Table A1.1, for offices and dwellings, from memory."""
_THICKEST_GRADED = 80  # mm; the study refuses a thicker wall, after the geometry has been checked
ECCENTRICITIES = (
    "eccentricity_top",
    "eccentricity_bottom",
    "side_eccentricity_top",
    "side_eccentricity_bottom",
)


@dataclass(frozen=True)
class LoadCase:
    effects: Mapping[str, tuple[float, ...]]
    """For each action, its characteristic compression and its four end moments, as in ``ECCENTRICITIES``."""
    name: str = field(default="", repr=False)
    shares_moments: bool = field(default=False, repr=False)
    """Whether the schedule gave total moments, which the actions share in proportion to their compression."""

    def combined(self, factors: Mapping[str, float]) -> Floats:
        """The compression and the end moments, with each action multiplied by its factor."""
        return np.sum([factors.get(action, 0.0) * np.array(each) for action, each in self.effects.items()], 0)

    def with_only(self, actions: Collection[str]) -> LoadCase:
        return replace(self, effects={name: each for name, each in self.effects.items() if name in actions})


@dataclass(frozen=True)
class ScheduledColumn:
    """Its ``repr`` holds all that the results depend on, and no label."""

    circular: bool
    width: float
    depth: float
    thickness: float
    length: float
    steel: str
    concrete: str
    cases: tuple[LoadCase, ...]
    corner_radius: float = 0.0
    bar_count: int = 0
    bar_diameter: float = 0.0
    cover: float = 30.0
    """From the inner face of the tube to the surface of the bars."""
    bar_steel: str = "B500"
    creep: float = 0.0
    """The creep coefficient."""
    spring_top: float = 0.0
    spring_bottom: float = 0.0
    consequence_class: str = "CC2"

    @property
    def section(self) -> str:
        if self.circular:
            return f"CHS {self.depth:g} × {self.thickness:g}"
        shape = "SHS" if self.width == self.depth else "RHS"
        return f"{shape} {self.depth:g} × {self.width:g} × {self.thickness:g}"

    @property
    def bar_inset(self) -> float:
        return self.thickness + self.cover + self.bar_diameter / 2

    @property
    def geometry(self) -> dict[str, float]:
        """As the inputs of the models ``cft`` and ``ec4``."""
        inputs = {"diameter": self.depth} if self.circular else {"width": self.width, "depth": self.depth}
        inputs |= {"thickness": self.thickness, "length": self.length}
        if self.corner_radius:
            inputs["corner_radius"] = self.corner_radius
        if self.bar_count:
            inputs |= {"bar_diameter": self.bar_diameter, "bar_inset": self.bar_inset}
        return inputs

    @property
    def options(self) -> dict[str, Any]:
        """Those of the model ``cft``."""
        return {"ends": "pins", **({"bar_count": self.bar_count} if self.bar_count else {})}

    @property
    def strengths(self) -> dict[str, float]:
        """The characteristic values."""
        presets = {
            "fy": PRESETS[self.steel].parameters(min(self.thickness, _THICKEST_GRADED)),
            "fc": PRESETS[self.concrete].parameters(),
        }
        if self.bar_count:
            presets["fs"] = PRESETS[self.bar_steel].parameters()
        return {name: float(each["characteristic"]) for name, each in presets.items()}

    def with_thickness(self, thickness: float) -> ScheduledColumn:
        """The corner radius keeps its ratio to the wall, and the bars keep their cover."""
        return replace(
            self, thickness=thickness, corner_radius=self.corner_radius * thickness / self.thickness
        )
