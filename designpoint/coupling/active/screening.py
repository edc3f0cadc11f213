"""The search for the entries of long arrays that can govern, so that sampling need not predict the others.

The limit state is evaluated with whole arrays at the runs, at widely scattered points and at a sample of
failure points. An entry is kept if a maximum or a minimum at one of these points would change without it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.problem import SplitProblem
from designpoint.parsing.entries import Entries, Indices, Reading
from designpoint.reliability import LimitState
from designpoint.reliability.sampling.loop import Goal
from designpoint.reliability.sampling.subset import Splitting

SHORT = 128
"""An array with at most this many entries is always predicted in full."""
_LOSS = 0.002
"""The allowed mean error of a maximum, in its standard deviations. The error in β is about the same."""
_POINTS, _SPREAD, _LEVEL, _PASSES = 48, 2.5, 200, 20


class Screening:
    """Selects the entries to keep.

    Arrays of equal length keep the same ones, as a formula may combine them.
    """

    def __init__(self, problem: SplitProblem) -> None:
        self._problem, self._rng = problem, np.random.default_rng(0)
        self._kept: dict[int, set[int]] = {}
        self._governing: dict[int, set[int]] = {}
        self._needs_all = False
        self.takes_extremes_alone = False
        """Whether the limit state reads each array alone, and only by max and min."""

    def kept(self, length: int) -> Indices | None:
        """The indices of the kept entries, or None if all are kept."""
        return None if length <= SHORT or self._needs_all else _sorted(self._kept[length])

    def focus(self, y: Floats) -> Indices:
        """The entries that have governed in a run.

        If none of them varies, evenly spaced entries are taken.
        """
        length = y.shape[1]
        governing = _sorted(self._governing[length])
        if self._needs_all or not np.ptp(y[:, governing], axis=0).any():
            return np.arange(0, length, -(-length // SHORT))
        return governing

    def note_runs(self, u: Floats, y: Floats) -> None:
        columns = self._problem.columns
        reading = self._read(self._problem.padded(u), columns.named(y))
        self._needs_all = reading.needs_all
        self.takes_extremes_alone = not (reading.needs_all or reading.indices or reading.combines)
        for length in filter(None, map(columns.lengths.get, columns.names)):
            self._governing[length] = {at % length for at in reading.indices if -length <= at < length}
            self._kept.setdefault(length, {0}).update(self._governing[length])
        if not self._needs_all:
            for array in reading.extremes:
                self._governing[len(array.values)].update(np.ravel(array.values.argmax(axis=0)).tolist())
            self._cover(reading, _scales(reading))

    def extend(
        self, whole: Callable[[Floats], Mapping[str, Any]], g: LimitState, refresh: Callable[[], None]
    ) -> None:
        """Keep the entries that govern away from the runs.

        ``whole`` predicts every entry, and ``g`` uses the entries that were kept at the last ``refresh``.
        """
        if all(self.kept(length) is None for length in self._kept):
            return
        dimension = self._problem.joint.dimension
        u = self._rng.standard_normal((_POINTS, dimension))
        u[_POINTS // 2 :] *= _SPREAD
        reading = self._read(u, whole(u))
        scales = _scales(reading, slice(_POINTS // 2))
        self._cover(reading, scales)
        refresh()
        failures = Splitting(g, dimension, self._rng, Goal(0, 0, 16 * _LEVEL), _LEVEL).failures.u
        for _ in range(_PASSES if len(failures) else 0):
            # Each point is moved a little, since a chain of subset simulation repeats its points.
            u = self._rng.choice(failures, _POINTS) + 0.5 * self._rng.standard_normal((_POINTS, dimension))
            if self._cover(self._read(u, whole(u)), scales) <= _LOSS:
                break
        refresh()

    def _read(self, u: Floats, outputs: Mapping[str, Any]) -> Reading:
        reading = Reading()
        watched = {
            n: replace(y, reading=reading) if isinstance(y, Entries) else y for n, y in outputs.items()
        }
        assert self._problem.named_margin is not None
        self._problem.named_margin(self._problem.joint.to_physical(u), watched)
        return reading

    def _cover(self, reading: Reading, scales: list[float]) -> float:
        """Keep the entries that govern at the points read, and return the mean error without them."""
        losses = [0.0]
        for array, scale in zip(reading.extremes, scales, strict=True):
            kept, values = self._kept[len(array.values)], array.values
            greatest = values.max(axis=0)
            errors = np.nan_to_num(greatest - values[_sorted(kept)].max(axis=0))
            losses.append(float(np.minimum(errors / scale, 1).mean()))
            while errors.max() > 2 * _LOSS * scale:
                kept.add(entry := int(values[:, errors.argmax()].argmax()))
                errors = np.fmin(errors, np.nan_to_num(greatest - values[entry]))
        return max(losses)


def _scales(reading: Reading, points: slice = slice(None)) -> list[float]:
    return [
        float(np.nan_to_num(each.values[:, points].max(axis=0)).std()) or 1e-300 for each in reading.extremes
    ]


def _sorted(entries: set[int]) -> Indices:
    return np.array(sorted(entries), dtype=np.intp)
