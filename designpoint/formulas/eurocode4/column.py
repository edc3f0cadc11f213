"""A pinned filled column, and its resistance to axial load (EN 1994-1-1, 6.7.3.2 and 6.7.3.3)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from designpoint.formulas.eurocode4.section import ByMaterial, Section
from designpoint.formulas.values import Values

STEEL_MODULUS = 210_000.0
NO_FACTORS = ByMaterial(1.0, 1.0, 1.0)
DESIGN_FACTORS = ByMaterial(steel=1.0, concrete=1.5, bars=1.15)


@dataclass(frozen=True)
class Column:
    """Lengths in mm, stresses in MPa, forces in kN. Any number may be an array.

    Properties refer to the plane of the section's depth; ``turned()`` gives the other plane.
    Nothing is checked here: ``limits`` names impossible columns and those outside the method.
    """

    section: Section
    length: Values
    """Buckling length."""
    fc: Values
    """Cylinder strength."""
    fy: Values
    fs: Values = 500.0
    """Yield stress of the bars."""
    concrete_modulus: Values | None = None
    """Short-term secant modulus; by default 22 000 ((fc + 8) / 10)^0.3, from EN 1992-1-1, Table 3.1."""
    creep: Values = 0.0
    """The creep coefficient times the permanent share of the load."""
    eccentricities: tuple[Values, Values] = (0.0, 0.0)
    """At the two ends, along the depth. Equal signs bend the column in single curvature."""
    side_eccentricities: tuple[Values, Values] = (0.0, 0.0)
    """The same along the width."""
    factors: ByMaterial = NO_FACTORS
    steel_grade: Values | None = None
    """The tube's nominal yield stress, such as 355 for S355; by default ``fy``."""

    def turned(self) -> Column:
        return replace(
            self,
            section=self.section.turned(),
            eccentricities=self.side_eccentricities,
            side_eccentricities=self.eccentricities,
        )

    @property
    def largest_eccentricity(self) -> Values:
        top, bottom = map(np.hypot, self.eccentricities, self.side_eccentricities)
        return np.maximum(top, bottom)

    @property
    def moment_reduction(self) -> Values:
        """αM: 0.9 up to S355, and 0.8 for S420 and S460 (6.7.3.6(1))."""
        return np.where((self.fy if self.steel_grade is None else self.steel_grade) < 420, 0.9, 0.8)

    @property
    def strengths(self) -> ByMaterial:
        """Design strengths, without confinement."""
        gamma = self.factors
        return ByMaterial(self.fy / gamma.steel, self.fc / gamma.concrete, self.fs / gamma.bars)

    @property
    def characteristic_squash_load(self) -> Values:
        """Npl,Rk."""
        return self.section.areas.dot(ByMaterial(self.fy, self.fc, self.fs)) / 1e3

    @property
    def steel_contribution(self) -> Values:
        """δ, the tube's share of the squash load."""
        areas = self.section.areas
        return areas.steel * self.strengths.steel / areas.dot(self.strengths)

    @property
    def effective_modulus(self) -> Values:
        """Ec,eff in MPa: the modulus of the concrete, reduced for creep (6.7.3.3(4))."""
        short_term = self.concrete_modulus
        if short_term is None:
            short_term = 22_000 * ((self.fc + 8) / 10) ** 0.3
        return short_term / (1 + self.creep)

    def stiffness(self, concrete_share: float = 0.6) -> Values:
        """(EI)eff in N·mm². Only ``concrete_share`` of the concrete's stiffness counts, because it cracks."""
        moduli = ByMaterial(STEEL_MODULUS, concrete_share * self.effective_modulus, STEEL_MODULUS)
        return self.section.inertias.dot(moduli)

    def euler_load(self, concrete_share: float = 0.6) -> Values:
        """Ncr in kN, the elastic critical load for the ``stiffness`` with this share of the concrete."""
        return np.pi**2 * self.stiffness(concrete_share) / self.length**2 / 1e3

    @property
    def slenderness(self) -> Values:
        return np.sqrt(self.characteristic_squash_load / self.euler_load())

    @property
    def confined_strengths(self) -> ByMaterial:
        """Design strengths with the hoop action of a stocky circular tube loaded near its centre."""
        plain = self.strengths
        if not self.section.is_circular:
            return plain
        diameter = self.section.outline.depth
        slenderness = np.minimum(np.maximum(self.slenderness, self.turned().slenderness), 0.5)
        centred = np.maximum(1 - 10 * self.largest_eccentricity / diameter, 0.0)
        eta_steel = 1 - (1 - 0.25 * (3 + 2 * slenderness)) * centred
        eta_concrete = np.maximum(4.9 - 18.5 * slenderness + 17 * slenderness**2, 0.0) * centred
        gain = 1 + eta_concrete * self.section.thickness / diameter * self.fy / self.fc
        return ByMaterial(eta_steel * plain.steel, gain * plain.concrete, plain.bars)

    @property
    def squash_load(self) -> Values:
        """Npl,Rd."""
        return self.section.areas.dot(self.confined_strengths) / 1e3

    @property
    def buckling_reduction(self) -> Values:
        """χ: curve a, or curve b with more than 3 % of bars."""
        imperfection = np.where(self.section.bar_ratio > 0.03, 0.34, 0.21)
        slenderness = self.slenderness
        phi = 0.5 * (1 + imperfection * (slenderness - 0.2) + slenderness**2)
        return np.minimum(1 / (phi + np.sqrt(phi**2 - slenderness**2)), 1.0)

    @property
    def buckling_resistance(self) -> Values:
        """χ Npl,Rd in the weaker of the two planes."""
        return np.minimum(self.buckling_reduction, self.turned().buckling_reduction) * self.squash_load
