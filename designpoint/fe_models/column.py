"""The column: its geometry, its materials, its supports, and what makes one impossible."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from designpoint import tubes

STUB_RATIO = 4.0
"""A stub is at most this many times as long as its least side."""

STRAIN_LIMIT = 0.03
"""About where a laboratory ends a test whose load has no peak."""

_ROLLED_CORNERS = 0.25  # the curved share of a real tube's perimeter is less than this
_STEEL_MODULUS, _CRACKED_MODULUS = 205_000.0, 20_000.0  # MPa
_STRONGEST = {"fc": 1_000.0, "fy": 5_000.0}  # MPa; past these, the laws mean nothing


def smooth_step(value: float, low: float, high: float) -> float:
    """0 up to ``low`` and 1 from ``high``, joined with a continuous slope."""
    share = min(max((value - low) / (high - low), 0.0), 1.0)
    return share * share * (3 - 2 * share)


def conditions(inputs: Mapping[str, Any], bar_count: int = 4) -> Iterator[tuple[str, Any, str]]:
    """What a real column meets: an input's name, where it holds (numbers or arrays), and the rule."""
    yield from tubes.conditions(inputs, bar_count)
    for name, most in _STRONGEST.items():
        yield name, inputs[name] < most, f"must be below {most:g} MPa"


@dataclass(frozen=True)
class Column:
    """A filled tube in mm and MPa. For a circle, width and depth are both the outer diameter.

    The eccentricities and the bow lie in the plane of ``depth``, and the ``side_`` ones in that of ``width``.
    Equal signs bend the column in single curvature. None stands for the usual or the calibrated value.
    """

    circular: bool
    width: float
    depth: float
    thickness: float
    length: float
    fc: float
    fy: float
    eccentricity_top: float = 0.0
    eccentricity_bottom: float = 0.0
    bow: float | None = None
    """The initial offset at mid-height."""
    side_eccentricity_top: float = 0.0
    side_eccentricity_bottom: float = 0.0
    side_bow: float | None = None
    end_spring_top: float = 0.0
    """In kN·m/rad, against rotation in either plane."""
    end_spring_bottom: float = 0.0
    corner_radius: float = 0.0
    bar_count: int = 4
    bar_diameter: float = 0.0
    bar_inset: float = 0.0
    bar_side_inset: float | None = None
    fs: float = 500.0
    fu: float | None = None
    steel_modulus: float = _STEEL_MODULUS
    concrete_modulus: float | None = None
    creep: float = 0.0
    """The creep coefficient times the lasting share of the load."""
    strain_limit: float = STRAIN_LIMIT
    """Where the load has no peak before this strain, capacity is the load there."""
    ends: str = "auto"
    """``pins``, ``platens``, or ``auto`` for platens under a centred stub and pins otherwise."""

    @classmethod
    def from_inputs(cls, inputs: Mapping[str, float], **options: Any) -> Column:
        """From the inputs of the ``cft`` model. ``depth`` defaults to the width."""
        width = inputs["diameter" if "diameter" in inputs else "width"]
        given: dict[str, Any] = {"circular": "diameter" in inputs, "width": width, "depth": width}
        for name in ("eccentricity", "side_eccentricity", "end_spring"):
            given[f"{name}_top"], given[f"{name}_bottom"] = tubes.at_ends(inputs, name)
        given |= {name: inputs[name] for name in _FIELDS if name in inputs}
        return cls(**given, **options)

    def plain(self) -> Column:
        """The same tube with sharp corners, and with no bars, eccentricity, springs, creep or given bow."""
        return Column(**{name: getattr(self, name) for name in _PLAIN_FIELDS})

    def circle(self) -> Column:
        """The circular tube that fits inside this one."""
        return replace(self, circular=True, width=self.least_side, depth=self.least_side)

    @property
    def roundness(self) -> float:
        """From 0 for the corners of a real rectangular tube, to 1 for a square rounded to a circle."""
        curved = 2 * math.pi * self.corner_radius
        perimeter = 2 * (self.width + self.depth) - 8 * self.corner_radius + curved
        return smooth_step(curved / perimeter, _ROLLED_CORNERS, 1.0)

    @property
    def shape(self) -> str:
        return "circular" if self.circular else "rectangular"

    @property
    def group(self) -> str:
        """``stub``, ``slender`` or ``eccentric``, as the physical tests are grouped."""
        if self.relative_eccentricity:
            return "eccentric"
        return "stub" if self.length <= STUB_RATIO * self.least_side else "slender"

    def measures(self) -> dict[str, float]:
        """The quantities in which a column is compared with the physical tests."""
        return {
            "least side (mm)": self.least_side,
            "side/thickness": max(self.width, self.depth) / self.thickness,
            "long/short side": max(self.width, self.depth) / self.least_side,
            "length/least side": self.length / self.least_side,
            "fc (MPa)": self.fc,
            "fy (MPa)": self.fy,
            "eccentricity/depth": self.relative_eccentricity,
        }

    @property
    def relative_eccentricity(self) -> float:
        """At the more eccentric end, over the side in whose plane it lies."""
        return max(
            math.hypot(self.eccentricity_top / self.depth, self.side_eccentricity_top / self.width),
            math.hypot(self.eccentricity_bottom / self.depth, self.side_eccentricity_bottom / self.width),
        )

    @property
    def least_side(self) -> float:
        return min(self.width, self.depth)

    @property
    def bar_reach(self) -> tuple[float, float]:
        """From the centre to the outer bars, along the width and along the depth."""
        return self.width / 2 - (self.bar_side_inset or self.bar_inset), self.depth / 2 - self.bar_inset

    @property
    def core_area(self) -> float:
        """With sharp corners and no bars, like ``steel_area``."""
        return self._area(self.width - 2 * self.thickness, self.depth - 2 * self.thickness)

    @property
    def steel_area(self) -> float:
        return self._area(self.width, self.depth) - self.core_area

    @property
    def squash_load(self) -> float:
        """As fy + Ac fc, in N. It scales tolerances and is no part of any capacity."""
        return self.steel_area * self.fy + self.core_area * self.fc

    @property
    def bending_stiffness(self) -> float:
        """A rough EI in N·mm², of the plain section about its weaker axis. It scales the end springs."""
        outer, inner = self.least_side**2, (self.least_side - 2 * self.thickness) ** 2
        whole, core = (self.core_area + self.steel_area) * outer, self.core_area * inner
        return (_STEEL_MODULUS * (whole - core) + _CRACKED_MODULUS * core) / (16 if self.circular else 12)

    @property
    def restraints(self) -> tuple[float, float]:
        """The stiffnesses of the springs at the bottom and at the top, over EI/L."""
        flexibility = 1e6 * self.length / self.bending_stiffness
        return flexibility * self.end_spring_bottom, flexibility * self.end_spring_top

    @property
    def confinement(self) -> float:
        """The confinement index, As fy / (Ac fc)."""
        return self.steel_area * self.fy / (self.core_area * self.fc)

    def _area(self, width: float, depth: float) -> float:
        return width * depth * (math.pi / 4 if self.circular else 1.0)


_FIELDS = tuple(field.name for field in fields(Column))
_PLAIN_FIELDS = (
    *("circular", "width", "depth", "thickness", "length"),
    *("fc", "fy", "fu", "steel_modulus", "concrete_modulus", "strain_limit", "ends"),
)
