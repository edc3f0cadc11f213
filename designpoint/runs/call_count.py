"""Counting the distinct points at which one method needed the true model."""

from __future__ import annotations

import math

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.runs.run import Run

KEPT_ROWS = 1_000
"""How many of the first points are kept for plots, and for ``runs.csv`` where there is no store."""

_LARGEST_CHECKED_BATCH = 512
_MOST_REMEMBERED = 20_000


class CallCount:
    """The calls of one result. All its parts share the budget ``max_calls``."""

    def __init__(self, max_calls: int | None = None) -> None:
        self.max_calls = max_calls
        self.calls = 0
        self.new_calls = 0
        self.runs: dict[tuple[str, str], Run] = {}
        """The stored runs that were used, in order, by the keys of their model and their point."""
        self.points: list[Floats] = []
        """The variables at each of those runs."""
        self.stages: dict[bytes, int] = {}
        self.refused: dict[tuple[str, str], Run] = {}
        self.collapses = 0
        """How many calls gave no result because the structure collapsed."""
        self.unknown: list[Run] = []
        """The failed runs that count as neither safe nor failed."""
        self.rows: list[tuple[Floats, Floats]] = []
        """Variables and outputs of the first points."""
        self._seen: set[bytes] = set()

    @property
    def room(self) -> float:
        """How many more runs of a costly model the budget allows."""
        return (self.max_calls or math.inf) - len(self.runs)

    @property
    def failed(self) -> list[Run]:
        return [run for run in self.runs.values() if run.outputs is None]

    def count_cheap(self, x: Floats, outputs: Floats, collapsed: Mask | None = None) -> None:
        """Large batches are random samples, which do not repeat; remembering them would take memory."""
        fresh: range | list[int] = range(len(x))
        if len(x) <= _LARGEST_CHECKED_BATCH and len(self._seen) < _MOST_REMEMBERED:
            rows = {row.tobytes(): index for index, row in enumerate(np.ascontiguousarray(x) + 0.0)}
            fresh = [index for row, index in rows.items() if row not in self._seen]
            self._seen.update(rows)
        self.add_cheap(len(fresh))
        if collapsed is not None and collapsed.any():
            self.collapses += int(collapsed[fresh].sum())
        self.rows += [(x[i].copy(), outputs[i].copy()) for i in fresh[: KEPT_ROWS - len(self.rows)]]

    def add_cheap(self, calls: int) -> None:
        self.calls += calls
        self.new_calls += calls

    def count_run(
        self,
        key: tuple[str, str],
        run: Run,
        is_new: bool,
        x: Floats,
        outputs: Floats,
        is_collapse: bool = False,
    ) -> None:
        if run.status == "refused":
            self.refused[key] = run
        elif key not in self.runs:
            self.runs[key] = run
            self.points.append(x.copy())
            self.calls += 1
            self.new_calls += is_new
            self.collapses += is_collapse
            self.unknown += [run] * (run.outputs is None and not is_collapse)
            if len(self.rows) < KEPT_ROWS:
                self.rows.append((x.copy(), outputs.copy()))

    def note_stages(self, x: Floats, stages: Floats) -> None:
        """A point that several adaptive methods asked for keeps its first stage."""
        self.stages = {row.tobytes(): int(stage) for row, stage in zip(x, stages, strict=True)} | self.stages
