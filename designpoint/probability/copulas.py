"""Copulas other than the Gaussian one, each with Rosenblatt's transformation.

Both directions work on normal scores zᵢ = Φ⁻¹(Fᵢ(xᵢ)), and keep their relative accuracy in both tails. The
first variables of each family have a copula of that family, so variables may be dropped or reordered.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import combinations
from typing import Any, ClassVar, Self

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy import special

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.probability.nataf import Kendall

type Pair = tuple[str, str]

DEFAULT_DOF = 4.0
MAX_KENDALL = 0.99
MAX_JOINED = 50
_REACH = 37.0
"""The largest normal score. A float cannot represent the probability beyond it."""
_LARGEST_T = 1e150
"""The square of this value is still a finite float."""


class Copula(Kendall):
    """Kendall's τ of a pair, with its family of copula. Its truth value is false only for independence.

    It is a float, so any code that passes on a correlation coefficient also passes on the copula.
    """

    family: ClassVar[str]

    def __new__(cls, kendall: float) -> Self:
        if not abs(kendall) <= MAX_KENDALL:
            raise InputError(
                f"the {cls.family} copula takes kendall up to {MAX_KENDALL} in absolute value, not "
                f"{kendall:g}"
            )
        return super().__new__(cls, kendall)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, (float(self), *self.parameters.values())))})"

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters other than τ, under their keys in a study file."""
        return {}

    def describe(self) -> str:
        return ", ".join([self.family, *(f"{key} = {value:g}" for key, value in self.parameters.items())])

    def to_scores(self, u: Sequence[Floats], factor: Floats) -> list[Floats]:
        """Map u to z, with one array per variable.

        ``factor`` is the Cholesky factor of the matrix sin(πτ/2).
        """
        raise NotImplementedError

    def to_standard(self, z: Sequence[Floats], factor: Floats) -> list[Floats]:
        raise NotImplementedError


class StudentCopula(Copula):
    """Large values of either sign tend to occur together, even where τ is 0."""

    family = "student"
    dof: float

    def __new__(cls, kendall: float, dof: float = DEFAULT_DOF) -> Self:
        if not 1 <= dof <= 1e6:
            raise InputError(f"the student copula takes dof from 1 to 1,000,000, not {dof:g}")
        copula = super().__new__(cls, kendall)
        copula.dof = float(dof)
        return copula

    def __bool__(self) -> bool:
        return True

    @property
    def parameters(self) -> dict[str, float]:
        return {"dof": self.dof}

    def to_scores(self, u: Sequence[Floats], factor: Floats) -> list[Floats]:
        """Given k spherical Student variables, the next has k more degrees of freedom and a wider scale."""
        spherical: list[Floats] = []
        radius: Any = 1.0
        for k, each in enumerate(u):
            spherical.append(np.clip(radius * _student(self.dof + k).ratio(each), -_LARGEST_T, _LARGEST_T))
            radius = np.hypot(radius, spherical[-1])
        ratios = (sum(map(np.multiply, row[: k + 1], spherical)) for k, row in enumerate(factor) if k)
        return [u[0], *map(_student(self.dof).score, ratios)]

    def to_standard(self, z: Sequence[Floats], factor: Floats) -> list[Floats]:
        spherical: list[Floats] = []
        u: list[Floats] = []
        radius: Any = 1.0
        for k, (row, each) in enumerate(zip(factor, z, strict=True)):
            spherical.append(
                (_student(self.dof).ratio(each) - sum(map(np.multiply, row, spherical))) / row[k]
            )
            u.append(_student(self.dof + k).score(spherical[-1] / radius) if k else each)
            radius = np.hypot(radius, spherical[-1])
        return u


class _StudentTable:
    """Splines between a normal score and the t / √dof of equal probability. They are accurate to 1e-10.

    SciPy's own quantile function is several times slower, and has the wrong sign far in the tail.
    """

    def __init__(self, dof: float) -> None:
        from scipy.interpolate import CubicSpline

        z = np.linspace(0, _REACH, 4001)
        rest = special.betaincinv(dof / 2, 0.5, special.erfc(z / math.sqrt(2)))
        z, rest = z[rest > _LARGEST_T**-2], rest[rest > _LARGEST_T**-2]
        share = np.where(z < 1, special.betaincinv(0.5, dof / 2, special.erf(z / math.sqrt(2))), 1 - rest)
        odd = ((2, 0.0), "not-a-knot")
        stretched = np.arcsinh(np.sqrt(share / rest))
        self._forth, self._back = (
            CubicSpline(z, stretched, bc_type=odd),
            CubicSpline(stretched, z, bc_type=odd),
        )

    def ratio(self, z: Floats) -> Floats:
        return np.copysign(np.sinh(self._forth(np.minimum(np.abs(z), self._forth.x[-1]))), z)

    def score(self, ratio: Any) -> Floats:
        return np.copysign(self._back(np.minimum(np.arcsinh(np.abs(ratio)), self._back.x[-1])), ratio)


