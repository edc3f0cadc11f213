"""Compression with bending in one or both planes (EN 1994-1-1, 6.7.3.4 to 6.7.3.7)."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from designpoint.arrays import Floats
from designpoint.formulas.eurocode4.column import Column
from designpoint.formulas.roots import root_between
from designpoint.formulas.values import Values

_TINY = 1e-12
CENTRED = 1.0  # mm; a load with a smaller eccentricity counts as nearly centred


class Plane:
    """One plane of bending, with all that does not depend on the load. Forces in kN, moments in kN·m."""

    def __init__(self, column: Column) -> None:
        self.section = column.section
        self.strengths = column.confined_strengths
        self.half_depth = column.section.outline.depth / 2
        self.critical_load = 0.9 * column.euler_load(concrete_share=0.5)
        self.bow = column.length / np.where(column.section.bar_ratio > 0.03, 200, 300)
        top, bottom = column.eccentricities
        self.eccentricity = np.maximum(np.abs(top), np.abs(bottom))
        self.end_ratio = top * bottom / np.maximum(self.eccentricity**2, _TINY)
        self.moment_factor = np.maximum(0.66 + 0.44 * self.end_ratio, 0.44)

    def resultants(self, level: Values) -> tuple[Values, Values]:
        """The point of the N–M curve whose neutral axis lies at a level: 0 at the top, 1 at the bottom."""
        force, moment = self.section.plastic_resultants(self.strengths, (1 - 2 * level) * self.half_depth)
        return force / 1e3, moment / 1e6

    @cached_property
    def _extreme_loads(self) -> tuple[Values, Values]:
        return self.resultants(0.0)[0], self.resultants(1.0)[0]

    def resisting_moment(self, load: Values) -> Values:
        reachable = np.clip(load, *self._extreme_loads)
        level = root_between(lambda level: self.resultants(level)[0] - reachable, 0.0, 1.0, tolerance=1e-7)
        force, moment = self.resultants(level)
        # One Newton step. The slope dM/dN of the curve is the ordinate of the neutral axis.
        return moment + (reachable - force) * (1 - 2 * level) * self.half_depth / 1e3

    def amplifiers(self, load: Values) -> tuple[Values, Values]:
        """The second-order factors k of the end moments and of the bow (6.7.3.4(5))."""
        amplifier = 1 / np.maximum(1 - load / self.critical_load, _TINY)
        return np.maximum(self.moment_factor * amplifier, 1.0), amplifier

    def moment_ratios(self, load: Values, resisting: Values) -> tuple[Values, Values]:
        """The second-order moments from the end moments and from the bow, each over the resisting moment."""
        of_ends, of_bow = self.amplifiers(load)
        per_mm = np.maximum(load, 0.0) / 1e3 / np.maximum(resisting, _TINY)
        return per_mm * self.eccentricity * of_ends, per_mm * self.bow * of_bow


class _Check:
    """The bending checks of a column, with the bow in each plane in turn (6.7.3.7(1)).

    A plane takes the bow whether or not the load is eccentric in it: a rectangle bent about its strong
    axis may still fail sideways.
    """

    def __init__(self, column: Column) -> None:
        self.main, self.side = Plane(column), Plane(column.turned())
        self.alpha = column.moment_reduction
        self._side_matters = np.any(self.side.eccentricity) or not column.section.is_alike_turned

    def utilisation(self, load: Values, main_resisting: Values) -> Values:
        ends, bow = self.main.moment_ratios(load, main_resisting)
        if not self._side_matters:
            return (ends + bow) / self.alpha
        side_ends, side_bow = self.side.moment_ratios(load, self.side.resisting_moment(load))
        each_plane = np.maximum(ends + bow, side_ends + side_bow) / self.alpha
        return np.maximum(each_plane, ends + side_ends + np.maximum(bow, side_bow))


def resisting_moment(column: Column, load: Values) -> Values:
    """Compute Mpl,N,Rd, the plastic moment resistance of the section under an axial load.

    The moment acts in the plane of the depth. It lies on the exact plastic N–M curve (6.7.3.2(2)), not on
    the polygon that the standard allows in its place.

    Parameters
    ----------
    column : Column
        The column. Its length and eccentricities matter only for the confinement of a circular tube.
    load : float or array
        The axial compression in kN.

    Returns
    -------
    float or array
        The moment in kN·m. It is 0 from the squash load upwards.

    Examples
    --------
    >>> from designpoint.formulas.eurocode4 import Section
    >>> column = Column(Section.rectangular(200, 200, 6), 3000, fc=30, fy=355, eccentricities=(50, 0))
    >>> resisting_moment(column, np.array([0, 1000, 2000])).round()
    array([135., 137.,  70.])
    """
    return Plane(column).resisting_moment(load)


def utilisation(column: Column, load: Values) -> Values:
    """Compute the largest ratio of effect to resistance. The column passes if it is at most 1.

    The checks are axial buckling, bending in each plane, and the linear sum for both planes. The moments
    come from the eccentricity of the load itself, so the resisting moment may exceed Mpl,Rd (6.7.3.6(2)).

    Parameters
    ----------
    column : Column
        The column. Give it ``factors=DESIGN_FACTORS`` for a design check.
    load : float or array
        The axial compression in kN.

    Returns
    -------
    float or array
        The ratio. In bending it is not proportional to the load, and it grows without limit as the load
        approaches the squash load or the critical load.

    Examples
    --------
    >>> from designpoint.formulas.eurocode4 import Section
    >>> column = Column(Section.rectangular(200, 200, 6), 3000, fc=30, fy=355, eccentricities=(50, 0))
    >>> print(f"{utilisation(column, 1200):.2f}")
    0.64
    """
    check = _Check(column)
    bending = check.utilisation(load, check.main.resisting_moment(load))
    if np.any(nearly_centred := column.largest_eccentricity < CENTRED):
        bending = np.where(nearly_centred, load / resistance(column), bending)
    return np.maximum(load / column.buckling_resistance, bending)


def resistance(column: Column) -> Values:
    """Compute the axial load at which the `utilisation` of a column reaches 1.

    The standard lets a centred load use the buckling curves, which allow more than its bending check does
    (6.7.3.5). The result passes from one to the other over the first millimetre of eccentricity, so it is
    continuous.

    Parameters
    ----------
    column : Column
        The column. The load acts at its eccentricities.

    Returns
    -------
    float or array
        The load in kN. It is a design resistance if the column has partial factors.

    Examples
    --------
    >>> from designpoint.formulas.eurocode4 import Section
    >>> column = Column(Section.rectangular(200, 200, 6), 3000, fc=30, fy=355, eccentricities=(50, 0))
    >>> print(f"{resistance(column):.0f} kN")
    1556 kN
    """
    bent = np.minimum(column.largest_eccentricity / CENTRED, 1.0)
    centred = column.buckling_resistance
    if not np.any(bent):
        return centred + bent
    check = _Check(column)

    def reserve(level: Floats) -> Floats:
        # This form is bounded. The utilisation itself is not, near the squash and critical loads.
        used = check.utilisation(*check.main.resultants(level))
        return np.asarray(1 / (1 + np.where(level < 1, used, np.inf)) - 0.5)

    in_bending, _ = check.main.resultants(root_between(reserve, 0.0, 1.0))
    return centred - bent * np.maximum(centred - in_bending, 0.0)
