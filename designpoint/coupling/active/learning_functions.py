"""The learning rule: where to run the model next."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr
from scipy.stats import qmc

from designpoint.arrays import Floats, Mask
from designpoint.coupling.active.assessment import Assessment
from designpoint.coupling.active.emulator import DEVIATIONS, Emulator
from designpoint.coupling.problem import Problem, pulled_inside

_CANDIDATES = 400
_FEWEST_IN_DOUBT = 30


def spread_points(problem: Problem, count: int, rng: np.random.Generator) -> Floats:
    """A Latin hypercube well into the tails. It knows nothing of the margin, so another load reuses it."""
    span = problem.span
    half_width = max(3.3 * np.sqrt(3 / max(span, 2)), 2.0)
    cube = qmc.LatinHypercube(span, optimization="random-cd" if 1 < span <= 10 else None, rng=rng)
    return made_possible(problem, half_width * (2 * cube.random(count) - 1))


def most_informative(
    assessment: Assessment, emulator: Emulator, count: int, rng: np.random.Generator
) -> Floats:
    """The points whose runs would settle the most probability that is now in doubt.

    A sample is drawn in proportion to the chance of being misjudged. Each pick is the member whose error
    is most correlated with that of the rest, given the earlier picks, so a batch spreads out by itself.
    """
    band, known = assessment.band, ~assessment.band.unknown
    if not known.any():
        return assessment.population.u[:0]
    reach = np.where(band.g > 0, band.g - band.low, band.high - band.g)[known]
    with np.errstate(over="ignore", invalid="ignore"):
        sureness = np.fmin(np.abs(band.g[known]) / np.maximum(reach, np.finfo(float).tiny), 1e300)
    # A surrogate that is sure of everything is still put to the test where it is least sure.
    sureness = sureness / max(1.0, float(np.sort(sureness)[:_FEWEST_IN_DOUBT][-1]))
    doubt = assessment.population.weights[known] * ndtr(-DEVIATIONS * sureness)
    rows, times = np.unique(rng.choice(len(doubt), _CANDIDATES, p=doubt / doubt.sum()), return_counts=True)
    candidates = assessment.population.u[known][rows]
    left = emulator.error_correlation(candidates)
    picks: list[int] = []
    for _ in range(min(count, len(candidates))):
        variance = np.maximum(left.diagonal(), 1e-6)
        gain = times @ left**2 / variance
        gain[picks] = -1
        picks.append(int(gain.argmax()))
        left = np.clip(left - np.outer(left[picks[-1]], left[picks[-1]]) / variance[picks[-1]], -1, 1)
    return candidates[picks]


def most_probable(assessment: Assessment, part: Mask, count: int, rng: np.random.Generator) -> Floats:
    """Distinct points of one part of the population, drawn by their probability."""
    weights = np.where(part, assessment.population.weights, 0)
    count = min(count, int(np.count_nonzero(weights)))
    return assessment.population.u[rng.choice(len(weights), count, replace=False, p=weights / weights.sum())]


def made_possible(problem: Problem, u: Floats) -> Floats:
    """Draw points toward the median until they lie a tenth clear of what the model refuses."""
    return pulled_inside(problem, 1.1 * u, np.zeros(problem.span)) / 1.1
