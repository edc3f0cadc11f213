"""The regions in which the limit state is unknown because runs have failed."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from designpoint.arrays import Floats
from designpoint.coupling.active.assessment import Assessment
from designpoint.coupling.active.emulator import DEVIATIONS
from designpoint.coupling.run_record import RunRecord
from designpoint.coupling.surface_checks import distance_outside
from designpoint.surrogates.classifier import BoundaryClassifier

_NEIGHBOUR_STEP = 0.04  # in standard deviations


class FailedRegions:
    """Tracks the *gap* of each failed run: the points that are nearer to it than to any good run.

    The limit state is unknown in a gap. The gap is closed if nearby runs succeed on both sides, because the
    failure was then isolated. Otherwise the region may begin well before the failed run, so the gap includes
    the whole confidence band of its boundary.
    """

    def __init__(self, runs: RunRecord) -> None:
        self._runs = runs
        self._isolated: set[int] = set()
        self.lasting: set[int] = set()
        """The failed runs that lie where the model keeps failing."""
        self._boundary: BoundaryClassifier | None = None

    def update(self) -> None:
        sample = self._runs.sample
        fails = np.isin(np.arange(len(sample)), list(self.lasting))
        # The classifier assumes that the model finishes at the medians.
        if fails.any() and sample.answered[sample.distances(np.zeros(sample.u.shape[1])).argmin()]:
            self._boundary, known = BoundaryClassifier(), fails | sample.answered
            self._boundary.fit(sample.u[known], fails[known])

    def outermost(self) -> list[int]:
        """The failed runs that have not been examined and that are not surrounded by good runs."""
        sample, examined = self._runs.sample, self._isolated | self.lasting
        failed = [row for row in np.flatnonzero(~sample.answered).tolist() if row not in examined]
        return [row for row in failed if distance_outside(sample.u[sample.answered], sample.u[row]) > 1e-6]

    def gap_at(self, u: Floats) -> np.ndarray:
        """For each point, the index of the failed run in whose gap it lies, or −1."""
        sample = self._runs.sample
        good, counted = sample.answered, np.setdiff1d(np.arange(len(sample)), list(self._isolated))
        if good[counted].all():
            return np.full(len(u), -1)
        u = u[:, : sample.u.shape[1]]
        nearest = counted[KDTree(sample.u[counted]).query(u)[1]]
        gap = np.where(good[nearest], -1, nearest)
        if self._boundary:
            may_fail = (gap < 0) & (self._boundary.predict(u) <= DEVIATIONS * self._boundary.deviation(u))
            lasting = np.array(sorted(self.lasting))
            gap[may_fail] = lasting[KDTree(sample.u[lasting]).query(u[may_fail])[1]]
        return gap

    def attend(self, assessment: Assessment, tolerance: float, count: int, rng: np.random.Generator) -> bool:
        """Use this round to examine the gaps, if they hold more probability than the confidence band does."""
        band, population = assessment.band, assessment.population
        if population.probability(band.in_gap) <= population.probability((band.high > 0) & ~band.unknown):
            return False
        mass = np.bincount(band.gap[band.in_gap], population.weights[band.in_gap])
        weighty = np.flatnonzero(mass >= 0.2 * mass.max()).tolist()
        if unexamined := [index for index in weighty if index not in self.lasting]:
            self.examine(unexamined)
        elif not assessment.without(band.unknown).is_narrow(tolerance, assessment.probability):
            return False  # a persistent gap may end the study, so the rest is refined first
        else:
            points = assessment.most_probable(band.in_gap & np.isin(band.gap, weighty), count, rng)
            rows = self._runs.add(points[:, : self._runs.sample.u.shape[1]])
            # A run that fails as well belongs to the same region.
            self.lasting.update(
                row for row in rows if row is not None and not self._runs.sample.answered[row]
            )
        return True

    def examine(self, failed: list[int]) -> None:
        """Distinguish isolated failed runs from regions in which the model fails.

        Up to two runs are made on each side of each failed run. Inside a region or on its edge, the runs on
        at least one of two opposite sides also fail.
        """
        family = {index: [index] for index in failed}
        sides = [(index, sign) for index in failed for sign in (-1, 1)]
        for distance in (_NEIGHBOUR_STEP, 2 * _NEIGHBOUR_STEP):
            if not sides:
                break
            tried = self._runs.add(np.array([self._beside(index, sign * distance) for index, sign in sides]))
            still_open = []
            for (index, sign), new in zip(sides, tried, strict=True):
                if new is None or not self._runs.sample.answered[new]:
                    still_open.append((index, sign))
                    family[index] += [] if new is None else [new]
            sides = still_open
        for index, members in family.items():
            lasts = any(index == open_index for open_index, _ in sides)
            (self.lasting if lasts else self._isolated).update(members)

    def _beside(self, index: int, distance: float) -> Floats:
        u = self._runs.sample.u[index]
        outward = u if u.any() else np.ones(len(u))
        return u + distance * outward / np.linalg.norm(outward)
