"""A limit state whose surface is so far away that only its direction and approximate distance matter."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.search.margin import generic_direction
from designpoint.reliability.search.rays import fan
from designpoint.reliability.time_variant.profile import Branch, Profile, subdivided
from designpoint.reliability.time_variant.timeline import TimedLimitState, Timeline, evaluate_at

_STEP = 0.05
_TURNS = 3
_RADII = np.linspace(0, 1, 7)[1:]
"""The points that are tried on a ray, as fractions of the horizon."""
_PROBES_BETWEEN_INSTANTS = 7
_SCATTERED_RAYS = 150


def remote_profile(
    g: TimedLimitState, timeline: Timeline, horizon: float, *, search: bool = False
) -> Profile | None:
    """An approximate profile, or None if g changes sign within ``horizon`` standard deviations at any time.

    The advanced mean value iteration finds the point at that distance where g is nearest to a change of sign,
    and g is extrapolated linearly from there. β is therefore approximate, but it gives the direction of the
    surface even where FORM would find none. ``search`` also tries rays in all directions.
    """
    times = timeline.first_instants()
    u = np.zeros((len(times), timeline.dimension))
    values = evaluate_at(g, u, times)
    side = 1.0 if values[0] > 0 else -1.0
    for turn in range(_TURNS + 1):
        if not (np.isfinite(values) & (side * values > 0)).all():
            return None
        alphas, slopes = _descent(g, u, times, values)
        betas = (alphas * u).sum(axis=1) + values / slopes
        if turn < _TURNS:
            u, values = _farthest_known(g, side * horizon * alphas, times, u, values)
    branch = Branch(times, side * np.maximum(side * betas, horizon), alphas, slopes)
    between = branch.at(subdivided(times, _PROBES_BETWEEN_INSTANTS))
    rays, ray_times = side * between.alphas, between.times
    if search:
        directions, ends = (
            fan(timeline.dimension, _SCATTERED_RAYS),
            np.unique(times[[0, len(times) // 2, -1]]),
        )
        rays = np.vstack([rays, np.tile(directions, (len(ends), 1))])
        ray_times = np.r_[ray_times, np.repeat(ends, len(directions))]
    if (side * _along(g, horizon * rays, ray_times) <= 0).any():
        return None
    return Profile(timeline, times, (branch,), is_remote=True)


def _descent(g: TimedLimitState, u: Floats, times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The unit vector along which g falls, and its slope.

    A constant g is assumed to reach zero at FARTHEST.
    """
    dimension = u.shape[1]
    shifted = (u[:, None] + _STEP * np.eye(dimension)).reshape(-1, dimension)
    ahead = evaluate_at(g, shifted, np.repeat(times, dimension)).reshape(u.shape)
    falls = np.nan_to_num(values[:, None] - ahead, posinf=0.0, neginf=0.0) / _STEP
    is_level = np.linalg.norm(falls, axis=1) < 1e-12 * np.abs(values)
    falls[is_level] = np.outer(np.abs(values[is_level]) / FARTHEST, generic_direction(dimension))
    slopes = np.linalg.norm(falls, axis=1)
    return falls / slopes[:, None], slopes


def _along(g: TimedLimitState, ends: Floats, times: Floats) -> Floats:
    """The values of g on the ray to each of these points, with one row for each point."""
    points = (ends[:, None] * _RADII[:, None]).reshape(-1, ends.shape[1])
    return evaluate_at(g, points, np.repeat(times, len(_RADII))).reshape(len(ends), -1)


def _farthest_known(
    g: TimedLimitState, ends: Floats, times: Floats, u: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """The farthest point with a value on each ray, or else ``u``. A model may refuse the far points."""
    along = _along(g, ends, times)
    is_known = np.isfinite(along)
    last = len(_RADII) - 1 - is_known[:, ::-1].argmax(axis=1)
    has_any = is_known.any(axis=1)
    return (
        np.where(has_any[:, None], ends * _RADII[last, None], u),
        np.where(has_any, along[np.arange(len(ends)), last], values),
    )
