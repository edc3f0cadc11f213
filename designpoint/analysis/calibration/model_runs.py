"""Running what the surfaces ask for: all of one model's points in one batch, so that workers stay busy."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from itertools import islice

import numpy as np

from designpoint.analysis.calibration.shared_surface import SharedSurface
from designpoint.analysis.session import Session
from designpoint.coupling.run_record import Stop
from designpoint.model import points_of
from designpoint.runs.run import Run, model_key, point_key


class ModelRuns:
    def __init__(self, session: Session, max_calls: int | None) -> None:
        self._session, self._max_calls = session, max_calls
        self._surfaces: dict[Hashable, SharedSurface] = {}
        self._by_model: dict[str, list[SharedSurface]] = {}
        self.runs: dict[tuple[str, str], Run] = {}
        """The runs that were used, by model and point."""
        self.new_calls = 0

    def shared(self, surface: SharedSurface) -> SharedSurface:
        """This surface, or an earlier one of the same structure: the same inputs at the same coordinates."""
        probe = surface.inputs_at(np.random.default_rng(0).uniform(-1, 1, (3, surface.dimension)))
        model = model_key(surface.model.identity())
        structure = (model, surface.outputs, surface.dimension, *map(point_key, points_of(probe)))
        if structure not in self._surfaces:
            self._surfaces[structure] = surface
            self._by_model.setdefault(model, []).append(surface)
        return self._surfaces[structure]

    def refine(self) -> bool:
        """Whether any surface needed a run."""
        # Changing the model restarts the workers, so the one that ran last goes first.
        self._by_model = dict(reversed(self._by_model.items()))
        return sum(self._refine(model, surfaces) for model, surfaces in self._by_model.items()) > 0

    def warnings(self) -> Iterator[str]:
        yield from self._session.warnings
        if failed := [run.failure for run in self.runs.values() if run.outputs is None]:
            yield f"{len(failed)} of {len(self.runs)} runs failed and are left out; the first: {failed[0]}"
        if noise := max((surface.noise for surface in self._surfaces.values()), default=0):
            yield (
                f"the model is noisy or has a kink near a design point, by {noise:.1g} of a standard "
                "deviation, and β may be off by a few times that; tighten its solver, or print more digits"
            )

    def _refine(self, model: str, surfaces: list[SharedSurface]) -> bool:
        asked = [(surface, points) for surface in surfaces if len(points := surface.next_runs())]
        if not asked:
            return False
        inputs = [point for surface, points in asked for point in points_of(surface.inputs_at(points))]
        fresh = {(model, point_key(point)) for point in inputs} - self.runs.keys()
        if self._max_calls and len(self.runs) + len(fresh) > self._max_calls:
            raise Stop("budget-spent", f"the surfaces need more than max_calls = {self._max_calls} runs")
        evaluator = self._session.evaluator(asked[0][0].study)
        earlier = len(evaluator.computed)
        runs = evaluator.runs(inputs)
        self.new_calls += len(evaluator.computed) - earlier
        self.runs |= {(model, point_key(run.inputs)): run for run in runs if run.status != "refused"}
        queue = iter(runs)
        for surface, points in asked:
            own = list(islice(queue, len(points)))
            values = [
                [run.outputs[name] if run.outputs else np.nan for name in surface.outputs] for run in own
            ]
            try:
                surface.learn(points, np.array(values))
            except Stop as stop:
                lost = next(run for run in own if run.outputs is None)
                raise Stop(stop.status, f"{stop.reason}; at {lost.inputs}: {lost.failure}") from None
        return True
