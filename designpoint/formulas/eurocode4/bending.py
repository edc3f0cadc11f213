"""Compression with bending in one or both planes (EN 1994-1-1, 6.7.3.4 to 6.7.3.7)."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from designpoint.arrays import Floats
from designpoint.formulas.eurocode4.column import Column
from designpoint.formulas.roots import root_between
from designpoint.formulas.values import Values

_TINY = 1e-12
CENTRED = 1.0  # mm; a smaller eccentricity cannot be told from none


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
        # The curve's slope is the ordinate of the neutral axis, so this squares the root's error.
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
    """Mpl,N,Rd in kN·m under a compression in kN, in the plane of the depth: the exact plastic N–M curve."""
    return Plane(column).resisting_moment(load)


def utilisation(column: Column, load: Values) -> Values:
    """The largest ratio of effect to resistance under a load in kN; the column passes at 1 or less.

    It covers buckling, bending in each plane and the linear biaxial check. The moments come from the
    load's own eccentricity, so the code lets the resisting moment exceed Mpl,Rd.
    """
    check = _Check(column)
    bending = check.utilisation(load, check.main.resisting_moment(load))
    if np.any(nearly_centred := column.largest_eccentricity < CENTRED):
        bending = np.where(nearly_centred, load / resistance(column), bending)
    return np.maximum(load / column.buckling_resistance, bending)


def resistance(column: Column) -> Values:
    """The load in kN at which the utilisation reaches 1.

    The code lets a centred load use the buckling curves, which allow more than its bending check does
    (6.7.3.5). The first millimetre of eccentricity passes from the one to the other without a step.
    """
    bent = np.minimum(column.largest_eccentricity / CENTRED, 1.0)
    centred = column.buckling_resistance
    if not np.any(bent):
        return centred + bent
    check = _Check(column)

    def reserve(level: Floats) -> Floats:
        # Bounded, since the utilisation itself has no limit near the squash and critical loads.
        used = check.utilisation(*check.main.resultants(level))
        return np.asarray(1 / (1 + np.where(level < 1, used, np.inf)) - 0.5)

    in_bending, _ = check.main.resultants(root_between(reserve, 0.0, 1.0))
    return centred - bent * np.maximum(centred - in_bending, 0.0)