_student = lru_cache(2 * MAX_JOINED)(_StudentTable)


class _Archimedean(Copula):
    """C = ψ(Σ tᵢ), with tᵢ = ψ⁻¹(Φ(zᵢ)) and one τ for all pairs.

    Given m variables whose tᵢ add up to s, the next has the distribution function
    ψ⁽ᵐ⁾(s + t) / ψ⁽ᵐ⁾(s) = exp(−w). t and s are kept as logarithms, since they pass the range of a float.
    """

    def __new__(cls, kendall: float) -> Self:
        if kendall < 0 and cls is not FrankCopula:
            raise InputError(
                f"the {cls.family} copula takes no negative kendall; choose frank, student or gaussian, or "
                "change the sign of one variable"
            )
        return super().__new__(cls, kendall)

    def to_scores(self, u: Sequence[Floats], factor: Floats) -> list[Floats]:
        z, log_s = [u[0]], self._log_t(_clipped(u[0]))
        for m, each in enumerate(u[1:], 1):
            log_t = self._solve(m, log_s, -special.log_ndtr(_clipped(each)))
            z.append(_clipped(self._score(log_t)))
            log_s = np.logaddexp(log_s, log_t)
        return z

    def to_standard(self, z: Sequence[Floats], factor: Floats) -> list[Floats]:
        u, log_s = [z[0]], self._log_t(_clipped(z[0]))
        for m, each in enumerate(z[1:], 1):
            log_t = self._log_t(_clipped(each))
            u.append(_clipped(special.ndtri_exp(-self._w(m, log_s, log_t))))
            log_s = np.logaddexp(log_s, log_t)
        return u

    def _log_t(self, z: Floats) -> Floats:
        raise NotImplementedError

    def _score(self, log_t: Floats) -> Floats:
        raise NotImplementedError

    def _w(self, m: int, log_s: Floats, log_t: Floats) -> Floats:
        raise NotImplementedError

    def _solve(self, m: int, log_s: Floats, w: Floats) -> Floats:
        """Solve for ln t, given w."""
        raise NotImplementedError


class ClaytonCopula(_Archimedean):
    """Low values tend to occur together: ψ(t) = (1 + t)^(−1/θ), with τ = θ / (θ + 2)."""

    family = "clayton"

    @property
    def theta(self) -> float:
        return 2 * self / (1 - self)

    def _log_t(self, z: Floats) -> Floats:
        return _log_expm1(-self.theta * special.log_ndtr(z))

    def _score(self, log_t: Floats) -> Floats:
        return special.ndtri_exp(-np.logaddexp(0, log_t) / self.theta)

    def _w(self, m: int, log_s: Floats, log_t: Floats) -> Floats:
        return (1 / self.theta + m) * np.logaddexp(0, log_t - np.logaddexp(0, log_s))

    def _solve(self, m: int, log_s: Floats, w: Floats) -> Floats:
        return np.logaddexp(0, log_s) + _log_expm1(w / (1 / self.theta + m))


