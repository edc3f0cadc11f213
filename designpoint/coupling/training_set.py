"""What a surrogate is fitted to: the runs with their gradients, and no more points than it can afford."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.surrogates.covariance import KERNELS, Covariance
from designpoint.surrogates.process import first_guess

_TANGENT_STEP = 0.005  # standard deviations


def most_points(span: int) -> int:
    """Beyond this many, a round's cost stops growing with the runs."""
    return max(300, 3 * span + 100)


def with_tangent_points(problem: SplitProblem, sample: Sample) -> Sample:
    """The finished runs, then points a short step along their tangent planes, if the model gives gradients.

    Any regressor thus learns from the gradients. Where there is no room for every direction, each run gives
    its steepest one and others of its own.
    """
    runs = training = sample.where(sample.finished)
    if runs.gradients is None or not len(runs):
        return runs
    count = min(problem.span, most_points(problem.span) // len(runs) - 1)
    for row in np.flatnonzero(np.isfinite(runs.gradients).all(axis=(1, 2))) if count > 0 else ():
        steepest = problem.jacobian(runs.u[row]) @ runs.gradients[row].T
        others = np.random.default_rng(row).standard_normal((problem.span, problem.span))
        axes = np.linalg.qr(np.hstack([steepest, others])).Q.T[:count]
        # Steps across the slope all rise by exactly zero, which a likelihood takes for a flat spot.
        u = runs.u[row] + _TANGENT_STEP * np.linalg.qr(others[:count, :count]).Q @ axes
        x = problem.model_point(u)
        y = runs.y[row] + (x - runs.x[row]) @ runs.gradients[row].T
        training = training.joined(Sample(u, x, y, np.full(count, runs.stage[row])))
    return training


def affordable(sample: Sample) -> Sample:
    """The first run and the latest ones, and those others that they leave least determined."""
    most = most_points(sample.u.shape[1])
    if len(sample) <= most:
        return sample
    return sample.where(np.sort(_pivots(sample.u, [0, *range(len(sample) - most // 3, len(sample))], most)))


def _pivots(u: Floats, first: list[int], count: int) -> list[int]:
    """The rows that a pivoted Cholesky factorisation of a generic covariance takes, after these."""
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
