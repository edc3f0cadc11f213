"""The training set of a surrogate: the runs and their gradients, limited to an affordable size."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.surrogates.covariance import KERNELS, Covariance
from designpoint.surrogates.process import first_guess

_TANGENT_STEP = 0.005  # standard deviations


def most_points(span: int) -> int:
    """The largest number of training points. It limits the cost of one round."""
    return max(300, 3 * span + 100)


def with_tangent_points(problem: SplitProblem, sample: Sample) -> Sample:
    """The finished runs, followed by nearby points on their tangent planes if the model returns gradients.

    In this way any regressor can use the gradients. If there is no room for every direction, each run
    contributes its steepest direction and some random ones.
    """
    runs = training = sample.where(sample.finished)
    if runs.gradients is None or not len(runs):
        return runs
    count = min(problem.span, most_points(problem.span) // len(runs) - 1)
    for row in np.flatnonzero(np.isfinite(runs.gradients).all(axis=(1, 2))) if count > 0 else ():
        steepest = problem.jacobian(runs.u[row]) @ runs.gradients[row].T
        others = np.random.default_rng(row).standard_normal((problem.span, problem.span))
        axes = np.linalg.qr(np.hstack([steepest, others])).Q.T[:count]
        # The axes are rotated, since steps normal to the gradient have no rise, and the likelihood would
        # treat them as a flat region.
        u = runs.u[row] + _TANGENT_STEP * np.linalg.qr(others[:count, :count]).Q @ axes
        x = problem.model_point(u)
        y = runs.y[row] + (x - runs.x[row]) @ runs.gradients[row].T
        training = training.joined(Sample(u, x, y, np.full(count, runs.stage[row])))
    return training


def affordable(sample: Sample) -> Sample:
    """Keep the first run, the latest runs, and the other runs that add the most information to these."""
    most = most_points(sample.u.shape[1])
    if len(sample) <= most:
        return sample
    return sample.where(np.sort(_pivots(sample.u, [0, *range(len(sample) - most // 3, len(sample))], most)))


def _pivots(u: Floats, first: list[int], count: int) -> list[int]:
    """The rows that a pivoted Cholesky factorisation of a generic covariance selects after ``first``."""
    basis = np.empty((u.shape[1], 0))
    covariance = Covariance(KERNELS["matern-5/2"], first_guess(basis, 1.0), basis)
    left, factor, picks = covariance.variance(u), np.zeros((count, len(u))), list(first)
    for step in range(count):
        if step == len(picks):
            picks.append(int(left.argmax()))
        row = picks[step]
        column = covariance.between(u[[row]], u)[0] - factor[:step, row] @ factor[:step]
        factor[step] = column / np.sqrt(max(left[row], covariance.nugget))
        left = left - factor[step] ** 2
        left[row] = -np.inf
    return picks
