"""Chloride initiation and pitting. Lengths are in mm and times in years."""

from __future__ import annotations

import numpy as np
from scipy.special import erfcinv

from designpoint.formulas.values import Values

MM_PER_YEAR = 0.0116
"""The uniform penetration that a corrosion current of 1 µA/cm² causes in steel, by Faraday's law."""


def initiation_time(
    cover: Values, diffusion: Values, surface: Values, threshold: Values, ageing: Values, test_age: Values
) -> Values:
    """Compute the time at which the chloride content at the bars reaches the threshold.

    It solves threshold = surface · erfc(cover / 2√(D t)) with D = diffusion · (test_age / t)^ageing, which is
    DuraCrete's form of Fick's second law. Any argument may be an array.

    Parameters
    ----------
    cover : float
        The concrete cover in mm.
    diffusion : float
        The diffusion coefficient at the test age, in mm²/year.
    surface, threshold : float
        The chloride content at the surface, and the content at which corrosion starts. They may have any
        common unit.
    ageing : float
        The ageing exponent, from 0 to below 1.
    test_age : float
        The age at which the diffusion coefficient was measured, in years.

    Returns
    -------
    float or ndarray
        The time in years. It is infinite if the surface content is not above the threshold.

    Examples
    --------
    With no ageing and a threshold of erfc(1) times the surface content, the time is cover² / 4D.

    >>> from math import erfc
    >>> from designpoint.formulas.corroded_beam import initiation_time
    >>> round(float(initiation_time(40, 10, 1.0, erfc(1), ageing=0, test_age=1)), 6)
    40.0
    """
    with np.errstate(divide="ignore"):
        depth = erfcinv(threshold / np.maximum(surface, threshold))
        return ((cover / (2 * depth)) ** 2 / (diffusion * test_age**ageing)) ** (1 / (1 - ageing))


def pit_depth(years: Values, current: Values, pitting_factor: Values) -> Values:
    """Compute the depth of a pit under a constant corrosion current, by Faraday's law.

    Parameters
    ----------
    years : float or ndarray
        The time since corrosion started. A negative time gives a depth of zero.
    current : float or ndarray
        The corrosion current density in µA/cm².
    pitting_factor : float or ndarray
        The ratio of the pit depth to the uniform penetration.

    Returns
    -------
    float or ndarray
        The depth in mm.

    Examples
    --------
    A current of 1 µA/cm² removes 0.0116 mm of steel a year.

    >>> from designpoint.formulas.corroded_beam import pit_depth
    >>> round(float(pit_depth(10, current=1, pitting_factor=5)), 6)
    0.58
    """
    return MM_PER_YEAR * pitting_factor * current * np.maximum(years, 0)


def remaining_share(depth: Values, diameter: Values) -> Values:
    """Compute the fraction of a bar's cross-section that remains beside a pit.

    The pit is the hemispherical one of Val and Melchers. It is a circle whose centre lies on the surface of
    the bar.

    Parameters
    ----------
    depth : float or ndarray
        The depth of the pit, which is the radius of that circle.
    diameter : float or ndarray
        The diameter of the bar, in the same unit.

    Returns
    -------
    float or ndarray
        The remaining fraction, from 1 down to 0.

    Examples
    --------
    A pit that reaches the centre leaves 1/3 + √3 / 2π of the section.

    >>> from designpoint.formulas.corroded_beam import remaining_share
    >>> round(float(remaining_share(10, 20)), 3)
    0.609
    """
    ratio = np.clip(depth / diameter, 0, 1)
    lens = ratio**2 * np.arccos(ratio) + (np.arcsin(ratio) - ratio * np.sqrt(1 - ratio**2)) / 2
    return 1 - 4 * lens / np.pi


def remaining_share_all_round(depth: Values, diameter: Values) -> Values:
    """The fraction of the section that remains if the depth is subtracted from the diameter."""
    return (1 - np.clip(depth / diameter, 0, 1)) ** 2
