"""Named variables with their correlation, and the map to independent standard normal space."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from designpoint.arrays import Floats, Mask
from designpoint.errors import InputError, suggestion
from designpoint.probability.copulas import Copula, copula_groups, implied_pairs
from designpoint.probability.discrete import Discrete
from designpoint.probability.marginals import Marginal
from designpoint.probability.nataf import Rank, as_pearson, cholesky_factor, normal_correlation
from designpoint.probability.scipy_distributions import as_marginal


class JointDistribution:
    """Marginals joined by their normal scores z: xᵢ = Fᵢ⁻¹(Φ(zᵢ)).

    ``correlation`` holds Pearson coefficients of the physical variables, ``Rank`` coefficients, or a
    ``Copula``; other pairs are uncorrelated. In Nataf's model z = L u, where L is ``cholesky``. Within a
    ``Copula``, z follows from Rosenblatt's transformation instead, so call ``scores`` and not L. Both maps
    are triangular: the first k variables depend on u[:k] alone.
    """

    def __init__(
        self, marginals: Mapping[str, Any], correlation: Mapping[tuple[str, str], float] | None = None
    ) -> None:
        self.marginals: Mapping[str, Marginal] = {name: _named(name, law) for name, law in marginals.items()}
        self.names = tuple(self.marginals)
        self.dimension = len(self.names)
        given = _checked(correlation or {}, self.marginals)
        self.copulas = copula_groups(given, self.names)
        self.correlation: Mapping[tuple[str, str], float] = given | implied_pairs(self.copulas, given)
        self._groups = [(list(map(self.names.index, group)), each) for group, each in self.copulas.items()]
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
        z = self.scores(u).T
        x = np.empty(z.shape)
        for row, law in enumerate(self.marginals.values()):
            x[row] = law.to_physical(z[row])
        return x.T

    def to_standard(self, x: ArrayLike) -> Floats:
        """u at each row of x, or at one point; it is not finite outside the variables' support."""
        columns = self._by_variable(x)
        u, z = np.empty(columns.shape), np.empty(columns.shape)
        with np.errstate(all="ignore"):
            for row, law in enumerate(self.marginals.values()):
                earlier, z[row] = np.flatnonzero(self.cholesky[row, :row]), law.to_standard(columns[row])
                u[row] = (z[row] - self.cholesky[row, earlier] @ u[earlier]) / self.cholesky[row, row]
            for rows, copula in self._groups:
                inside = copula.to_standard(list(z[rows]), self.cholesky[np.ix_(rows, rows)])
                u[rows] = np.where(np.isfinite(z[rows]), inside, z[rows])
        return u.T

    def scores(self, u: ArrayLike) -> Floats:
        """z at each row of u, or at one point."""
        columns = self._by_variable(u)
        z = self.cholesky @ columns if self._correlated else columns
        for row, values in self._copula_scores(list(columns) if self._groups else []).items():
            z[row] = values
        return z.T

    def scores_by_variable(self, u: Sequence[Floats]) -> list[Floats]:
        """From one array a variable. Only the arrays of dependent variables are broadcast together."""
        joined = self._copula_scores(u)
        for row, factor in enumerate(self.cholesky):
            if row not in joined:
                joined[row] = cast(Floats, sum(factor[k] * u[k] for k in np.flatnonzero(factor).tolist()))
        return [joined[row] for row in range(self.dimension)]

    def score_jacobian(self, u: Floats) -> Floats:
        """∂z/∂u at one point."""
        jacobian = self.cholesky.copy()
        for rows, _ in self._groups:
            shifts = 1e-5 * np.eye(self.dimension)[rows]
            jacobian[np.ix_(rows, rows)] = (self.scores(u + shifts) - self.scores(u - shifts)).T[rows] / 2e-5
        return jacobian

    @property
    def depends_on(self) -> Mask:
        """Whether the variable of each row depends on the coordinate of u of each column."""
        depends = self.cholesky != 0
        for rows, _ in self._groups:
            depends[np.ix_(rows, rows)] = np.tri(len(rows), dtype=bool)
        return depends

    def pearson(self, pair: tuple[str, str]) -> float:
        """The coefficient of the physical variables, for a pair of ``correlation``."""
        if not isinstance(rho := self.correlation[pair], Copula):
            return as_pearson(self.marginals, pair, rho)
        nodes, weights = np.polynomial.hermite_e.hermegauss(32)
        x = self.subset(pair).to_physical(
            np.column_stack([grid.ravel() for grid in np.meshgrid(nodes, nodes)])
        )
        weights = np.outer(weights, weights).ravel() * np.isfinite(x).all(axis=1)
        covariance = np.cov(x[weights > 0].T, aweights=weights[weights > 0])
        return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))

    def subset(self, names: Iterable[str]) -> JointDistribution:
        """The law of these variables alone, in this order."""
        kept = {name: self.marginals[_known(name, self.marginals)] for name in names}
        pairs = {pair: rho for pair, rho in self.correlation.items() if all(name in kept for name in pair)}
        return JointDistribution(kept, pairs)

    def _copula_scores(self, u: Sequence[Floats]) -> dict[int, Floats]:
        joined: dict[int, Floats] = {}
        for rows, copula in self._groups:
            with np.errstate(all="ignore"):
                columns = np.broadcast_arrays(*(u[row] for row in rows))
                joined |= zip(rows, copula.to_scores(columns, self.cholesky[np.ix_(rows, rows)]), strict=True)
        return joined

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
