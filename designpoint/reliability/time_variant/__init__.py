"""Reliability over a period, for a limit state g(u, t) in which some variables are stationary processes."""

from designpoint.reliability.time_variant.bounds import phi2
from designpoint.reliability.time_variant.path_sampling import path_importance, path_monte_carlo, path_subset
from designpoint.reliability.time_variant.timeline import TimedLimitState, Timeline

__all__ = ["TimedLimitState", "Timeline", "path_importance", "path_monte_carlo", "path_subset", "phi2"]
