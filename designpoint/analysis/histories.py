"""A problem as whole histories, for the sampler of ``reliability/histories``. Its model must be cheap."""

from __future__ import annotations

import math
import operator
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np

from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.parsing.entries import Entries, one_number, point_shape
from designpoint.parsing.formula import Formula
from designpoint.problem import evidence
from designpoint.problem.event import Values
from designpoint.problem.period import TIME
from designpoint.reliability.histories.instants import Instants
from designpoint.reliability.histories.life import Life
from designpoint.reliability.histories.problem import Columns, HistoryProblem, Inspection
from designpoint.reliability.histories.sampling import Method, sample_histories
from designpoint.reliability.sampling.loop import generator

_SCALING_POINTS = 500
_SCANNED_ON_SURROGATE = 2**12 + 1  # each of its predictions costs as much as tens of values of g


class Histories:
    """What does not change along a history, such as a model of fixed inputs, is computed once for it."""

    def __init__(self, task: Task) -> None:
        self.task, self.problem = task.on(task.problem.instantaneous), task.problem.instantaneous
        self.names = self.problem.variables.names
        period = self.problem.period
        year = (period.year or 1.0) if period else 1.0
        self.renewals = {name: renewal * year for name, renewal in self.problem.pulse_loads.items()}
        lengths = period.correlation_lengths if period else {}
        self.lengths = {name: length for name, length in lengths.items() if name in self.names}
        self.span = (
            (period.survived, period.duration) if period else (0.0, self.problem.years * bool(self.renewals))
        )
        self._latest: tuple[list[Floats], Floats] | None = None

    def sample(
        self, method: Method = "importance", times: Floats | None = None, target_cov: float | None = None
    ) -> Life:
        """``times`` run from the time survived to the end of the period, or to an earlier end."""
        study = self.task.study
        return sample_histories(
            self.posed(times),
            method,
            seed=study.seed,
            target_cov=study.analysis.target_cov if target_cov is None else target_cov,
            max_histories=self.task.count.max_calls if self.problem.period else None,
        )

    def posed(self, times: Floats | None = None) -> HistoryProblem:
        prior, observations = self.prior(_SCALING_POINTS), self.problem.evidence
        scales = evidence.scales(observations, {name: self.quantity(name, prior) for name in observations})
        inspections = [
            Inspection(time, self._reads(names), partial(self._inspect, names, scales))
            for time, names in self.observed_by_time().items()
        ]
        # Only its sign counts, so the members of a system are brought to one scale.
        members, end = [], np.full((1, 1), self.span[1])
        if self.problem.event.system:
            members = [evidence.scatter(g) for g in self._members(self.values(prior, end))]
        return self.without_limit_state(times, partial(self._margin, members), inspections)

    def without_limit_state(
        self, times: Floats | None = None, margin: Any = None, inspections: Collection[Inspection] = ()
    ) -> HistoryProblem:
        """The problem without its limit state, for checking its size with no call of the model."""
        period, ages_in_surrogate = self.problem.period, self.task.surrogate and TIME in self.task.arguments
        return HistoryProblem(
            self.problem.variables,
            margin,
            np.array(self.span) if times is None else times,
            {self.names.index(name): renewal for name, renewal in self.renewals.items()},
            {self.names.index(name): length for name, length in self.lengths.items()},
            period.instants - 1 if period and TIME in self.problem.names else 0,
            tuple(inspections),
            _SCANNED_ON_SURROGATE if ages_in_surrogate else HistoryProblem.scanned_times,
        )

    def prior(self, size: int) -> list[Floats]:
        u = generator(self.task.study.seed).standard_normal((size, len(self.names)))
        return list(self.problem.variables.to_physical(u).T[:, :, None])

    def observed_by_time(self) -> dict[float, list[str]]:
        found: dict[float, list[str]] = {}
        for name, observation in self.problem.evidence.items():
            found.setdefault(observation.at, []).append(name)
        return found

    def inputs(self, columns: Columns, times: Floats) -> dict[str, Any]:
        return {
            **self.problem.constants,
            **dict(zip(self.names, columns, strict=True)),
            **self.problem.clock(times),
        }

    def values(self, columns: Columns, times: Floats) -> dict[str, Any]:
        """The inputs together with the model's outputs."""
        values = self.inputs(columns, times)
        if not self.problem.outputs:
            return values
        # A root in a load is sought with the model's arguments unchanged.
        arguments = self.task.arguments if self.task.model_use else ()
        key = [times if name == TIME and self.problem.period else values[name] for name in arguments]
        if self._latest is None or not all(map(operator.is_, key, self._latest[0])):
            self._latest = key, self._outputs(values, arguments)
        return self.problem.with_outputs(values, self._latest[1].T)

    def _outputs(self, values: Values, arguments: Collection[str]) -> Floats:
        """The outputs, with one array for each column.

        Where two pulses meet, a model that uses neither is called once.
        """
        nodes: Any = slice(None)
        varying = [name for name in arguments if values[name].shape[1] > 1]
        if self.problem.period and varying == [TIME] and len(values[TIME]) == 1:
            times, nodes = np.unique(values[TIME][0], return_inverse=True)
            values = {**values, TIME: times[None]}
        flat, shape = _flattened(values, arguments)
        return self.task.outputs(flat, math.prod(shape)).T.reshape(-1, *shape)[:, :, nodes]

    def quantity(self, name: str, columns: Columns) -> Floats:
        return self.quantities([name], columns)[name]

    def quantities(self, names: Collection[str], columns: Columns) -> dict[str, Floats]:
        """The quantities of observations that were made at one time, with the variables as they are then."""
        observations = [self.problem.evidence[name] for name in names]
        times = np.full((1, 1), observations[0].at)

        def block(rows: slice) -> Floats:
            own = [each[rows] for each in columns] if self.problem.columns.arrays else columns
            values = (self.values if self.use_model(names) else self.inputs)(own, times)
            found = (np.broadcast_to(_on_grid(each.formula, values), own[0].shape) for each in observations)
            return np.array([quantity[:, 0] for quantity in found]).T

        return dict(zip(names, self.problem.columns.in_blocks(block, len(columns[0])).T, strict=True))

    def observed_at(self, space: Instants, points: Floats) -> dict[str, Floats]:
        """The quantities of all the observations."""
        found: dict[str, Floats] = {}
        for time, names in self.observed_by_time().items():
            found |= self.quantities(names, space.as_inspected(points, time))
        return found

    def use_model(self, names: Collection[str]) -> bool:
        """Whether these observations use an output of the model."""
        used = {used for name in names for used in self.problem.evidence[name].formula.names}
        return not used.isdisjoint(self.problem.outputs)

    def _reads(self, names: Collection[str]) -> set[int]:
        used = {used for name in names for used in self.task.study.needs(self.problem.evidence[name].formula)}
        return {column for column, name in enumerate(self.names) if name in used}

    def _inspect(
        self, names: Collection[str], scales: dict[str, float], columns: Columns
    ) -> tuple[Floats, Floats]:
        found = self.quantities(names, columns)
        return evidence.violation(found, scales), evidence.log_likelihood(self.problem.evidence, found)

    def _members(self, values: Values) -> list[Floats]:
        return [_on_grid(formula, values) for formula in self.problem.event.limit_states.values()]

    def _margin(self, scales: list[float], columns: Columns, times: Floats) -> Floats:
        if not self.problem.columns.arrays:
            return self._block_margin(scales, columns, times)
        size, nodes = np.broadcast_shapes(*map(np.shape, (*columns, times)))

        def block(rows: slice) -> Floats:
            *own, clock = (each[rows] if len(each) > 1 else each for each in (*columns, times))
            return np.broadcast_to(self._block_margin(scales, own, clock), (len(range(size)[rows]), nodes))

        return self.problem.columns.in_blocks(block, size, nodes)

    def _block_margin(self, scales: list[float], columns: Columns, times: Floats) -> Floats:
        values, event = self.values(columns, times), self.problem.event
        g = members = self._members(values)
        if event.system:
            scaled = np.broadcast_arrays(*(each / scale for each, scale in zip(members, scales, strict=True)))
            g = [event.system.margin(dict(zip(event.limit_states, scaled, strict=True)))]
        if not self.task.model_use:
            self.task.count.add_cheap(np.size(g[0]))
            self.task.session.note_evaluations(np.size(g[0]))
        # If one entry of an array is missing, all are, so it is enough to test the first.
        values |= {name: values[name].values[0] for name in self.problem.columns.arrays}
        if not np.isnan(outputs := sum(values[name] for name in self.problem.outputs)).any():
            return g[0]
        # A failed run leaves g unknown or means collapse, even where g could do without that output.
        flat, shape = _flattened(values, [*self.task.arguments, *self.problem.outputs])
        y = np.column_stack([flat[name] for name in self.problem.outputs])
        lost = np.where(self.task.collapsed(flat, y), -np.inf, np.nan).reshape(shape)
        return np.where(np.isnan(outputs), lost, g[0])


def _flattened(values: Values, names: Collection[str]) -> tuple[dict[str, Any], tuple[int, ...]]:
    """These values as flat arrays of one length, and the shape that they had together."""
    shape = np.broadcast_shapes((1, 1), *(point_shape(values[name]) for name in names))
    flat = {
        name: each.flattened(shape) if isinstance(each, Entries) else np.broadcast_to(each, shape).ravel()
        for name in names
        if point_shape(each := values[name])
    }
    return {**values, **flat}, shape


def _on_grid(formula: Formula, values: Values) -> Floats:
    """An expression broadcasts, but a user's function expects one entry for each point."""
    if not formula.calls_python:
        return np.asarray(one_number(formula(values)))
    flat, shape = _flattened(values, formula.names)
    return np.reshape(one_number(formula(flat)), shape)
