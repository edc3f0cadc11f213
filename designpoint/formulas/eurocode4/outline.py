"""A rectangle with rounded corners, which describes every tube, core and bar."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designpoint.formulas.values import Values


@dataclass(frozen=True)
class Outline:
    """A solid centred on the origin, in mm. With both sides twice the radius it is a circle.

    Levels are measured along ``depth``, and moments are taken about the centre.
    """

    width: Values
    depth: Values
    radius: Values

    @classmethod
    def circle(cls, diameter: Values) -> Outline:
        return cls(diameter, diameter, diameter / 2)

    def inset(self, distance: Values) -> Outline:
        radius = np.maximum(self.radius - distance, 0.0)
        return Outline(self.width - 2 * distance, self.depth - 2 * distance, radius)

    def turned(self) -> Outline:
        return Outline(self.depth, self.width, self.radius)

    @cached_property
    def area(self) -> Values:
        return self.width * self.depth - (4 - np.pi) * self.radius**2

    @property
    def inertia(self) -> Values:
        r, straight = self.radius, self.depth / 2 - self.radius
        corners = np.pi * r**4 / 4 + 8 * straight * r**3 / 3 + np.pi * (r * straight) ** 2
        return (self.width - 2 * r) * self.depth**3 / 12 + 4 * r * straight**3 / 3 + corners

    def above(self, level: Values) -> tuple[Values, Values]:
        """Area and first moment of the part above a level."""
        r, top = self.radius, self.depth / 2
        straight = top - r
        cut = np.minimum(np.abs(level), top)
        side_cut = np.minimum(cut, straight)
        middle = (self.width - 2 * r) * (top - cut)
        sides = 2 * r * (straight - side_cut)
        segment, segment_moment = disc_above(r, cut - side_cut)
        area = middle + sides + segment
        moment = middle * (top + cut) / 2 + sides * (straight + side_cut) / 2
        moment = moment + segment * straight + segment_moment
        return np.where(np.asarray(level) < 0, self.area - area, area), moment


def disc_above(radius: Values, level: Values) -> tuple[Values, Values]:
    """Area and first moment of the part of a disc that lies above a level, measured from its centre."""
    square = np.maximum(radius * radius - level * level, 0.0)
    half_chord = np.sqrt(square)
    return radius * radius * np.arctan2(half_chord, level) - level * half_chord, 2 / 3 * square * half_chord
