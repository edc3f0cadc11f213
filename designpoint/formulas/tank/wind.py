"""Wind speed and pressure by height, after the Algerian rules RNV 99.

The equation numbers are those of Sellam and Haddad (2017), who quote the rules.
"""

from __future__ import annotations

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from designpoint.formulas.values import Values

AIR_DENSITY = 1.2
ZONE_SPEEDS = MappingProxyType({"I": 25.0, "II": 28.0, "III": 31.0})
"""The reference wind speed of each zone of RNV 99, in m/s."""


@dataclass(frozen=True)
class Terrain:
    factor: float
    roughness_length: float
    lowest_height: float
    """Below this height, in m, the wind is taken as constant."""


TERRAINS = MappingProxyType(
    {
        "I": Terrain(0.17, 0.01, 2.0),
        "II": Terrain(0.19, 0.05, 4.0),
        "III": Terrain(0.22, 0.3, 8.0),
        "IV": Terrain(0.24, 1.0, 16.0),
    }
)
"""The terrain categories of RNV 99. Each has a ``factor``, a ``roughness_length`` and a ``lowest_height``."""


@dataclass(frozen=True)
class Wind:
    """The wind at a site, by the Algerian rules RNV 99.

    Heights are in m, up to 200. The equation numbers are those of Sellam and Haddad (2017).

    Parameters
    ----------
    speed : float or ndarray
        The reference speed in m/s. Its sign has no effect.
    terrain : Terrain, optional
        One of the values of `TERRAINS`. The default is category II.
    topography : float or ndarray, default 1
        The coefficient Ct. It is 1 on flat ground, 1.15 near hills and plateaus, 1.3 in a funnelling valley
        and 1.5 in mountains.

    Examples
    --------
    At 10 m on terrain II, the roughness coefficient is 0.19 ln(10 / 0.05).

    >>> from designpoint.formulas.tank import Wind
    >>> wind = Wind(25)
    >>> wind.reference_pressure, round(float(wind.roughness(10)), 3)
    (375.0, 1.007)
    """

    speed: Values
    terrain: Terrain = TERRAINS["II"]
    topography: Values = 1.0

    def roughness(self, height: Values) -> Values:
        """Compute the roughness coefficient (equations 2.5 and 2.6).

        Parameters
        ----------
        height : float or ndarray
            The height in m.

        Returns
        -------
        float or ndarray
            The coefficient Cr.
        """
        ground = self.terrain
        return ground.factor * np.log(np.maximum(height, ground.lowest_height) / ground.roughness_length)

    def exposure(self, height: Values) -> Values:
        """Compute the exposure coefficient of a structure that is not dynamically sensitive (equation 2.3).

        Parameters
        ----------
        height : float or ndarray
            The height in m.

        Returns
        -------
        float or ndarray
            The coefficient Ce.
        """
        profile = self.topography * self.roughness(height)
        return profile**2 * (1 + 7 * self.terrain.factor / profile)

    def mean_speed(self, height: Values) -> Values:
        """Compute the mean wind speed (equation 2.14).

        Parameters
        ----------
        height : float or ndarray
            The height in m.

        Returns
        -------
        float or ndarray
            The speed in m/s.
        """
        return self.roughness(height) * self.topography * np.abs(self.speed)

    @property
    def reference_pressure(self) -> Values:
        """The reference dynamic pressure in Pa (equation 2.2)."""
        return AIR_DENSITY * self.speed**2 / 2

    def dynamic_pressure(self, height: Values) -> Values:
        """Compute the dynamic pressure (equation 2.1).

        Parameters
        ----------
        height : float or ndarray
            The height in m.

        Returns
        -------
        float or ndarray
            The pressure in Pa.
        """
        return self.reference_pressure * self.exposure(height)
