"""The period of an analysis, and how fast each variable changes in it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.errors import InputError
from designpoint.reliability.estimate import LimitState
from designpoint.reliability.options import evaluate

type TimedLimitState = Callable[[Floats, Floats], Floats]
"""The type of a time-dependent limit state.

It is a function that takes an (n, d) array of standard normal points and an array of n times, and returns the
n values of g.
"""


@dataclass(frozen=True)
class Timeline:
    """The period of an analysis, and how fast each variable changes in it.

    Parameters
    ----------
    duration : float
        The length of the period, which starts at 0. A duration of 0 gives a time-invariant problem.
    correlation_lengths : tuple of float
        One length L for each coordinate of u. That coordinate is a stationary Gaussian process with the
        correlation exp(−(τ / L)²) at a lag τ. An infinite length makes it an ordinary random variable.
    instants : int, default 11
        The number of evenly spaced instants at which FORM is solved first. More are added where they are
        needed.

    Raises
    ------
    InputError
        If the duration is negative or infinite, a length is not positive, or there are fewer than two
        instants.

    Examples
    --------
    >>> from designpoint.reliability.time_variant import Timeline
    >>> timeline = Timeline(50, (float("inf"), 1.0), instants=3)
    >>> timeline.is_process.tolist(), timeline.first_instants().tolist()
    ([False, True], [0.0, 25.0, 50.0])
    """

    duration: float
    correlation_lengths: tuple[float, ...]
    instants: int = 11

    def __post_init__(self) -> None:
        if not 0 <= self.duration < math.inf:
            raise InputError(f"the duration must be finite and not negative, not {self.duration}")
        if not self.correlation_lengths or not all(length > 0 for length in self.correlation_lengths):
            raise InputError("each variable needs a positive correlation length, which may be infinite")
        if self.instants < 2:
            raise InputError(f"there must be at least 2 instants, not {self.instants}")

    @classmethod
    def timeless(cls, dimension: int) -> Timeline:
        """Build the timeline of a time-invariant problem.

        Parameters
        ----------
        dimension : int
            The number of random variables.

        Returns
        -------
        Timeline
            A duration of 0, with no process.
        """
        return cls(0.0, (math.inf,) * dimension)

    @property
    def dimension(self) -> int:
        """The number of random variables."""
        return len(self.correlation_lengths)

    @property
    def is_process(self) -> Mask:
        """For each variable, whether it changes in time."""
        return np.isfinite(self.correlation_lengths)

    @property
    def shortest_length(self) -> float:
        """The shortest correlation length."""
        return min(self.correlation_lengths)

    def first_instants(self) -> Floats:
        """List the instants at which FORM is solved first.

        Returns
        -------
        ndarray
            Evenly spaced times from 0 to the duration.
        """
        return np.linspace(0, self.duration, self.instants if self.duration else 1)

    def decorrelation(self, lag: float) -> Floats:
        """Compute 1 − ρ for each variable, accurately even for a short lag.

        Parameters
        ----------
        lag : float
            The time between two instants.

        Returns
        -------
        ndarray
            One value for each variable.
        """
        return -np.expm1(-((lag / np.array(self.correlation_lengths)) ** 2))


def at_instant(g: TimedLimitState, time: float) -> LimitState:
    return lambda u: g(u, np.full(len(u), time))


def evaluate_at(g: TimedLimitState, u: Floats, times: Floats) -> Floats:
    return evaluate(lambda rows: g(rows, times), u)
