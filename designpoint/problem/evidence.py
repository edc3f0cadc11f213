"""The evidence: observations of this structure, on which its probability of failure is conditional."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from designpoint.arrays import Floats
from designpoint.parsing.formula import Formula
from designpoint.problem.event import Values


@dataclass(frozen=True)
class Inequality:
    """Such as a load that was survived. It holds where its formula is positive."""

    formula: Formula
    text: str

    def chance(self, quantity: Floats) -> float:
        """That it holds, from a sample of its formula."""
        return float((quantity > 0).sum() / max(len(quantity), 1))


@dataclass(frozen=True)
class Measurement:
    """Readings of the formula's value, each with an independent normal error of deviation ``std``."""

    formula: Formula
    readings: tuple[float, ...]
    std: float

    @property
    def text(self) -> str:
        return f"{self.formula.text} measured as {', '.join(f'{r:g}' for r in self.readings)} ± {self.std:g}"

    def chance(self, quantity: Floats) -> float:
        """That the mean reading lies at least so far out, from a sample of its formula."""
        distance = (np.mean(self.readings) - quantity) / self.std * math.sqrt(len(self.readings))
        return float(
            2 * min(special.ndtr(distance).sum(), special.ndtr(-distance).sum()) / max(len(quantity), 1)
        )

    def misfit(self, quantity: Floats) -> Floats:
        """The sum of the readings' squared errors, in deviations."""
        readings = np.array(self.readings)
        return len(readings) * ((quantity - readings.mean()) ** 2 + readings.var()) / self.std**2

    def log_likelihood(self, quantity: Floats) -> Floats:
        return -self.misfit(quantity) / 2 - len(self.readings) * math.log(self.std * math.sqrt(2 * math.pi))


type Observation = Inequality | Measurement
type Evidence = Mapping[str, Observation]


def chances(evidence: Evidence, sample: Values) -> dict[str, float]:
    """Of each observation alone, by a sample of the prior."""
    quantities = {name: np.ravel(each.formula(sample)) for name, each in evidence.items()}
    return {name: evidence[name].chance(values[~np.isnan(values)]) for name, values in quantities.items()}


def scales(evidence: Evidence, sample: Values) -> dict[str, float]:
    """Each inequality's scatter, in which they compare whatever their units."""
    quantities = {
        name: np.ravel(o.formula(sample)) for name, o in evidence.items() if isinstance(o, Inequality)
    }
    finite = {name: values[np.isfinite(values)] for name, values in quantities.items()}
    return {name: (float(values.std()) if len(values) else 0.0) or 1.0 for name, values in finite.items()}


def violation(evidence: Evidence, values: Values, scales: Mapping[str, float], size: int) -> Floats:
    """At most 0 where all the inequalities hold."""
    least = np.full(size, np.inf)
    for name, scale in scales.items():
        least = np.minimum(least, evidence[name].formula(values) / scale)
    return np.where(least == 0, 1.0, -least)


def log_likelihood(evidence: Evidence, values: Values, size: int) -> Floats:
    terms = (o.log_likelihood(o.formula(values)) for o in evidence.values() if isinstance(o, Measurement))
    return sum(terms, np.zeros(size))


def chance_of_misfit(evidence: Evidence, posterior: Values) -> float:
    """That errors of the stated size leave the readings as far from the updated values as they lie."""
    measured = [each for each in evidence.values() if isinstance(each, Measurement)]
    misfit = sum(each.misfit(each.formula(posterior)) for each in measured)
    return float(np.mean(special.chdtrc(sum(len(each.readings) for each in measured), misfit)))
