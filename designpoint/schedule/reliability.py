"""The reliability of one load case, sampled on a surrogate that FE runs have confirmed where it fails.

The capacity of a column is a smooth function of few inputs, so one Kriging model of those inputs suffices.
The loads and the model errors stay exact, and the usual methods and the usual verdict rule do the rest.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.special import ndtr, ndtri

from designpoint.analysis.cases import judged_again
from designpoint.analysis.design_point import result_of
from designpoint.analysis.histories import Histories
from designpoint.analysis.history_regions import history_regions
from designpoint.analysis.input_surrogate import InputSurrogate
from designpoint.analysis.load_effects import load_effects
from designpoint.analysis.model_warnings import nominal_warnings
from designpoint.analysis.results import Result
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.analysis.verdict import with_warnings
from designpoint.coupling.options import TargetedOptions
from designpoint.coupling.run_record import Stop
from designpoint.coupling.targeted.surrogate import Region
from designpoint.reliability import Estimate, form, importance
from designpoint.schedule.column import ECCENTRICITIES
from designpoint.schedule.studies import LIMIT_STATE
from designpoint.schedule.surrogate import RadialKriging
from designpoint.study.study import Study
from designpoint.surrogates.regressors import Unscaled
from designpoint.tubes import BOWS

REMOTE = 6.0
"""Above this β, the variable actions are taken to reach their maxima together, which is on the safe side."""
_OPTIONS = TargetedOptions(plan_runs=24, tolerance=0.01, sample_runs=8)
_STAGES = ((1.0, 0.04), (0.4, 0.01), (0.15, 0.004))
"""The share of the tolerance, and the cov of the sampling. A verdict that is undecided goes to the next."""
_TOLERANCE_GROWTH = 4.0  # for each unit of β by which the column is far from its target
_TYPICAL_ARM = 0.35  # the greatest moment over the squash load, as a share of the depth
_FIRST_ORDER_ERROR, _UNEXPLAINED = 0.1, 0.5
"""Sampling seldom gives a β that is higher than FORM's by the first, or lower by the second."""
_SURROGATE_NOISE = 1e-8
_RELEVANT = 1.0
"""A leading action whose β is this far above the least adds almost nothing to Pf."""


