"""The cumulative and the annual probability of failure through a period, and when each reaches a target."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from designpoint.arrays import Floats
from designpoint.reliability.histories.life import Curve, Life

_ROUGH_COV, _WORST_COV = 0.08, 0.35
"""The target cov of a point of the curve, and the cov above which the point is left out."""
_LEAST_SHOWN = 1e-10
_MOST_RESAMPLINGS = 4


def refined_curve(
    curve: Curve, sample: Callable[[Floats, float], Life], decisive: Callable[[Curve], list[int]], cov: float
) -> Curve:
    """Sample the imprecise early times again as shorter periods, because a sample is aimed at its last time.

    ``sample`` takes the times and a target cov. That target is ``cov`` at the ``decisive`` points of the
    curve.
    """
    sampled = {len(curve.times) - 1}
    for _ in range(_MOST_RESAMPLINGS):
        needed = np.where(np.append(curve.pf[1:], 0) > _LEAST_SHOWN, max(_ROUGH_COV, cov), np.inf)
        needed[decisive(curve)] = cov
        is_rough = curve.cov > 1.5 * needed
        if not (rough := [k for k in np.flatnonzero(is_rough).tolist() if k and k not in sampled]):
            break
        sampled.add(last := rough[-1])
        early = sample(curve.times[: last + 1], float(needed[last]))
        if early.curve is None or not early.estimate.converged:
            break
        better = np.flatnonzero(early.curve.cov < curve.cov[: last + 1])
        curve = _spliced(curve, early.curve, int(better.max(initial=-1)) + 1)
    return curve


def _spliced(curve: Curve, early: Curve, count: int) -> Curve:
    """Replace the first points of the curve. The difference fades along the rest, so the end is unchanged."""
    if not count:
        return curve
    gap, later = early.pf[count - 1] - curve.pf[count - 1], curve.pf[count:]
    fading = (later[-1] - later) / max(later[-1] - curve.pf[count - 1], 1e-300)
    pf = np.minimum(np.maximum.accumulate(np.append(early.pf[:count], later + gap * fading)), curve.pf[-1])
    return replace(
        curve,
        pf=pf,
        variances=np.append(early.variances[:count], curve.variances[count:]),
        step_variances=np.append(early.step_variances[:count], curve.step_variances[count:]),
    )


def cumulative_indices(curve: Curve) -> Floats:
    """The index of the cumulative probability at each time. It is NaN where the sample is too imprecise."""
    return _indices(np.where(curve.cov <= _WORST_COV, curve.pf, np.nan))


def annual_indices(curve: Curve, year_ends: np.ndarray) -> Floats:
    """The index for failure in the year before each of these points, given survival to its start."""
    ends = np.append(0.0, curve.pf[year_ends])
    rises, variances = np.diff(ends), np.diff(np.cumsum(curve.step_variances)[year_ends], prepend=0.0)
    is_known = (rises > 0) & (variances <= (_WORST_COV * rises) ** 2)
    return _indices(np.where(is_known, rises / np.maximum(1 - ends[:-1], 1e-300), np.nan))


def time_at(times: Floats, indices: Floats, target: float, start: float) -> float | None:
    """When the index first falls to the target, by linear interpolation; None if it does not."""
    if not len(below := np.flatnonzero(indices <= target)):
        return None
    last, first = below[0] - 1, below[0]
    if last < 0 or not np.isfinite(indices[[last, first]]).all():
        return start if last < 0 else float(times[last])
    return float(np.interp(-target, -indices[[last, first]], times[[last, first]]))


def _indices(pf: Floats) -> Floats:
    return -ndtri(np.clip(pf, 0, 1 - 1e-16))
