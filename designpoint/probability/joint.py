"""Named variables with their correlation, and the map to independent standard normal space."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from designpoint.arrays import Floats
from designpoint.errors import InputError, suggestion
from designpoint.probability.discrete import Discrete
from designpoint.probability.marginals import Marginal
from designpoint.probability.nataf import Rank, cholesky_factor, normal_correlation
from designpoint.probability.scipy_laws import as_marginal


class JointDistribution:
    """Marginals joined by Nataf's model: xᵢ = Fᵢ⁻¹(Φ(zᵢ)) with z = L u.

    ``correlation`` holds Pearson coefficients of the physical variables, or ``Rank`` coefficients; other
    pairs are uncorrelated. L is lower triangular, so the first k variables depend on u[:k] alone.
    """

    def __init__(
        self, marginals: Mapping[str, Any], correlation: Mapping[tuple[str, str], float] | None = None
    ) -> None:
        self.marginals: Mapping[str, Marginal] = {name: _named(name, law) for name, law in marginals.items()}
        self.names = tuple(self.marginals)
        self.dimension = len(self.names)
        self.correlation: Mapping[tuple[str, str], float] = _checked(correlation or {}, self.marginals)
        self._correlated = any(self.correlation.values())
        self.cholesky = np.eye(self.dimension)
        if self._correlated:
            self.cholesky = cholesky_factor(normal_correlation(self.marginals, self.correlation), self.names)

    def __repr__(self) -> str:
        laws = ", ".join(f"{name}: {law.describe()}" for name, law in self.marginals.items())
        return f"JointDistribution({laws}{f', {self.correlation}' if self.correlation else ''})"

    @property
    def means(self) -> Floats:
        return np.array([law.mean for law in self.marginals.values()])

    @property
    def stds(self) -> Floats:
        return np.array([law.std for law in self.marginals.values()])

    def to_physical(self, u: ArrayLike) -> Floats:
        """x at each row of u, or at one point. Each column of the result is contiguous in memory."""
        z = self._by_variable(u)
        if self._correlated:
            z = self.cholesky @ z
        x = np.empty(z.shape)
        for row, law in enumerate(self.marginals.values()):
            x[row] = law.to_physical(z[row])
        return x.T

    def to_standard(self, x: ArrayLike) -> Floats:
        """u at each row of x, or at one point; it is not finite outside the variables' support."""
        columns = self._by_variable(x)
        u = np.empty(columns.shape)
        with np.errstate(invalid="ignore"):
            for row, law in enumerate(self.marginals.values()):
                earlier = np.flatnonzero(self.cholesky[row, :row])
                explained = self.cholesky[row, earlier] @ u[earlier]
                u[row] = (law.to_standard(columns[row]) - explained) / self.cholesky[row, row]
        return u.T

    def subset(self, names: Iterable[str]) -> JointDistribution:
        """The law of these variables alone, in this order."""
        kept = {name: self.marginals[_known(name, self.marginals)] for name in names}
        pairs = {pair: rho for pair, rho in self.correlation.items() if all(name in kept for name in pair)}
        return JointDistribution(kept, pairs)

    def _by_variable(self, points: ArrayLike) -> Floats:
        array = np.asarray(points, dtype=float)
        if array.ndim not in (1, 2) or array.shape[-1] != self.dimension:
            raise InputError(f"points must have shape (n, {self.dimension}), not {array.shape}")
        return array.T


def _named(name: str, law: Any) -> Marginal:
    try:
        return as_marginal(law)
    except InputError as error:
        raise InputError(f"variable {name}: {error}") from None


def _known(name: str, marginals: Mapping[str, Marginal]) -> str:
    if name not in marginals:
        raise InputError(f"'{name}' is not a random variable; {suggestion(str(name), marginals)}")
    return name


def _checked(
    correlation: Mapping[Any, Any], marginals: Mapping[str, Marginal]
) -> dict[tuple[str, str], float]:
    checked: dict[tuple[str, str], float] = {}
    for pair, rho in correlation.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"a correlation is between two variables, as in ('R', 'S'), not {pair!r:.60}")
        first, second = (_known(name, marginals) for name in pair)
        place = f"correlation between {first} and {second}"
        if first == second:
            raise InputError(f"{place}: name two different variables")
        if (second, first) in checked:
            raise InputError(f"{place} is given twice")
        if isinstance(rho, bool) or not isinstance(rho, numbers.Real) or not abs(cast(float, rho)) < 1:
            hint = "; write one variable as a function of the other instead" if rho in (1, -1) else ""
            raise InputError(f"{place}: rho must lie strictly between -1 and 1, not {rho!r:.40}{hint}")
        if rho and any(isinstance(marginals[name], Discrete) for name in pair):
            raise InputError(
                f"{place}: a discrete variable cannot be correlated; make it a parameter instead"
            )
        checked[first, second] = rho if isinstance(rho, Rank) else float(rho)
    return checked
