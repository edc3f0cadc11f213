"""The steps of active learning: assess the surrogate, then run the model where a run helps most."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from designpoint.arrays import Floats
from designpoint.coupling.active import learning_functions, stopping
from designpoint.coupling.active.assessment import Assessment, Assessor
from designpoint.coupling.active.directions import DirectionSearch
from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.active.exploration import Exploration
from designpoint.coupling.active.failed_regions import FailedRegions
from designpoint.coupling.active.focus import Focus
from designpoint.coupling.collapse import AT_THE_MEDIANS, COLLAPSE
from designpoint.coupling.gradient_check import check_gradients
from designpoint.coupling.loop import Round
from designpoint.coupling.options import ActiveOptions
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.coupling.surface import Surface
from designpoint.reliability.estimate import CONVERGED
from designpoint.surrogates import Kriging
from designpoint.surrogates.transformed import transformed

_BATCH = 4
_REMEMBERED_ERRORS = 60
_SHRINKINGS = (0.5, 0.2)
_RUNS_FOR_COLLAPSE = 60
"""The extra default budget per variable once a run collapses, since a run shows only the sign of that margin.
"""


class Learning:
    """The state of active learning. ``assessment`` holds the latest assessment, if there is one.

    ``plan`` is added to the runs that ``runs`` already holds. Its points after the first ``first_runs`` are
    run only if the surrogate needs them. A model that is expected to be smooth is validated with few runs,
    until one of them shows that it is not smooth.
    """

    def __init__(
        self,
        problem: SplitProblem,
        regressor: Any,
        runs: RunRecord,
        plan: Floats,
        options: ActiveOptions,
        rng: np.random.Generator,
        expects_smooth: bool = False,
        first_runs: int | None = None,
    ) -> None:
        self.problem, self.runs, self._options, self._rng = problem, runs, options, rng
        self._plan, self._reserve = np.split(plan, [first_runs or len(plan)])
        self.records: Sequence[RunRecord] = [runs]
        self._tolerance, self._is_smooth = options.pf_tolerance, expects_smooth
        self._failed, self._directions = FailedRegions(runs), DirectionSearch(problem, runs, plan)
        self._is_kriging = type(regressor) is Kriging
        regressor = transformed(regressor, options.transform, problem.model_joint.names)
        blank = partial(Emulator, problem, regressor, self._failed.gap_at, options.max_inflation)
        self.focus = Focus(runs, self._directions, blank)
        self._exploration = Exploration(runs, self.focus, options, rng)
        self._has_searched_thoroughly = False
        self.assessment: Assessment | None = None
        self._previous: Assessment | None = None
        self._validated: Assessment | None = None
        """The assessment that the latest complete validation tested."""
        self._errors: deque[float] = deque(maxlen=_REMEMBERED_ERRORS)
        # Threads are slower for matrices this small, and would make the result depend on the number of cores.
        self._threads = ThreadpoolController()

    @property
    def emulator(self) -> Emulator:
        return self.focus.emulator

    def surface(self) -> Surface:
        """The surrogate of all the runs, for uses away from the limit state."""
        whole = self.emulator
        # If the last runs cannot be fitted, the loop has already ended with that reason.
        with self._threads.limit(limits=1), suppress(ValueError):
            whole = self.focus.whole()
            if whole is not self.emulator:
                whole.update_collapse(self.runs.sample)
        return whole.surface()

    def run_initial_design(self) -> None:
        self.runs.run_plan(self._plan, np.zeros(self.problem.span), whole=False)
        if not len(self.runs):
            raise Stop(stopping.UNDEFINED, "the model refuses the median point and all points tried near it")
        self._fill_standing_region()
        good, count = self.runs.sample.answered.sum(), len(self._plan)
        if good < max(0.8 * count, 3):
            reason = (
                f"only {good} of {len(self.runs)} runs gave a result, and the surrogate needs about {count}"
            )
            raise Stop(stopping.FAILED_RUNS, reason)
        check_gradients(self.problem, self.runs)

    def _fill_standing_region(self) -> None:
        """If much of the plan has collapsed, run a smaller copy, so that the surrogate has enough runs."""
        for share in _SHRINKINGS:
            sample = self.runs.sample
            if not sample.collapsed.any() or 2 * sample.finished.sum() >= len(self._plan):
                return
            self._require_standing_median()
            self.runs.add(share * sample.u[sample.collapsed][: len(self._plan)])

    def _require_standing_median(self) -> None:
        (row,) = self.runs.add(np.zeros((1, self.problem.span)))
        if row is not None and self.runs.sample.collapsed[row]:
            raise Stop(COLLAPSE, AT_THE_MEDIANS)

    def fit_surrogate(self) -> None:
        if self.runs.sample.collapsed.any() and not self.emulator.collapse:
            self._require_standing_median()
            self._is_smooth = False
            if not self._options.max_calls:
                self.runs.max_calls += _RUNS_FOR_COLLAPSE * self.problem.span
        with self._threads.limit(limits=1):
            self.focus.update()
            may_narrow = self._is_kriging and not (self.runs.sample.collapsed.any() or self._is_near_end())
            if may_narrow and self.focus.try_narrowing():
                self._errors.clear()
            self.emulator.update_collapse(self.runs.sample)
            self._failed.update()

    def estimate(self) -> Round:
        """Sample the surrogate: roughly during the refinement, and precisely when the method might stop."""
        with self._threads.limit(limits=1):
            assessor = self._assessor()
            assessment = assessor.assess()
            if assessment.negligible:  # no run near g = 0 supports the claim that failure is impossible
                assessor = self._assessor(self._options.validation_widening)
                assessment = assessor.assess()
            given_up = self._gaps_persist(assessment) or not self.runs.room
            if given_up or self._is_learnt(assessment):
                may_end = given_up or self._validated is not None or self._options.stopping
                assessment = assessor.assess(target_cov=self._tolerance / (7 if may_end else 4))
        self._previous, self.assessment = self.assessment, assessment
        return dict(zip(("pf", "low", "high"), assessment.pf(), strict=True))

    def is_confirmed(self, latest: Round) -> bool:
        """Whether the interval was within the tolerance in two rounds, and validation did not change Pf."""
        assert self.assessment is not None
        is_steady = self._is_smooth or (self._previous is not None and self._is_learnt(self._previous))
        if not (is_steady and self._has_passed_validation(self.assessment)):
            return False
        if self._failed.outermost():
            return False
        if self._needs_exploration(self.assessment):
            self._is_smooth, self._validated = False, None
            return False
        if (status := stopping.verdict(self.assessment, self.runs.sample, self._tolerance)) != CONVERGED:
            raise Stop(status)
        return True

    def learn(self) -> None:
        """Take the first step that applies. Each step returns whether it was taken."""
        assessment = self.assessment
        assert assessment is not None
        if not self._is_learnt(assessment) and self._gaps_persist(assessment):
            raise Stop(stopping.FAILED_RUNS)
        if not self.runs.room or self.runs.stage > self.runs.max_calls:
            raise Stop(stopping.MAX_CALLS)
        if (
            self._validated
            or assessment.negligible
            or not self.emulator.is_smooth(self._options.smooth_error)
        ):
            self._is_smooth = False
        steps = (
            self._complete_plan,
            self._examine_outermost,
            self._recheck_limit_state,
            self._locate_limit_state,
            self._validate,
            self._compute_gradient,
            self._explore_early,
            self._examine_failed_runs,
        )
        if not any(step(assessment) for step in steps):
            self._run_at_limit_state(assessment)

    def _complete_plan(self, assessment: Assessment) -> bool:
        if applies := len(self._reserve) > 0 and not self._directions.predicts_plan(self.emulator):
            self.runs.run_plan(self._reserve, np.zeros(self.problem.span), whole=False)
            self._reserve = self._reserve[:0]
        return applies

    def _examine_outermost(self, assessment: Assessment) -> bool:
        """Examine far failed runs.

        Such a run has little probability, but may be the only sign of a large region.
        """
        if rows := self._failed.outermost() if self._has_passed_validation(assessment) else []:
            self._failed.examine(rows)
        return bool(rows)

    def _recheck_limit_state(self, assessment: Assessment) -> bool:
        """Check for one more round an estimate that has passed validation."""
        if applies := self._has_passed_validation(assessment):
            self.runs.add(self._validation_points())
        return applies

    def _locate_limit_state(self, assessment: Assessment) -> bool:
        """Run points at the limit state first, because a few scattered runs cannot support an estimate."""
        if applies := self._is_smooth and len(self.runs) <= len(self._plan) + 1:
            self._run_at_limit_state(assessment)
        return applies

    def _validate(self, assessment: Assessment) -> bool:
        if applies := self._is_learnt(assessment) or (
            self._is_smooth and self._is_roughly_learnt(assessment)
        ):
            self._validated = assessment if self._explore(assessment) else None
        return applies

    def _compute_gradient(self, assessment: Assessment) -> bool:
        return self._directions.compute_if_needed(self.emulator)

    def _explore_early(self, assessment: Assessment) -> bool:
        """Explore once early, so that another failure mode is found before this one is refined."""
        if applies := not self._exploration.count and self._is_roughly_learnt(assessment):
            self._explore(assessment)
        return applies

    def _examine_failed_runs(self, assessment: Assessment) -> bool:
        return self._failed.attend(assessment, self._tolerance, self._batch(), self._rng)

    def _needs_exploration(self, assessment: Assessment) -> bool:
        """Whether a thorough exploration is still required.

        A smooth output does not rule out collapse, or a failure mode that governs only far from the medians.
        The thorough search comes last, so that stored runs can be reused.
        """
        is_needed = self.problem.may_collapse or assessment.pf()[0] < self.problem.allowed_pf
        return is_needed and not self._has_searched_thoroughly

    def _is_learnt(self, assessment: Assessment) -> bool:
        return stopping.is_learnt(assessment, self._tolerance)

    def _is_near_end(self) -> bool:
        return self.assessment is not None and stopping.is_learnt(self.assessment, 1.5 * self._tolerance)

    def _is_roughly_learnt(self, assessment: Assessment) -> bool:
        return stopping.is_learnt(assessment, self._options.rough_tolerance)

    def _has_passed_validation(self, assessment: Assessment) -> bool:
        return self._is_learnt(assessment) and stopping.is_confirmed(
            self._validated, assessment, self._tolerance
        )

    def _gaps_persist(self, assessment: Assessment) -> bool:
        return stopping.gaps_persist(assessment, self._failed, self.problem.span, self._tolerance)

    def _explore(self, assessment: Assessment) -> bool:
        """Run points at the limit state and far from it.

        Return False if the budget did not cover them all.
        """
        if self._is_smooth:
            self._run_at_limit_state(assessment)
        near = self._plan[:0] if self._is_smooth else self._validation_points()
        far = self._exploration.points(assessment, near, is_thorough=not self._is_smooth)
        self._has_searched_thoroughly |= not self._is_smooth
        complete = self._exploration.run(assessment, near, far, self._directions.leading())
        self._is_smooth &= not self._exploration.found_new_mode
        return complete

    def _run_at_limit_state(self, assessment: Assessment) -> None:
        """Run the points that the learning function chooses, and record the surrogate's errors there."""
        u = self._chosen(assessment, self._batch())
        rows = self.runs.add(u[:, : self.problem.span])
        if (made := self.runs.finished(rows)).any():
            finished = np.array(rows)[made].tolist()
            self._errors.extend(self.emulator.errors(u[made], self.runs.sample.y[finished]))
            self.focus.note(finished)

    def _validation_points(self) -> Floats:
        """Choose points with a wider band, to allow for heavier tails than the surrogate assumes."""
        with self._threads.limit(limits=1):
            assessment = self._assessor(self._options.validation_widening).assess()
        count = min(self._batch(), self._options.batch or _BATCH)
        return self._chosen(assessment, count)[:, : self.problem.span]

    def _chosen(self, assessment: Assessment, count: int) -> Floats:
        with self._threads.limit(limits=1):
            if learning := self._options.learning:
                return learning_functions.highest_scoring(assessment, self.emulator, count, learning)
            return learning_functions.most_informative(assessment, self.emulator, count, self._rng)

    def _assessor(self, widening: float = 1.0) -> Assessor:
        hints = self.problem.padded(self.runs.sample.u)
        return Assessor(self.emulator, hints, np.array(self._errors), self._rng, widening)

    def _batch(self) -> int:
        """The number of runs in the next round.

        A long study uses larger batches until it nears its end, which saves fits. A model with gradients
        needs fewer runs.
        """
        least = _BATCH // (2 if self.problem.gradients else 1)
        return self._options.batch or max(least, len(self.runs) // (24 if self._is_near_end() else 12))
