"""The selection of the runs to which the surrogate is fitted.

A kernel has the same roughness everywhere. A kink or a peak far from the limit state therefore degrades the
fit at the limit state, however many runs are made there. In a long study, a second surrogate is fitted
without the far runs. It replaces the first if it predicts clearly better.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from designpoint.arrays import Mask
from designpoint.coupling.active.directions import DirectionSearch
from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.active.new_modes import margins
from designpoint.coupling.run_record import RunRecord

_HELD_OUT = 12
_FAR = 0.3  # as a fraction of the distance in g from the limit state to the median
_MOST_FAR = 0.15  # as a fraction of the runs
_CLEARLY_BETTER = 0.7


class Focus:
    """``emulator`` is the surrogate in use. No surrogate is fitted to the rows in ``left_out``."""

    def __init__(self, runs: RunRecord, directions: DirectionSearch, blank: Callable[[], Emulator]) -> None:
        self._runs, self._directions, self._blank = runs, directions, blank
        self.emulator = self._whole = blank()
        self.left_out: list[int] = []
        self._learnt: list[int] = []
        self._errors: dict[int, float] = {}
        """The errors of g at the runs at the limit state, before these runs were fitted."""
        self._noted = 0
        self._next_trial = 2.0 * _HELD_OUT

    def note(self, rows: Sequence[int]) -> None:
        """Record the errors at finished runs at the limit state that are not yet fitted."""
        self._errors |= zip(rows, self._errors_of(self.emulator, rows).tolist(), strict=True)

    def update(self) -> None:
        if self.emulator is self._whole:
            self.whole()
            self._learnt = self._rows()
            return
        # A run that the learning function chose is always fitted, or the function would choose it again.
        self._learnt += [row for row in list(self._errors)[self._noted :] if row not in self._learnt]
        self._noted = len(self._errors)
        self._fit(self.emulator, self._learnt)
        self._learnt = self._extended(self.emulator, self._learnt, self._rows())

    def whole(self) -> Emulator:
        """The surrogate of all the runs, which is also valid far from the limit state."""
        self._fit(self._whole, self._rows())
        return self._whole

    def try_narrowing(self) -> bool:
        """Try a surrogate without the far runs, and return whether it is adopted.

        Trials become rarer over time.
        """
        if len(self._errors) < self._next_trial:
            return False
        self._next_trial, held = 1.5 * len(self._errors), list(self._errors)[-_HELD_OUT:]
        rows = [row for row in self._rows() if row not in held]
        near = np.array(rows)[~self._is_far(rows)].tolist()
        if len(near) < _HELD_OUT or set(near) >= set(self._learnt) - set(held):
            return False
        self._fit(trial := self._blank(), near)
        near = self._extended(trial, near, rows)
        before = np.abs([self._errors[row] for row in held]).mean()
        if is_better := bool(np.abs(self._errors_of(trial, held)).mean() < _CLEARLY_BETTER * before):
            self.emulator, self._learnt, self._noted = trial, near, len(self._errors)
            self.update()
        return is_better

    def _rows(self) -> list[int]:
        return np.setdiff1d(np.flatnonzero(self._runs.sample.finished), self.left_out).tolist()

    def _extended(self, emulator: Emulator, learnt: list[int], rows: list[int]) -> list[int]:
        """Add the other rows to the fit, except far runs whose sign the surrogate already predicts.

        A run that is much nearer to the limit state than predicted may indicate another failure mode.
        """
        centre, half_width, reach = self._limit_state_range()
        while others := [row for row in rows if row not in learnt]:
            offsets = margins(others, self._runs.problem, self._runs) - centre
            predicted = np.sign(offsets) * (offsets - self._errors_of(emulator, others))
            is_known = self._is_far(others) & (half_width < predicted) & (predicted < np.abs(offsets) + reach)
            if is_known.all():
                break
            learnt = learnt + np.array(others)[~is_known].tolist()
            self._fit(emulator, learnt)
        return learnt

    def _limit_state_range(self) -> tuple[float, float, float]:
        """The centre and the half-width of g at the latest runs, and the further distance that counts as far.

        The centre is not zero if there are variables outside the model, because g takes those at their
        medians.
        """
        problem, latest = self._runs.problem, list(self._errors)[-2 * _HELD_OUT :]
        low, high = np.quantile(margins(latest, problem, self._runs), [0.1, 0.9])
        at_median = self._whole.g(np.zeros((1, problem.joint.dimension)))[0]
        return (low + high) / 2, (high - low) / 2, _FAR * abs(at_median - (low + high) / 2)

    def _is_far(self, rows: list[int]) -> Mask:
        centre, half_width, reach = self._limit_state_range()
        distances = np.abs(margins(range(len(self._runs)), self._runs.problem, self._runs) - centre)
        return distances[rows] > max(half_width + reach, np.quantile(distances[self._rows()], 1 - _MOST_FAR))

    def _errors_of(self, emulator: Emulator, rows: Sequence[int]) -> np.ndarray:
        problem = self._runs.problem
        return margins(rows, problem, self._runs) - emulator.g(problem.padded(self._runs.sample.u[rows]))

    def _fit(self, emulator: Emulator, rows: list[int]) -> None:
        sample = self._runs.sample.where(np.array(rows, dtype=int))
        emulator.update(sample, self._directions.known(sample))
