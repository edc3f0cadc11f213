"""The named distributions, each with its map to the standard normal in closed form."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.special import log_ndtr, ndtr, ndtri_exp

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.probability.marginals import Marginal, Rescaled, by_tail, from_tails, keep_pickled_name


@dataclass(frozen=True)
class Normal(Marginal):
    location: float
    scale: float

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return self.location, self.scale

    def _physical(self, z: Floats) -> Floats:
        return self.location + self.scale * z

    def _standard(self, x: Floats) -> Floats:
        return (x - self.location) / self.scale


def _exponential_above(z: Floats) -> Floats:
    """−ln Φ(z). The more accurate ``log_ndtr`` is twice as slow, so it is used only in the tails."""
    result, far = np.asarray(-np.log(ndtr(z))), np.abs(z) > 2.5
    result[far] = -log_ndtr(z[far])
    return result


@dataclass(frozen=True)
class Gumbel(Marginal):
    """The distribution of maxima: F = exp(−exp(−(x − location) / scale))."""

    location: float
    scale: float

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Gumbel:
        scale = std * math.sqrt(6) / math.pi
        return cls(mean - np.euler_gamma * scale, scale)

    def mirrored(self) -> Marginal:
        """The distribution of −X, which is the Gumbel distribution of minima."""
        return Rescaled(self, 0.0, -1.0, "gumbel-min")

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return self.location + np.euler_gamma * self.scale, self.scale * math.pi / math.sqrt(6)

    def _physical(self, z: Floats) -> Floats:
        return self.location - self.scale * np.log(_exponential_above(z))

    def _standard(self, x: Floats) -> Floats:
        return ndtri_exp(-np.exp((self.location - x) / self.scale))


@dataclass(frozen=True)
class Uniform(Marginal):
    lower: float
    upper: float

    def describe(self) -> str:
        return f"uniform on [{self.lower:.6g}, {self.upper:.6g}]"

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return (self.lower + self.upper) / 2, (self.upper - self.lower) / math.sqrt(12)

    def _physical(self, z: Floats) -> Floats:
        inset = (self.upper - self.lower) * ndtr(-np.abs(z))
        return np.where(z < 0, self.lower + inset, self.upper - inset)

    def _standard(self, x: Floats) -> Floats:
        x, width = np.clip(x, self.lower, self.upper), self.upper - self.lower
        return from_tails((x - self.lower) / width, (self.upper - x) / width)


@dataclass(frozen=True)
class Beta(Marginal):
    alpha: float
    beta: float
    lower: float = 0.0
    upper: float = 1.0

    @classmethod
    def from_moments(cls, mean: float, std: float, lower: float, upper: float) -> Beta:
        if not lower < mean < upper:
            raise InputError(f"mean = {mean:g} must lie between lower = {lower:g} and upper = {upper:g}")
        widest = math.sqrt((mean - lower) * (upper - mean))
        if std >= widest:
            raise InputError(
                f"std = {std:g} is too large: with these bounds and this mean, it must be below {widest:g}"
            )
        total, share = (widest / std) ** 2 - 1, (mean - lower) / (upper - lower)
        return cls(total * share, total * (1 - share), lower, upper)

    def describe(self) -> str:
        return f"{super().describe()} on [{self.lower:.6g}, {self.upper:.6g}]"

    def nudged(self, mean_by: float, std_by: float) -> Marginal:
        return self.from_moments(self.mean + mean_by, self.std + std_by, self.lower, self.upper)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        total, width = self.alpha + self.beta, self.upper - self.lower
        spread = math.sqrt(self.alpha * self.beta / (total + 1)) / total
        return self.lower + width * self.alpha / total, width * spread

    def _physical(self, z: Floats) -> Floats:
        width = self.upper - self.lower
        return by_tail(
            z,
            lambda p: self.lower + width * _beta_quantile(self.alpha, self.beta, p),
            lambda q: self.upper - width * _beta_quantile(self.beta, self.alpha, q),
        )

    def _standard(self, x: Floats) -> Floats:
        x, width = np.clip(x, self.lower, self.upper), self.upper - self.lower
        return from_tails(
            special.betainc(self.alpha, self.beta, (x - self.lower) / width),
            special.betainc(self.beta, self.alpha, (self.upper - x) / width),
        )


def _beta_quantile(a: float, b: float, p: Floats) -> Floats:
    """SciPy's inverse can give NaN far in the tail, where F = xᵃ / (a B(a, b)) is exact to round-off."""
    leading = np.exp((np.log(p) + math.log(a) + special.betaln(a, b)) / a)
    return np.where(leading * (1 + b) < 1e-15, leading, special.betaincinv(a, b, p))


def excess_over(shift: float, mean: float) -> float:
    if mean <= shift:
        bound = f"exceed shift = {shift:g}" if shift else "be positive, or else give a shift below it"
        raise InputError(f"mean = {mean:g} must {bound}")
    return mean - shift