class GumbelCopula(_Archimedean):
    """High values tend to occur together: ψ(t) = exp(−x), with x = t^(1/θ) and τ = 1 − 1/θ.

    ψ⁽ᵐ⁾ is ψ t⁻ᵐ times a polynomial in x. The unknown is the relative growth e of x from s to s + t.
    """

    family = "gumbel"

    @property
    def theta(self) -> float:
        return 1 / (1 - self)

    def _log_t(self, z: Floats) -> Floats:
        return self.theta * np.log(-special.log_ndtr(z))

    def _score(self, log_t: Floats) -> Floats:
        return special.ndtri_exp(-np.exp(log_t / self.theta))

    def _w(self, m: int, log_s: Floats, log_t: Floats) -> Floats:
        return self._curve(m, log_s)(np.expm1(np.logaddexp(0, log_t - log_s) / self.theta))[0]

    def _solve(self, m: int, log_s: Floats, w: Floats) -> Floats:
        # w ≤ x e + power ln(1 + e), and one of the two terms is at least half of that.
        x, power = np.exp(log_s / self.theta), m * self.theta - 1
        below = np.maximum(w / (x + power), np.minimum(w / x / 2, np.expm1(w / power / 2)))
        return log_s + _log_expm1(self.theta * np.log1p(_newton(self._curve(m, log_s), w, below)))

    def _curve(self, m: int, log_s: Floats) -> Callable[[Floats], tuple[Floats, Floats]]:
        """w and its slope, as functions of e."""
        x, power = np.exp(log_s / self.theta), m * self.theta * self
        if m == 1:
            return lambda e: (x * e + power * np.log1p(e), x + power / (1 + e))
        degrees, coefficients = np.arange(1, m + 1), np.array([1.0])
        for order in range(1, m):
            kept = (order - (1 - self) * degrees[:order]) * coefficients
            coefficients = np.append(kept, 0) + np.append(0, (1 - self) * coefficients)
        shares = special.softmax(np.log(coefficients) + degrees * np.log(x)[..., None], axis=-1)

        def curve(e: Floats) -> tuple[Floats, Floats]:
            exponents = (degrees - m) * np.log1p(e)[..., None]
            terms = shares * np.exp(exponents)
            left, lost = terms.sum(axis=-1), (shares * np.expm1(exponents)).sum(axis=-1)
            w = x * e + power * np.log1p(e) - np.where(left > 0.5, np.log1p(lost), np.log(left))
            return w, x + (power + terms @ (m - degrees) / left) / (1 + e)

        return curve


class FrankCopula(_Archimedean):
    """Neither tail is dependent: ψ(t) = −ln(1 − y) / θ, with y = (1 − e^(−θ)) e^(−t).

    ψ⁽ᵐ⁾ is y (1 − y)⁻ᵐ times an Eulerian polynomial in y. A negative τ mirrors the second of two variables.
    """

    family = "frank"

    @cached_property
    def theta(self) -> float:
        """The parameter θ that corresponds to the absolute value of τ."""
        return _frank_theta(abs(self))

    def to_scores(self, u: Sequence[Floats], factor: Floats) -> list[Floats]:
        return self._mirrored(super().to_scores(self._mirrored(u), factor))

    def to_standard(self, z: Sequence[Floats], factor: Floats) -> list[Floats]:
        return self._mirrored(super().to_standard(self._mirrored(z), factor))

    def _mirrored(self, columns: Sequence[Floats]) -> list[Floats]:
        return [columns[0], -columns[1]] if self < 0 else list(columns)

    def _log_t(self, z: Floats) -> Floats:
        tail = self.theta * special.ndtr(-np.abs(z))
        low = _log1mexp(self.theta) - _log1mexp(tail)
        return np.log(np.where(z < 0, low, -np.log1p(-np.expm1(tail) / math.expm1(self.theta))))

    def _score(self, log_t: Floats) -> Floats:
        t = np.exp(log_t)
        below = -_log1mexp(t - _log1mexp(self.theta))
        above = np.log1p(-np.expm1(-t) * math.expm1(self.theta))
        return np.copysign(special.ndtri(np.minimum(below, above) / self.theta), below - above)

    def _w(self, m: int, log_s: Floats, log_t: Floats) -> Floats:
        return self._curve(m, log_s)(np.exp(log_t))[0]

    def _solve(self, m: int, log_s: Floats, w: Floats) -> Floats:
        # This is the root for m = 1, and lies below the root otherwise.
        t = np.log1p(-np.expm1(self._log_y(log_s)) * np.expm1(w / m))
        return np.log(t if m == 1 else _newton(self._curve(m, log_s), w, t))

    def _log_y(self, log_s: Floats) -> Floats:
        return _log1mexp(self.theta) - np.exp(log_s)

    def _curve(self, m: int, log_s: Floats) -> Callable[[Floats], tuple[Floats, Floats]]:
        """w and its slope, as functions of t."""
        log_y, eulerian = self._log_y(log_s), np.array([1.0])
        for order in range(2, m):
            rising = np.append(np.arange(1, order) * eulerian, 0)
            eulerian = rising + rising[::-1]
        y, rest = np.exp(log_y), -np.expm1(log_y)

        def curve(t: Floats) -> tuple[Floats, Floats]:
            fall, then = -y * np.expm1(-t), y * np.exp(-t)
            after = polyval(then, eulerian)
            lost = sum(-a * y**k * np.expm1(-k * t) for k, a in enumerate(eulerian[1:], 1))
            w = t + m * np.log1p(fall / rest) + np.log1p(lost / after)
            return w, 1 + then * (m / (rest + fall) + polyval(then, polyder(eulerian)) / after)

        return curve


