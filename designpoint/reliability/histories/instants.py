"""The sampled space: one structure at one instant, with all the values that its inspections depend on."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from designpoint.arrays import Floats
from designpoint.reliability.histories.dips import DIP_SHARE, dips_of
from designpoint.reliability.histories.problem import HistoryProblem
from designpoint.reliability.histories.signals import Process, Pulses, Signal


class Instants:
    """A point holds a standard normal coordinate for each variable, then the signals' pins, then its time.

    For a variable that changes in time, the coordinate is its innovation at the point's time. ``Signal``
    explains pins and innovations.
    """

    def __init__(self, problem: HistoryProblem) -> None:
        self.problem, self.dimension = problem, problem.joint.dimension
        self.signals: dict[int, Signal] = {}
        self._pins: dict[int, slice] = {}
        for column in problem.varying:
            linked = set(np.flatnonzero(problem.joint.depends_on[:, column]).tolist())
            inspected = [each.time for each in problem.inspections if not linked.isdisjoint(each.reads)]
            inspected = list(map(self._just_before, inspected)) if column in problem.renewals else inspected
            kind, scales = (
                (Pulses, problem.renewals)
                if column in problem.renewals
                else (Process, problem.correlation_lengths)
            )
            self.signals[column] = signal = kind(scales[column], problem.horizon, inspected)
            self._pins[column] = slice(self.dimension, self.dimension + signal.pins)
            self.dimension += signal.pins
        self.has_time = bool(problem.end and (problem.varying or problem.ageing_steps))
        self.dimension += self.has_time
        self.dips = dips_of(problem)

    def pins(self, points: Floats, column: int) -> Floats:
        return points[:, self._pins[column]]

    def share_of_period(self, points: Floats) -> Floats:
        return ndtr(points[:, -1]) if self.has_time else np.ones(len(points))

    def times(self, points: Floats) -> Floats:
        start, end = self.problem.survived, self.problem.end
        knots = np.array([start, *self.dips[self.dips > start].repeat(2), end])
        shares = (knots - start) / ((end - start) or 1)
        if count := len(knots) // 2 - 1:
            shares = (1 - DIP_SHARE) * shares + DIP_SHARE * (np.arange(len(knots)) // 2) / count
        return np.interp(self.share_of_period(points), shares, knots)

    def _just_before(self, time: float) -> float:
        return max(time - 1e-7 * self.problem.horizon, 0.0)

    def as_inspected(self, points: Floats, time: float) -> list[Floats]:
        """At a renewal, an inspection sees the pulse that has lasted until then."""
        times = np.full(len(points), time)
        return self.columns(points, times, np.full(len(points), self._just_before(time)))

    def normals(self, points: Floats, times: Floats, pulse_times: Floats | None = None) -> list[Floats]:
        """Where a time is the end of a pulse, ``pulse_times`` says which of the two pulses is meant."""
        normals = [points[:, [column]] for column in range(self.problem.joint.dimension)]
        for column, signal in self.signals.items():
            own = pulse_times if isinstance(signal, Pulses) and pulse_times is not None else times
            normals[column] = signal.value(own, self.pins(points, column), points[:, column])[:, None]
        return normals

    def columns(self, points: Floats, times: Floats, pulse_times: Floats | None = None) -> list[Floats]:
        return self.problem.physical(self.normals(points, times, pulse_times))

    def g(self, points: Floats, times: Floats, pulse_times: Floats | None = None) -> Floats:
        return self.problem.g(self.columns(points, times, pulse_times), times[:, None])[:, 0]

    def inspected(self, points: Floats) -> tuple[Floats, Floats]:
        """A margin that is at most 0 where all the inequalities hold, and the log-likelihood."""
        violation, log_likelihood = np.full(len(points), -np.inf), np.zeros(len(points))
        columns = None
        for inspection in self.problem.inspections:
            if columns is None or self.signals:
                columns = self.as_inspected(points, inspection.time)
            with np.errstate(all="ignore"):
                margin, own = inspection.evaluate(columns)
            violation, log_likelihood = (
                np.maximum(violation, np.ravel(margin)),
                log_likelihood + np.ravel(own),
            )
        return violation, log_likelihood

    def log_likelihood(self, points: Floats) -> Floats:
        """The log-likelihood of all the inspections. A point at which one has no value is excluded."""
        violation, log_likelihood = self.inspected(points)
        return np.where((violation <= 0) & ~np.isnan(log_likelihood), log_likelihood, -np.inf)

    def observed(
        self, points: Floats, times: Floats | None = None, pulse_times: Floats | None = None
    ) -> Floats:
        """The columns that ``Population`` needs: g, the margin of the inequalities and the log-likelihood."""
        violation, log_likelihood = self.inspected(points)
        if self.problem.survived and not self.signals:  # with no random history, survival is an inequality
            for time in (0.0, self.problem.survived):
                failed = -self.g(points, np.full(len(points), time))
                violation = np.maximum(violation, np.where(failed == 0, 1.0, failed))
        g = self.g(points, self.times(points) if times is None else times, pulse_times)
        return np.column_stack([g, violation, log_likelihood])
