"""One surrogate over the model's inputs, which serves many designs and times: its plans and its results."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from designpoint.analysis.capabilities import options_of
from designpoint.analysis.fitted_surrogate import FittedSurrogate
from designpoint.analysis.provenance import options_record
from designpoint.analysis.result_checks import failure_warnings
from designpoint.analysis.results import Result
from designpoint.analysis.run_table import run_rows
from designpoint.analysis.substitute import Substitute, runs_by_inputs
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.options import TargetedOptions
from designpoint.coupling.placement import check_first_plan
from designpoint.coupling.targeted.recipe import TargetedRefinement
from designpoint.coupling.targeted.surrogate import TargetedSurrogate
from designpoint.doe.plans import SPACE_FILLING_REACH, coded_plan
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.problem.period import TIME
from designpoint.surrogates.catalogue import surrogate_name

_RUNS_PER_INPUT = 5
_PLAN_REACH, PULSE_REACH = 3.0, 4.5

type Bounds = Mapping[str, tuple[float, float]]


class InputSurrogate:
    """The constructor makes no run. The initial design spans the bounds, the period and the variables."""

    def __init__(
        self,
        task: Task,
        outputs: tuple[str, ...],
        bounds: Bounds,
        spans_pulses: bool = False,
        plan: Floats | None = None,
        options: TargetedOptions | None = None,
    ) -> None:
        """With ``spans_pulses`` it covers every value of a pulse load, and not only the worst.

        A ``plan`` of the caller's own has one column for each of the model's inputs.
        """
        assert task.model_use is not None
        self._spans_pulses = spans_pulses
        self._task, self._bounds, self._use = task, bounds, task.model_use
        self._runs = runs_by_inputs(task, self._use, outputs)
        options = options or options_of(TargetedOptions(), task)
        self.varying = int((np.ptp(self._spanning(16) if plan is None else plan, axis=0) > 0).sum())
        if not self.varying:
            raise InputError("nothing that varies reaches the model's inputs; write its outputs as constants")
        if plan is None:
            plan = self._spanning(options.plan_runs or _RUNS_PER_INPUT * (self.varying + 1))
        plan = np.unique(plan, axis=0)
        # An age starts from zero, and a surrogate of the user's choice keeps the user's own scales.
        is_timeless = [not (task.problem.period and TIME in each.names) for each in self._use.inputs.values()]
        ranges, logarithmic = np.ptp(plan, axis=0), np.array(is_timeless) & (options.surrogate == "kriging")
        with keys.at("analysis"):
            surrogate = TargetedSurrogate(self._runs, plan, ranges / 20, options, logarithmic)
            check_first_plan(plan[:, ranges > 0], surrogate.regressor, options.max_calls)
        self.substitute, self.refinement = Substitute(surrogate, self._use), TargetedRefinement([surrogate])

    def hypercube(self, bounds: Bounds, size: int, seed: int) -> Floats:
        """The possible points of a Latin hypercube over these designs, the period and the variables."""
        task, count, feeding = self._task, len(bounds), self._task.problem.model_variables
        coded = coded_plan("latin-hypercube", count + len(feeding) + 1, size, seed) / SPACE_FILLING_REACH
        plan = np.full((size, len(self._use.inputs)), np.nan)
        for row, point in enumerate(coded):
            shares = zip(bounds.items(), (point[:count] + 1) / 2, strict=True)
            design = {name: low + (high - low) * share for (name, (low, high)), share in shares}
            if bounds and task.study.brief:
                design = task.study.brief.admissible(design)
            if problem := task.study.problem_if_possible(design, task.name):
                problem = problem.instantaneous if self._spans_pulses else problem
                loads = problem.pulse_loads if self._spans_pulses else {}
                reach = np.array([PULSE_REACH if name in loads else _PLAN_REACH for name in feeding])
                x = problem.joint.subset(feeding).to_physical(reach * point[None, count:-1])
                times = (point[-1:] + 1) / 2 * (problem.period.duration if problem.period else 0)
                plan[row] = self._use.rows(problem.values(x, times), 1)
        return plan[self._runs.problem.possible(plan)]

    def with_model_runs(self, result: Result, outputs: tuple[str, ...]) -> Result:
        """A result that was computed on the surrogate, with the true runs as its calls."""
        count, options, sample = self._task.count, self.refinement.options, self._runs.sample
        count.note_stages(sample.x, sample.stage)
        written = {name: each.text.strip() for name, each in self._use.inputs.items() if each.names}
        rows = (
            replace(row, variables={text: row.variables[name] for name, text in written.items()})
            for row in run_rows(tuple(self._use.inputs), outputs, count, None)
        )
        error = self.refinement.error if self.refinement.excess else None
        summary = {"surrogate": surrogate_name(options.surrogate), "beta_error": error}
        return replace(
            result,
            model_calls=count.calls,
            new_model_calls=count.new_calls,
            failed_runs=len(count.failed),
            warnings=(*result.warnings, *failure_warnings(count)),
            details={**result.details, "stand_in": summary, "validation_options": options_record(options)},
            run_rows=tuple(rows),
            surrogate=self._kept(outputs) if self.substitute.surrogate.is_fitted else None,
        )

    def _kept(self, outputs: tuple[str, ...]) -> FittedSurrogate:
        """The surrogate for the result. A constant that changes with the design gets no default value."""
        study, model = self._task.study, self.substitute.surrogate.model
        moving = {name for name in study.constants if not study.behind([name]).isdisjoint(self._bounds)}
        fixed = {name: value for name, value in study.constants.items() if name not in moving}
        written = zip(self._use.inputs.values(), model.varying, strict=True)
        return FittedSurrogate(
            tuple(f.text.strip() for f, varies in written if varies), outputs, model.surface(outputs), fixed
        )

    def _spanning(self, size: int) -> Floats:
        plan = self.hypercube(self._bounds, size, self._task.study.seed)
        if len(plan) < 3:
            raise InputError(f"the model accepts only {len(plan)} of the first plan's {size} points")
        return plan