@cache
def _frank_theta(tau: float) -> float:
    """τ = 1 − 4/θ + (4/θ²) ∫ t / (eᵗ − 1) dt from 0 to θ, and θ/9 − θ³/900 for a small θ."""
    if tau < 0.005:
        return 9 * tau * (1 + 0.81 * tau**2)
    from scipy.optimize import brentq

    def kendall(theta: float) -> float:
        integral = math.pi**2 / 6 + theta * _log1mexp(theta) - special.spence(-math.expm1(-theta))
        return float(1 - 4 / theta + 4 * integral / theta**2)

    return float(brentq(lambda theta: kendall(theta) - tau, 8 * tau, 4 / (1 - tau), xtol=1e-14))


def _newton(curve: Callable[[Floats], tuple[Floats, Floats]], target: Floats, below: Floats) -> Floats:
    """ψ⁽ᵐ⁾ is log-convex, so w is concave, and Newton's method rises to its root from any point below."""
    for _ in range(300):
        value, slope = curve(below)
        step = (target - value) / slope
        below = below + step
        if not (step > 1e-8 * below).any():
            break
    return below


def _clipped(z: Floats) -> Floats:
    return np.clip(z, -_REACH, _REACH)


def _log1mexp(a: Any) -> Any:
    """ln(1 − e^(−a))."""
    return np.where(a < math.log(2), np.log(-np.expm1(-a)), np.log1p(-np.exp(-a)))


def _log_expm1(a: Floats) -> Floats:
    return a + np.log(-np.expm1(-a))


COPULAS: dict[str, type[Copula]] = {
    kind.family: kind for kind in (StudentCopula, ClaytonCopula, GumbelCopula, FrankCopula)
}


def copula_groups(correlation: Mapping[Pair, float], names: Sequence[str]) -> dict[tuple[str, ...], Copula]:
    """The variables that each copula joins, in the order of ``names``. Inconsistent pairs are refused."""
    pairs = {pair: rho for pair, rho in correlation.items() if rho}
    groups: dict[tuple[str, ...], Copula] = {}
    grouped: set[str] = set()
    for pair, copula in pairs.items():
        if not isinstance(copula, Copula) or pair[0] in grouped:
            continue
        members = set(pair)
        while linked := [each for each in pairs if (each[0] in members) != (each[1] in members)]:
            members = members.union(*linked)
        group = tuple(name for name in names if name in members)
        _check_group(group, copula, {each: rho for each, rho in pairs.items() if each[0] in members})
        groups[group] = copula
        grouped |= members
    return groups


def _check_group(group: tuple[str, ...], copula: Copula, pairs: Mapping[Pair, float]) -> None:
    place = f"the {copula.family} copula of {', '.join(group):.200}"
    for (first, second), rho in pairs.items():
        if (other := rho.describe() if isinstance(rho, Copula) else "gaussian") != copula.describe():
            raise InputError(
                f"{first} and {second} have the copula ({other}), but are linked to variables with the "
                f"copula ({copula.describe()}); a variable belongs to one copula, so give them all the same"
            )
    if len(group) > MAX_JOINED:
        raise InputError(f"{place}: {len(group)} variables exceed the limit of {MAX_JOINED}")
    if isinstance(copula, StudentCopula) or len(group) == 2:
        return
    if len(pairs) < math.comb(len(group), 2) or len(set(pairs.values())) > 1:
        raise InputError(
            f"{place} has one kendall for all its pairs; list these variables in one entry, or choose "
            "student or gaussian, which take a matrix"
        )
    if copula < 0:
        raise InputError(f"{place}: a negative kendall is defined for only two variables")


def implied_pairs(groups: Mapping[tuple[str, ...], Copula], given: Mapping[Pair, float]) -> dict[Pair, float]:
    """In a Student copula, a pair that is not listed has τ = 0, and is still dependent."""
    implied: dict[Pair, float] = {}
    for group, copula in groups.items():
        for pair in combinations(group, 2) if isinstance(copula, StudentCopula) else ():
            written = pair[::-1] if pair[::-1] in given else pair
            if not given.get(written):
                implied[written] = StudentCopula(0.0, copula.parameters["dof"])
    return implied
