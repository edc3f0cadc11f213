"""The parametric bootstrap: samples from a fit are rounded, censored and grouped like the data."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.errors import InputError
from designpoint.probability.catalogue import marginal
from designpoint.probability.fitting.fit import ESTIMATE, Fit, estimates
from designpoint.probability.fitting.likelihood import GEV, POSITIVE
from designpoint.probability.fitting.sample import Observed
from designpoint.probability.marginals import Marginal

MOST_VALUES = 2000
"""A longer sample is represented by this many of its values, drawn at random."""


class Replicates(NamedTuple):
    """One row and one fitted distribution for each sample. The first belongs to the data."""

    samples: Observed
    fitted: list[Marginal]


def bootstrap(fit: Fit, seed: int, replicates: int | None = None) -> Replicates:
    """Draw and fit the samples. A sample with no scatter or too few exact values is left out."""
    if replicates is None:
        is_plain = fit.censored is None and fit.widths is None and fit.distribution != GEV
        replicates = 999 if is_plain and fit.shift != ESTIMATE else 199
    generator, own = np.random.default_rng(seed), fit.observed
    if len(fit.sample) > MOST_VALUES:
        own = own.at(np.sort(generator.choice(len(fit.sample), MOST_VALUES, replace=False)))
    drawn = fit.marginal.to_physical(
        np.sort(generator.standard_normal((replicates, len(own.values))), axis=1)
    )
    exact = own.values[own.sides == 0]
    if step := _resolution(exact) if fit.widths is None else 0.0:
        origin = exact[len(exact) // 2]
        drawn = origin + np.round((drawn - origin) / step) * step
    if fit.distribution in POSITIVE and fit.shift != ESTIMATE:
        end = fit.shift or 0.0
        drawn = np.maximum(drawn, end + (step / 2 or max(np.spacing(abs(end)), np.finfo(float).tiny)))
    sides = np.zeros_like(drawn)
    if fit.censored is not None:
        drawn, sides = _censored_alike(drawn, own.values, own.sides, generator)
    if fit.widths is None:
        others = Observed(drawn, sides, np.zeros_like(drawn))
        varies = np.where(sides == 0, drawn, -np.inf).max(axis=1) > np.where(sides == 0, drawn, np.inf).min(
            axis=1
        )
    else:
        others = _grouped_alike(drawn, sides, own, generator)
        varies = np.ptp(others.values, axis=1) > 0
    samples = Observed(*map(np.vstack, zip(own, others.at(varies), strict=True)))
    fitted = {0: fit.marginal}
    for row, parameters in enumerate(estimates(samples, fit.distribution, fit.method, fit.shift)):
        with suppress(InputError):
            fitted[row] = marginal(fit.distribution, **parameters)
    return Replicates(samples.at(list(fitted)), list(fitted.values()))


def _grouped_alike(drawn: Floats, sides: Floats, own: Observed, generator: np.random.Generator) -> Observed:
    """Group the values into the classes of the data. If those overlap, only their widths are used."""
    lower, upper = np.unique(np.array(own.at(own.sides == 0).ends), axis=1)
    slack = 1e-9 * np.ptp(own.values)
    if not ((lower < upper).all() and (lower[1:] > upper[:-1] - slack).all()):
        widths = np.where(sides == 0, own.widths, 0.0)
        return Observed(drawn + widths * generator.uniform(-0.5, 0.5, drawn.shape), sides, widths).sorted()
    edges = np.unique([lower, upper])
    edges = edges[np.diff(edges, prepend=-np.inf) > slack]
    above = np.searchsorted(edges, drawn)
    lower, upper = edges[np.maximum(above - 1, 0)], edges[np.minimum(above, len(edges) - 1)]
    beyond = 1.0 * (above == len(edges)) - (above == 0)
    grouped = Observed((lower + upper) / 2, beyond, upper - lower)
    return Observed(*np.where(sides == 0, grouped, (drawn, sides, 0 * drawn))).sorted()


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
    """Draw the values at which tests are stopped, from the Kaplan–Meier estimate of their distribution."""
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
