"""The cross-section of a filled tube: its areas, second moments and plastic resultants."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from designpoint.formulas.eurocode4.outline import Outline, disc_above
from designpoint.formulas.values import Values
from designpoint.tubes import bar_centres

_NEARLY_ROUND = 0.02  # of the diameter; about the out-of-roundness of a real tube


class ByMaterial(NamedTuple):
    """One quantity for each of the three materials."""

    steel: Values
    concrete: Values
    bars: Values

    def dot(self, other: ByMaterial) -> Values:
        return self.steel * other.steel + self.concrete * other.concrete + self.bars * other.bars


@dataclass(frozen=True)
class Section:
    """The cross-section of a doubly symmetric filled tube. It bends in the plane of its depth.

    Make one with `rectangular` or `circular`, and add reinforcement with `with_bars`. All sizes are in mm,
    and any of them may be an array. The sizes are not checked.

    Parameters
    ----------
    outline : Outline
        The outer face of the tube: its ``width``, its ``depth`` and the ``radius`` of its corners.
    thickness : float or array
        The thickness of the wall.
    is_circular : bool
        Whether the tube was given by its diameter. Its bars then lie on a ring.
    bar_diameter : float or array
        The diameter of each bar.
    bar_centres : tuple of pairs
        The position of each bar from the centre, along the width and along the depth.

    Examples
    --------
    >>> section = Section.rectangular(200, 300, 8).with_bars(4, diameter=20, inset=45)
    >>> round(section.areas.steel), round(section.areas.bars)
    (7744, 1257)
    """

    outline: Outline
    thickness: Values
    is_circular: bool = False
    bar_diameter: Values = 0.0
    bar_centres: tuple[tuple[Values, Values], ...] = ()

    @classmethod
    def rectangular(
        cls, width: Values, depth: Values, thickness: Values, corner_radius: Values = 0.0
    ) -> Section:
        """Make a square or rectangular tube.

        Parameters
        ----------
        width, depth : float or array
            The outer sides in mm.
        thickness : float or array
            The thickness of the wall in mm.
        corner_radius : float or array
            The outer radius of the corners in mm.

        Returns
        -------
        Section
            The filled tube, with no bars.
        """
        return cls(Outline(width, depth, corner_radius), thickness)

    @classmethod
    def circular(cls, diameter: Values, thickness: Values) -> Section:
        """Make a circular tube.

        Parameters
        ----------
        diameter, thickness : float or array
            The outer diameter and the thickness of the wall, in mm.

        Returns
        -------
        Section
            The filled tube, with no bars.
        """
        return cls(Outline.circle(diameter), thickness, is_circular=True)

    def with_bars(
        self, count: int, diameter: Values, inset: Values, side_inset: Values | None = None
    ) -> Section:
        """Add bars, spaced evenly on a ring, or on a rectangle starting from its corners.

        Parameters
        ----------
        count : int
            The number of bars. It is even for a circular tube, and a multiple of 4 for a rectangular one.
        diameter : float or array
            The diameter of each bar in mm.
        inset : float or array
            The distance in mm from the outer face to the centres of the bars, along the depth.
        side_inset : float or array, optional
            The same distance along the width. By default it equals ``inset``.

        Returns
        -------
        Section
            A new section with these bars.
        """
        across = self.outline.width / 2 - (inset if side_inset is None else side_inset)
        along = self.outline.depth / 2 - inset
        centres = bar_centres(count, self.is_circular, across, along)
        return replace(self, bar_diameter=diameter, bar_centres=centres)

    def turned(self) -> Section:
        """Exchange the width and the depth.

        Returns
        -------
        Section
            The same section, bent in the plane of its width.
        """
        centres = tuple((y, x) for x, y in self.bar_centres)
        return replace(self, outline=self.outline.turned(), bar_centres=centres)

    @property
    def roundness(self) -> Values:
        """1 for a circle, also one that is given as a fully rounded square, and 0 for a tube with flat sides.

        It falls to 0 without a step while the flat sides grow to 2 % of the tube's size.
        """
        size = np.maximum(self.outline.width, self.outline.depth)
        return np.clip(1 - (1 - 2 * self.outline.radius / size) / _NEARLY_ROUND, 0.0, 1.0)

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
        """The inner face of the tube."""
        return self.outline.inset(self.thickness)

    @cached_property
    def areas(self) -> ByMaterial:
        """The areas of the ``steel``, the ``concrete`` and the ``bars``, in mm²."""
        bars = len(self.bar_centres) * Outline.circle(self.bar_diameter).area
        return ByMaterial(self.outline.area - self.core.area, self.core.area - bars, bars)

    @cached_property
    def inertias(self) -> ByMaterial:
        """The second moments of area of the ``steel``, the ``concrete`` and the ``bars``, in mm⁴."""
        bar = Outline.circle(self.bar_diameter)
        bars = sum((bar.inertia + bar.area * y**2 for _, y in self.bar_centres), 0.0)
        return ByMaterial(self.outline.inertia - self.core.inertia, self.core.inertia - bars, bars)

    @property
    def bar_ratio(self) -> Values:
        """The area of the bars divided by the area of the concrete."""
        areas = self.areas
        return areas.bars / areas.concrete

    def plastic_resultants(self, strengths: ByMaterial, neutral_axis: Values) -> tuple[Values, Values]:
        """Integrate rectangular stress blocks, with no tension in the concrete (EN 1994-1-1, 6.7.3.2(2)).

        Parameters
        ----------
        strengths : ByMaterial
            The strengths of the steel, the concrete and the bars, in MPa.
        neutral_axis : float or array
            The level above which the section is compressed, in mm.

        Returns
        -------
        compression, moment : float or array
            The axial force in N, and the moment in N·mm.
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
