"""An elevated tank on a ring of columns: wind forces, stability, vortex shedding and column loads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from designpoint.formulas.tank.wind import Wind
from designpoint.formulas.values import Values

_STROUHAL = 0.2
_CONCRETE_CHIMNEY = 700.0


class Surface(NamedTuple):
    """A part of the tank that faces the wind.

    Parameters
    ----------
    area : float
        The projected area in m².
    height : float
        The height of its centre in m.

    Examples
    --------
    >>> from designpoint.formulas.tank import Surface
    >>> Surface(37.8, 25.5)
    Surface(area=37.8, height=25.5)
    """

    area: float
    height: float


class Actions(NamedTuple):
    """One quantity under the tank's own weight, the water and the wind."""

    dead: Values
    water: Values
    wind: Values


@dataclass(frozen=True)
class Tank:
    """An elevated tank on a ring of columns.

    Lengths are in m, forces in kN and stresses in MPa. Any number except ``columns`` may be an array. The
    equation numbers are those of Sellam and Haddad (2017).

    Parameters
    ----------
    surfaces : sequence of Surface
        The parts that face the wind.
    height, diameter : float
        The overall height, and the diameter of the tank.
    pressure_coefficient : float
        The net pressure coefficient, including the factor for end effects.
    columns : int
        The number of columns.
    column_area : float
        The cross-sectional area of one column, in m².
    ring_radius : float
        The radius of the circle through the centres of the columns.
    dead_load : float
        The weight of the empty structure on all the columns together, at the level where they are checked.
    water_load : float
        The weight of the water.
    total_weight : float
        The weight of the empty tank with its foundation.
    raft_radius : float
        The radius of the foundation.
    dynamic_coefficient : float, default 0.95
        The dynamic coefficient of RNV 99.
    friction_coefficient : float, default 0.04
        The coefficient of wind friction.

    Examples
    --------
    >>> from designpoint.formulas.tank import Surface, Tank, Wind
    >>> tank = Tank(
    ...     [Surface(40, 25)], height=28, diameter=10, pressure_coefficient=0.8, columns=8,
    ...     column_area=0.25, ring_radius=4, dead_load=2000, water_load=4000,
    ...     total_weight=3000, raft_radius=5,
    ... )
    >>> tank.stabilising_moment, tank.stress(tank.column_loads(Wind(25)).water)
    (15000, 2.0)
    """

    surfaces: Sequence[Surface]
    height: Values
    diameter: Values
    pressure_coefficient: Values
    columns: int
    column_area: Values
    ring_radius: Values
    dead_load: Values
    water_load: Values
    total_weight: Values
    raft_radius: Values
    dynamic_coefficient: Values = 0.95
    friction_coefficient: Values = 0.04

    def slice_centre(self, height: float) -> Values:
        """Find the centre of the slice that contains a height. The rules divide a tower into slices of 3 m or
        more.

        Parameters
        ----------
        height : float
            The height in m.

        Returns
        -------
        float or ndarray
            The height of the centre of the slice.
        """
        count = np.where(np.asarray(self.height) > 10, np.floor(self.height / 3), 1.0)
        step = self.height / count
        return (np.minimum(np.floor(height / step), count - 1) + 0.5) * step

    def pressure(self, wind: Wind, height: Values) -> Values:
        """Compute the net wind pressure (equation 2.9).

        Parameters
        ----------
        wind : Wind
            The wind at the site.
        height : float or ndarray
            The height in m.

        Returns
        -------
        float or ndarray
            The pressure in Pa.
        """
        return self.dynamic_coefficient * self.pressure_coefficient * wind.dynamic_pressure(height)

    def friction(self, wind: Wind, surface: Surface) -> Values:
        """Compute the friction force on one surface (equation 2.11).

        Parameters
        ----------
        wind : Wind
            The wind at the site.
        surface : Surface
            The part of the tank.

        Returns
        -------
        float or ndarray
            The force in kN.
        """
        dynamic = wind.dynamic_pressure(self.slice_centre(surface.height))
        return self.friction_coefficient * dynamic * surface.area / 1e3

    def force(self, wind: Wind, surface: Surface) -> Values:
        """Compute the force from pressure and friction on one surface (equation 2.15).

        Parameters
        ----------
        wind : Wind
            The wind at the site.
        surface : Surface
            The part of the tank.

        Returns
        -------
        float or ndarray
            The force in kN.
        """
        pressure = self.pressure(wind, self.slice_centre(surface.height))
        return pressure * surface.area / 1e3 + self.friction(wind, surface)

    def shear(self, wind: Wind) -> Values:
        """Compute the total wind force.

        Parameters
        ----------
        wind : Wind
            The wind at the site.

        Returns
        -------
        float or ndarray
            The sum over all the surfaces, in kN.
        """
        return sum((self.force(wind, surface) for surface in self.surfaces), 0.0)

    def moment(self, wind: Wind, level: float = 0.0) -> Values:
        """Compute the overturning moment of the surfaces above a level (equation 2.16).

        Parameters
        ----------
        wind : Wind
            The wind at the site.
        level : float, default 0
            The height about which the moment is taken.

        Returns
        -------
        float or ndarray
            The moment in kN·m.
        """
        return sum((self.force(wind, s) * max(s.height - level, 0.0) for s in self.surfaces), 0.0)

    @property
    def stabilising_moment(self) -> Values:
        """The moment of the total weight about the edge of the foundation, in kN·m (equation 2.17)."""
        return self.total_weight * self.raft_radius

    @property
    def frequency(self) -> Values:
        """The first natural frequency in Hz, as for a concrete chimney (equation 2.20)."""
        return _CONCRETE_CHIMNEY * self.diameter / self.height**2

    @property
    def critical_speed(self) -> Values:
        """The wind speed at which vortices are shed at the natural frequency (equation 2.19)."""
        return self.diameter * self.frequency / _STROUHAL

    def shedding_speed(self, wind: Wind) -> Values:
        """Compute the mean wind speed that is compared with the critical speed (equation 2.18).

        Parameters
        ----------
        wind : Wind
            The wind at the site.

        Returns
        -------
        float or ndarray
            The mean speed at five sixths of the height, in m/s.
        """
        return wind.mean_speed(5 * self.height / 6)

    def column_loads(self, wind: Wind, level: float = 0.0) -> Actions:
        """Compute the axial force in the column farthest from the axis of bending (equations 2.21 to 2.23).

        Parameters
        ----------
        wind : Wind
            The wind at the site.
        level : float, default 0
            The height at which the column is checked.

        Returns
        -------
        Actions
            The forces in kN from the ``dead`` load, the ``water`` and the ``wind``.
        """
        from_wind = 2 * self.moment(wind, level) / self.ring_radius
        return Actions(*(total / self.columns for total in (self.dead_load, self.water_load, from_wind)))

    def stress(self, load: Values) -> Values:
        """Compute the axial stress in one column.

        Parameters
        ----------
        load : float or ndarray
            The axial force in kN.

        Returns
        -------
        float or ndarray
            The stress in MPa.
        """
        return load / self.column_area / 1e3
