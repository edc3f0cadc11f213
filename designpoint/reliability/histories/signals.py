"""A variable that changes in time, as a linear map of independent standard normal numbers, its noise."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from designpoint.arrays import Floats
from designpoint.probability.extremes import pulse_count

_SPACING = 0.45
_WINDOW = 10
"""A process is a moving average of ten noise values that lie 0.45 correlation lengths apart. The weights
exp(−2(τ/L)²) give it the correlation exp(−(τ/L)²), to within 1e-4."""


class Signal(ABC):
    """A variable in time. Its values at the inspections follow from a few independent coordinates, the
    *pins*.

    One more coordinate, the *innovation*, then fixes its value at any one other time.
    """

    def __init__(self, size: int, inspected: Sequence[float]) -> None:
        self.size, self._basis = size, np.empty((0, size))
        if len(inspected):
            _, lengths, axes = np.linalg.svd(self.matrix(np.array(inspected)).toarray(), full_matrices=False)
            self._basis = axes[lengths > 1e-3]
        self.pins = len(self._basis)

    @abstractmethod
    def window(self, times: Floats) -> tuple[np.ndarray, Floats]:
        """The noise entries that give the value at each time, and their weights, whose squares sum to 1."""

    def matrix(self, times: Floats) -> csr_array:
        places, weights = self.window(times)
        starts = np.arange(len(times) + 1) * places.shape[1]
        return csr_array((weights.ravel(), places.ravel(), starts), shape=(len(times), self.size))

    def value(self, times: Floats, pins: Floats, innovation: Floats) -> Floats:
        """The value for each structure, one per row, at its own time."""
        if not self.pins:
            return innovation
        loadings, spread = self._loadings(times)
        return (loadings * pins).sum(axis=1) + spread * innovation

    def noise(
        self, rng: np.random.Generator, pins: Floats, through: tuple[Floats, Floats] | None = None
    ) -> Floats:
        """Random noise with these pins and, where ``through`` gives times, these innovations at them."""
        noise = rng.standard_normal((len(pins), self.size))
        if through:
            times, innovation = through
            (places, weights), (loadings, spread) = self.window(times), self._loadings(times)
            local = np.take_along_axis(noise, places, axis=1)
            drawn = (local * weights).sum(axis=1) - (loadings * (noise @ self._basis.T)).sum(axis=1)
            shift = np.where(spread > 1e-3, (spread * innovation - drawn) / np.maximum(spread, 1e-3) ** 2, 0)
            np.put_along_axis(noise, places, local + weights * shift[:, None], axis=1)
        return noise + (pins - noise @ self._basis.T) @ self._basis if self.pins else noise

    def _loadings(self, times: Floats) -> tuple[Floats, Floats]:
        """The loadings of the pins on the value at each time, and the standard deviation that remains."""
        loadings = self.matrix(times) @ self._basis.T
        return loadings, np.sqrt(np.maximum(1 - (loadings**2).sum(axis=1), 0))


class Pulses(Signal):
    def __init__(self, renewal: float, horizon: float, inspected: Sequence[float] = ()) -> None:
        self.renewal = renewal
        super().__init__(pulse_count(horizon, renewal), inspected)

    def index(self, times: Floats) -> np.ndarray:
        return np.minimum((times / self.renewal + 1e-9).astype(int), self.size - 1)

    def window(self, times: Floats) -> tuple[np.ndarray, Floats]:
        return self.index(times)[:, None], np.ones((len(times), 1))


class Process(Signal):
    def __init__(self, length: float, horizon: float, inspected: Sequence[float] = ()) -> None:
        self.length = length
        super().__init__(int(horizon / length / _SPACING) + _WINDOW, inspected)

    def window(self, times: Floats) -> tuple[np.ndarray, Floats]:
        position = times / self.length / _SPACING
        places = position.astype(int)[:, None] + np.arange(_WINDOW)
        weights = np.exp(-2 * (_SPACING * (places - (_WINDOW / 2 - 1) - position[:, None])) ** 2)
        return places, weights / np.linalg.norm(weights, axis=1, keepdims=True)
