"""Every call of a model goes through this module, which counts it and keeps to the result's budget."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from designpoint.analysis.session import Session
from designpoint.arrays import Floats, Mask
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import BUDGET_SPENT, Stop
from designpoint.errors import InputError
from designpoint.model import points_of
from designpoint.models.function import FunctionModel
from designpoint.probability import JointDistribution
from designpoint.problem.event import Values
from designpoint.problem.model_use import ModelUse
from designpoint.problem.output_columns import OutputColumns
from designpoint.runs.call_count import CallCount
from designpoint.runs.evaluator import Evaluator
from designpoint.runs.run import Run, point_key
from designpoint.study.study import Study


@dataclass(frozen=True)
class ModelCalls:
    """The ``outputs`` at rows of the values in ``names``, which with the constants give the inputs."""

    use: ModelUse
    constants: Mapping[str, float]
    names: Sequence[str]
    outputs: tuple[str, ...]
    study: Study
    session: Session
    count: CallCount
    as_written: ModelUse | None = None
    """The model with the study's own inputs, by which it is checked if ``use`` takes other names."""

    def __call__(self, x: Floats) -> Floats:
        if not self.use.model.costly:
            y = self.use.respond(self._values(x), len(x), self.outputs)
            self._refuse_fault_as_collapse()
            self.count.count_cheap(x, y, self.collapsed(x, y))
            self.session.note_evaluations(len(x))
            return y
        if not self.affordable(x).all():
            raise Stop(BUDGET_SPENT, f"the result needs more than max_calls = {self.count.max_calls} runs")
        evaluator, points = self._evaluator(), points_of(self._batch(x))
        keys = [point_key(point) for point in points]
        earlier = evaluator.computed.intersection(keys)
        runs = evaluator.runs(points)[: len(x)]
        y = self.columns.of_runs([run.outputs for run in runs])
        for row, (key, run) in enumerate(zip(keys, runs, strict=False)):
            is_new = key in evaluator.computed and key not in earlier
            is_collapse = self.means_collapse and run.is_unsolved
            self.count.count_run((evaluator.model_key, key), run, is_new, x[row], y[row], is_collapse)
        return y

    @property
    def columns(self) -> OutputColumns:
        return self.use.columns(self.outputs)

    @property
    def means_collapse(self) -> bool:
        return self.study.policy.failed == "collapse"

    def collapsed(self, x: Floats, y: Floats) -> Mask:
        """Where the model, or a surrogate of it, gives no result because the structure has collapsed."""
        if not self.means_collapse:
            return np.zeros(len(y), dtype=bool)
        lost = np.isnan(y).any(axis=1)
        if lost.any():
            lost[lost] = self.possible(x[lost])
        if lost.any() and self.count.unknown:
            lost[lost] = [run is None or run.is_unsolved for run in self.runs_at(x[lost])]
        return lost

    def _refuse_fault_as_collapse(self) -> None:
        """A cheap model leaves no record of its runs, so an error in it could be taken for a collapse."""
        if self.means_collapse and isinstance(self.use.model, FunctionModel) and self.use.model.fault:
            raise InputError(
                f"model: {self.use.model.fault}, which is an error in the function and not a collapse"
            )

    def split(self, joint: JointDistribution) -> SplitProblem:
        """The problem as the adaptive methods take it.

        ``joint`` starts with the distributions of ``names``.
        """
        costly = self.use.model.costly
        return SplitProblem(
            joint,
            len(self.names),
            self,
            output_names=self.outputs,
            possible=self.possible,
            noise=self.use.model.noise,
            room=lambda: self.count.room if costly else np.inf,
            affordable=self.affordable,
            collapsed=self.collapsed,
            may_collapse=self.means_collapse,
            lengths=self.use.lengths,
        )

    def possible(self, x: Floats) -> Mask:
        batch = self._batch(x)
        return np.isfinite(list(batch.values())).all(axis=0) & self.use.model.possible(batch)

    def affordable(self, x: Floats) -> Mask:
        """The rows that are already run or are impossible, and as many others as the budget allows."""
        if not self.use.model.costly or len(x) <= self.count.room:
            return np.ones(len(x), dtype=bool)
        keys = self._keys(x)
        new = dict.fromkeys(
            k for k, can in zip(keys, self.possible(x), strict=True) if can and k not in self.count.runs
        )
        beyond = set(list(new)[int(self.count.room) :])
        return np.array([key not in beyond for key in keys], dtype=bool)

    def runs_at(self, x: Floats) -> list[Run | None]:
        """The runs that this result has made at these points, or None where there is none."""
        return [self.count.runs.get(key) for key in self._keys(x)] if self.count.runs else [None] * len(x)

    def gradients(self, joint: JointDistribution, x: Floats) -> Floats:
        """∂outputs/∂x at points that have been run, by the chain rule through the formulas of the inputs."""
        found = np.full((len(x), len(self.outputs), len(self.names)), np.nan)
        steps = 1e-6 * np.array([np.ptp(joint.marginals[name].to_physical([-1, 1])) for name in self.names])
        for row, run in enumerate(self.runs_at(x)):
            if run and run.outputs:
                ahead, behind = (self._batch(x[row] + sign * np.diag(steps)) for sign in (1, -1))
                moves = np.array([ahead[name] - behind[name] for name in ahead]) / (2 * steps)
                given = np.array(
                    [[run.gradients.get(y, {}).get(name) for name in ahead] for y in self.outputs],
                    dtype=float,
                )
                found[row] = np.where(np.isnan(given) @ (moves != 0), np.nan, np.nan_to_num(given) @ moves)
        return found

    def _evaluator(self) -> Evaluator:
        return self.session.evaluator(self.study, self.as_written or self.use)

    def _keys(self, x: Floats) -> list[tuple[str, str]]:
        model = self._evaluator().model_key
        return [(model, point_key(point)) for point in points_of(self._batch(x))]

    def _batch(self, x: Floats) -> dict[str, Floats]:
        return self.use.batch(self._values(x), len(x))

    def _values(self, x: Floats) -> Values:
        return {**self.constants, **dict(zip(self.names, x.T, strict=True))}
