"""Choose designs and compute their indices, until the surrogates and the corrections no longer change."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from designpoint.analysis.calibration.indices import Assessment, Indices
from designpoint.analysis.calibration.substitutes import Substitutes
from designpoint.arrays import Floats
from designpoint.coupling.run_record import Stop
from designpoint.reliability.batch_form import DesignPoints
from designpoint.reliability.normal import probability_of
from designpoint.warning_codes import CodedWarning, prefixed

_MOST_CORRECTIONS = 12
_CONVERGED = 0.01
_TOO_CURVED = 1.6
"""FORM gives a warning where sampling puts Pf further than this factor from its own."""


class Assessor:
    """Searches always use FORM. Another method corrects its indices, and the search is then made again."""

    def __init__(self, indices: Indices, substitutes: Substitutes) -> None:
        self._indices, self._substitutes = indices, substitutes
        self._corrections = np.zeros(len(indices.cases))
        self._remarks: dict[int, str] = {}

    def assess(self, choose: Callable[[Floats], Floats], follows_beta: bool = True) -> Assessment:
        """``choose`` gives each case's design, from the corrections to FORM's indices."""
        indices = self._indices
        for _ in range(_MOST_CORRECTIONS):
            designs, points = self._substitutes.validated(lambda: self._form(choose(self._corrections)))
            self.require(designs, "no-design", "no design within its bounds was found")
            self.require(points.beta, "no-design-point", "FORM found no design point")
            if indices.method == "form" and not indices.has_branches:
                return Assessment(designs, points, points.beta)
            earlier, missed = self._corrections, self._substitutes.times_missed
            beta = self._by_method(designs, points)
            self._corrections = beta - points.beta
            has_moved = follows_beta and np.sqrt(np.mean((self._corrections - earlier) ** 2)) > _CONVERGED
            if not (self._substitutes.times_missed > missed or has_moved):
                return Assessment(designs, points, beta)
        raise Stop(
            "not-converged", f"the indices by {indices.method} did not converge; try a lower target_cov"
        )

    def assess_at(self, designs: Floats) -> Assessment:
        return self.assess(lambda _: designs, follows_beta=False)

    def require(self, values: Floats, status: str, cause: str) -> None:
        if len(lost := np.flatnonzero(np.isnan(values))):
            others = f" and {len(lost) - 1} more" if len(lost) > 1 else ""
            raise Stop(status, f"{cause} for {self._indices.describe(lost[0])}{others}")

    def warnings(self, last: Assessment) -> list[str]:
        """The warnings of the method. For FORM, sampling checks the least, the middle and the greatest β."""
        indices = self._indices
        if self._remarks:
            case, remark = next(iter(self._remarks.items()))
            count = f"{len(self._remarks)} of {len(indices.cases)} cases"
            return [
                prefixed(f"{indices.method} warns in {count}, as with {indices.describe(case)}: ", remark)
            ]
        if indices.method != "form":
            return []
        ranked = sorted(indices.governing(last.beta).tolist(), key=last.beta.__getitem__)
        for case in dict.fromkeys([ranked[0], ranked[len(ranked) // 2], ranked[-1]]):
            sampled = indices.estimate("importance", case, last.designs[case], last.points.u[case])
            ratio = probability_of(last.beta[case]) / sampled.pf if sampled.converged and sampled.pf else 1
            if not 1 / _TOO_CURVED < ratio < _TOO_CURVED:
                text = (
                    f"with {indices.describe(case)}, FORM gives β = {last.beta[case]:.2f}, but sampling"
                    f"{' on the surrogate' * bool(self._substitutes.count.runs)} {sampled.beta:.2f}; "
                    'set method = "importance" in [calibrate]'
                )
                return [CodedWarning("first-order-error", text)]
        return []

    def _form(self, designs: Floats) -> tuple[Floats, DesignPoints]:
        points = self._indices.form(self._indices.cases, designs)
        self._indices.rely_on(designs, points.u, points.slope)
        return designs, points

    def _by_method(self, designs: Floats, points: DesignPoints) -> Floats:
        indices, beta, u = self._indices, [], points.u.copy()
        for case in indices.cases.tolist():
            estimate = indices.estimate(indices.method, case, designs[case], points.u[case])
            if not estimate.converged or estimate.beta is None:
                raise Stop(
                    "not-converged", f"{indices.method}, with {indices.describe(case)}: {estimate.reason}"
                )
            if estimate.warnings:
                self._remarks[case] = estimate.warnings[0]
            if estimate.u_star is not None:
                u[case, : len(estimate.u_star)] = estimate.u_star
            beta.append(estimate.beta)
        self._substitutes.validated(
            lambda: indices.rely_on(designs, u, points.slope)
        )  # it may have found other points
        return np.array(beta)
