"""Runs that do not fit the others, such as one with a mistyped value.

A large studentised residual does not prove a gross error. The corner runs of a correct model also have one,
if a quadratic cannot follow the model. A run is therefore reported only if a second kind of fit also singles
it out.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import orth
from scipy.special import logsumexp, stdtr

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.surrogates.averaged_kriging import MOST_RUNS, AveragedKriging
from designpoint.surrogates.least_squares import first_equal_rows, studentised
from designpoint.surrogates.polynomial import QuadraticSurface, design_matrix
from designpoint.surrogates.scaling import Scale

type Rows = NDArray[np.intp]

_ODDS_TO_CONFIRM, _ODDS_ALONE = 2.0, 1000.0
"""The odds that the second fit must give for a gross error in a run, against all other explanations.

The prior odds of one gross error in a table are even. The first value is enough to confirm an outlier of the
quadratic. The second is needed if the quadratic shows no outlier.
"""
_SIGNIFICANCE = 0.05
_LEAST_ERROR = 0.01
"""The smallest reported error, relative to the output or to its range if that is less.

Rounding stays below it.
"""
_MOST_NAMED = 2


@dataclass(frozen=True)
class Misfit:
    rows: Rows
    """The run, and its exact repeats."""
    expected: float
    """The value that the other runs predict."""


def misfits(x: Floats, y: Floats, blocks: Floats) -> list[Misfit]:
    """Find the runs with a gross error. ``blocks`` holds the contrasts of the blocks."""
    first = first_equal_rows(np.column_stack([x, y, blocks]))
    rows = _searched(x, y, np.unique(first))
    fewest = x.shape[1] + blocks.shape[1] + 5  # a plane, and a few runs to judge it

    def fitted(rows: Rows) -> AveragedKriging:
        return AveragedKriging(x[rows], y[rows], blocks[rows])

    # Two gross errors hide each other, so the most suspect runs are removed first and then put back one at a
    # time.
    suspects, count = list[int](), 0
    while len(suspects) < _MOST_NAMED and len(rest := np.setdiff1d(rows, suspects)) >= fewest:
        odds = fitted(rest).log_odds
        suspects.append(int(rest[odds.argmax()]))
        count = len(suspects) if _odds(odds, int(odds.argmax())) > _ODDS_TO_CONFIRM else count
    if not count:
        return []
    sound, found = np.setdiff1d(rows, suspects[:count]), []
    for run in sorted(suspects[:count]):
        expected = float(fitted(sound).predict(x[[run]], blocks[run])[0][0])
        is_large = abs(y[run] - expected) > _LEAST_ERROR * min(abs(expected), np.ptp(y[sound]))
        among = np.append(sound, run)
        needed = _ODDS_TO_CONFIRM if _last_is_outlier(x[among], y[among], blocks[among]) else _ODDS_ALONE
        if is_large and _odds(fitted(among).log_odds, len(sound)) > needed:
            found.append(Misfit(np.flatnonzero(first == run), expected))
    return found


def _odds(log_odds: Floats, run: int) -> float:
    others = np.append(np.delete(log_odds, run), np.log(len(log_odds)))
    return float(np.exp(min(log_odds[run] - logsumexp(others), 100)))


def _last_is_outlier(x: Floats, y: Floats, blocks: Floats) -> bool:
    """Bonferroni's test of the last run's studentised residual in a quadratic."""
    terms = QuadraticSurface().terms(x.shape[1])
    basis = orth(np.hstack([design_matrix(terms, Scale.of(x).apply(x)), blocks]))
    residuals, freedom = y - basis @ (basis.T @ y), len(y) - basis.shape[1]
    t = studentised(residuals, (basis**2).sum(axis=1), freedom)[-1]
    return bool(2 * stdtr(freedom - 1, -abs(t)) * len(y) < _SIGNIFICANCE)


def _searched(x: Floats, y: Floats, rows: Rows) -> Rows:
    """The rows to search.

    In a large table, they are the neighbours of the run that a quadratic predicts worst.
    """
    if len(rows) <= MOST_RUNS:
        return rows
    worst, scaled = 0, Scale.of(x[rows]).apply(x[rows])
    with suppress(InputError):
        worst = int(np.nan_to_num(np.abs(QuadraticSurface().fit(x[rows], y[rows]).loo_errors_)).argmax())
    return rows[np.argsort(np.linalg.norm(scaled - scaled[worst], axis=1))[:MOST_RUNS]]
