"""The failure probability and its confidence interval on the surrogate, after one round."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from designpoint.arrays import Floats, Mask
from designpoint.coupling.active.emulator import DEVIATIONS, Band, Emulator
from designpoint.coupling.active.population import FARTHEST, NEGLIGIBLE, ROUGH_COV, Population, Sampler
from designpoint.reliability.search.local import Solver
from designpoint.reliability.search.margin import Margin, Point

# A surrogate rounds all corners in the same way, and its covariance does not account for that.
_UNTESTED_COHERENCE = 0.5
_MOST_UPLIFT = 1.3  # If independent errors raise Pf by a larger factor, the bounds are never within 10%.
_PAIRED = 200
_MANY_VARIABLES = 10


@dataclass(frozen=True)
class Assessment:
    """A sample of the points that may belong to the rarer outcome, with the confidence band of g there.

    That outcome is failure. If ``mirrored`` is set it is survival, because a Pf near 1 can only be estimated
    through its complement.
    """

    population: Population
    band: Band
    mirrored: bool
    coherence: float
    """The fraction of the surrogate's standard deviation that is common to all points.

    The rest is independent.
    """
    scatter_uncertainty: float
    """The relative uncertainty of the size of the independent part."""

    @property
    def event(self) -> Mask:
        return self.band.g <= 0

    @cached_property
    def probability(self) -> float:
        """The expected probability.

        Independent errors, such as noise, add more probability than they remove.
        """
        return float(self.population.weights @ np.where(self.band.unknown, self.event, self._chances(0, 1)))

    @property
    def quoted(self) -> float:
        """The probability to report.

        A wide band shows a lack of runs and not noise, so its effect is limited.
        """
        predicted = self.population.probability(self.event)
        return min(self.probability, _MOST_UPLIFT * predicted) if predicted else self.probability

    @property
    def cov(self) -> float:
        return self.population.cov(self.event)

    def _chances(self, shift: float, scatter: float) -> Floats:
        """The probability that each point is in the event, for a common error of ``shift`` standard
        deviations.
        """
        independent = max(scatter * np.sqrt(1 - self.coherence**2), 1e-3)
        return ndtr((shift * self.coherence - self.band.standardised_g) / independent)

    def without(self, part: Mask) -> Assessment:
        weights = np.where(part, 0, self.population.weights)
        return replace(self, population=replace(self.population, weights=weights))

    def bounds(self) -> tuple[float, float]:
        """The probability with the common error at each edge of the band.

        Unknown points are excluded from the lower bound and included in the upper bound.
        """
        unknown, weights, uncertainty = (
            self.band.unknown,
            self.population.weights,
            1 + self.scatter_uncertainty,
        )
        low = weights @ np.where(unknown, 0, self._chances(-DEVIATIONS, 1 / uncertainty))
        high = weights @ np.where(unknown, 1, self._chances(DEVIATIONS, uncertainty))
        return min(float(low), self.probability), max(float(high), self.probability)

    def is_narrow(self, tolerance: float, beside: float = 0.0) -> bool:
        """Whether both bounds are within the tolerance, relative to the estimate or a larger ``beside``."""
        (low, high), estimate = self.bounds(), self.probability
        return high < NEGLIGIBLE or max(high - estimate, estimate - low) <= tolerance * max(estimate, beside)

    def most_probable(self, part: Mask, count: int, rng: np.random.Generator) -> Floats:
        """Draw distinct points from one part of the population, in proportion to their probability."""
        weights = np.where(part, self.population.weights, 0)
        count = min(count, int(np.count_nonzero(weights)))
        return self.population.u[rng.choice(len(weights), count, replace=False, p=weights / weights.sum())]

    def unknown_probabilities(self) -> tuple[float, float]:
        """The probability of the gaps around failed runs, and that of the points where g is undefined."""
        return self.population.probability(self.band.in_gap), self.population.probability(self.band.undefined)

    @property
    def negligible(self) -> bool:
        return self.bounds()[1] < NEGLIGIBLE

    def pf(self) -> tuple[float, float, float]:
        """Pf and its interval, which covers the band, the unknown points and the sampling error."""
        low, high = self.bounds()
        low = min(low, self.quoted) * np.exp(-2 * self.cov)
        high *= np.exp(2 * self.population.cov(self.population.weights > 0))
        value, low, high = (0, 0, NEGLIGIBLE) if self.negligible else (self.quoted, low, high)
        value, low, high = (float(min(p, 1)) for p in (value, low, high))
        return (1 - value, 1 - high, 1 - low) if self.mirrored else (value, low, high)


class Assessor:
    """Samples the current surrogate.

    ``hints`` holds the runs, in the space of all the variables. ``errors`` holds the errors of the latest
    runs at the limit state, divided by their predicted standard deviations.
    """

    def __init__(
        self,
        emulator: Emulator,
        hints: Floats,
        errors: Floats,
        rng: np.random.Generator,
        widening: float = 1.0,
    ) -> None:
        self._emulator, self._errors, self._widening, self._rng = emulator, errors, widening, rng
        self._mirrored = bool(np.mean(emulator.g(rng.standard_normal((400, hints.shape[1]))) <= 0) > 0.6)
        self._sampler = Sampler(self._depth, hints, self._design_points(hints.shape[1]), rng)

    def assess(self, target_cov: float = ROUGH_COV) -> Assessment:
        population = self._sampler.population(target_cov)
        band = self._band(population.u)
        uncertainty = np.sqrt(2 / max(len(self._errors), 2))
        return Assessment(population, band, self._mirrored, self._coherence(population, band), uncertainty)

    def _design_points(self, dimension: int) -> list[Floats]:
        """Find a design point, since in many variables a sample alone cannot locate the sampling density."""
        if dimension < _MANY_VARIABLES:
            return []
        solver = Solver.checked(Margin(self._emulator.g, dimension), noise=1e-8)
        is_beyond = solver.margin.orient() and (solver.margin.sign < 0) == self._mirrored
        end = solver.descend(np.zeros(dimension)) if is_beyond else None
        return [end.u] if isinstance(end, Point) and end.distance < FARTHEST else []

    def _coherence(self, population: Population, band: Band) -> float:
        """The square root of the mean correlation of the errors, from the surrogate and from the runs."""
        uncertainty = np.where((band.high > 0) & ~band.unknown, population.weights, 0)
        if not uncertainty.any():
            return 1.0
        points = population.u[self._rng.choice(len(uncertainty), _PAIRED, p=uncertainty / uncertainty.sum())]
        predicted = (self._emulator.error_correlation(points).sum() - _PAIRED) / (_PAIRED * (_PAIRED - 1))
        shown = np.inf
        if count := len(self._errors):
            shown = self._errors.mean() ** 2 / max(np.mean(self._errors**2), 1) + 1 / count
        return float(np.sqrt(np.clip(predicted, min(shown, _UNTESTED_COHERENCE**2), 1)))

    def _band(self, u: Floats) -> Band:
        band = self._emulator.band(u, self._widening)
        return band.mirrored() if self._mirrored else band

    def _depth(self, u: Floats) -> Floats:
        band = self._band(u)
        return np.where(band.unknown, -np.inf, band.low)
