"""Fractiles of a fitted law, with the doubt that a finite sample leaves about them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.probability.fitting.bootstrap import bootstrap
from designpoint.probability.fitting.fit import ESTIMATE, Fit
from designpoint.probability.fitting.likelihood import GEV, POSITIVE
from designpoint.probability.fitting.posterior import Posterior, update


@dataclass(frozen=True)
class Fractile:
    probability: float
    estimate: float
    """The fitted law's own fractile, as if its parameters were known."""
    low: float
    high: float
    """One-sided confidence bounds on the population's fractile."""
    predictive: float
    """A new value falls below this with ``probability``: EN 1990's characteristic value, at 0.05."""


def fractiles(
    fit: Fit | Posterior,
    probabilities: Iterable[float] = (0.05, 0.95),
    confidence: float = 0.95,
    seed: int = 0,
) -> list[Fractile]:
    """Exact for a complete normal or lognormal sample, and else by a studentised parametric bootstrap.

    The doubt about the family of the law is not included.
    """
    probabilities = list(probabilities)
    for probability in probabilities:
        if not 0 < probability < 1:
            raise InputError(f"a fractile lies between 0 and 1 (5 % is 0.05), not {probability:g}")
    if not 0.5 <= confidence < 1:
        raise InputError(f"confidence lies from 0.5 to below 1 (75 % is 0.75), not {confidence:g}")
    if isinstance(fit, Posterior):
        return [_exact(fit, p, float(fit.at(ndtri(p))), confidence) for p in probabilities]
    is_complete = fit.censored is None and fit.widths is None
    if fit.distribution in ("normal", "lognormal") and is_complete and fit.shift is None:
        known = update(fit.sample, fit.distribution)
        return [
            _exact(known, p, float(fit.marginal.to_physical(ndtri(p))), confidence) for p in probabilities
        ]
    return _by_bootstrap(fit, probabilities, confidence, seed)


def _exact(known: Posterior, p: float, estimate: float, confidence: float) -> Fractile:
    return Fractile(
        p, estimate, known.bound(p, 1 - confidence), known.bound(p, confidence), known.predictive(p)
    )


def _by_bootstrap(fit: Fit, probabilities: list[float], confidence: float, seed: int) -> list[Fractile]:
    """The error of a fractile over the law's spread is nearly, or exactly, free of the true parameters."""
    samples, (_, *laws) = bootstrap(
        fit, seed, 399 if fit.shift == ESTIMATE or fit.distribution == GEV else 999
    )
    scaled, unscaled = _scale_of(fit)
    z = np.array([-1.0, 1.0, *ndtri(probabilities)])
    own, others = scaled(fit.marginal.to_physical(z)), scaled(np.array([law.to_physical(z) for law in laws]))
    # A long sample is represented by shorter ones, whose errors are larger.
    others = own + (others - own) * math.sqrt(samples.values.shape[1] / len(fit.sample))

    def fractile(p: float, estimate: float, estimates: Floats) -> Fractile:
        from scipy.optimize import brentq

        spread, spreads = own[1] - own[0], others[:, 1] - others[:, 0]
        if fit.distribution == GEV:  # the error of its shape grows with the distance into the tail
            spread, spreads = abs(estimate - own[int(p < 0.5)]), np.abs(estimates - others[:, int(p < 0.5)])

        def excess(k: float) -> float:
            return float(ndtr(fit.marginal.to_standard(unscaled(estimates + k * spreads))).mean()) - p

        low, high = np.quantile((estimate - estimates) / spreads, [1 - confidence, confidence])
        factors = np.array([0.0, low, high, brentq(excess, -1e4, 1e4)])
        return Fractile(p, *unscaled(estimate + spread * factors).tolist())

    with np.errstate(over="ignore"):
        return [fractile(*each) for each in zip(probabilities, own[2:], others.T[2:], strict=True)]


def _scale_of(fit: Fit) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """To the scale on which the family differs only by location and spread, or nearly so, and back."""
    if fit.distribution not in POSITIVE or fit.shift == ESTIMATE:
        return np.asarray, np.asarray
    end = fit.shift or 0.0
    return lambda x: np.log(x - end), lambda y: end + np.exp(y)
