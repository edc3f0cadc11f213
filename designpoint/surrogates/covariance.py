"""The prior covariance of a Kriging model, with its derivatives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats


@dataclass(frozen=True)
class Kernel:
    """A correlation, and −2 times its derivative, as functions of the squared scaled distance."""

    value: Callable[[Floats], Floats]
    decay: Callable[[Floats], Floats]


def squared_distances(a: Floats, b: Floats) -> Floats:
    """The squared distances between the rows of two arrays. One matrix product is faster than a loop."""
    squared = a @ (-2 * b.T)
    squared += np.einsum("ij,ij->i", a, a)[:, None]
    squared += np.einsum("ij,ij->i", b, b)
    return np.maximum(squared, 0, out=squared)


def _gaussian(squared: Floats) -> Floats:
    return np.exp(-0.5 * squared)


def _matern52(squared: Floats) -> Floats:
    r = np.sqrt(5 * squared)
    return (1 + r + 5 / 3 * squared) * np.exp(-r)


def _matern52_decay(squared: Floats) -> Floats:
    r = np.sqrt(5 * squared)
    return 5 / 3 * (1 + r) * np.exp(-r)


def _matern32(squared: Floats) -> Floats:
    r = np.sqrt(3 * squared)
    return (1 + r) * np.exp(-r)


def _matern32_decay(squared: Floats) -> Floats:
    return 3 * np.exp(-np.sqrt(3 * squared))


KERNELS = {
    "gaussian": Kernel(_gaussian, _gaussian),
    "matern-5/2": Kernel(_matern52, _matern52_decay),
    "matern-3/2": Kernel(_matern32, _matern32_decay),
}


class Covariance:
    """k(a, b) = kernel(r²) + linear · mean(aᵢ bᵢ) + square · mean(aᵢ² bᵢ²) + nugget.

    r² = Σ ((aᵢ − bᵢ) / lengthᵢ)² + |(a − b)ᵀ B A|². The columns of ``basis``, B, are oblique directions along
    which the output may bend, and the square matrix A says how sharply. The linear and square parts are a
    trend with random coefficients: the likelihood weighs them, and they need no least number of runs.
    ``parameters`` holds the logarithms of the lengths, then A, then the logarithms of the two weights and of
    the nugget as a share of the whole.
    """

    def __init__(self, kernel: Kernel, parameters: Floats, basis: Floats) -> None:
        variables, directions = basis.shape
        self.kernel, self.basis = kernel, basis
        self.lengths = np.exp(parameters[:variables])
        self.bending = parameters[variables:-3].reshape(directions, directions)
        self.linear, self.square, self.nugget_share = np.exp(parameters[-3:])
        self.nugget = self.nugget_share * (1 + self.linear + self.square)

    def between(self, a: Floats, b: Floats) -> Floats:
        """The covariance of two sets of points, without the nugget."""
        covariance = self.kernel.value(squared_distances(self.stretched(a), self.stretched(b)))
        covariance += self._powers(a) @ self._powers(b).T
        return covariance

    def variance(self, a: Floats) -> Floats:
        return 1 + self.nugget + (self._powers(a) ** 2).sum(axis=1)

    def gradient(self, a: Floats, weights: Floats) -> Floats:
        """The derivative of Σ weights ∘ K(a, a) with respect to each parameter, for symmetric weights."""
        stretched, powers, variables = self.stretched(a), self._powers(a), a.shape[1]
        decay = weights * self.kernel.decay(squared_distances(stretched, stretched))
        pulls = 2 * (decay.sum(axis=1)[:, None] * stretched - decay @ stretched)
        by_length = (stretched * pulls).sum(axis=0)[:variables]
        by_bending = -(a @ self.basis).T @ pulls[:, variables:]
        by_trend = (powers * (weights @ powers)).sum(axis=0).reshape(2, -1).sum(axis=1)
        trace = np.trace(weights)
        by_trend += trace * self.nugget_share * np.array([self.linear, self.square])
        return np.concatenate([by_length, by_bending.ravel(), by_trend, [trace * self.nugget]])

    def stretched(self, a: Floats) -> Floats:
        """The points in coordinates whose distances are r."""
        return np.hstack([a / self.lengths, a @ (self.basis @ self.bending)])

    def _powers(self, a: Floats) -> Floats:
        return np.hstack([a * self.linear**0.5, a * a * self.square**0.5]) / a.shape[1] ** 0.5
