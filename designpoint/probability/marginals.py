"""The base class of marginal distributions, and the rescaled and truncated distributions."""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp, roots_hermitenorm

from designpoint.arrays import Floats
from designpoint.errors import InputError

NODES, _weights = roots_hermitenorm(128)
WEIGHTS = _weights / _weights.sum()
"""Gauss–Hermite rule for the expectation of a function of one standard normal variable."""


class Marginal(ABC):
    """The distribution of one variable, as an increasing function x = F⁻¹(Φ(z)) of a standard normal z.

    Build one with `marginal` or `as_marginal`. Both directions of the map use the nearer tail, so they stay
    accurate where Φ(z) rounds to 1.

    Examples
    --------
    >>> from designpoint.probability import marginal
    >>> load = marginal("normal", mean=100, std=15)
    >>> load.to_physical([0, 2]).tolist(), load.to_standard([85]).tolist()
    ([100.0, 130.0], [-1.0])
    """

    @property
    def mean(self) -> float:
        """The mean, after any truncation."""
        return float(self._moments[0])

    @property
    def std(self) -> float:
        """The standard deviation, after any truncation."""
        return float(self._moments[1])

    @property
    def stated(self) -> Marginal:
        """The distribution whose moments a study states, which is that before any truncation or extreme."""
        return self

    def to_physical(self, z: ArrayLike) -> Floats:
        """Map standard normal values to physical values.

        Parameters
        ----------
        z : array_like
            Standard normal values.

        Returns
        -------
        ndarray
            F⁻¹(Φ(z)), in the same shape.
        """
        with np.errstate(all="ignore"):
            return np.asarray(self._physical(np.asarray(z, dtype=float)))

    def to_standard(self, x: ArrayLike) -> Floats:
        """Map physical values to standard normal values.

        Parameters
        ----------
        x : array_like
            Physical values.

        Returns
        -------
        ndarray
            Φ⁻¹(F(x)), in the same shape. It is −inf below the support and +inf above it.
        """
        with np.errstate(all="ignore"):
            return np.asarray(self._standard(np.asarray(x, dtype=float)))

    def describe(self) -> str:
        """Describe the distribution in words.

        Returns
        -------
        str
            The name and the main parameters, such as ``normal (mean 100, std 15)``.
        """
        return f"{self._name} (mean {self.mean:.6g}, std {self.std:.6g})"

    def nudged(self, mean_by: float, std_by: float) -> Marginal:
        """Build a distribution of the same family with slightly different moments, for sensitivities.

        Parameters
        ----------
        mean_by, std_by : float
            The amounts that are added to the mean and to the standard deviation.

        Returns
        -------
        Marginal
            The perturbed distribution.
        """
        factor = 1 + std_by / self.std
        return Rescaled(self, self.mean + mean_by - factor * self.mean, factor)

    @property
    def _name(self) -> str:
        return type(self).__name__.lower()

    @cached_property
    def _moments(self) -> tuple[float, float]:
        """The mean and the standard deviation by quadrature, for a distribution with no closed form."""
        x = self.to_physical(NODES)
        usable = np.isfinite(x)
        mean = WEIGHTS[usable] @ x[usable]
        return mean, math.sqrt(WEIGHTS[usable] @ (x[usable] - mean) ** 2)

    @abstractmethod
    def _physical(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _standard(self, x: Floats) -> Floats: ...


def from_tails(below: Floats, above: Floats) -> Floats:
    """z from P(X ≤ x) and P(X > x), by the smaller of the two."""
    return np.where(below < above, ndtri(below), -ndtri(above))


def by_tail(z: Floats, lower_quantile: Any, upper_quantile: Any) -> Floats:
    """x from z, calling each of two costly quantile functions on its own half only."""
    x = np.empty_like(z)
    low = z <= 0
    x[low] = lower_quantile(ndtr(z[low]))
    x[~low] = upper_quantile(ndtr(-z[~low]))
    return x


@dataclass(frozen=True)
class Rescaled(Marginal):
    """offset + factor · X. A negative factor mirrors the distribution."""

    parent: Marginal
    offset: float
    factor: float
    name: str = ""

    @property
    def _name(self) -> str:
        return self.name or self.parent._name

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return self.offset + self.factor * self.parent.mean, abs(self.factor) * self.parent.std

    def _physical(self, z: Floats) -> Floats:
        return self.offset + self.factor * self.parent._physical(z if self.factor > 0 else -z)

    def _standard(self, x: Floats) -> Floats:
        return math.copysign(1, self.factor) * self.parent._standard((x - self.offset) / self.factor)


@dataclass(frozen=True)
class Truncated(Marginal):
    """The parent distribution, given lower ≤ X ≤ upper. ``mean`` and ``std`` are those after truncation."""

    parent: Marginal
    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        low, high = self._ends
        if not low < high or low > 37 or high < -37:
            raise InputError(
                f"lower = {self.lower:g} and upper = {self.upper:g} keep nothing of {self.parent.describe()}"
            )

    @property
    def stated(self) -> Marginal:
        return self.parent

    def describe(self) -> str:
        return f"{self.parent.describe()} truncated to [{self.lower:.6g}, {self.upper:.6g}]"

    def nudged(self, mean_by: float, std_by: float) -> Marginal:
        """Change the moments of the parent, which are those that a study states. The bounds stay fixed."""
        return Truncated(self.parent.nudged(mean_by, std_by), self.lower, self.upper)

    @cached_property
    def _ends(self) -> Floats:
        return self.parent.to_standard([self.lower, self.upper])

    @cached_property
    def _moments(self) -> tuple[float, float]:
        # Quadrature would give a finite number for a heavy tail that the truncation has not removed.
        if self._ends[1] == math.inf and not math.isfinite(self.parent.std):
            return super()._moments[0] if math.isfinite(self.parent.mean) else self.parent.mean, math.inf
        return super()._moments

    def _physical(self, z: Floats) -> Floats:
        low, high = self._ends
        log_p, log_q = log_ndtr(z), log_ndtr(-z)
        log_below = np.logaddexp(log_ndtr(low) + log_q, log_ndtr(high) + log_p)
        log_above = np.logaddexp(log_ndtr(-low) + log_q, log_ndtr(-high) + log_p)
        inner = np.sign(log_above - log_below) * ndtri_exp(np.minimum(log_below, log_above))
        return np.clip(self.parent._physical(np.asarray(inner)), self.lower, self.upper)

    def _standard(self, x: Floats) -> Floats:
        low, high = self._ends
        inner = np.clip(self.parent._standard(x), low, high)
        kept = _normal_mass(low, high)
        return from_tails(_normal_mass(low, inner) / kept, _normal_mass(inner, high) / kept)


def _normal_mass(low: Floats, high: Floats) -> Floats:
    return np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))


def keep_pickled_name(module: str, former: str) -> None:
    """Keep the classes of a renamed module under its former name in pickles.

    A run store is keyed by the pickle of each object that the user's function refers to, which may be a
    distribution. With another module name in the pickle, the stored runs would not be reused.
    """
    sys.modules[former] = sys.modules[module]
    for value in vars(sys.modules[module]).values():
        if isinstance(value, type) and value.__module__ == module:
            value.__module__ = former
