"""The record that every adaptive method keeps: its runs, its budget, and the runs that failed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from designpoint.arrays import Floats, Mask
from designpoint.coupling.problem import SplitProblem, pulled_inside

BUDGET_SPENT = "budget-spent"
_LEAST_WEIGHT = 1e-10
"""Far runs keep a small weight, so that they determine the terms that the near runs cannot."""
_SUBSTITUTES = (0.85, 1.15, 0.7)
"""A failed run of a plan is replaced by one at these multiples of its distance from the plan's centre."""


class Stop(Exception):
    """An adaptive method ends without a confirmed answer."""

    def __init__(self, status: str, reason: str = "") -> None:
        self.status, self.reason = status, reason


@dataclass(frozen=True)
class Sample:
    """The runs, one per row, over the model's variables.

    ``u`` is in standard normal space and ``x`` in physical units. ``y`` holds the outputs, with NaN for a
    failed run, and ``stage`` is the round of each run.
    """

    u: Floats
    x: Floats
    y: Floats
    stage: Floats
    gradients: Floats | None = None
    """∂y/∂x, of shape (runs, outputs, variables), from a model that gives them."""
    collapses: Mask | None = None
    """Which of the failed runs mean that the structure has collapsed."""

    def __len__(self) -> int:
        return len(self.u)

    @property
    def finished(self) -> Mask:
        return np.isfinite(self.y).all(axis=1)

    @property
    def collapsed(self) -> Mask:
        return np.zeros(len(self), dtype=bool) if self.collapses is None else self.collapses

    @property
    def answered(self) -> Mask:
        """The runs that give information, because they finished or showed a collapse."""
        return self.finished | self.collapsed

    def where(self, rows: Mask | NDArray[np.integer]) -> Sample:
        return replace(self, **{name: part[rows] for name, part in vars(self).items() if part is not None})

    def joined(self, other: Sample) -> Sample:
        parts = {name: (part, getattr(other, name)) for name, part in vars(self).items()}
        if self.y.shape[1] < other.y.shape[1]:  # only a finished run shows how long an array output is
            parts["y"] = np.full((len(self), other.y.shape[1]), np.nan), other.y
        return Sample(
            **{
                name: np.concatenate(both)
                for name, both in parts.items()
                if both[0] is not None and both[1] is not None
            }
        )

    def distances(self, u: Floats) -> Floats:
        return np.linalg.norm(self.u - u[: self.u.shape[1]], axis=1)

    def weights_around(self, centre: Floats, radius: float) -> Floats:
        """Weights for a local fit.

        They fall as 1 / distance⁶, because a quadratic's error grows as distance³.
        """
        return np.maximum(1 / (1 + (self.distances(centre) / radius) ** 6), _LEAST_WEIGHT)


class RunRecord:
    """Makes and records runs.

    It repeats no point, runs none that the model refuses, and keeps to the budget.
    """

    def __init__(self, problem: SplitProblem, max_calls: int | None) -> None:
        self.problem, self.max_calls = problem, max_calls or math.inf
        empty = np.empty((0, problem.span))
        y = np.empty((0, len(problem.output_names)))
        self.sample = Sample(
            empty, empty, y, np.empty(0), np.empty((*y.shape, problem.span)), np.empty(0, dtype=bool)
        )
        self.stage = 0

    def __len__(self) -> int:
        return len(self.sample)

    @property
    def room(self) -> float:
        return min(self.max_calls - len(self), self.problem.room())

    def add(self, u: Floats, whole: bool = False) -> list[int | None]:
        """Run these points as one batch, and return the row of each.

        The row is None for a point that is impossible or exceeds the budget. If ``whole`` is set, a batch
        that exceeds the budget stops the method instead.
        """
        x, known = self.problem.model_point(u), self.sample.u
        rows: list[int | None] = [None] * len(u)
        fresh: list[int] = []
        possible = np.flatnonzero(self.problem.possible(x))
        for index, is_covered in zip(possible.tolist(), self.problem.affordable(x[possible]), strict=True):
            if (row := _row_of(u[index], known)) is not None:
                rows[index] = row
            elif is_covered and len(self) + len(fresh) < self.max_calls:
                rows[index], known = len(known), np.vstack([known, u[index]])
                fresh.append(index)
            elif whole:
                raise Stop(BUDGET_SPENT, f"refinement needs more than max_calls = {self.max_calls} runs")
        self.include(u[fresh], x[fresh])
        return rows

    def include(self, u: Floats, x: Floats) -> None:
        """Add points without any check, such as those that another part of the result has run."""
        if len(u):
            y, gradients = self.problem.respond(x), self.problem.gradients
            stage, collapses = np.full(len(u), self.stage), self.problem.collapsed(x, y)
            made = Sample(u, x, y, stage, gradients(x) if gradients else None, collapses)
            self.sample = self.sample.joined(made)

    def finished(self, rows: Sequence[int | None]) -> Mask:
        return _at_rows(self.sample.finished, rows)

    def answered(self, rows: Sequence[int | None]) -> Mask:
        return _at_rows(self.sample.answered, rows)

    def rows_of(self, u: Floats) -> list[int | None]:
        return [_row_of(point, self.sample.u) for point in u]

    def run_plan(self, plan: Floats, centre: Floats, whole: bool = True) -> list[int | None]:
        """Run a plan, and replace its failed runs by nearby points. Return each point's finished run, if any.

        ``centre`` is one point, or one for each point of the plan. A collapse is not replaced.
        """
        centres, offsets = np.broadcast_to(centre, plan.shape), plan - centre
        offsets[~offsets.any(axis=1)] = 0.1 / np.sqrt(plan.shape[1] or 1)
        rows = self.add(plan, whole)
        for factor in _SUBSTITUTES:
            if not len(failed := np.flatnonzero(~self.answered(rows))):
                break
            moved = pulled_inside(self.problem, centres[failed] + factor * offsets[failed], centres[failed])
            for index, row in zip(failed.tolist(), self.add(moved, whole), strict=True):
                rows[index] = row
            if 2 * (~self.answered(rows)).sum() > len(plan):
                break  # the failures are not isolated, so more neighbours would also fail
        return [row if done else None for row, done in zip(rows, self.finished(rows), strict=True)]


def _at_rows(mask: Mask, rows: Sequence[int | None]) -> Mask:
    return np.array([row is not None and mask[row] for row in rows], dtype=bool)


def _row_of(point: Floats, known: Floats) -> int | None:
    same = np.flatnonzero(np.abs(known - point).max(axis=1, initial=0) < 1e-12)
    return int(same[0]) if len(same) else None
