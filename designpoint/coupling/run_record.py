"""The record that every adaptive method keeps: its runs, its budget, and the runs that failed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from designpoint.arrays import Floats, Mask
from designpoint.coupling.problem import Problem, pulled_inside

_LEAST_WEIGHT = 1e-10
"""Far runs must still fix the terms that the near ones cannot."""
_SUBSTITUTES = (0.85, 1.15, 0.7)
"""A failed run of a plan is replaced by one at these multiples of its distance from the plan's centre."""


class Stop(Exception):
    """An adaptive method ends without a confirmed answer."""

    def __init__(self, status: str, reason: str = "") -> None:
        self.status, self.reason = status, reason


@dataclass(frozen=True)
class Sample:
    """One row a run, over the model's variables: standard, physical, outputs (NaN if failed), iteration."""

    u: Floats
    x: Floats
    y: Floats
    stage: Floats
    gradients: Floats | None = None
    """∂y/∂x, of shape (runs, outputs, variables), from a model that gives them."""

    def __len__(self) -> int:
        return len(self.u)

    @property
    def finished(self) -> Mask:
        return np.isfinite(self.y).all(axis=1)

    def where(self, rows: Mask | NDArray[np.integer]) -> Sample:
        return replace(self, **{name: part[rows] for name, part in vars(self).items() if part is not None})

    def joined(self, other: Sample) -> Sample:
        parts = {name: (part, getattr(other, name)) for name, part in vars(self).items()}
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
        """A quadratic's error grows as distance³, so its variance, the weight's inverse, as distance⁶."""
        return np.maximum(1 / (1 + (self.distances(centre) / radius) ** 6), _LEAST_WEIGHT)


class RunRecord:
    """No point is run twice, none that the model refuses, and never more than ``max_calls``."""

    def __init__(self, problem: Problem, max_calls: int | None) -> None:
        self._problem, self.max_calls = problem, max_calls or math.inf
        empty = np.empty((0, problem.span))
        y = np.empty((0, len(problem.output_names)))
        self.sample = Sample(empty, empty, y, np.empty(0), np.empty((*y.shape, problem.span)))
        self.stage = 0

    def __len__(self) -> int:
        return len(self.sample)

    @property
    def room(self) -> float:
        return self.max_calls - len(self)

    def add(self, u: Floats, whole: bool = False) -> list[int | None]:
        """Run these points as one batch. Gives each one's row; None if impossible or past the budget.

        A batch that is wanted ``whole`` and does not fit stops the method instead.
        """
        x, known = self._problem.model_point(u), self.sample.u
        rows: list[int | None] = [None] * len(u)
        fresh: list[int] = []
        for index in np.flatnonzero(self._problem.possible(x)).tolist():
            if len(same := np.flatnonzero(np.abs(known - u[index]).max(axis=1) < 1e-12)):
                rows[index] = int(same[0])
            elif len(fresh) < self.room:
                rows[index], known = len(known), np.vstack([known, u[index]])
                fresh.append(index)
            elif whole:
                raise Stop("budget-spent", f"refinement needs more than max_calls = {self.max_calls} runs")
        if fresh:
            y, gradients = self._problem.respond(x[fresh]), self._problem.gradients
            stage = np.full(len(fresh), self.stage)
            made = Sample(u[fresh], x[fresh], y, stage, gradients(x[fresh]) if gradients else None)
            self.sample = self.sample.joined(made)
        return rows

    def finished(self, rows: Sequence[int | None]) -> Mask:
        finished = self.sample.finished
        return np.array([row is not None and finished[row] for row in rows], dtype=bool)

    def run_plan(self, plan: Floats, centre: Floats, whole: bool = True) -> None:
        """Run a plan, and neighbours in place of its failed runs."""
        failed = plan[~self.finished(self.add(plan, whole))]
        for factor in _SUBSTITUTES:
            offsets = failed - centre
            offsets[~offsets.any(axis=1)] = 0.1 / np.sqrt(len(centre))
            moved = pulled_inside(self._problem, centre + factor * offsets, centre)
            failed = failed[~self.finished(self.add(moved, whole))]
            if 2 * len(failed) > len(plan):  # no scattered mishaps: more neighbours would fail as well
                break

    @contextmanager
    def fitting(self) -> Iterator[None]:
        """Stop the method, with the cause, where no surrogate fits the runs."""
        try:
            yield
        except ValueError as error:
            if lost := (~self.sample.finished).sum():
                raise Stop(
                    "failed-runs", f"{lost} of {len(self)} runs failed, and no surface fits the rest"
                ) from None
            raise Stop("no-surface", f"the surrogate cannot be fitted: {error}") from None
