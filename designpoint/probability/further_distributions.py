"""The GEV, generalised Pareto, Student, triangular and empirical distributions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.probability import distributions
from designpoint.probability.marginals import Marginal, Rescaled, from_tails, keep_pickled_name

_GUMBEL_SHAPE = 1e-8  # nearer to zero, the location cancels more digits than the shape changes


def generalised_extreme(location: float, scale: float, shape: float) -> Marginal:
    """F = exp(−(1 + ξ y)^(−1/ξ)), y = (x − location) / scale. ξ > 0 is the heavy tail; SciPy's c is −ξ."""
    if abs(shape) < _GUMBEL_SHAPE:
        return distributions.Gumbel(location, scale)
    power = (distributions.Frechet if shape > 0 else distributions.Weibull)(1 / abs(shape), 1.0)
    return Rescaled(power, location - scale / shape, scale / shape, f"gev, ξ = {shape:g}")


def with_moments(dist: Marginal, mean: float, std: float) -> Marginal:
    """Shift and scale a distribution to this mean and standard deviation."""
    if not math.isfinite(dist.std):
        raise InputError(
            "with this shape the distribution has no finite standard deviation; give location and "
            "scale instead"
        )
    return Rescaled(dist, mean - std / dist.std * dist.mean, std / dist.std)


@dataclass(frozen=True)
class GeneralisedPareto(Marginal):
    """The distribution of peaks over a threshold: 1 − F = (1 + ξ y)^(−1/ξ), y = (x − location) / scale."""

    scale: float
    shape: float
    location: float = 0.0

    @property
    def _name(self) -> str:
        return f"generalised Pareto, ξ = {self.shape:g}"

    @cached_property
    def _moments(self) -> tuple[float, float]:
        excess = self.scale / (1 - self.shape) if self.shape < 1 else math.inf
        return self.location + excess, excess / math.sqrt(
            1 - 2 * self.shape
        ) if self.shape < 0.5 else math.inf

    def _physical(self, z: Floats) -> Floats:
        hazard = -special.log_ndtr(-z)
        return self.location + self.scale * (
            np.expm1(self.shape * hazard) / self.shape if self.shape else hazard
        )

    def _standard(self, x: Floats) -> Floats:
        y = np.maximum(x - self.location, 0.0) / self.scale
        return -special.ndtri_exp(
            -np.log1p(np.maximum(self.shape * y, -1.0)) / self.shape if self.shape else -y
        )


@dataclass(frozen=True)
class Student(Marginal):
    """location + scale · t, with ``dof`` degrees of freedom."""

    location: float
    scale: float
    dof: float

    @property
    def _name(self) -> str:
        return f"Student, {self.dof:g} degrees of freedom"

    @cached_property
    def _moments(self) -> tuple[float, float]:
        spread = math.sqrt(self.dof / (self.dof - 2)) if self.dof > 2 else math.inf
        return self.location if self.dof > 1 else math.nan, self.scale * spread

    def _physical(self, z: Floats) -> Floats:
        distance = np.abs(special.stdtrit(self.dof, special.ndtr(-np.abs(z))))
        return self.location + self.scale * np.sign(z) * distance

    def _standard(self, x: Floats) -> Floats:
        t = (x - self.location) / self.scale
        return from_tails(special.stdtr(self.dof, t), special.stdtr(self.dof, -t))


@dataclass(frozen=True)
class Triangular(Marginal):
    lower: float
    mode: float
    upper: float

    def __post_init__(self) -> None:
        if not self.lower <= self.mode <= self.upper:
            raise InputError(f"mode = {self.mode:g} must lie between lower and upper")

    @classmethod
    def symmetric(cls, mean: float, std: float) -> Triangular:
        return cls(mean - 6**0.5 * std, mean, mean + 6**0.5 * std)

    def describe(self) -> str:
        return f"triangular on [{self.lower:.6g}, {self.upper:.6g}], mode {self.mode:.6g}"

    @property
    def _sides(self) -> tuple[float, float, float]:
        return self.mode - self.lower, self.upper - self.mode, self.upper - self.lower

    @cached_property
    def _moments(self) -> tuple[float, float]:
        rise, fall, width = self._sides
        return (self.lower + self.mode + self.upper) / 3, math.sqrt((width**2 - rise * fall) / 18)

    def _physical(self, z: Floats) -> Floats:
        rise, fall, width = self._sides
        rising = self.lower + np.sqrt(special.ndtr(z) * width * rise)
        falling = self.upper - np.sqrt(special.ndtr(-z) * width * fall)
        return np.where(z < special.ndtri(rise / width), rising, falling)

    def _standard(self, x: Floats) -> Floats:
        rise, fall, width = self._sides
        rising = special.ndtri(np.maximum(x - self.lower, 0.0) ** 2 / (width * rise))
        falling = -special.ndtri(np.maximum(self.upper - x, 0.0) ** 2 / (width * fall))
        return np.select(
            [x <= self.lower, x >= self.upper, x < self.mode], [-np.inf, np.inf, rising], falling
        )


class Empirical(Marginal):
    """The distribution of a sample. F rises linearly between the sorted values, from 0 to 1."""

    def __init__(self, values: Floats) -> None:
        self.values = np.sort(values)
        if len(np.unique(self.values)) < 3:
            raise InputError("an empirical distribution needs at least three different values")
        self._shares = np.linspace(0, 1, len(self.values))

    def describe(self) -> str:
        return f"empirical, of {len(self.values)} values from {self.values[0]:.6g} to {self.values[-1]:.6g}"

    @cached_property
    def _moments(self) -> tuple[float, float]:
        middles, widths = (self.values[1:] + self.values[:-1]) / 2, np.diff(self.values)
        return middles.mean(), math.sqrt(middles.var() + (widths**2).mean() / 12)

    def _physical(self, z: Floats) -> Floats:
        return np.interp(special.ndtr(z), self._shares, self.values)

    def _standard(self, x: Floats) -> Floats:
        return special.ndtri(np.interp(x, self.values, self._shares))


keep_pickled_name(__name__, "designpoint.probability.further_laws")
