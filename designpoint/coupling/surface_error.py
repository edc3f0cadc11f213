"""The error of a surface in units of β: the change in β when another fit to the same runs replaces it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import logsumexp, ndtri
from scipy.stats import qmc

from designpoint.arrays import Floats
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.reliability.first_order import design_points
from designpoint.surrogates.averaged_kriging import MOST_RUNS, AveragedKriging
from designpoint.surrogates.least_squares import first_equal_rows

type Response = Callable[[Floats], Floats]

BAND = 3.0
"""The half-width of the second fit's confidence band, in its standard deviations."""
_POINTS = 2**14
_REACHES = (0.0, 0.5, 1.0, 1.0, 1.0, 1.0, 1.0, 1.5)
"""The sample is centred on these multiples of each design point, since another fit may fail elsewhere."""


class FailureSample:
    """One importance sample around a surface's design points. Other fits are judged on the same points."""

    def __init__(self, problem: SplitProblem, surface: Response, seed: int) -> None:
        self.problem, dimension = problem, problem.joint.dimension
        found = design_points(problem.limit_state(surface), dimension, noise=1e-8)
        self.has_design_point = bool(found)
        points = [each.u_star for each in found if each.u_star is not None] or [np.zeros(dimension)]
        self.design_point, centres = points[0], np.vstack([np.multiply.outer(_REACHES, u) for u in points])
        uniform = qmc.Sobol(dimension, seed=seed).random(_POINTS).clip(1e-12, 1 - 1e-12)
        # Consecutive points of a Sobol sequence are evenly spread, so each centre takes one block of them.
        own = np.arange(_POINTS) * len(centres) // _POINTS
        u, shares = centres[own] + ndtri(uniform), np.bincount(own, minlength=len(centres))
        self._weights = np.exp(-logsumexp(u @ centres.T - (centres**2).sum(axis=1) / 2, axis=1, b=shares))
        self._x = problem.joint.to_physical(u)
        self._inputs = self._x[:, : problem.span]
        self.beta = self._index(problem.margin(self._x, surface(self._inputs)))

    def band(self, fits: Sequence[AveragedKriging]) -> tuple[float, float]:
        """β at the two edges of the confidence band of these fits, one for each output."""
        means, deviations = np.transpose([fit.predict(self._inputs) for fit in fits], (1, 2, 0))
        moves = [BAND * deviations * one for one in np.eye(len(fits))]
        g = self.problem.margin(self._x, means)
        # An output may lower g by rising or by falling. The outputs' errors are taken as independent.
        changes = np.array(
            [[self.problem.margin(self._x, means + s * move) - g for s in (1, -1)] for move in moves]
        )
        changes = np.nan_to_num(changes)
        down = np.linalg.norm(changes.min(axis=1).clip(max=0), axis=0)
        up = np.linalg.norm(changes.max(axis=1).clip(min=0), axis=0)
        return self._index(g - down), self._index(g + up)

    def _index(self, g: Floats) -> float:
        """Compute β from the less probable of failure and survival.

        It is finite even if the sample has only one.
        """
        least = max(self._weights.min(), np.finfo(float).tiny)
        failing, surviving = (max(self._weights[side].sum(), least) for side in (g <= 0, g > 0))
        return float(-ndtri(min(failing, 0.5)) if failing < surviving else ndtri(min(surviving, 0.5)))


def second_fits(sample: Sample, blocks: Floats, near: Floats) -> list[AveragedKriging]:
    """Fit Kriging to each output of the recorded runs.

    If they are many, only those nearest to ``near`` are used.
    """
    rows = np.unique(first_equal_rows(np.hstack([sample.x, sample.y, blocks])))
    rows = rows[np.argsort(sample.distances(near)[rows], kind="stable")[:MOST_RUNS]]
    return [AveragedKriging(sample.x[rows], y, blocks[rows]) for y in sample.y[rows].T]
