"""A ``scipy.stats`` distribution as a marginal: frozen, of the newer classes, transformed or mixed."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.probability.discrete import tabulated
from designpoint.probability.marginals import Marginal, by_tail, from_tails


@dataclass(frozen=True)
class FromScipy(Marginal):
    """A frozen ``scipy.stats`` distribution. Its tails are as accurate as its own ``ppf`` and ``isf``."""

    frozen: Any

    @cached_property
    def _name(self) -> str:
        if hasattr(self.frozen, "ppf"):
            return f"scipy.stats.{getattr(self.frozen, 'dist', self.frozen).name}"
        return " ".join(str(self.frozen).split())

    @cached_property
    def _moments(self) -> tuple[float, float]:
        with warnings.catch_warnings(action="ignore"):  # SciPy may integrate for them
            return self.frozen.mean(), self._method("std", "standard_deviation")()

    def _method(self, classic: str, modern: str) -> Any:
        """SciPy's newer classes, such as ``stats.Normal``, have other names for the same functions."""
        return getattr(self.frozen, classic if hasattr(self.frozen, "ppf") else modern)

    def _physical(self, z: Floats) -> Floats:
        if self._name == "scipy.stats.norm":  # the most common distribution gets a faster path
            return self.mean + self.std * z
        return by_tail(z, self._method("ppf", "icdf"), self._method("isf", "iccdf"))

    def _standard(self, x: Floats) -> Floats:
        return from_tails(self.frozen.cdf(x), self._method("sf", "ccdf")(x))


def as_marginal(law: Any) -> Marginal:
    """Convert a ``scipy.stats`` distribution to a `Marginal`.

    Parameters
    ----------
    law : Marginal or scipy.stats distribution
        Any scalar distribution: frozen, discrete, of the newer classes, a mixture, or transformed. A
        `Marginal` is returned unchanged.

    Returns
    -------
    Marginal
        The same distribution. Its tails are as accurate as SciPy's own quantile functions.

    Raises
    ------
    InputError
        If the argument is not a distribution, or its parameters are missing or are not single valid numbers.

    Examples
    --------
    >>> from scipy import stats
    >>> from designpoint.probability import as_marginal
    >>> float(as_marginal(stats.uniform(2, 4)).to_physical(0))
    4.0
    """
    return law if isinstance(law, Marginal) else _from_scipy(law)


def _from_scipy(dist: Any) -> Marginal:
    if not (hasattr(dist, "ppf") or hasattr(dist, "icdf")):
        raise InputError(f"{dist!r:.60} is not a distribution; give one such as scipy.stats.norm(10, 2)")
    wrapped = FromScipy(dist)
    try:
        median = np.asarray(wrapped._method("ppf", "icdf")(0.5))
    except (TypeError, AttributeError):
        raise InputError("the distribution lacks its parameters, as in scipy.stats.gamma(2)") from None
    if median.size != 1 or not np.isfinite(median).all():
        raise InputError("the distribution's parameters must be single numbers within its own range")
    return tabulated(dist, wrapped._name) if _is_discrete(dist) else wrapped


def _is_discrete(dist: Any) -> bool:
    """Decide by the class, since the newer continuous ones also have a ``pmf``, which can recurse forever."""
    classes = {kind.__name__ for kind in type(getattr(dist, "dist", dist)).__mro__}
    return not classes.isdisjoint({"rv_discrete", "DiscreteDistribution"})
