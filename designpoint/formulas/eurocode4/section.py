"""The cross-section of a filled tube: its areas, second moments and plastic resultants."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from designpoint.formulas.eurocode4.outline import Outline, disc_above
from designpoint.formulas.values import Values
from designpoint.tubes import bar_centres


class ByMaterial(NamedTuple):
    """One quantity for each of the three materials."""

    steel: Values
    concrete: Values
    bars: Values

    def dot(self, other: ByMaterial) -> Values:
        return self.steel * other.steel + self.concrete * other.concrete + self.bars * other.bars


@dataclass(frozen=True)
class Section:
    """A doubly symmetric filled tube, in mm. It bends in the plane of its depth."""

    outline: Outline
    thickness: Values
    is_circular: bool = False
    bar_diameter: Values = 0.0
    bar_centres: tuple[tuple[Values, Values], ...] = ()
    """Each bar's place from the centre: along the width, along the depth."""

    @classmethod
    def rectangular(
        cls, width: Values, depth: Values, thickness: Values, corner_radius: Values = 0.0
    ) -> Section:
        """``corner_radius`` is the outer one."""
        return cls(Outline(width, depth, corner_radius), thickness)

    @classmethod
    def circular(cls, diameter: Values, thickness: Values) -> Section:
        return cls(Outline.circle(diameter), thickness, is_circular=True)

    def with_bars(
        self, count: int, diameter: Values, inset: Values, side_inset: Values | None = None
    ) -> Section:
        """The same tube with bars spread evenly on a ring, or on a rectangle from its corners.

        ``inset`` runs from the outer face to a bar's centre along the depth, and ``side_inset``
        along the width. ``count`` is even for a ring and a multiple of 4 for a rectangle.
        """
        across = self.outline.width / 2 - (inset if side_inset is None else side_inset)
        along = self.outline.depth / 2 - inset
        centres = bar_centres(count, self.is_circular, across, along)
        return replace(self, bar_diameter=diameter, bar_centres=centres)

    def turned(self) -> Section:
        """The same section, bent in the plane of its width."""
        centres = tuple((y, x) for x, y in self.bar_centres)
        return replace(self, outline=self.outline.turned(), bar_centres=centres)

    @property
    def is_alike_turned(self) -> bool:
        """Whether it is a circle or a square without bars, and so has no weaker plane."""
        return not self.bar_centres and bool(np.all(self.outline.width == self.outline.depth))

    @cached_property
    def _bar_rows(self) -> list[tuple[Values, int]]:
        """Each level at which bars lie, and their number there."""
        rows: dict[bytes, list[Values]] = {}
        for _, y in self.bar_centres:
            rows.setdefault((np.round(y, 9) + 0.0).tobytes(), []).append(y)
        return [(levels[0], len(levels)) for levels in rows.values()]

    @cached_property
    def core(self) -> Outline:
        return self.outline.inset(self.thickness)

    @cached_property
    def areas(self) -> ByMaterial:
        bars = len(self.bar_centres) * Outline.circle(self.bar_diameter).area
        return ByMaterial(self.outline.area - self.core.area, self.core.area - bars, bars)

    @cached_property
    def inertias(self) -> ByMaterial:
        bar = Outline.circle(self.bar_diameter)
        bars = sum((bar.inertia + bar.area * y**2 for _, y in self.bar_centres), 0.0)
        return ByMaterial(self.outline.inertia - self.core.inertia, self.core.inertia - bars, bars)

    @property
    def bar_ratio(self) -> Values:
        """Area of the bars over that of the concrete."""
        areas = self.areas
        return areas.bars / areas.concrete

    def plastic_resultants(self, strengths: ByMaterial, neutral_axis: Values) -> tuple[Values, Values]:
        """Compression (N) and moment (N·mm) of rectangular stress blocks, with no tension in the concrete.

        Everything above the level ``neutral_axis`` is compressed. EN 1994-1-1, 6.7.3.2(2).
        """
        whole_area, whole_moment = self.outline.above(neutral_axis)
        core_area, core_moment = self.core.above(neutral_axis)
        bar_area: Values = 0.0
        bar_moment: Values = 0.0
        for y, count in self._bar_rows:
            area, moment = disc_above(self.bar_diameter / 2, neutral_axis - y)
            bar_area, bar_moment = bar_area + count * area, bar_moment + count * (moment + area * y)
        total = self.areas
        net_areas = ByMaterial(
            2 * (whole_area - core_area) - total.steel, core_area - bar_area, 2 * bar_area - total.bars
        )
        moments = ByMaterial(2 * (whole_moment - core_moment), core_moment - bar_moment, 2 * bar_moment)
        return strengths.dot(net_areas), strengths.dot(moments)
