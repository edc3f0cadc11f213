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
    """Named random variables with their dependence, and the map to standard normal space.

    Each variable is xᵢ = Fᵢ⁻¹(Φ(zᵢ)), where z holds the normal scores. In the Nataf model z = L u, where u is
    independent and standard normal (Liu and Der Kiureghian, 1986). Within another copula, z follows from the
    Rosenblatt transformation. Both maps are triangular, so the first k variables depend only on ``u[:k]``.

    Parameters
    ----------
    marginals : dict
        For each name, a `Marginal` or a scalar ``scipy.stats`` distribution.
    correlation : dict, optional
        For each pair of names, the Pearson coefficient of the physical variables. A value may also be a
        ``Spearman`` or ``Kendall`` coefficient from ``designpoint.probability.nataf``, or a copula from
        ``designpoint.probability.copulas``. Other pairs are uncorrelated.

    Attributes
    ----------
    names : tuple of str
        The names of the variables, in the order of the columns.
    dimension : int
        The number of variables.
    cholesky : ndarray
        The lower triangular factor L. With a copula, use `scores` to compute z.
    copulas : dict
        The copula of each group of variables that has one.

    Raises
    ------
    InputError
        If a marginal is not a distribution, two marginals cannot have the given coefficient, or the
        correlation matrix is not positive definite.

    Examples
    --------
    >>> from scipy import stats
    >>> from designpoint.probability import JointDistribution, marginal
    >>> joint = JointDistribution(
    ...     {"R": marginal("normal", mean=200, std=20), "S": stats.norm(100, 10)},
    ...     correlation={("R", "S"): 0.5},
    ... )
    >>> joint.to_physical([[0, 0], [2, 0]]).round(6).tolist()
    [[200.0, 100.0], [240.0, 110.0]]
    """

    def __init__(
        self, marginals: Mapping[str, Any], correlation: Mapping[tuple[str, str], float] | None = None
    ) -> None:
        self.marginals: Mapping[str, Marginal] = {
            name: _named(name, dist) for name, dist in marginals.items()
        }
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
        described = ", ".join(f"{name}: {dist.describe()}" for name, dist in self.marginals.items())
        return f"JointDistribution({described}{f', {self.correlation}' if self.correlation else ''})"

    @property
    def means(self) -> Floats:
        """The mean of each variable."""
        return np.array([dist.mean for dist in self.marginals.values()])

    @property
    def stds(self) -> Floats:
        """The standard deviation of each variable."""
        return np.array([dist.std for dist in self.marginals.values()])

    def to_physical(self, u: ArrayLike) -> Floats:
        """Map points from standard normal space to physical space.

        Parameters
        ----------
        u : array_like
            One point, or an array with one point per row.

        Returns
        -------
        ndarray
            The physical values x, in the same shape. Each column is contiguous in memory.
        """
        z = self.scores(u).T
        x = np.empty(z.shape)
        for row, dist in enumerate(self.marginals.values()):
            x[row] = dist.to_physical(z[row])
        return x.T

    def to_standard(self, x: ArrayLike) -> Floats:
        """Map points from physical space to standard normal space.

        Parameters
        ----------
        x : array_like
            One point, or an array with one point per row.

        Returns
        -------
        ndarray
            The coordinates u, in the same shape. They are not finite outside the support of the variables.
        """
        columns = self._by_variable(x)
        u, z = np.empty(columns.shape), np.empty(columns.shape)
        with np.errstate(all="ignore"):
            for row, dist in enumerate(self.marginals.values()):
                earlier, z[row] = np.flatnonzero(self.cholesky[row, :row]), dist.to_standard(columns[row])
                u[row] = (z[row] - self.cholesky[row, earlier] @ u[earlier]) / self.cholesky[row, row]
            for rows, copula in self._groups:
                inside = copula.to_standard(list(z[rows]), self.cholesky[np.ix_(rows, rows)])
                u[rows] = np.where(np.isfinite(z[rows]), inside, z[rows])
        return u.T

    def scores(self, u: ArrayLike) -> Floats:
        """Compute the normal scores zᵢ = Φ⁻¹(Fᵢ(xᵢ)), which are correlated.

        Parameters
        ----------
        u : array_like
            One point in standard normal space, or an array with one point per row.

        Returns
        -------
        ndarray
            The scores z, in the same shape.
        """
        columns = self._by_variable(u)
        z = self.cholesky @ columns if self._correlated else columns
        for row, values in self._copula_scores(list(columns) if self._groups else []).items():
            z[row] = values
        return z.T

    def scores_by_variable(self, u: Sequence[Floats]) -> list[Floats]:
        """Compute the normal scores from one array for each variable.

        Parameters
        ----------
        u : sequence of ndarray
            The coordinates. Only the arrays of dependent variables are broadcast together.

        Returns
        -------
        list of ndarray
            The scores of each variable.
        """
        joined = self._copula_scores(u)
        for row, factor in enumerate(self.cholesky):
            if row not in joined:
                joined[row] = cast(Floats, sum(factor[k] * u[k] for k in np.flatnonzero(factor).tolist()))
        return [joined[row] for row in range(self.dimension)]

    def score_jacobian(self, u: Floats) -> Floats:
        """Compute the Jacobian of the normal scores.

        Parameters
        ----------
        u : ndarray
            One point in standard normal space.

        Returns
        -------
        ndarray
            ∂z/∂u, with one row for each variable.
        """
        jacobian = self.cholesky.copy()
        for rows, _ in self._groups:
            shifts = 1e-5 * np.eye(self.dimension)[rows]
            jacobian[np.ix_(rows, rows)] = (self.scores(u + shifts) - self.scores(u - shifts)).T[rows] / 2e-5
        return jacobian

    @property
    def depends_on(self) -> Mask:
        """A Boolean matrix that says whether the variable of each row depends on the u of each column."""
        depends = self.cholesky != 0
        for rows, _ in self._groups:
            depends[np.ix_(rows, rows)] = np.tri(len(rows), dtype=bool)
        return depends

    def pearson(self, pair: tuple[str, str]) -> float:
        """Compute the Pearson coefficient of two physical variables.

        Parameters
        ----------
        pair : tuple of str
            One of the keys of ``correlation``.

        Returns
        -------
        float
            The coefficient, also if the pair was given by a rank coefficient or a copula.
        """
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
        """Build the joint distribution of some of the variables.

        Parameters
        ----------
        names : iterable of str
            The variables to keep, in their new order.

        Returns
        -------
        JointDistribution
            Those variables, with the dependence between them.
        """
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


def _named(name: str, dist: Any) -> Marginal:
    try:
        return as_marginal(dist)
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
