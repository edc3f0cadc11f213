"""The estimation of the lower end as a third parameter, by profile likelihood, for many samples at once."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.probability.fitting.censored import likeliest
from designpoint.probability.fitting.likelihood import log_likelihoods
from designpoint.probability.fitting.sample import Observed

FARTHEST = 30.0
"""The largest distance of a shift below the smallest value, as a multiple of the sample's range."""
_LOG_GAPS = np.linspace(np.log(1e-6), np.log(FARTHEST), 16)
_REFINEMENTS = 10


def estimated_shifts(distribution: str, observed: Observed, counts: Floats) -> Floats:
    """The shift at the highest peak of the profile likelihood, for rows in increasing order.

    The likelihood may also grow without bound as the shift approaches the smallest value, and that is not a
    valid estimate. If there is no other peak, as for a density that is highest at its lower end, the shift is
    placed as far below the smallest value as the second smallest lies above it.
    """
    x = observed.values
    least, extent = x[:, 0], np.ptp(x, axis=1)

    def profile(log_gap: Floats | float) -> Floats:
        excess = observed._replace(values=x - least[:, None] + (extent * np.exp(log_gap))[:, None])
        return log_likelihoods(distribution, likeliest(distribution, excess, counts), excess, counts)

    coarse = np.array([profile(log_gap) for log_gap in _LOG_GAPS])
    peaks = np.where(coarse[1:] > coarse[:-1], coarse[1:], -np.inf)
    log_gap, highest = _LOG_GAPS[1:][peaks.argmax(axis=0)], peaks.max(axis=0)
    has_peak, reach = np.isfinite(highest), _LOG_GAPS[1] - _LOG_GAPS[0]
    for _ in range(_REFINEMENTS if has_peak.any() else 0):
        reach /= 2
        for tried in (log_gap - reach, np.minimum(log_gap + reach, _LOG_GAPS[-1])):
            found = profile(tried)
            log_gap, highest = np.where(found > highest, tried, log_gap), np.maximum(found, highest)
    next_gap = np.where(x > least[:, None], x, np.inf).min(axis=1) - least
    return least - np.where(has_peak, extent * np.exp(log_gap), next_gap)
