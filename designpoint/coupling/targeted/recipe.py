"""Solve on the surrogates, run the model where the result depends on them, and repeat until both agree."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from designpoint.coupling.collapse import COLLAPSE
from designpoint.coupling.loop import Round, adapt
from designpoint.coupling.run_record import RunRecord, Stop
from designpoint.coupling.targeted.surrogate import Check, Region, TargetedSurrogate

type Review = Callable[[Mapping[Check, float]], bool]
"""A function that takes each error beyond its tolerance, and returns whether the result is final."""


class TargetedRefinement:
    """Refines surrogates for one or more problems in turn.

    ``excess`` holds the errors of the last validation.
    """

    def __init__(self, surrogates: Sequence[TargetedSurrogate]) -> None:
        self.surrogates, self.options = surrogates, surrogates[0].options
        self.records: Sequence[RunRecord] = list(dict.fromkeys(surrogate.runs for surrogate in surrogates))
        self.excess: dict[Check, float] = {}
        self.stops_at_collapse = True
        """It is False for a caller whose own exploration shows that collapse lies beyond the limit states."""

    def refine(
        self,
        answer: Callable[[], Sequence[Region]],
        review: Review = lambda _: True,
        prepare: Callable[[], None] = lambda: None,
    ) -> None:
        """Refine until the validation passes, or raise ``Stop``.

        ``answer`` solves the problem on the surrogates, and returns the regions where they must be accurate.
        ``prepare`` is called before each fit, for a caller that restricts the domain of a surrogate.
        """
        self._answer, self._review, self._prepare = answer, review, prepare
        self._rounds = self._misses = 0
        if not (ending := adapt(self)).converged:
            raise Stop(ending.status, ending.reason)

    @property
    def error(self) -> float:
        """The largest error of the last validation, less any allowance of its region beyond the tolerance."""
        return float(np.nanmax([0.0, *(value + self.options.tolerance for value in self.excess.values())]))

    def run_initial_design(self) -> None:
        unstarted = [surrogate for surrogate in self.surrogates if not len(surrogate.sample)]
        self._run_together({surrogate: surrogate.design for surrogate in unstarted})
        for surrogate in unstarted:
            surrogate.run(surrogate.design, surrogate.design.mean(axis=0))
        self._prepare()

    def fit_surrogate(self) -> None:
        self._require_no_collapse()
        for surrogate in self.surrogates:
            surrogate.fit()

    def estimate(self) -> Round:
        self._regions = self._answer()
        return {}

    def is_confirmed(self, latest: Round) -> bool:
        self.excess = {}
        self._validate([region for region in self._regions if not region.is_deferred])
        if not self._review(self.excess):
            return False
        if self._has_passed():
            self._validate([region for region in self._regions if region.is_deferred])
        self._misses += not self._has_passed()
        return self._has_passed()

    def learn(self) -> None:
        """Prepare the next round.

        No run is needed, because the failed validation runs are added to the fit.
        """
        self._rounds += 1
        if self._misses >= self.options.max_misses:
            cause = (
                f"the error of the surrogate is still {self.error:.2g} in β after {self._misses} refinements"
            )
            advice = "if the model is noisy, give its noise in [model], or else raise tolerance in [analysis]"
            raise Stop("not-settled", f"{cause}; {advice}")
        if self._rounds >= self.options.max_rounds:
            raise Stop("not-settled", f"the result was still changing after {self._rounds} rounds")
        self._prepare()

    def _validate(self, regions: Sequence[Region]) -> None:
        by_surrogate: dict[TargetedSurrogate, list[Region]] = {}
        for region in regions:
            by_surrogate.setdefault(region.surrogate, []).append(region)
        asked = {each: checks for each, own in by_surrogate.items() if (checks := each.checks(own))}
        for runs in self.records:
            runs.stage = max(runs.stage, 1)
        self._run_together({each: np.array([check.x for check in checks]) for each, checks in asked.items()})
        for surrogate, checks in asked.items():
            self.excess |= surrogate.validate(checks)
        self._require_no_collapse()

    def _require_no_collapse(self) -> None:
        """Stop at a collapse, since a few validation runs cannot show where that region begins."""
        if self.stops_at_collapse and (count := sum(runs.sample.collapsed.sum() for runs in self.records)):
            raise Stop(
                COLLAPSE,
                f"{count} of {sum(map(len, self.records))} runs collapsed, and the surrogate for "
                "this analysis cannot learn the boundary of that region. Let the model return its "
                "capacity, as under displacement control, and write collapse as a limit state",
            )

    def _has_passed(self) -> bool:
        answered = {check.region for check, value in self.excess.items() if not np.isnan(value)}
        for region in (check.region for check in self.excess):
            if region.is_essential and region not in answered:
                raise Stop("failed-runs", f"the model gives no result at or near {region.name}")
        return not any(value > 0 for value in self.excess.values())

    def _run_together(self, points: Mapping[TargetedSurrogate, np.ndarray]) -> None:
        """Run one batch for each model, so that its workers stay busy."""
        for runs in self.records:
            if own := [x for surrogate, x in points.items() if surrogate.runs is runs]:
                runs.add(np.vstack(own), whole=True)
