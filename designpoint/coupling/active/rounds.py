"""The rounds of active learning: assess the surrogate, then run the model where that helps most."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from designpoint.arrays import Floats
from designpoint.coupling.active import learning_functions, stopping
from designpoint.coupling.active.assessment import Assessment, Assessor
from designpoint.coupling.active.challenge import Challenge
from designpoint.coupling.active.directions import DirectionSearch
from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.active.failed_regions import FailedRegions
from designpoint.coupling.gradient_check import check_gradients
from designpoint.coupling.loop import Round
from designpoint.coupling.placement import Options
from designpoint.coupling.problem import Problem
from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.reliability.estimate import CONVERGED

_BATCH = 4
_SCEPTICAL = 4.0  # widens the band, for errors with heavier tails than the surrogate assumes
_ROUGHLY = 0.5
_REMEMBERED_ERRORS = 60


class Learning:
    """``plan`` is added to whatever ``runs`` already holds.

    A ``brief`` study takes a smooth model's word after a few challenges, and is thorough from its first
    surprise. ``assessment`` is the latest one, and None until a surrogate has been fitted.
    """

    def __init__(
        self,
        problem: Problem,
        regressor: Any,
        runs: RunRecord,
        plan: Floats,
        options: Options,
        rng: np.random.Generator,
        brief: bool = False,
    ) -> None:
        self.problem, self.runs, self._plan, self._options, self._rng = problem, runs, plan, options, rng
        self._tolerance, self._brief = options.tolerance or 0.1, brief
        self._failed, self._directions = FailedRegions(runs), DirectionSearch(problem, runs, plan)
        self.emulator = Emulator(problem, regressor, self._failed)
        self._challenge = Challenge(problem, runs, self.emulator)
        self.assessment: Assessment | None = None
        self._challenged: Assessment | None = None
        self._errors: deque[float] = deque(maxlen=_REMEMBERED_ERRORS)
        self._was_learnt = self._scouted = False
        # Threads only slow matrices this small, and would let the result depend on the machine's cores.
        self._threads = ThreadpoolController()

    def start(self) -> None:
        self.runs.run_plan(self._plan, np.zeros(self.problem.span), whole=False)
        if not len(self.runs):
            raise Stop(stopping.UNDEFINED, "the model refuses the median point and all points tried near it")
        good, count = self.runs.sample.finished.sum(), len(self._plan)
        if good < max(0.8 * count, 3):
            reason = (
                f"only {good} of {len(self.runs)} runs gave a result, and the surrogate needs about {count}"
            )
            raise Stop(stopping.FAILED_RUNS, reason)
        check_gradients(self.problem, self.runs)

    def estimate(self) -> Round:
        """Refit and sample: roughly while learning goes on, precisely when it might stop."""
        with self._threads.limit(limits=1):
            sample = self.runs.sample.where(np.setdiff1d(np.arange(len(self.runs)), self._challenge.too_far))
            self.emulator.update(sample, self._directions.known(sample))
            assessor = self._assessor()
            assessment = assessor.assess()
            if assessment.negligible:  # "it cannot fail" is a strong claim, and no run near g = 0 backs it
                assessor = self._assessor(_SCEPTICAL)
                assessment = assessor.assess()
            given_up = self._gaps_persist(assessment) or not self.runs.room
            if given_up or stopping.is_learnt(assessment, self._tolerance):
                may_end = given_up or self._challenged is not None or self._options.stopping
                assessment = assessor.assess(target_cov=self._tolerance / (7 if may_end else 4))
        self.assessment = assessment
        return dict(zip(("pf", "low", "high"), assessment.pf(), strict=True))

    def is_confirmed(self, latest: Round) -> bool:
        assert self.assessment is not None
        if not ((self._was_learnt or self._brief) and self._stands(self.assessment)):
            return False
        if (status := stopping.verdict(self.assessment, self.runs.sample, self._tolerance)) != CONVERGED:
            raise Stop(status)
        return True

    def enrich(self) -> None:
        assessment = self.assessment
        assert assessment is not None
        learnt = self._was_learnt = stopping.is_learnt(assessment, self._tolerance)
        roughly = stopping.is_learnt(assessment, _ROUGHLY)
        self._brief &= self._challenged is None and self.emulator.is_smooth() and not assessment.negligible
        if not learnt and self._gaps_persist(assessment):
            raise Stop(stopping.FAILED_RUNS)
        if not self.runs.room or self.runs.stage > self.runs.max_calls:
            raise Stop(stopping.MAX_CALLS)
        if self._stands(assessment):
            self.runs.add(self._sceptics_batch())
        elif self._brief and len(self.runs) <= len(self._plan) + 1:
            # A handful of scattered runs is no estimate yet.
            self._run_at_limit_state(assessment, self._batch())
        elif learnt or (roughly and self._brief):
            self._challenged = assessment if self._try_to_refute(assessment) else None
        elif self._directions.buy_if_worth_it(self.emulator):
            return
        elif roughly and not self._scouted:
            self._try_to_refute(assessment)  # better to meet another mode before polishing this one
        elif not self._failed.attend(assessment, self._tolerance, self._batch(), self._rng):
            self._run_at_limit_state(assessment, self._batch())
        self._scouted |= roughly

    def _stands(self, assessment: Assessment) -> bool:
        learnt = stopping.is_learnt(assessment, self._tolerance)
        return learnt and stopping.is_confirmed(self._challenged, assessment, self._tolerance)

    def _gaps_persist(self, assessment: Assessment) -> bool:
        return stopping.gaps_persist(assessment, self._failed, self.problem.span, self._tolerance)

    def _try_to_refute(self, assessment: Assessment) -> bool:
        """False if the budget cut the attempt short."""
        if self._brief:
            self._run_at_limit_state(assessment, self._batch())
        near = self._plan[:0] if self._brief else self._sceptics_batch()
        complete = self._challenge.make(assessment, near, self._directions.leading(), self._brief, self._rng)
        self._brief &= not self._challenge.has_upset
        return complete

    def _run_at_limit_state(self, assessment: Assessment, count: int) -> None:
        """Such runs also tell how the surrogate errs where that matters."""
        u = self._chosen(assessment, count)
        rows = self.runs.add(u[:, : self.problem.span])
        if (made := self.runs.finished(rows)).any():
            outputs = self.runs.sample.y[np.array(rows)[made].astype(int)]
            self._errors.extend(self.emulator.errors(u[made], outputs))

    def _sceptics_batch(self) -> Floats:
        with self._threads.limit(limits=1):
            assessment = self._assessor(_SCEPTICAL).assess()
        return self._chosen(assessment, min(self._batch(), self._options.batch or _BATCH))[
            :, : self.problem.span
        ]

    def _chosen(self, assessment: Assessment, count: int) -> Floats:
        with self._threads.limit(limits=1):
            if learning := self._options.learning:
                return learning_functions.highest_scoring(assessment, self.emulator, count, learning)
            return learning_functions.most_informative(assessment, self.emulator, count, self._rng)

    def _assessor(self, widening: float = 1.0) -> Assessor:
        hints = self.problem.padded(self.runs.sample.u)
        return Assessor(self.emulator, hints, np.array(self._errors), self._rng, widening)

    def _batch(self) -> int:
        """A long study takes larger steps, which saves refitting. A gradient is worth several runs."""
        return self._options.batch or max(
            _BATCH // (2 if self.problem.gradients else 1), len(self.runs) // 12
        )
