"""The scatter of the tests about Baus's power laws, as he describes it.

Under a given unit moment, the unit strength at which a beam fails is normal. Its mean and its standard
deviation are powers of the moment. The paper gives their constants only in graphs, so the values here are
inferred from the numbers that it prints.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from designpoint.formulas.beam_laws.laws import KG_PER_CM2, SIMPLE, Law
from designpoint.formulas.values import Values


@dataclass(frozen=True)
class Scatter:
    """The scatter of the unit strength at failure about one of Baus's power laws.

    The fields are in the paper's unit, kg/cm². The methods take and return MPa.

    Parameters
    ----------
    law : Law
        The power law, from ``designpoint.formulas.beam_laws.laws``.
    unit_moment : float
        The unit moment M / (b h²) at which the scatter is stated.
    mean, std : float
        The mean and the standard deviation of the unit strength at failure, under that unit moment.
    growth : float, default 1
        The standard deviation grows as this power of the mean.

    Examples
    --------
    >>> from designpoint.formulas.beam_laws import Scatter
    >>> from designpoint.formulas.beam_laws.laws import SIMPLE
    >>> scatter = Scatter(SIMPLE.steel, unit_moment=45, mean=50.5, std=7.69)
    >>> strength = scatter.needed_strength(4.0, beta=3.0)
    >>> round(float(scatter.index(4.0, strength)), 6)
    3.0
    """

    law: Law
    unit_moment: float
    mean: float
    std: float
    growth: float = 1.0

    def failing_strength(self, unit_moment: Values) -> tuple[Values, Values]:
        """Compute the distribution of the unit strength at which a beam fails.

        Parameters
        ----------
        unit_moment : float or ndarray
            The unit moment in MPa.

        Returns
        -------
        mean, std : float or ndarray
            The mean and the standard deviation in MPa.
        """
        ratio = self.law.strength(unit_moment) / self.law.strength(self.unit_moment * KG_PER_CM2)
        return KG_PER_CM2 * self.mean * ratio, KG_PER_CM2 * self.std * ratio**self.growth

    def index(self, unit_moment: Values, strength: Values, site_cov: float = 0.0) -> Values:
        """Compute the reliability index of a beam whose unit strength on site is normal.

        Parameters
        ----------
        unit_moment : float or ndarray
            The unit moment in MPa.
        strength : float or ndarray
            The mean unit strength on site, in MPa.
        site_cov : float, default 0
            The coefficient of variation of that strength.

        Returns
        -------
        float or ndarray
            The index β.
        """
        mean, std = self.failing_strength(unit_moment)
        return (strength - mean) / np.hypot(std, site_cov * strength)

    def needed_strength(self, unit_moment: Values, beta: float, site_cov: float = 0.0) -> Values:
        """Compute the mean unit strength that gives a reliability index.

        Parameters
        ----------
        unit_moment : float or ndarray
            The unit moment in MPa.
        beta : float
            The required index.
        site_cov : float, default 0
            The coefficient of variation of the strength on site. β · site_cov must be below 1.

        Returns
        -------
        float or ndarray
            The mean unit strength in MPa.
        """
        mean, std = self.failing_strength(unit_moment)
        room = 1 - (beta * site_cov) ** 2
        return (mean + beta * np.sqrt(room * std**2 + (site_cov * mean) ** 2)) / room


STEEL = Scatter(SIMPLE.steel, unit_moment=45.0, mean=50.5, std=7.69, growth=0.745)
"""Table II gives the mean and the standard deviation. The worked design at h = 60 cm sets the growth."""
CONCRETE = Scatter(SIMPLE.concrete, unit_moment=42.0, mean=106.5, std=27.5)
"""The mean lies on the power law. The depth of the worked design sets the standard deviation."""
