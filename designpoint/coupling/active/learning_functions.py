"""The learning function: where to run the model next."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr
from scipy.stats import qmc

from designpoint.arrays import Floats
from designpoint.coupling.active.assessment import Assessment
from designpoint.coupling.active.emulator import DEVIATIONS, Emulator
from designpoint.coupling.problem import SplitProblem, pulled_inside
from designpoint.coupling.scores import LearningFunction, scores

_CANDIDATES = 400
_FEWEST_UNCERTAIN = 30


def spread_points(problem: SplitProblem, count: int, rng: np.random.Generator) -> Floats:
    """A Latin hypercube that reaches into the tails. It does not depend on g, so other loads can reuse it."""
    span = problem.span
    half_width = max(3.3 * np.sqrt(3 / max(span, 2)), 2.0)
    cube = qmc.LatinHypercube(span, optimization="random-cd" if 1 < span <= 10 else None, rng=rng)
    return made_possible(problem, half_width * (2 * cube.random(count) - 1))


def most_informative(
    assessment: Assessment, emulator: Emulator, count: int, rng: np.random.Generator
) -> Floats:
    """Choose the points whose runs would most reduce the uncertainty of Pf.

    Candidates are drawn in proportion to their probability of misclassification. Each chosen point is the
    candidate whose error is most correlated with the errors of the others, given the points already chosen.
    The points of a batch are therefore spread out.
    """
    band, known = assessment.band, ~assessment.band.unknown
    if not known.any():
        return assessment.population.u[:0]
    standardised_g = np.abs(band.standardised_g[known]) / DEVIATIONS
    # Even a surrogate with a very narrow band is tested, at the points where it is least certain.
    standardised_g = standardised_g / max(1.0, float(np.sort(standardised_g)[:_FEWEST_UNCERTAIN][-1]))
    at_risk = assessment.population.weights[known] * ndtr(-DEVIATIONS * standardised_g)
    rows, times = np.unique(
        rng.choice(len(at_risk), _CANDIDATES, p=at_risk / at_risk.sum()), return_counts=True
    )
    candidates = assessment.population.u[known][rows]
    left = emulator.error_correlation(candidates)
    picks: list[int] = []
    for _ in range(min(count, len(candidates))):
        gain = times @ left**2 / _variance(left)
        gain[picks] = -1
        picks.append(int(gain.argmax()))
        left = _given(left, picks[-1])
    return candidates[picks]


def highest_scoring(
    assessment: Assessment, emulator: Emulator, count: int, learning: LearningFunction
) -> Floats:
    """Choose the points of highest score.

    Each choice lowers the standard deviation around it, as its run would, so that a batch is spread out.
    """
    band, known = assessment.band, ~assessment.band.unknown
    if not known.any():
        return assessment.population.u[:0]
    mean = -band.g[known] if assessment.mirrored else band.g[known]
    std = np.maximum((band.high - band.low)[known] / (2 * DEVIATIONS), 1e-300)
    best = np.argsort(-scores(learning, mean, std), kind="stable")[:_CANDIDATES]
    candidates = assessment.population.u[known][best]
    left, picks = emulator.error_correlation(candidates), [0]
    while len(picks) < min(count, len(candidates)):
        left = _given(left, picks[-1])
        ranking = np.argsort(
            -scores(learning, mean[best], std[best] * np.sqrt(_variance(left))), kind="stable"
        )
        picks.append(next(row for row in ranking.tolist() if row not in picks))
    return candidates[picks]


def _variance(covariance: Floats) -> Floats:
    return np.maximum(covariance.diagonal(), 1e-6)


def _given(covariance: Floats, row: int) -> Floats:
    """The covariance of the errors, conditional on a run at this point."""
    return np.clip(
        covariance - np.outer(covariance[row], covariance[row]) / _variance(covariance)[row], -1, 1
    )


def made_possible(problem: SplitProblem, u: Floats) -> Floats:
    """Move points toward the median until the model would also accept a point 10% farther out."""
    return pulled_inside(problem, 1.1 * u, np.zeros(problem.span)) / 1.1
