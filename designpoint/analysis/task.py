"""A problem with what is needed to solve it: the study's settings, the model's runs and their budget."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from designpoint.analysis.model_calls import ModelCalls
from designpoint.analysis.session import Session
from designpoint.arrays import Floats, Mask
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.models.table_of_runs import TableModel
from designpoint.problem.event import Values
from designpoint.problem.model_use import ModelUse
from designpoint.problem.output_columns import OutputColumns
from designpoint.problem.period import TIME
from designpoint.problem.problem import Problem
from designpoint.reliability.normal import FARTHEST, probability_of
from designpoint.runs.call_count import CallCount
from designpoint.study.study import Study


@dataclass(frozen=True, eq=False)
class Task:
    """Every number comes from ``problem``. All the tasks of one result share ``count``, and so one budget."""

    study: Study
    problem: Problem
    session: Session
    count: CallCount
    parameters: Mapping[str, float] = field(default_factory=dict)
    """The parameters at which the problem was compiled."""
    surrogate: ModelUse | None = None
    """A surrogate that replaces the problem's model."""

    @classmethod
    def of(
        cls, study: Study, event: str | None, session: Session, parameters: Mapping[str, float] | None = None
    ) -> Task:
        count = CallCount(study.analysis.max_calls)
        return cls(study, study.problem(parameters, event), session, count, parameters or {})

    def on(self, problem: Problem) -> Task:
        """The task for another part of the same result, such as a load case."""
        return replace(self, problem=problem)

    def members(self) -> list[Task]:
        """The tasks of a system's members.

        If some members use the model, the calls of the others are not counted.
        """
        members = [self.on(self.problem.of(event)) for event in self.problem.event.members()]
        return [each.uncounted() if self.model_use and not each.model_use else each for each in members]

    def anew(self) -> Task:
        """The task for another result, with a budget of its own."""
        return replace(self, count=CallCount(self.count.max_calls))

    def uncounted(self, surrogate: ModelUse | None = None) -> Task:
        """The task on a cheap model or a surrogate, whose calls do not count towards the budget."""
        return replace(self, count=CallCount(), surrogate=surrogate or self.surrogate)

    @property
    def name(self) -> str:
        return self.problem.event.name

    @cached_property
    def model_use(self) -> ModelUse | None:
        """The model, or None if none of its outputs varies. The evaluations of g are then counted instead."""
        problem, use = self.problem, self.problem.model_use
        if use and problem.outputs and (problem.model_variables or (problem.period and TIME in use.names)):
            return self.surrogate or use
        return None

    @property
    def is_costly(self) -> bool:
        return self.model_use is not None and self.model_use.model.costly

    @property
    def is_table(self) -> bool:
        return self.model_use is not None and isinstance(self.model_use.model, TableModel)

    @property
    def counts_collapse(self) -> bool:
        return self.model_use is not None and self.study.policy.failed == "collapse"

    @property
    def noise(self) -> float:
        return self.model_use.model.noise if self.model_use else 0.0

    @cached_property
    def arguments(self) -> tuple[str, ...]:
        """The arguments of the counted function: its variables, and the time if it uses that."""
        problem, use = self.problem, self.problem.model_use
        if self.model_use and use:
            return (*problem.model_variables, *[TIME] * bool(problem.period and TIME in use.names))
        names = problem.variables.names if problem.involves_model else problem.model_variables
        return (*names, *[TIME] * bool(problem.period and TIME in problem.names))

    @property
    def output_names(self) -> tuple[str, ...]:
        return self.problem.outputs if self.model_use else tuple(self.problem.event.limit_states)

    @property
    def columns(self) -> OutputColumns:
        """The columns of ``output_names``."""
        return self.problem.columns if self.model_use else OutputColumns(self.output_names, {})

    @cached_property
    def calls(self) -> ModelCalls:
        """A model with no random input is run once, and its outputs are treated as constants."""
        problem, use = self.problem, self.surrogate or self.problem.model_use
        assert use is not None
        names, count = (self.arguments, self.count) if self.model_use else ((), CallCount())
        return ModelCalls(use, problem.constants, names, problem.outputs, self.study, self.session, count)

    @cached_property
    def split(self) -> SplitProblem:
        """A problem with no period, as its costly part and its cheap rest."""
        problem, variables = self.problem, self.problem.variables
        assert problem.period is None
        if not self.model_use:
            span, names, combined = len(self.arguments), self.output_names, problem.event.combined
            return SplitProblem(variables, span, self._components, lambda _, g: combined(g), names)
        has_gradients = self.is_costly and self.session.model_of(self.model_use).gradients
        return replace(
            self.calls.split(variables),
            allowed_pf=self._allowed_pf,
            margin=lambda x, y: self.margin(problem.values(x), y),
            named_margin=lambda x, y: problem.event.margin(
                problem.with_named_outputs(problem.values(x), y), len(x)
            ),
            gradients=partial(self.calls.gradients, variables) if has_gradients else None,
        )

    @property
    def _allowed_pf(self) -> float:
        """The largest Pf that could meet the target of a costly model.

        Evidence may bring any Pf down to the target.
        """
        if not (self.is_costly and (target := self.study.targets.get(self.name))):
            return 0.0
        return 1.0 if self.study.observations else probability_of(target.beta)

    def limit_state(self, u: Floats, times: Floats) -> Floats:
        """g at each row of standard normal points, each at its own time."""
        if not self.problem.columns.arrays:
            return self._limit_state(u, times)
        times = np.broadcast_to(times, len(u))
        return self.problem.columns.in_blocks(lambda at: self._limit_state(u[at], times[at]), len(u))

    def _limit_state(self, u: Floats, times: Floats) -> Floats:
        values = self.problem.values(self.problem.variables.to_physical(u), times)
        if self.model_use:
            return self.margin(values, self.outputs(values, len(u)))
        return self.problem.event.combined(self._components(_columns(values, self.arguments)))

    def outputs(self, values: Values, size: int) -> Floats:
        """The outputs of the model, in the problem's ``columns``."""
        if self.model_use:
            return self.calls(_columns(values, self.arguments))
        fixed = self.calls(np.empty((1, 0))) if self.problem.outputs else np.empty((1, 0))
        return np.broadcast_to(fixed, (size, fixed.shape[1]))

    def sample(self) -> Sample | None:
        """The first calls that were made. Over a period they have no standard normal points."""
        shape = len(self.arguments), self.columns.width  # other parts of the result may have others
        if not (rows := [(x, y) for x, y in self.count.rows if (len(x), len(y)) == shape]):
            return None
        x, y = (np.array(part) for part in zip(*rows, strict=True))
        u = np.full(x.shape, np.nan)
        if not self.problem.period:
            u = np.nan_to_num(self.split.model_joint.to_standard(x), posinf=FARTHEST, neginf=-FARTHEST)
        return Sample(
            u, x, y, np.zeros(len(x)), collapses=self.calls.collapsed(x, y) if self.model_use else None
        )

    def margin(self, values: Values, y: Floats) -> Floats:
        """g from the outputs y. Unlike ``Problem.margin``, it counts a collapse as failure."""
        g = self.problem.margin(values, y)
        return np.where(self.collapsed(values, y), -np.inf, g) if np.isnan(y).any() else g

    def collapsed(self, values: Values, y: Floats) -> Mask:
        if not self.counts_collapse:
            return np.zeros(len(y), dtype=bool)
        return self.calls.collapsed(_columns(values, self.arguments), y)

    def _components(self, x: Floats) -> Floats:
        def components(x: Floats) -> Floats:
            values = {**self.problem.constants, **dict(zip(self.arguments, x.T, strict=True))}
            values = self.problem.with_outputs(values, self.outputs(values, len(x)))
            return self.problem.event.components(values, len(x))

        g = self.problem.columns.in_blocks(lambda at: components(x[at]), len(x))
        self.count.count_cheap(x, g)
        self.session.note_evaluations(len(x))
        return g


def _columns(values: Values, names: tuple[str, ...]) -> Floats:
    return np.array([values[name] for name in names]).T
