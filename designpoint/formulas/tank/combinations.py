"""The load combinations of Fascicule 74 for tanks, without temperature, snow and accidents."""

from __future__ import annotations

from functools import reduce
from types import MappingProxyType

import numpy as np

from designpoint.formulas.tank.structure import Actions
from designpoint.formulas.values import Values

_ULTIMATE_WIND = 1.2

COMBINATIONS = MappingProxyType(
    {
        "C1": Actions(1.35, 1.5, _ULTIMATE_WIND),
        "C2": Actions(1.35, 1.3, 1.5 * _ULTIMATE_WIND),
        "C3": Actions(1.0, 0.0, 1.5 * _ULTIMATE_WIND),
        "C5": Actions(1.0, 1.0, 0.0),
        "C6": Actions(1.0, 1.0, 1.0),
    }
)
"""The factors on the dead load, the water and the wind in each load combination of Fascicule 74."""


def combined(loads: Actions, name: str) -> tuple[Values, Values]:
    """Compute the axial forces in the columns under one load combination.

    Parameters
    ----------
    loads : Actions
        The force in one column from the ``dead`` load, the ``water`` and the ``wind``, as from
        `Tank.column_loads`.
    name : str
        One of the keys of `COMBINATIONS`.

    Returns
    -------
    windward, leeward : float or ndarray
        The compression in the windward and in the leeward column.

    Examples
    --------
    >>> from designpoint.formulas.tank import combined
    >>> from designpoint.formulas.tank.structure import Actions
    >>> combined(Actions(dead=100, water=200, wind=50), "C6")
    (250.0, 350.0)
    """
    factors = COMBINATIONS[name]
    weight = factors.dead * loads.dead + factors.water * loads.water
    return weight - factors.wind * loads.wind, weight + factors.wind * loads.wind


def envelope(loads: Actions) -> tuple[Values, Values]:
    """Compute the extreme axial forces in the columns over all the load combinations.

    Parameters
    ----------
    loads : Actions
        The force in one column from the ``dead`` load, the ``water`` and the ``wind``, as from
        `Tank.column_loads`.

    Returns
    -------
    least, greatest : float or ndarray
        The smallest and the largest compression. A negative value is tension.

    Examples
    --------
    The extremes here are 100 − 1.8 × 50 and 1.35 × 100 + 1.5 × 200 + 1.2 × 50.

    >>> from designpoint.formulas.tank import envelope
    >>> from designpoint.formulas.tank.structure import Actions
    >>> [round(float(force)) for force in envelope(Actions(dead=100, water=200, wind=50))]
    [10, 495]
    """
    windward, leeward = zip(*(combined(loads, name) for name in COMBINATIONS), strict=True)
    return reduce(np.minimum, windward), reduce(np.maximum, leeward)
