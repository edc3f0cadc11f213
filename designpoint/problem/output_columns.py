"""The model's outputs as one matrix, with a row for each point and a column for each number or entry."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.model import changed_length
from designpoint.parsing.entries import Entries

type Lengths = dict[str, int | None]
"""The length of each array output. The first finished run sets it."""

_VALUES_AT_ONCE = 2**19
_FIRST_ROWS = 64


@dataclass(frozen=True)
class OutputColumns:
    """Until a run has finished, an array takes one column of NaN."""

    names: tuple[str, ...]
    lengths: Lengths

    @property
    def arrays(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name in self.lengths)

    @property
    def is_measured(self) -> bool:
        return all(self.lengths[name] for name in self.arrays)

    @property
    def longest(self) -> int:
        return max((self.lengths[name] or 1 for name in self.arrays), default=1)

    @property
    def width(self) -> int:
        return sum(self.lengths.get(name) or 1 for name in self.names)

    @property
    def slices(self) -> dict[str, slice]:
        ends = accumulate((self.lengths.get(name) or 1 for name in self.names), initial=0)
        return {name: slice(*pair) for name, pair in zip(self.names, pairwise(ends), strict=True)}

    @property
    def headings(self) -> list[str]:
        return [
            f"{name}[{entry}]" if name in self.lengths else name
            for name in self.names
            for entry in range(self.lengths.get(name) or 1)
        ]

    @property
    def indicators(self) -> Floats:
        """A matrix with one row for each output, which is 1 in its columns and 0 in the others."""
        return np.repeat(
            np.eye(len(self.names)), [self.lengths.get(name) or 1 for name in self.names], axis=1
        )

    def places(self, names: Sequence[str]) -> list[int]:
        """The columns of some of the outputs."""
        return [column for name in names for column in range(self.width)[self.slices[name]]]

    def of_batch(self, found: Mapping[str, Any], size: int) -> Floats:
        """The matrix of a cheap model's outputs for a batch.

        One entry that is NaN makes its whole row NaN.
        """
        if not self.arrays:
            return np.column_stack([np.broadcast_to(found[name], size) for name in self.names])
        parts = [
            self._checked(name, np.asarray(found[name], dtype=float), size)
            if name in self.lengths
            else np.broadcast_to(found[name], size)[:, None]
            for name in self.names
        ]
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def of_runs(self, runs: list[Mapping[str, Any] | None]) -> Floats:
        """The matrix of the outputs of these runs. The outputs of a failed run are None."""
        finished = [(row, outputs) for row, outputs in enumerate(runs) if outputs is not None]
        for name in self.arrays:
            for _, outputs in finished:
                self._measure(name, np.size(outputs[name]))
        y, join = np.full((len(runs), self.width), np.nan), np.hstack if self.arrays else list
        for row, outputs in finished:
            y[row] = join([outputs[name] for name in self.names])
        return y

    def named(self, y: Floats) -> dict[str, Any]:
        """The outputs by name.

        The last axis of y runs over the columns, and the others over the points in reverse.
        """
        columns = y.T
        if not self.arrays:
            return dict(zip(self.names, columns, strict=True))
        if len(columns) == len(self.names) and (self.longest > 1 or not self.is_measured):
            pairs = zip(self.names, columns, strict=True)  # one entry stands for all, as in a failed run
            return {
                name: Entries.unknown(name, each) if name in self.lengths else each for name, each in pairs
            }
        if len(self.arrays) == 1 and not self.is_measured:  # y is from a surrogate of another variant's runs
            self._measure(self.arrays[0], len(columns) - len(self.names) + 1)
        if len(columns) != self.width:
            raise ValueError(f"{len(columns)} columns do not hold the outputs {', '.join(self.names)}")
        return {
            name: Entries(name, columns[part], self.lengths[name])
            if name in self.lengths
            else columns[part][0]
            for name, part in self.slices.items()
        }

    def of_row(self, y: Floats) -> dict[str, Any]:
        """One point's outputs, as a run holds them."""
        if not self.arrays:
            return dict(zip(self.names, y.tolist(), strict=True))
        named = self.named(y)
        return {
            name: each.values if isinstance(each, Entries) else float(each) for name, each in named.items()
        }

    def in_blocks(self, function: Callable[[slice], Floats], size: int, per_row: int = 1) -> Floats:
        """Join a function's values on blocks of rows, so that long arrays do not fill the memory."""
        if not self.arrays or not size:
            return function(slice(None))
        parts, start = [], 0
        while start < size:
            points = _VALUES_AT_ONCE // self.width if self.is_measured else _FIRST_ROWS
            rows = max(points // per_row, 1)
            parts.append(function(slice(start, start + rows)))
            start += rows
        return np.concatenate(parts)

    def _checked(self, name: str, rows: Floats, size: int) -> Floats:
        if rows.ndim != 2 or len(rows) != size:
            raise InputError(
                f"model: the array output {name} must have one row for each of the {size} points, not the "
                f"shape {rows.shape}"
            )
        lost = np.isnan(rows)
        failed = lost.any(axis=1)
        if not failed.all():
            self._measure(name, rows.shape[1])
        elif self.lengths[name] or lost.all():
            return np.full((size, self.lengths[name] or 1), np.nan)
        else:
            raise InputError(
                f"model: no run has given a whole array {name}: {name}[{lost.sum(axis=0).argmax()}] is NaN. "
                "Give every entry a value, or leave that entry out"
            )
        return np.where(failed[:, None], np.nan, rows) if failed.any() else rows

    def _measure(self, name: str, length: int) -> None:
        known = self.lengths[name] = self.lengths[name] or length
        if known != length:
            raise changed_length(name, known, length)