class CaseAnalysis:
    """Building it makes no run. ``beta`` is the first-order index, once the surrogate is confirmed."""

    def __init__(self, study: Study, session: Session, depth: float) -> None:
        self._task = task = Task.of(study, LIMIT_STATE, session)
        assert task.model_use is not None
        varying = [name for name, formula in task.model_use.inputs.items() if formula.names]
        scales = tuple((name in ECCENTRICITIES) / (_TYPICAL_ARM * depth) for name in varying)
        options = replace(_OPTIONS, surrogate=Unscaled(RadialKriging(scales)), seed=study.seed)
        self._inputs = InputSurrogate(task, ("N",), {}, options=options)
        self._target, self._rng = study.targets[LIMIT_STATE].beta, np.random.default_rng(study.seed)
        self._confirmed_to, self._widening, self._is_bound, self.beta = np.inf, 1.0, False, np.inf

    @property
    def model_calls(self) -> int:
        return self._task.count.calls

    def is_clearly_not_met(self) -> bool:
        """This needs no sampling, because FORM with one leading action tends to overestimate β."""
        with suppress(Stop):
            self._confirm(_STAGES[0][0])
            return self.beta < self._target - _FIRST_ORDER_ERROR
        return False

    def result(self) -> Result:
        """Its interval holds the errors of the sampling and of the surrogate."""
        task = self._task
        untested = [each for each in nominal_warnings(task.problem) if each.code == "outside-model-range"]
        for share, cov in _STAGES:
            try:
                self._confirm(share)
                result = self._result_of(self._estimate(cov))
            except Stop as stop:
                result = result_of(task, "importance", Estimate(stop.status, reason=stop.reason))
            result = self._inputs.with_model_runs(result, ("N",))
            warnings = [*task.study.warnings, *untested, *result.warnings]
            result = judged_again(task, with_warnings(result, warnings, task.study.analysis.acknowledge))
            if result.verdict != "undecided" or not result.converged:
                break
        return result

    def _confirm(self, share: float) -> None:
        if share < self._confirmed_to:
            self._inputs.refinement.refine(lambda: list(self._regions(share)))
            self._inputs.substitute.surrogate.fit()  # the validation runs improve it further
            self._confirmed_to = share

    def _on_surrogate(self) -> Task:
        return self._task.uncounted(self._inputs.substitute.use)

    def _regions(self, share: float) -> Iterator[Region]:
        """Points that are distributed like the failures, with each variable action leading in turn."""
        cheap = self._on_surrogate()
        problem = load_effects(cheap).problem
        cases = [cheap.on(each) for each in [*map(problem.led_by, problem.combined_loads)] or [problem]]
        found = sorted(((case, _design_point(case)) for case in cases), key=lambda each: each[1].beta or 0.0)
        self._governing = found[0]
        self.beta = found[0][1].beta or 0.0
        self._widening = share * (1 + _TOLERANCE_GROWTH * max(abs(self.beta - self._target) - 0.5, 0))
        found = [(case, each) for case, each in found if (each.beta or 0.0) < self.beta + _RELEVANT]
        size = -(-_OPTIONS.sample_runs // len(found))
        for case, point in found:
            assert point.alpha is not None and point.u_star is not None
            scatter = self._rng.standard_normal((size, len(point.alpha)))
            u = point.u_star + scatter - np.outer(scatter @ point.alpha, point.alpha)
            values = case.problem.values(case.problem.variables.to_physical(u))
            slopes = np.full(size, point.details["gradient_norm"] * self._widening)
            yield self._inputs.substitute.at_limit_state(
                "the failures", case.problem, values, slopes, spacing=0, is_sample=True, is_essential=True
            )

    def _estimate(self, cov: float) -> Estimate:
        """Several variable actions, or one that both harms and helps, are sampled as whole histories."""
        cheap, (_, point) = self._on_surrogate(), self._governing
        effects = load_effects(cheap)
        at_worst, has_pulses = (
            cheap.on(effects.problem),
            bool(effects.problem.combined_loads or effects.mixed),
        )
        self._is_bound = has_pulses and not 0 < self.beta < REMOTE
        if has_pulses and not self._is_bound:
            estimate = Histories(at_worst).sample(target_cov=cov).estimate
        else:
            point = _design_point(at_worst) if has_pulses else point
            estimate = _sampled_around(point, at_worst, cov)
        if (estimate.beta or 0.0) > (point.beta or 0.0) - _UNEXPLAINED:
            return estimate
        # The failures lie elsewhere than the validation runs, so the surrogate is confirmed there as well.
        self._inputs.refinement.refine(lambda: history_regions(self._task, self._inputs.substitute))
        self._widening, self._is_bound = 1.0, False
        return Histories(self._on_surrogate()).sample(target_cov=cov).estimate

    def _result_of(self, estimate: Estimate) -> Result:
        case, point = self._governing
        result = result_of(
            case, "importance", replace(estimate, u_star=point.u_star, alpha=point.alpha, details={})
        )
        details = {**result.details, "is_bound": self._is_bound}
        if interval := result.pf_best_interval:
            error = 2 * self._inputs.refinement.error * self._widening
            details["pf_best_interval"] = ndtr(ndtri(interval) + np.array([-error, error])).tolist()
        return replace(result, details=details)


def _sampled_around(point: Estimate, task: Task, cov: float) -> Estimate:
    """Importance sampling of failure, or of survival if that is the rarer event."""
    g, names = task.split.limit_state(), task.problem.variables.names
    signs = product(*((1, -1) if name in BOWS else (1,) for name in names))
    centres = list(np.array(list(signs)) * point.u_star)  # a column may fail to either side of each plane
    sign = -1 if (point.beta or 0.0) < 0 else 1
    found = importance(
        lambda u: sign * g(u), len(names), seed=task.study.seed, target_cov=cov, centres=centres
    )
    if sign > 0 or found.pf is None or found.beta is None or found.pf_interval is None:
        return found
    low, high = found.pf_interval
    return replace(found, pf=1 - found.pf, beta=-found.beta, pf_interval=(1 - high, 1 - low))


def _design_point(task: Task) -> Estimate:
    found = form(task.split.limit_state(), task.problem.variables.dimension, noise=_SURROGATE_NOISE)
    if found.u_star is None or found.beta is None:
        raise Stop(found.status, f"no design point was found on the surrogate: {found.reason}")
    return found
