"""Fitting to data: the distribution of a sample, its fractiles, and a resistance model from tests."""

from designpoint.probability.fitting.fit import Fit, fit_distribution, rank_distributions, try_distributions
from designpoint.probability.fitting.fractiles import Fractile, fractiles
from designpoint.probability.fitting.goodness import Goodness, goodness_of_fit
from designpoint.probability.fitting.posterior import Posterior, Prior, update
from designpoint.probability.fitting.power_law import PowerLaw, fit_power_law

__all__ = [
    "Fit",
    "Fractile",
    "Goodness",
    "Posterior",
    "PowerLaw",
    "Prior",
    "fit_distribution",
    "fit_power_law",
    "fractiles",
    "goodness_of_fit",
    "rank_distributions",
    "try_distributions",
    "update",
]
