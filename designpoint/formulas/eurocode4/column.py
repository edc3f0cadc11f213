"""A pinned filled column, and its resistance to axial load (EN 1994-1-1, 6.7.3.2 and 6.7.3.3)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from designpoint.formulas.eurocode4.section import ByMaterial, Section
from designpoint.formulas.values import Values

STEEL_MODULUS = 210_000.0
NO_FACTORS = ByMaterial(1.0, 1.0, 1.0)
DESIGN_FACTORS = ByMaterial(steel=1.0, concrete=1.5, bars=1.15)
"""The recommended partial factors: 1.0 for the steel, 1.5 for the concrete and 1.15 for the bars."""


@dataclass(frozen=True)
class Column:
    """A pinned concrete-filled tube, as the simplified method of Eurocode 4 describes it.

    Lengths are in mm, stresses in MPa and forces in kN. Any number may be an array. The properties refer to
    bending in the plane of the section's depth, and `turned` gives the other plane. The values are not
    checked; the ``ec4`` model of a study does that.

    Parameters
    ----------
    section : Section
        The cross-section.
    length : float or array
        The buckling length.
    fc : float or array
        The cylinder strength of the concrete.
    fy : float or array
        The yield strength of the tube.
    fs : float or array
        The yield strength of the bars.
    concrete_modulus : float or array, optional
        The short-term secant modulus. The default is 22,000 ((fc + 8) / 10)^0.3 (EN 1992-1-1, Table 3.1).
    creep : float or array
        The creep coefficient times the permanent share of the load.
    eccentricities : pair of float or array
        The eccentricities of the load at the top and at the bottom, along the depth. Equal signs bend the
        column in single curvature.
    side_eccentricities : pair of float or array
        The same along the width.
    factors : ByMaterial
        The partial factors of the steel, the concrete and the bars. By default they are all 1.
        ``DESIGN_FACTORS`` holds the recommended values 1.0, 1.5 and 1.15.
    steel_grade : float, optional
        The nominal yield strength of the tube, such as 355 for S355. It sets αM. The default is ``fy``.

    Examples
    --------
    >>> column = Column(Section.rectangular(200, 200, 6), length=3000, fc=30, fy=355)
    >>> print(f"{column.squash_load:.0f} kN, relative slenderness {column.slenderness:.2f}")
    2713 kN, relative slenderness 0.55
    """

    section: Section
    length: Values
    fc: Values
    fy: Values
    fs: Values = 500.0
    concrete_modulus: Values | None = None
    creep: Values = 0.0
    eccentricities: tuple[Values, Values] = (0.0, 0.0)
    side_eccentricities: tuple[Values, Values] = (0.0, 0.0)
    factors: ByMaterial = NO_FACTORS
    steel_grade: Values | None = None

    def turned(self) -> Column:
        """Exchange the width and the depth.

        Returns
        -------
        Column
            The same column, turned by a right angle.
        """
        return replace(
            self,
            section=self.section.turned(),
            eccentricities=self.side_eccentricities,
            side_eccentricities=self.eccentricities,
        )

    @property
    def largest_eccentricity(self) -> Values:
        """The resultant eccentricity at the end where it is larger."""
        top, bottom = map(np.hypot, self.eccentricities, self.side_eccentricities)
        return np.maximum(top, bottom)

    @property
    def moment_reduction(self) -> Values:
        """αM: 0.9 up to S355, and 0.8 for S420 and S460 (6.7.3.6(1))."""
        return np.where((self.fy if self.steel_grade is None else self.steel_grade) < 420, 0.9, 0.8)

    @property
    def strengths(self) -> ByMaterial:
        """The design strengths, without confinement."""
        gamma = self.factors
        return ByMaterial(self.fy / gamma.steel, self.fc / gamma.concrete, self.fs / gamma.bars)

    @property
    def characteristic_squash_load(self) -> Values:
        """Npl,Rk, the plastic resistance to compression with no partial factors and no confinement."""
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
        """Compute the effective flexural stiffness.

        Parameters
        ----------
        concrete_share : float, default 0.6
            The fraction of the concrete's stiffness that counts, because it cracks.

        Returns
        -------
        float or array
            (EI)eff in N·mm².
        """
        moduli = ByMaterial(STEEL_MODULUS, concrete_share * self.effective_modulus, STEEL_MODULUS)
        return self.section.inertias.dot(moduli)

    def euler_load(self, concrete_share: float = 0.6) -> Values:
        """Compute the elastic critical load.

        Parameters
        ----------
        concrete_share : float, default 0.6
            As for `stiffness`.

        Returns
        -------
        float or array
            Ncr in kN.
        """
        return np.pi**2 * self.stiffness(concrete_share) / self.length**2 / 1e3

    @property
    def slenderness(self) -> Values:
        """The relative slenderness λ (6.7.3.3(2))."""
        return np.sqrt(self.characteristic_squash_load / self.euler_load())

    @property
    def confined_strengths(self) -> ByMaterial:
        """The design strengths with the confinement of a short circular tube under a nearly centred load."""
        plain = self.strengths
        if not np.any(roundness := self.section.roundness):
            return plain
        diameter = self.section.outline.depth
        slenderness = np.minimum(np.maximum(self.slenderness, self.turned().slenderness), 0.5)
        centred = roundness * np.maximum(1 - 10 * self.largest_eccentricity / diameter, 0.0)
        eta_steel = 1 - (1 - 0.25 * (3 + 2 * slenderness)) * centred
        eta_concrete = np.maximum(4.9 - 18.5 * slenderness + 17 * slenderness**2, 0.0) * centred
        gain = 1 + eta_concrete * self.section.thickness / diameter * self.fy / self.fc
        return ByMaterial(eta_steel * plain.steel, gain * plain.concrete, plain.bars)

    @property
    def squash_load(self) -> Values:
        """Npl,Rd, the design plastic resistance to compression, with any confinement."""
        return self.section.areas.dot(self.confined_strengths) / 1e3

    @property
    def buckling_reduction(self) -> Values:
        """The reduction factor χ, on buckling curve a, or on curve b with more than 3 % of bars."""
        imperfection = np.where(self.section.bar_ratio > 0.03, 0.34, 0.21)
        slenderness = self.slenderness
        phi = 0.5 * (1 + imperfection * (slenderness - 0.2) + slenderness**2)
        return np.minimum(1 / (phi + np.sqrt(phi**2 - slenderness**2)), 1.0)

    @property
    def buckling_resistance(self) -> Values:
        """χ Npl,Rd in the weaker of the two planes."""
        return np.minimum(self.buckling_reduction, self.turned().buckling_reduction) * self.squash_load
