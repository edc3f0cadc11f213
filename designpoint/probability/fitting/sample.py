"""Measured values as a fit takes them: checked, repeated by their counts, and sorted."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from designpoint.arrays import Floats
from designpoint.errors import InputError

MOST_COUNTED = 1_000_000
_MOST_ADDED_VARIANCE = 0.15


class Observed(NamedTuple):
    """One sample, or one sample per row, in increasing order. All the arrays have the same shape."""

    values: Floats
    sides: Floats
    """It is 1 if the true value lies above the value, −1 if it lies below, and otherwise 0."""
    widths: Floats
    """The width of the class of which the value is the midpoint, or 0."""

    def at(self, index: Any) -> Observed:
        return Observed(*(each[index] for each in self))

    def sorted(self) -> Observed:
        order = np.lexsort((self.widths, self.sides, self.values))
        return Observed(*(np.take_along_axis(each, order, axis=-1) for each in self))

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """The ends of the interval in which each true value lies."""
        lower, upper = self.values - self.widths / 2, self.values + self.widths / 2
        return np.where(self.sides < 0, -np.inf, lower), np.where(self.sides > 0, np.inf, upper)


def checked_sample(
    values: ArrayLike,
    fewest: int,
    censored: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    widths: ArrayLike | None = None,
) -> Observed:
    sample = np.asarray(values, dtype=float)
    if sample.ndim != 1:
        raise InputError(f"the values must be one sequence, not an array of shape {sample.shape}")
    if not (usable := np.abs(sample) < 1e100).all():
        raise InputError(f"value {np.argmin(usable) + 1} is {sample[~usable][0]:g}, which cannot be fitted")
    sides = np.zeros(len(sample)) if censored is None else _one_each("censored", censored, len(sample))
    if not np.isin(sides, (-1, 0, 1)).all():
        raise InputError("censored is true or 1 for a lower bound, −1 for an upper bound, and else 0")
    spans = np.zeros(len(sample)) if widths is None else _one_each("widths", widths, len(sample))
    if not ((spans >= 0) & (spans < 1e100)).all() or (spans * sides).any():
        raise InputError("widths must be finite and not negative, and 0 where a value is censored")
    observed = Observed(sample, sides, spans)
    if counts is not None:
        repeats = _one_each("counts", counts, len(sample))
        if not (whole := (repeats >= 0) & (repeats == np.round(repeats))).all():
            raise InputError(
                f"count {np.argmin(whole) + 1} is {repeats[~whole][0]:g}; counts must be whole "
                "numbers, because fractions do not show how large the sample is"
            )
        if repeats.sum() > MOST_COUNTED:
            raise InputError(f"the counts add up to more than the limit of {MOST_COUNTED:,}")
        observed = observed.at(np.repeat(np.arange(len(sample)), repeats.astype(int)))
    if (count := len(observed.values)) < fewest:
        remedy = "; with a prior, fewer are enough" if count else ""
        raise InputError(f"this needs at least {fewest} values, and there are {count}{remedy}")
    return observed.sorted()


def check_narrow(sample: Floats, widths: Floats, taker: str) -> None:
    """Refuse wide classes for a method that uses their midpoints, which adds width²/12 to the variance."""
    if np.mean(widths**2) / 12 > _MOST_ADDED_VARIANCE * sample.var():
        raise InputError(
            f"{taker} puts each class at its middle, and these classes are too wide for that; give the "
            "single values, or fit a distribution by likelihood, which takes the classes as they are"
        )


def check_scatter(sample: Floats) -> None:
    if np.ptp(sample) <= 1e-9 * np.abs(sample).max():
        raise InputError(f"every value is {sample[0]:g}; a quantity with no scatter is a constant")


def _one_each(name: str, given: ArrayLike, count: int) -> Floats:
    column = np.asarray(given, dtype=float)
    if column.shape != (count,):
        raise InputError(f"{name} must hold one entry for each of the {count} values")
    return column
