"""The surrogates of a calibration's costly models. Situations with the same structure share one."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace

import numpy as np

from designpoint.analysis.capabilities import options_of
from designpoint.analysis.substitute import Substitute, runs_by_inputs
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.options import TargetedOptions
from designpoint.coupling.run_record import RunRecord
from designpoint.coupling.targeted.recipe import TargetedRefinement
from designpoint.coupling.targeted.surrogate import Region, TargetedSurrogate
from designpoint.problem.model_use import ModelUse
from designpoint.runs.run import model_key
from designpoint.surrogates import make_surrogate
from designpoint.surrogates.spline import Spline
from designpoint.warning_codes import CodedWarning, coded

UNIT = 0.2
"""The change of ln(design), or of a factor, that counts as one standard deviation."""
_REACH = 4
"""Validation runs extend a surrogate by up to this many standard deviations more cheaply than a new one."""


class Substitutes:
    """Code that uses a surrogate adds to ``wanted`` the regions in which its answer depends on it."""

    def __init__(self, task: Task) -> None:
        self._task, self.count = task, task.count
        defaults = TargetedOptions(tolerance=0.01, spacing=0.1, max_misses=40)
        given = options_of(defaults, task)
        make_surrogate(given.surrogate)  # refuses an unknown name; only the spline suits so few runs
        self.options = replace(given, surrogate="spline")
        self._records: dict[Hashable, RunRecord] = {}
        self._surrogates: dict[Hashable, TargetedSurrogate] = {}
        self.wanted: list[Region] = []
        self._earlier_warnings: dict[str, str] = {}
        """By code. The session has only those of its latest model, which an assumption may replace."""

    def shared(
        self,
        task: Task,
        use: ModelUse,
        outputs: tuple[str, ...],
        usual: Floats,
        own: Floats,
        earlier: Substitute | None = None,
    ) -> Substitute:
        """Two structures are the same if their ``usual`` initial designs are equal.

        A new structure takes the ``earlier`` surrogate if that one can reach it. Otherwise it gets its own,
        with the initial design ``own``.
        """
        usual, own = _distinct(usual), _distinct(own)
        model = (model_key(use.model.identity()), tuple(use.inputs), outputs)
        if model not in self._records:
            self._records[model] = runs_by_inputs(task, use, outputs)
        if (structure := (model, usual.tobytes())) not in self._surrogates:
            if (
                earlier
                and earlier.surrogate.runs is self._records[model]
                and _reaches(earlier.surrogate, own)
            ):
                return Substitute(earlier.surrogate, use)
            steps, is_size = np.ptp(own, axis=0) / 2, 2 * own.min(axis=0) > own.max(axis=0)
            options = replace(self.options, surrogate=Spline(len(own)))
            self._surrogates[structure] = TargetedSurrogate(
                self._records[model], own, steps, options, is_size
            )
        return Substitute(self._surrogates[structure], use)

    @property
    def times_missed(self) -> int:
        return sum(surrogate.times_missed for surrogate in self._surrogates.values())

    def validated[T](self, answer: Callable[[], T]) -> T:
        """The answer, once validation runs confirm the surrogates wherever it depends on them."""
        if not self._surrogates:
            return answer()
        found: list[tuple[T, int]] = []

        def regions() -> list[Region]:
            self.wanted = []
            found.append((answer(), self.count.calls))
            return self.wanted

        refinement = TargetedRefinement(list(self._surrogates.values()))
        refinement.refine(regions)
        refinement.fit_surrogate()  # the validation runs improve them further
        self._earlier_warnings |= {coded(text).code: text for text in self._task.session.warnings}
        last, calls = found[-1]
        return last if calls == self.count.calls else answer()

    def warnings(self) -> Iterator[str]:
        latest = self._task.session.warnings
        codes = {coded(text).code for text in latest}
        yield from (text for code, text in self._earlier_warnings.items() if code not in codes)
        yield from latest
        if failed := self.count.failed:
            cause = failed[0].failure
            text = f"{len(failed)} of {self.count.calls} runs failed and are left out; the first: {cause}"
            yield CodedWarning("failed-runs", text)
        if noise := max((surrogate.roughness for surrogate in self._surrogates.values()), default=0):
            yield CodedWarning(
                "surrogate-fit",
                f"the model is noisy or has a kink near a design point, by {noise:.1g} in β, "
                "and β may be off by a few times that; tighten its solver, or print more digits",
            )


def axial_points(dimension: int) -> Floats:
    """The centre, and a unit step each way along every axis."""
    return np.vstack([np.zeros(dimension), np.eye(dimension), -np.eye(dimension)])


def _reaches(surrogate: TargetedSurrogate, points: Floats) -> bool:
    """Whether the points are near the initial design, and vary only in directions in which it varies."""
    centre = surrogate.design.mean(axis=0)
    scale = np.where(centre == 0, 1, np.abs(centre))
    known, both = ((x - centre) / scale for x in (surrogate.design, np.vstack([surrogate.design, points])))
    is_near = len(points) and np.abs((points.mean(axis=0) - centre) / surrogate.steps).max() <= _REACH
    return bool(is_near and np.linalg.matrix_rank(both, 1e-9) == np.linalg.matrix_rank(known, 1e-9))


def _distinct(rows: Floats) -> Floats:
    rows = rows[np.isfinite(rows).all(axis=1)]
    return rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]
