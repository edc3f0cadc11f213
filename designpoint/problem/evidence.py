"""The evidence: observations of this structure, on which its probability of failure is conditional."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from designpoint.arrays import Floats
from designpoint.parsing.formula import Formula

_MOST_LISTED = 12


@dataclass(frozen=True)
class Inequality:
    """An inequality that was observed, such as a survived load. It holds where its formula is positive."""

    formula: Formula
    text: str
    at: float = 0.0

    def chance(self, quantity: Floats) -> float:
        """The probability that it holds, from a sample of its formula."""
        return float((quantity > 0).sum() / max(len(quantity), 1))


@dataclass(frozen=True)
class Measurement:
    """Readings of the formula's value, each with an independent normal error of size ``std``."""

    formula: Formula
    readings: tuple[float, ...]
    std: float
    at: float = 0.0

    @property
    def text(self) -> str:
        found = ", ".join(f"{reading:g}" for reading in self.readings[:_MOST_LISTED])
        if len(self.readings) > _MOST_LISTED:
            found = f"{len(self.readings):,} readings with the mean {self._moments[0]:g}, each"
        return f"{self.formula.text} measured as {found} ± {self.std:g}"

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return float(np.mean(self.readings)), float(np.var(self.readings))

    def chance(self, quantity: Floats) -> float:
        """The probability of a mean reading that is at least this extreme, from a sample of its formula."""
        distance = (np.mean(self.readings) - quantity) / self.std * math.sqrt(len(self.readings))
        return float(
            2 * min(special.ndtr(distance).sum(), special.ndtr(-distance).sum()) / max(len(quantity), 1)
        )

    def misfit(self, quantity: Floats) -> Floats:
        """The sum of the readings' squared errors, in standard deviations."""
        mean, variance = self._moments
        return len(self.readings) * ((quantity - mean) ** 2 + variance) / self.std**2

    def log_likelihood(self, quantity: Floats) -> Floats:
        return -self.misfit(quantity) / 2 - len(self.readings) * math.log(self.std * math.sqrt(2 * math.pi))


type Observation = Inequality | Measurement
type Evidence = Mapping[str, Observation]
type Quantities = Mapping[str, Floats]
"""The values of observations' formulas at a sample of points, by the observations' names."""


def chances(evidence: Evidence, prior: Quantities) -> dict[str, float]:
    """The prior probability of each observation alone."""
    return {name: evidence[name].chance(values[~np.isnan(values)]) for name, values in prior.items()}


def scales(evidence: Evidence, prior: Quantities) -> dict[str, float]:
    """The standard deviation of each inequality's formula, which makes them comparable in any units."""
    return {name: scatter(values) for name, values in prior.items() if isinstance(evidence[name], Inequality)}


def scatter(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return (float(finite.std()) if len(finite) else 0.0) or 1.0


def violation(quantities: Quantities, scales: Mapping[str, float]) -> Floats:
    """A measure that is at most 0 where all the inequalities hold."""
    least = np.array(np.inf)
    for name in quantities.keys() & scales.keys():
        least = np.minimum(least, quantities[name] / scales[name])
    return np.where(least == 0, 1.0, -least)


def log_likelihood(evidence: Evidence, quantities: Quantities) -> Floats:
    pairs = ((evidence[name], values) for name, values in quantities.items())
    return sum((each.log_likelihood(q) for each, q in pairs if isinstance(each, Measurement)), np.array(0.0))


def chance_of_misfit(evidence: Evidence, posterior: Quantities) -> float:
    """The probability that errors of the stated size put the readings this far from the updated values."""
    measured = {name: each for name, each in evidence.items() if isinstance(each, Measurement)}
    misfit = sum(each.misfit(posterior[name]) for name, each in measured.items())
    return float(np.mean(special.chdtrc(sum(len(each.readings) for each in measured.values()), misfit)))
