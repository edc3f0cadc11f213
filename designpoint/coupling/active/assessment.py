"""What the surrogate says of the failure probability after one round."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.coupling.active.emulator import Band, Emulator
from designpoint.coupling.active.population import NEGLIGIBLE, Population, Sampler

_LEAST_COHERENCE = 0.5  # a surrogate rounds every corner the same way, which its covariance does not know


@dataclass(frozen=True)
class Assessment:
    """A sample of all that may belong to the rarer outcome, with the band at its points.

    That outcome is failure, unless ``mirrored``: a Pf near 1 is only known through its complement.
    """

    population: Population
    band: Band
    mirrored: bool
    coherence: float
    """How much of the band's effect on the probability is left once independent errors have cancelled."""

    @property
    def event(self) -> Mask:
        return self.band.g <= 0

    @property
    def probability(self) -> float:
        return self.population.probability(self.event)

    @property
    def cov(self) -> float:
        return self.population.cov(self.event)

    def without(self, part: Mask) -> Assessment:
        weights = np.where(part, 0, self.population.weights)
        return replace(self, population=replace(self.population, weights=weights))

    def bounds(self) -> tuple[float, float]:
        """The probability toward each edge of the band. Unknown points count first out, then in."""
        band, probability, known = self.band, self.population.probability, ~self.band.unknown
        inside = probability(self.event & known)
        may_leave = probability(self.event & (band.high > 0) & known)
        may_enter = probability(~self.event & (band.low <= 0) & known)
        return inside - self.coherence * may_leave, inside + self.coherence * may_enter + probability(~known)

    def unknown_probabilities(self) -> tuple[float, float]:
        """Of the gaps that failed runs leave, and of the points where g is undefined."""
        return self.population.probability(self.band.in_gap), self.population.probability(self.band.undefined)

    @property
    def negligible(self) -> bool:
        return self.bounds()[1] < NEGLIGIBLE

    def pf(self) -> tuple[float, float, float]:
        """Pf and its interval, which holds the band, the unknown points and the sampling error."""
        low, high = self.bounds()
        low *= np.exp(-2 * self.cov)
        high *= np.exp(2 * self.population.cov(self.population.weights > 0))
        value, low, high = (0, 0, NEGLIGIBLE) if self.negligible else (self.probability, low, high)
        value, low, high = (float(min(p, 1)) for p in (value, low, high))
        return (1 - value, 1 - high, 1 - low) if self.mirrored else (value, low, high)


class Assessor:
    """Samples the emulator as it stands. ``hints`` are the runs, in the space of all the variables."""

    def __init__(
        self, emulator: Emulator, hints: Floats, rng: np.random.Generator, widening: float = 1.0
    ) -> None:
        self._emulator, self._widening, self._rng = emulator, widening, rng
        self._mirrored = bool(np.mean(emulator.g(rng.standard_normal((400, hints.shape[1]))) <= 0) > 0.6)
        self._sampler = Sampler(self._depth, hints, rng)

    def assess(self, target_cov: float = np.inf) -> Assessment:
        population = self._sampler.population(target_cov)
        band = self._band(population.u)
        return Assessment(population, band, self._mirrored, self._coherence(population, band))

    def _coherence(self, population: Population, band: Band) -> float:
        """A sum of like errors scatters by the root of their mean correlation, as a share of their total."""
        doubt = np.where((band.high > 0) & ~band.unknown, population.weights, 0)
        if not doubt.any():
            return 1.0
        points = population.u[self._rng.choice(len(doubt), 100, p=doubt / doubt.sum())]
        return float(np.sqrt(max(self._emulator.error_correlation(points).mean(), _LEAST_COHERENCE**2)))

    def _band(self, u: Floats) -> Band:
        band = self._emulator.band(u, self._widening)
        return band.mirrored() if self._mirrored else band

    def _depth(self, u: Floats) -> Floats:
        band = self._band(u)
        return np.where(band.unknown, -np.inf, band.low)
