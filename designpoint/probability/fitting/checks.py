"""The warnings about a fitted distribution and its data."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from designpoint.arrays import Floats
from designpoint.probability.fitting.fit import Fit
from designpoint.probability.fitting.goodness import Goodness
from designpoint.probability.fitting.likelihood import POSITIVE
from designpoint.probability.fitting.posterior import Posterior, Prior
from designpoint.warning_codes import CodedWarning

_SMALL_SAMPLE = 30
_AIC_TIE = 2.0
_TAIL = 1e-4
_MISSING_CODES = (-9999, -999, -999.9, -99.9, -99, 999, 999.9, 9999, 99999)
_STRAY_SHARE = 0.1


def fit_warnings(fit: Fit, goodness: Goodness, alternatives: Sequence[Fit] = ()) -> list[str]:
    """Warn of a rejected fit, a small sample, and equally good fits that differ in the tails."""
    found, count = _odd_values(fit.sample[np.equal(*fit.observed.ends)]), len(fit.sample)
    if goodness.rejected:
        starts_late = (
            fit.distribution in POSITIVE and fit.shift is None and fit.sample[0] > np.ptp(fit.sample)
        )
        text = (
            f"the data reject the {fit.distribution} distribution "
            f"(Anderson–Darling p = {goodness.anderson_darling.p:.3f}, {count} values)"
            + ("; they start far from zero, so try it with a shift" if starts_late else "")
            + ("; for maxima, try the distribution gev" if fit.distribution == "gumbel" else "")
        )
        found.append(CodedWarning("poor-fit", text))
    if (exact := int((fit.sides == 0).sum())) < _SMALL_SAMPLE:
        what = "values" if exact == count else "uncensored values"
        text = (
            f"the distribution rests on only {exact} {what}, and the uncertainty of its parameters is "
            "left out"
        )
        found.append(CodedWarning("few-data", text))
    z = [ndtri(_TAIL), -ndtri(_TAIL)]
    low, high = fit.marginal.to_physical(z)
    for other in alternatives:
        other_low, other_high = other.marginal.to_physical(z)
        differs = max(abs(other_low - low), abs(other_high - high)) > 0.05 * (high - low)
        if differs and other.aic < fit.aic + _AIC_TIE:
            text = (
                f"the {other.distribution} distribution fits about as well as the "
                f"{fit.distribution} distribution, with other tails: its {_TAIL:g} fractiles are "
                f"{other_low:.4g} and {other_high:.4g}, against {low:.4g} and {high:.4g}; name the "
                "distribution that suits the quantity"
            )
            found.append(CodedWarning("poor-fit", text))
    return found


def dropped_sentences(dropped: Mapping[str, str]) -> list[str]:
    """One sentence for each reason, with the distributions that it ruled out."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in dropped.items():
        by_reason.setdefault(reason, []).append(name)
    return [
        f"dropped {', '.join(names)}: {'each' if len(names) > 1 else 'it'} {reason}"
        for reason, names in by_reason.items()
    ]


def nonpositive_warnings(sample: Floats, dropped: Mapping[str, str]) -> list[str]:
    """Warn if a few zeros or negative values ruled out every distribution of a positive quantity."""
    negative, stray = (sample < 0).sum(), (sample <= 0).sum()
    positive = {name: reason for name, reason in dropped.items() if "positive" in reason}
    if negative > 2 or (negative and stray > _STRAY_SHARE * len(sample)):
        return []
    remedy = (
        "if such a value marks a calm period or missing data, delete it; if it is too small to "
        "measure, write it as <0.1"
    )
    return [CodedWarning("suspect-data", f"{sentence}; {remedy}") for sentence in dropped_sentences(positive)]


def prior_warnings(sample: Floats, distribution: str, prior: Prior) -> list[str]:
    """Warn if the mean of the tests has a probability below 1% under the prior."""
    before = Posterior.before_tests(prior, distribution)
    if not (before.n and before.nu):
        return []
    t = (
        abs(before.scaled(sample).mean() - before.mean)
        / before.std
        / math.sqrt(1 / before.n + 1 / len(sample))
    )
    if 2 * (ndtr(-t) if math.isinf(before.nu) else stdtr(before.nu, -t)) >= 0.01:
        return []
    text = (
        f"the tests (mean {sample.mean():.4g}) contradict the prior (mean {prior.mean:.4g}); "
        "check its unit and that it describes this material, or give it a smaller n"
    )
    return [CodedWarning("suspect-data", text)]


def _odd_values(exact: Floats) -> list[str]:
    if len(np.unique(exact)) < 2:
        return []
    found = []
    low, high = np.quantile(exact, [0.25, 0.75])
    for code in _MISSING_CODES:
        if code in exact and abs(code - (low + high) / 2) > 10 * (high - low) > 0:
            found.append(f"{code:g} lies far from the other values; if it marks a missing one, delete it")
    _, repeats = np.unique(exact, return_counts=True)
    if repeats[-1] >= max(5, 4 * repeats[:-1].max()):
        found.append(
            f"{repeats[-1]} values equal the greatest, {exact[-1]:g}; if the tests were stopped there, "
            f"write them as >{exact[-1]:g}, or name the column that marks them with 'censored'"
        )
    return [CodedWarning("suspect-data", text) for text in found]
