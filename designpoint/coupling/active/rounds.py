"""The rounds of active learning: assess the surrogate, then run the model where that helps most."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import ndtri
from threadpoolctl import ThreadpoolController

from designpoint.arrays import Floats, Mask
from designpoint.coupling.active import selection, stopping
from designpoint.coupling.active.assessment import Assessment, Assessor
from designpoint.coupling.active.challenge import challenges
from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.active.new_modes import pursue, upsets_among
from designpoint.coupling.active.population import NEGLIGIBLE
from designpoint.coupling.active.runs import Runs
from designpoint.coupling.problem import Problem

_BATCH = 4
_SCEPTICAL = 4.0  # widens the band, for errors with heavier tails than the surrogate assumes
_ROUGHLY = 0.5


class Learning:
    def __init__(
        self, problem: Problem, regressor: Any, seed: int, batch: int | None, max_calls: int, tolerance: float
    ) -> None:
        self.problem, self._fixed_batch, self._tolerance = problem, batch, tolerance
        self.runs = Runs(problem, max_calls)
        self.emulator = Emulator(problem, regressor, self.runs)
        self.history: list[dict[str, Any]] = []
        self._rng = np.random.default_rng(seed)
        # Threads only slow matrices this small, and would let the result depend on the machine's cores.
        self._threads = ThreadpoolController()

    def start(self, count: int) -> bool:
        """Run the first plan, and make up for failed runs. False if too few gave a result."""
        median = np.zeros((1, self.problem.span))
        self.runs.add(np.vstack([median, selection.spread_points(self.problem, count - 1, self._rng)]))
        for shrink in (0.7, 0.5, 0.3):
            if (lacking := count - int(self.runs.good.sum())) > 0:
                self.runs.add(shrink * selection.spread_points(self.problem, lacking, self._rng))
        return bool(self.runs.good.sum() >= 0.8 * count)

    def refine(self) -> tuple[str, Assessment]:
        """Add runs until there is an answer, or a reason why there will be none. Gives the status."""
        challenged: Assessment | None = None
        was_learnt = scouted = False
        while True:
            assessment = self._assess()
            learnt = stopping.is_learnt(assessment, self._tolerance)
            stands = learnt and stopping.is_confirmed(challenged, assessment, self._tolerance)
            if stands and was_learnt:
                return stopping.verdict(assessment, self.runs, self._tolerance), assessment
            if not learnt and stopping.gaps_persist(assessment, self.runs, self._tolerance):
                return stopping.FAILED_RUNS, assessment
            if not self.runs.room:
                return stopping.MAX_CALLS, assessment
            was_learnt = learnt
            if stands:
                self.runs.add(self._informative())
            elif learnt:
                challenged = assessment if self._challenge(assessment) else None
            elif not scouted and stopping.is_learnt(assessment, _ROUGHLY):
                self._challenge(assessment)  # better to meet another mode before polishing this one
            elif not self._attend_to_gaps(assessment):
                self.runs.add(self._informative(assessment))
            scouted = scouted or stopping.is_learnt(assessment, _ROUGHLY)

    def _assess(self) -> Assessment:
        """Refit and sample: roughly while learning goes on, precisely when it might stop."""
        with self._threads.limit(limits=1):
            self.emulator.update()
            assessor = self._assessor()
            assessment = assessor.assess()
            if assessment.negligible:  # "it cannot fail" is a strong claim, and no run near g = 0 backs it
                assessor = self._assessor(_SCEPTICAL)
                assessment = assessor.assess()
            given_up = stopping.gaps_persist(assessment, self.runs, self._tolerance) or not self.runs.room
            if given_up or stopping.is_learnt(assessment, self._tolerance):
                assessment = assessor.assess(target_cov=self._tolerance / 8)
        pf, low, high = assessment.pf()
        self.history.append({"calls": len(self.runs), "pf": pf, "low": low, "high": high})
        return assessment

    def _informative(self, assessment: Assessment | None = None) -> Floats:
        """The next batch; with no assessment, the batch that a sceptic would ask for."""
        with self._threads.limit(limits=1):
            assessment = assessment or self._assessor(_SCEPTICAL).assess()
            points = selection.most_informative(assessment, self.emulator, self._batch(), self._rng)
        return points[:, : self.problem.span]

    def _challenge(self, assessment: Assessment) -> bool:
        """Try to prove the surrogate wrong. False if the budget cut the attempt short."""

        def clear(u: Floats) -> Mask:
            return (self.emulator.g(self.runs.padded(u)) <= 0) == assessment.mirrored

        near = self._informative()
        beta = -ndtri(np.clip(assessment.probability, NEGLIGIBLE, 0.5))
        far = challenges(self.problem, np.vstack([self.runs.u, near]), clear, beta, self._rng)
        complete = len(near) + len(far) <= self.runs.room
        added = self.runs.add(np.vstack([near, far]))[len(near) :]
        pursue(upsets_among(added, self.runs, self.emulator), self.runs)
        return complete

    def _attend_to_gaps(self, assessment: Assessment) -> bool:
        """Spend this round on the gaps, if they hold more probability than the surrogate's doubt does."""
        band, population = assessment.band, assessment.population
        if population.probability(band.in_gap) <= population.probability((band.high > 0) & ~band.unknown):
            return False
        mass = np.bincount(band.gap[band.in_gap], population.weights[band.in_gap])
        weighty = np.flatnonzero(mass >= 0.2 * mass.max()).tolist()
        if unexamined := [index for index in weighty if index not in self.runs.lasting]:
            self.runs.examine(unexamined)
        elif not stopping.is_narrow(
            assessment.without(band.unknown), self._tolerance, assessment.probability
        ):
            return False  # a lasting gap may end the study, so all else is learnt first
        else:
            part = band.in_gap & np.isin(band.gap, weighty)
            points = selection.most_probable(assessment, part, self._batch(), self._rng)
            self.runs.look_into(points[:, : self.problem.span])
        return True

    def _assessor(self, widening: float = 1.0) -> Assessor:
        return Assessor(self.emulator, self.runs.padded(self.runs.u), self._rng, widening)

    def _batch(self) -> int:
        """A long study takes larger steps, which saves refitting a surrogate that has grown costly."""
        return self._fixed_batch or _BATCH * (1 + len(self.runs) // 100)
