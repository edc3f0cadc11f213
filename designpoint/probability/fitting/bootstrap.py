"""Samples drawn from a fitted law, rounded and censored as the data are, and each fitted again."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.errors import InputError
from designpoint.probability.catalogue import marginal
from designpoint.probability.fitting.fit import ESTIMATE, Fit, estimates
from designpoint.probability.fitting.likelihood import POSITIVE
from designpoint.probability.marginals import Marginal

MOST_VALUES = 2000
"""A longer sample is represented by this many of its values, drawn at random."""


class Replicates(NamedTuple):
    """One row and one law for each sample. The first is that of the data."""

    samples: Floats
    sides: Floats
    laws: list[Marginal]


def bootstrap(fit: Fit, seed: int, replicates: int | None = None) -> Replicates:
    """A sample that cannot be fitted, having no scatter or hardly an exact value, is left out."""
    if replicates is None:
        replicates = 999 if fit.censored is None and fit.shift != ESTIMATE else 199
    generator = np.random.default_rng(seed)
    sample, own_sides = fit.sample, fit.sides
    if len(sample) > MOST_VALUES:
        chosen = np.sort(generator.choice(len(sample), MOST_VALUES, replace=False))
        sample, own_sides = sample[chosen], own_sides[chosen]
    drawn = fit.law.to_physical(np.sort(generator.standard_normal((replicates, len(sample))), axis=1))
    exact = sample[own_sides == 0]
    if step := _resolution(exact):
        origin = exact[len(exact) // 2]
        drawn = origin + np.round((drawn - origin) / step) * step
    if fit.distribution in POSITIVE and fit.shift != ESTIMATE:
        end = fit.shift or 0.0
        drawn = np.maximum(drawn, end + (step / 2 or max(np.spacing(abs(end)), np.finfo(float).tiny)))
    sides = np.zeros_like(drawn)
    if fit.censored is not None:
        drawn, sides = _censored_alike(drawn, sample, own_sides, generator)
    varies = np.where(sides == 0, drawn, -np.inf).max(axis=1) > np.where(sides == 0, drawn, np.inf).min(
        axis=1
    )
    samples, sides = np.vstack([sample, drawn[varies]]), np.vstack([own_sides, sides[varies]])
    laws = {0: fit.law}
    for row, parameters in enumerate(estimates(samples, sides, fit.distribution, fit.method, fit.shift)):
        with suppress(InputError):
            laws[row] = marginal(fit.distribution, **parameters)
    return Replicates(samples[list(laws)], sides[list(laws)], list(laws.values()))


def _censored_alike(
    drawn: Floats, sample: Floats, sides: Floats, generator: np.random.Generator
) -> tuple[Floats, Floats]:
    upper = _limits(sample, sides > 0, generator.random(drawn.shape))
    lower = -_limits(-sample[::-1], sides[::-1] < 0, generator.random(drawn.shape))
    drawn_sides = np.where(drawn > upper, 1.0, np.where(drawn < lower, -1.0, 0.0))
    seen = np.select([drawn_sides > 0, drawn_sides < 0], [upper, lower], drawn)
    order = np.argsort(seen, axis=1)
    return np.take_along_axis(seen, order, axis=1), np.take_along_axis(drawn_sides, order, axis=1)


def _limits(sample: Floats, stopped: Mask, uniform: Floats) -> Floats:
    """Values at which tests are stopped, drawn from Kaplan and Meier's estimate of their law."""
    still_running = np.cumprod(1 - stopped / np.arange(len(sample), 0, -1))
    return np.append(sample, np.inf)[np.searchsorted(1 - still_running, uniform, side="right")]


def _resolution(sample: Floats) -> float:
    """The step to which a sorted sample with ties was rounded, or 0. A few finer readings do not hide it."""
    gaps = np.diff(np.unique(sample))
    if len(gaps) == len(sample) - 1:
        return 0.0
    for step in np.unique(gaps)[::-1]:
        multiples = (sample - sample[len(sample) // 2]) / step
        if np.mean(np.abs(multiples - np.round(multiples)) < 1e-3) >= 0.9:
            return float(step)
    return 0.0