@dataclass(frozen=True)
class Shifted(Marginal):
    """The base of the distributions of shift + scale · Y, where Y > 0 has one shape parameter."""

    shape: float
    scale: float
    shift: float = 0.0

    @classmethod
    def from_moments(cls, mean: float, std: float, shift: float = 0.0) -> Marginal:
        excess = excess_over(shift, mean)
        shape = cls._shape_for(std / excess)
        return cls(shape, excess / cls._mean_and_cov(shape)[0], shift)

    def describe(self) -> str:
        return super().describe() + (f" above {self.shift:.6g}" if self.shift else "")

    def nudged(self, mean_by: float, std_by: float) -> Marginal:
        return self.from_moments(self.mean + mean_by, self.std + std_by, self.shift)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        mean, cov = self._mean_and_cov(self.shape)
        return self.shift + self.scale * mean, self.scale * mean * cov

    def _physical(self, z: Floats) -> Floats:
        return self.shift + self.scale * self._unit_physical(z)

    def _standard(self, x: Floats) -> Floats:
        return self._unit_standard(np.maximum(x - self.shift, 0.0) / self.scale)

    @staticmethod
    def _mean_and_cov(shape: float) -> tuple[float, float]:
        raise NotImplementedError

    @staticmethod
    def _shape_for(cov: float) -> float:
        raise NotImplementedError

    def _unit_physical(self, z: Floats) -> Floats:
        raise NotImplementedError

    def _unit_standard(self, y: Floats) -> Floats:
        raise NotImplementedError


class Lognormal(Shifted):
    """ln(x − shift) is normal, with mean ln(scale) and standard deviation ``shape``."""

    @staticmethod
    def _mean_and_cov(shape: float) -> tuple[float, float]:
        return math.exp(shape**2 / 2), math.sqrt(math.expm1(shape**2))

    @staticmethod
    def _shape_for(cov: float) -> float:
        return math.sqrt(math.log1p(cov**2))

    def _unit_physical(self, z: Floats) -> Floats:
        return np.exp(self.shape * z)

    def _unit_standard(self, y: Floats) -> Floats:
        return np.log(y) / self.shape


class Gamma(Shifted):
    @staticmethod
    def _mean_and_cov(shape: float) -> tuple[float, float]:
        return shape, shape**-0.5

    @staticmethod
    def _shape_for(cov: float) -> float:
        return cov**-2

    def _unit_physical(self, z: Floats) -> Floats:
        shape = self.shape
        return by_tail(z, lambda p: special.gammaincinv(shape, p), lambda q: special.gammainccinv(shape, q))

    def _unit_standard(self, y: Floats) -> Floats:
        return from_tails(special.gammainc(self.shape, y), special.gammaincc(self.shape, y))


class Weibull(Shifted):
    """The distribution of minima: 1 − F = exp(−y^shape)."""

    @staticmethod
    def _mean_and_cov(shape: float) -> tuple[float, float]:
        return math.gamma(1 + 1 / shape), _power_cov(1 / shape)

    @staticmethod
    def _shape_for(cov: float) -> float:
        return 1 / _power_for(cov, _power_cov, 20.0)

    def _unit_physical(self, z: Floats) -> Floats:
        return _exponential_above(-z) ** (1 / self.shape)

    def _unit_standard(self, y: Floats) -> Floats:
        return -ndtri_exp(-(y**self.shape))


class Exponential(Weibull):
    """The Weibull distribution with shape 1. The scale sets its std, and the shift then sets its mean."""

    def nudged(self, mean_by: float, std_by: float) -> Marginal:
        return Exponential(1.0, self.scale + std_by, self.shift + mean_by - std_by)


class Frechet(Shifted):
    """The heavy-tailed distribution of maxima: F = exp(−y^−shape). Its variance is finite for shape > 2."""

    @staticmethod
    def _mean_and_cov(shape: float) -> tuple[float, float]:
        mean = math.gamma(1 - 1 / shape) if shape > 1 else math.inf
        return mean, _power_cov(-1 / shape) if shape > 2 else math.inf

    @staticmethod
    def _shape_for(cov: float) -> float:
        return 1 / _power_for(cov, lambda power: _power_cov(-power), 0.5 - 1e-9)

    def _unit_physical(self, z: Floats) -> Floats:
        return _exponential_above(z) ** (-1 / self.shape)

    def _unit_standard(self, y: Floats) -> Floats:
        return ndtri_exp(-(y**-self.shape))


def _power_cov(power: float) -> float:
    """The cov of a power of a unit exponential variable. A series is used where the ln Γ terms cancel."""
    if abs(power) < 1e-2:
        k = np.arange(2, 12)
        log_ratio = float(np.sum(special.zeta(k) * (2.0**k - 2) / k * (-power) ** k))
    else:
        log_ratio = math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power)
    return math.sqrt(math.expm1(log_ratio))


def _power_for(cov: float, cov_of: Callable[[float], float], largest: float) -> float:
    from scipy.optimize import brentq

    if cov >= cov_of(largest):
        raise InputError(f"this distribution cannot have a cov of {cov:g}; give shape and scale instead")
    return float(brentq(lambda power: cov_of(power) - cov, 0.0, largest, xtol=1e-300, maxiter=500))


keep_pickled_name(__name__, "designpoint.probability.laws")
