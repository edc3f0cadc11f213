"""The failure moment of a reinforced concrete section by Baus's laws (his Tables III to V)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from designpoint.formulas.beam_laws.laws import GENERAL, KG_PER_CM2, SIMPLE, Laws
from designpoint.formulas.values import Values

_CONCRETE_BLOCK = 0.375
_HIGHEST_COMPRESSION_YIELD = 4500 * KG_PER_CM2


@dataclass(frozen=True)
class Beam:
    """A reinforced concrete section, with its failure moment by the power laws of Baus (1962).

    Lengths are in mm, stresses in MPa, forces in kN and moments in kN·m. Any number may be an array. With an
    axial load, moments are taken about the tension steel. Shear failure is not covered.

    Parameters
    ----------
    width : float
        The width of the compressed face, which is the flange of a T-section.
    depth : float
        The effective depth, to the tension steel.
    steel_area : float
        The area of the tension steel.
    fy : float
        The yield strength of the steel.
    fc : float
        The cylinder strength of the concrete.
    compression_area : float, optional
        The area of the compression steel.
    compression_depth : float, default 0
        The distance from the compressed face to the compression steel.
    axial_load : float, optional
        The axial load. Compression is positive.
    web_width : float, optional
        The width of the web of a T-section.
    flange_thickness : float, default 0
        The thickness of the flange of a T-section.

    Examples
    --------
    >>> from designpoint.formulas.beam_laws import Beam
    >>> beam = Beam(width=300, depth=500, steel_area=1500, fy=400, fc=30)
    >>> beam.steel_strength, str(beam.likelier_mode)
    (4.0, 'steel')
    """

    width: Values
    depth: Values
    steel_area: Values
    fy: Values
    fc: Values
    compression_area: Values | None = None
    compression_depth: Values = 0.0
    axial_load: Values | None = None
    web_width: Values | None = None
    flange_thickness: Values = 0.0

    @property
    def laws(self) -> Laws:
        """The power laws: the simple pair for a rectangle in pure bending, or else the general pair."""
        extras = (self.compression_area, self.axial_load, self.web_width)
        return SIMPLE if all(extra is None for extra in extras) else GENERAL

    @property
    def steel_strength(self) -> Values:
        """The unit strength of the steel in MPa, X_A = ω fy + N / (b h)."""
        axial = 0.0 if self.axial_load is None else 1e3 * self.axial_load
        return (self.steel_area * self.fy + axial) / (self.width * self.depth)

    @property
    def concrete_strength(self) -> Values:
        """The unit strength X_B in MPa: the cylinder strength of a plain rectangle with the same moment."""
        strength = self.fc
        if self.web_width is not None:
            web, flange = self.web_width / self.width, self.flange_thickness / self.depth
            # A flange that is deeper than the compressed zone adds no more than the full rectangle does.
            overhang = np.minimum(flange * (1 - flange / 2) / _CONCRETE_BLOCK, 1.0)
            strength = strength * (web + (1 - web) * overhang)
        if self.compression_area is not None:
            force = self.compression_area * np.minimum(self.fy, _HIGHEST_COMPRESSION_YIELD)
            lever = 1 - self.compression_depth / self.depth
            strength = strength + force * lever / (self.width * self.depth) / _CONCRETE_BLOCK
        return strength

    @property
    def steel_moment(self) -> Values:
        """The most probable moment at which the steel fails."""
        return self.laws.steel.unit_moment(self.steel_strength) * self.width * self.depth**2 / 1e6

    @property
    def concrete_moment(self) -> Values:
        """The most probable moment at which the concrete crushes."""
        return self.laws.concrete.unit_moment(self.concrete_strength) * self.width * self.depth**2 / 1e6

    @property
    def moment(self) -> Values:
        """The failure moment, which is the smaller of `steel_moment` and `concrete_moment`."""
        return np.minimum(self.steel_moment, self.concrete_moment)

    @property
    def likelier_mode(self) -> NDArray[np.str_]:
        """The more probable failure mode: ``steel`` or ``concrete``."""
        return np.where(self.steel_moment <= self.concrete_moment, "steel", "concrete")
