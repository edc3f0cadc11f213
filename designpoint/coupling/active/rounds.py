"""The rounds of active learning: assess the surrogate, then run the model where that helps most."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import ndtri
from threadpoolctl import ThreadpoolController

from designpoint.arrays import Floats, Mask
from designpoint.coupling.active import learning_functions, stopping
from designpoint.coupling.active.assessment import Assessment, Assessor
from designpoint.coupling.active.challenge import challenges
from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.active.failed_regions import FailedRegions
from designpoint.coupling.active.new_modes import follow_up, upsets_among
from designpoint.coupling.active.population import NEGLIGIBLE
from designpoint.coupling.loop import Round
from designpoint.coupling.placement import Options, first_plan
from designpoint.coupling.problem import Problem
from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.reliability.estimate import CONVERGED

_BATCH = 4
_SCEPTICAL = 4.0  # widens the band, for errors with heavier tails than the surrogate assumes
_ROUGHLY = 0.5


class Learning:
    """``assessment`` is the latest one, and None until a surrogate has been fitted."""

    def __init__(self, problem: Problem, regressor: Any, options: Options, first_runs: int) -> None:
        self.problem, self._options, self._first_runs = problem, options, first_runs
        self._tolerance = options.tolerance or 0.1
        self.runs = RunRecord(problem, options.max_calls)
        self._failed = FailedRegions(self.runs)
        self.emulator = Emulator(problem, regressor, self._failed)
        self.assessment: Assessment | None = None
        self._challenged: Assessment | None = None
        self._was_learnt = self._scouted = False
        self._rng = np.random.default_rng(options.seed)
        # Threads only slow matrices this small, and would let the result depend on the machine's cores.
        self._threads = ThreadpoolController()

    def start(self) -> None:
        median = np.zeros(self.problem.span)
        if self._options.has_own_plan:
            plan = first_plan(self.problem, self._options)
        else:
            spread = learning_functions.spread_points(self.problem, self._first_runs - 1, self._rng)
            plan = np.vstack([median, spread])
        count = len(np.unique(plan, axis=0))
        self.runs.run_plan(plan, median, whole=False)
        if not len(self.runs):
            raise Stop(stopping.UNDEFINED, "the model refuses the median point and all points tried near it")
        if (good := self.runs.sample.finished.sum()) < 0.8 * count:
            reason = (
                f"only {good} of {len(self.runs)} runs gave a result, and the surrogate needs about {count}"
            )
            raise Stop(stopping.FAILED_RUNS, reason)

    def estimate(self) -> Round:
        """Refit and sample: roughly while learning goes on, precisely when it might stop."""
        with self._threads.limit(limits=1):
            self.emulator.update(self.runs.sample)
            assessor = self._assessor()
            assessment = assessor.assess()
            if assessment.negligible:  # "it cannot fail" is a strong claim, and no run near g = 0 backs it
                assessor = self._assessor(_SCEPTICAL)
                assessment = assessor.assess()
            given_up = self._gaps_persist(assessment) or not self.runs.room
            if given_up or stopping.is_learnt(assessment, self._tolerance):
                assessment = assessor.assess(target_cov=self._tolerance / 8)
        self.assessment = assessment
        return dict(zip(("pf", "low", "high"), assessment.pf(), strict=True))

    def is_confirmed(self, latest: Round) -> bool:
        assert self.assessment is not None
        if not (self._was_learnt and self._stands(self.assessment)):
            return False
        if (status := stopping.verdict(self.assessment, self.runs.sample, self._tolerance)) != CONVERGED:
            raise Stop(status)
        return True

    def enrich(self) -> None:
        assessment = self.assessment
        assert assessment is not None
        learnt = self._was_learnt = stopping.is_learnt(assessment, self._tolerance)
        if not learnt and self._gaps_persist(assessment):
            raise Stop(stopping.FAILED_RUNS)
        if not self.runs.room or self.runs.stage > self.runs.max_calls:
            raise Stop(stopping.MAX_CALLS)
        if self._stands(assessment):
            self.runs.add(self._informative())
        elif learnt:
            self._challenged = assessment if self._challenge(assessment) else None
        elif not self._scouted and stopping.is_learnt(assessment, _ROUGHLY):
            self._challenge(assessment)  # better to meet another mode before polishing this one
        elif not self._attend_to_gaps(assessment):
            self.runs.add(self._informative(assessment))
        self._scouted = self._scouted or stopping.is_learnt(assessment, _ROUGHLY)

    def _stands(self, assessment: Assessment) -> bool:
        learnt = stopping.is_learnt(assessment, self._tolerance)
        return learnt and stopping.is_confirmed(self._challenged, assessment, self._tolerance)

    def _gaps_persist(self, assessment: Assessment) -> bool:
        return stopping.gaps_persist(assessment, self._failed, self.problem.span, self._tolerance)

    def _informative(self, assessment: Assessment | None = None) -> Floats:
        """The next batch; with no assessment, the batch that a sceptic would ask for."""
        with self._threads.limit(limits=1):
            assessment = assessment or self._assessor(_SCEPTICAL).assess()
            if learning := self._options.learning:
                points = learning_functions.highest_scoring(
                    assessment, self.emulator, self._batch(), learning
                )
            else:
                points = learning_functions.most_informative(
                    assessment, self.emulator, self._batch(), self._rng
                )
        return points[:, : self.problem.span]

    def _challenge(self, assessment: Assessment) -> bool:
        """Try to prove the surrogate wrong. False if the budget cut the attempt short."""

        def clear(u: Floats) -> Mask:
            return (self.emulator.g(self.problem.padded(u)) <= 0) == assessment.mirrored

        near = self._informative()
        beta = -ndtri(np.clip(assessment.probability, NEGLIGIBLE, 0.5))
        far = challenges(self.problem, np.vstack([self.runs.sample.u, near]), clear, beta, self._rng)
        complete = len(near) + len(far) <= self.runs.room
        added = self.runs.add(np.vstack([near, far]))[len(near) :]
        follow_up(upsets_among(added, self.problem, self.runs, self.emulator), self.problem, self.runs)
        return complete

    def _attend_to_gaps(self, assessment: Assessment) -> bool:
        """Spend this round on the gaps, if they hold more probability than the surrogate's doubt does."""
        band, population = assessment.band, assessment.population
        if population.probability(band.in_gap) <= population.probability((band.high > 0) & ~band.unknown):
            return False
        mass = np.bincount(band.gap[band.in_gap], population.weights[band.in_gap])
        weighty = np.flatnonzero(mass >= 0.2 * mass.max()).tolist()
        if unexamined := [index for index in weighty if index not in self._failed.lasting]:
            self._failed.examine(unexamined)
        elif not stopping.is_narrow(
            assessment.without(band.unknown), self._tolerance, assessment.probability
        ):
            return False  # a lasting gap may end the study, so all else is learnt first
        else:
            part = band.in_gap & np.isin(band.gap, weighty)
            points = learning_functions.most_probable(assessment, part, self._batch(), self._rng)
            self._failed.look_into(points[:, : self.problem.span])
        return True

    def _assessor(self, widening: float = 1.0) -> Assessor:
        return Assessor(self.emulator, self.problem.padded(self.runs.sample.u), self._rng, widening)

    def _batch(self) -> int:
        """A long study takes larger steps, which saves refitting a surrogate that has grown costly."""
        return self._options.batch or _BATCH * (1 + len(self.runs) // 100)
