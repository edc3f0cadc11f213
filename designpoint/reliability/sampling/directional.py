"""Directional sampling: along each line through the median, the χ distribution is integrated exactly."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import chdtrc, chdtri

from designpoint.arrays import Floats
from designpoint.reliability.estimate import Estimate, LimitState
from designpoint.reliability.options import evaluate, whole_number
from designpoint.reliability.sampling.loop import Goal, Run, batch_rows, generator
from designpoint.reliability.sampling.running_mean import Batch

_HALVINGS = 6
_FIRST_TAIL = 1e-20
"""The probability beyond the last radius, until there is an estimate to compare it with."""


def directional(
    g: LimitState, dimension: int, *, seed: int = 0, target_cov: float | None = None, max_calls: int = 10**7
) -> Estimate:
    """Estimate Pf by directional sampling (Bjerager, 1988). It suits up to about ten variables.

    Each random line through the origin is searched for every change of sign, in cells about one unit long.
    One random point in each cell corrects the estimate from its two ends. A failure band that is thinner than
    a cell therefore adds variance but no bias.

    Parameters
    ----------
    g : callable
        The limit state. It takes an (n, d) array of standard normal points and returns n values. Failure is g
        ≤ 0.
    dimension : int
        The number of random variables, d.
    seed : int, default 0
        The seed of the random numbers.
    target_cov : float, optional
        The coefficient of variation of Pf at which sampling stops. By default the method aims at 0.02 and
        accepts 0.05. A target of 0 uses the whole budget.
    max_calls : int, default 10,000,000
        The largest number of evaluations of g.

    Returns
    -------
    Estimate
        Pf, β, the coefficient of variation and the 95% confidence interval.

    Raises
    ------
    InputError
        If an option is out of range, or g does not return one value for each point.

    Examples
    --------
    In two variables, the probability outside a circle of radius 3 is exp(−4.5) = 0.0111.

    >>> from designpoint.reliability import directional
    >>> round(directional(lambda u: 9 - (u**2).sum(axis=1), 2).pf, 4)
    0.0111
    """
    dimension = whole_number("dimension", dimension, 1)
    run = Run(Goal.checked(target_cov, max_calls))
    extend(run, g, dimension, generator(seed))
    return run.estimate()


def extend(run: Run, g: LimitState, dimension: int, rng: np.random.Generator) -> None:
    inner = max(math.sqrt(chdtri(dimension, 0.999)), 0.5)

    def cells(tail: float) -> int:
        return math.ceil(math.sqrt(chdtri(dimension, tail)) - inner) + 1

    def draw(size: int, calls_left: int) -> Batch:
        count = cells(max(_FIRST_TAIL, 1e-4 * run.failed.mean))
        half = rng.standard_normal((size, dimension))
        half /= np.linalg.norm(half, axis=1, keepdims=True)
        radii = inner + np.arange(count) - rng.random((2 * size, 1)) * min(inner, 1.0)
        rays = _Rays(g, np.vstack([half, -half]), calls_left)
        failed, unknown = (terms.reshape(2, size).mean(axis=0) for terms in rays.integrate(radii, rng))
        return Batch(size, failed, failed + unknown, rays.calls, rays.unknown)

    cost = 2 * (2 * cells(_FIRST_TAIL) + 1 + _HALVINGS)
    run.sample(draw, first=50, largest=max(8 * batch_rows(dimension) // cost, 1), cost=cost)


class _Rays:
    def __init__(self, g: LimitState, directions: Floats, max_calls: int) -> None:
        self._g, self._directions, self._max_calls = g, directions, max_calls
        self.calls = self.unknown = 0

    def integrate(self, radii: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Each ray's probability of failure, and that of an unknown g."""
        count, dimension = self._directions.shape
        edges = np.hstack([np.zeros((count, 1)), radii, np.full((count, 1), np.inf)])
        tails = chdtrc(dimension, edges**2)
        mass = tails[:, :-1] - tails[:, 1:]
        spots = np.sqrt(chdtri(dimension, tails[:, :-1] - rng.random(mass.shape) * mass))
        rays = np.arange(count)[:, None]
        at_radii, at_spots = np.hsplit(self._along(rays, np.hstack([radii, spots])), [radii.shape[1]])

        # The first and the last cell have only one end, and are assumed to have the sign of that end.
        at_edges = np.hstack([at_radii[:, :1], at_radii, at_radii[:, -1:]])
        near, far = at_edges[:, :-1], at_edges[:, 1:]
        known = ~np.isnan(near) & ~np.isnan(far)
        fails_near, fails_far = known & (near <= 0), known & (far <= 0)
        roots = edges[:, :-1].copy()
        ray, cell = np.nonzero(fails_near != fails_far)
        roots[ray, cell] = self._roots(
            ray, edges[ray, cell], edges[ray, cell + 1], near[ray, cell], far[ray, cell]
        )

        beyond_root = chdtrc(dimension, roots**2)
        expected = fails_near * (tails[:, :-1] - beyond_root) + fails_far * (beyond_root - tails[:, 1:])
        correction = (at_spots <= 0).astype(float) - np.where(spots < roots, fails_near, fails_far)
        return (expected + mass * correction).sum(axis=1), (mass * np.isnan(at_spots)).sum(axis=1)

    def _along(self, rays: np.ndarray, radii: Floats) -> Floats:
        points = radii[..., None] * self._directions[rays]
        values = evaluate(self._g, points.reshape(-1, points.shape[-1]))
        self.calls += len(values)
        self.unknown += int(np.isnan(values).sum())
        return values.reshape(radii.shape)

    def _roots(self, rays: np.ndarray, low: Floats, high: Floats, at_low: Floats, at_high: Floats) -> Floats:
        """Find the roots by bisection, which is safe at a jump, followed by one linear interpolation."""
        for _ in range(_HALVINGS):
            if self.calls + len(rays) > self._max_calls:
                break
            middle = (low + high) / 2
            value = self._along(rays, middle)
            like_low = (value <= 0) == (at_low <= 0)
            low, at_low = np.where(like_low, middle, low), np.where(like_low, value, at_low)
            high, at_high = np.where(like_low, high, middle), np.where(like_low, at_high, value)
        with np.errstate(all="ignore"):
            share = at_low / (at_low - at_high)
        return low + (high - low) * np.where(np.isfinite(share), share, 0.5)
