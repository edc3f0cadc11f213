"""The fractiles of a fitted distribution, with the uncertainty that is due to a finite sample."""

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
    """One fractile of a fitted distribution, as `fractiles` returns it.

    Attributes
    ----------
    probability : float
        The probability of a value below the fractile.
    estimate : float
        The fractile of the fitted distribution, as if its parameters were known.
    low, high : float
        The one-sided confidence bounds on the fractile of the population.
    predictive : float
        The value below which a new test falls with ``probability``. At 0.05, it is the characteristic value
        of EN 1990.

    Examples
    --------
    >>> from designpoint.probability.fitting import fit_distribution, fractiles
    >>> (lower,) = fractiles(fit_distribution([8, 9, 10, 11, 12], "normal"), [0.05])
    >>> lower.low < lower.predictive < lower.estimate < lower.high
    True
    """

    probability: float
    estimate: float
    low: float
    high: float
    predictive: float


def fractiles(
    fit: Fit | Posterior,
    probabilities: Iterable[float] = (0.05, 0.95),
    confidence: float = 0.95,
    seed: int = 0,
) -> list[Fractile]:
    """Estimate fractiles with their confidence bounds.

    The bounds are exact for a complete normal or lognormal sample. Otherwise they come from a studentised
    parametric bootstrap. They do not include the uncertainty about the family of the distribution.

    Parameters
    ----------
    fit : Fit or Posterior
        The result of `fit_distribution` or of `update`.
    probabilities : iterable of float, default (0.05, 0.95)
        The probabilities of the fractiles.
    confidence : float, default 0.95
        The one-sided confidence level of each bound.
    seed : int, default 0
        The seed of the bootstrap.

    Returns
    -------
    list of Fractile
        One entry for each probability.

    Raises
    ------
    InputError
        If a probability is not between 0 and 1, or the confidence is not from 0.5 to below 1.

    Examples
    --------
    For five values, the predictive 5% fractile lies 2.335 sample standard deviations below the mean.

    >>> from designpoint.probability.fitting import fit_distribution, fractiles
    >>> fit = fit_distribution([8, 9, 10, 11, 12], "normal")
    >>> round(fractiles(fit, [0.05])[0].predictive, 2)
    6.31
    """
    probabilities = list(probabilities)
    for probability in probabilities:
        if not 0 < probability < 1:
            raise InputError(f"a fractile must lie between 0 and 1 (5 % is 0.05), not {probability:g}")
    if not 0.5 <= confidence < 1:
        raise InputError(f"confidence must be at least 0.5 and below 1 (75 % is 0.75), not {confidence:g}")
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
    """A fractile's error, divided by the spread, hardly depends on the true parameters."""
    samples, (_, *refitted) = bootstrap(
        fit, seed, 399 if fit.shift == ESTIMATE or fit.distribution == GEV else 999
    )
    scaled, unscaled = _scale_of(fit)
    z = np.array([-1.0, 1.0, *ndtri(probabilities)])
    own, others = (
        scaled(fit.marginal.to_physical(z)),
        scaled(np.array([dist.to_physical(z) for dist in refitted])),
    )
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
    """The maps to and from the scale on which the family is, at least nearly, a location–scale family."""
    if fit.distribution not in POSITIVE or fit.shift == ESTIMATE:
        return np.asarray, np.asarray
    end = fit.shift or 0.0
    return lambda x: np.log(x - end), lambda y: end + np.exp(y)
