"""Measured values as a fit takes them: checked, repeated by their counts, and sorted."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from designpoint.arrays import Floats
from designpoint.errors import InputError

MOST_COUNTED = 1_000_000


def checked_sample(
    values: ArrayLike, fewest: int, censored: ArrayLike | None = None, counts: ArrayLike | None = None
) -> tuple[Floats, Floats]:
    """The values in rising order, and the side on which the truth lies: 1 above, −1 below, 0 for exact."""
    sample = np.asarray(values, dtype=float)
    if sample.ndim != 1:
        raise InputError(f"the values must be one sequence, not an array of shape {sample.shape}")
    if not (usable := np.abs(sample) < 1e100).all():
        raise InputError(f"value {np.argmin(usable) + 1} is {sample[~usable][0]:g}, which cannot be fitted")
    sides = np.zeros(len(sample)) if censored is None else _one_each("censored", censored, len(sample))
    if not np.isin(sides, (-1, 0, 1)).all():
        raise InputError("censored is true or 1 for a lower bound, −1 for an upper bound, and else 0")
    if counts is not None:
        repeats = _one_each("counts", counts, len(sample))
        if not (whole := (repeats >= 0) & (repeats == np.round(repeats))).all():
            raise InputError(
                f"count {np.argmin(whole) + 1} is {repeats[~whole][0]:g}; "
                "counts are whole numbers, since shares do not tell how large the sample is"
            )
        if repeats.sum() > MOST_COUNTED:
            raise InputError(f"the counts add up to more than the limit of {MOST_COUNTED:,}")
        sample, sides = (np.repeat(column, repeats.astype(int)) for column in (sample, sides))
    if len(sample) < fewest:
        remedy = "; with a prior, fewer will do" if len(sample) else ""
        raise InputError(f"this needs at least {fewest} values, and there are {len(sample)}{remedy}")
    order = np.lexsort((sides, sample))
    return sample[order], sides[order]


def check_scatter(sample: Floats) -> None:
    if np.ptp(sample) <= 1e-9 * np.abs(sample).max():
        raise InputError(f"every value is {sample[0]:g}; a quantity with no scatter is a constant")


def _one_each(name: str, given: ArrayLike, count: int) -> Floats:
    column = np.asarray(given, dtype=float)
    if column.shape != (count,):
        raise InputError(f"{name} must hold one entry for each of the {count} values")
    return column
