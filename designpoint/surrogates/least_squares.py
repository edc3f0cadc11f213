"""How well a least-squares fit explains its runs, and predicts each one from the others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from designpoint.arrays import Floats

_INDISPENSABLE = 1 - 1e-8


def explained(y: Floats, errors: Floats, weights: Floats | None = None) -> float:
    """1 − mean squared error / variance of y. NaN errors are left out; NaN if all are."""
    weights = np.ones(len(y)) if weights is None else weights
    known = ~np.isnan(errors)
    if not known.any():
        return float("nan")
    reach = np.ptp(y)
    if reach == 0:
        return float(np.allclose(errors[known], 0, atol=1e-9 * (abs(y[0]) or 1)))
    variance = np.average(((y - np.average(y, weights=weights)) / reach) ** 2, weights=weights)
    return float(1 - np.average((errors[known] / reach) ** 2, weights=weights[known]) / variance)


def leave_one_out_errors(residuals: Floats, leverage: Floats) -> Floats:
    """The leave-one-out error of each run, which is residual / (1 − leverage).

    It is NaN for a run without which the fit is singular, such as the single centre of a rotatable plan.
    """
    return residuals / np.where(leverage < _INDISPENSABLE, 1 - leverage, np.nan)


def studentised(residuals: Floats, leverage: Floats, freedom: int) -> Floats:
    """Each residual divided by its standard error, as estimated from the other runs.

    It is NaN if they are too few.
    """
    own, total = residuals * leave_one_out_errors(residuals, leverage), float(residuals @ residuals)
    if freedom < 2 or not total:
        return np.full(len(residuals), np.nan)
    others = np.maximum(total - own, np.finfo(float).eps * total)
    return np.sign(residuals) * np.sqrt(own * (freedom - 1) / others)


def block_contrasts(labels: Sequence[str]) -> Floats:
    """One column for each block but the last.

    The effects sum to zero, so the rest of the fit is at their mean.
    """
    blocks = list(dict.fromkeys(labels))
    member = np.equal.outer([blocks.index(label) for label in labels], np.arange(len(blocks))).astype(float)
    return member[:, :-1] - member[:, -1:]


def first_equal_rows(table: Floats) -> NDArray[np.intp]:
    """For each row, the index of the first row that equals it."""
    _, first, group = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return first[group.ravel()]
