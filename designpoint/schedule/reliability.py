"""The reliability of one load case, sampled on a surrogate that FE runs have confirmed where it fails.

The capacity of a column is a smooth function of few inputs, so one Kriging model of those inputs suffices.
The loads and the model errors stay exact, and the usual methods and the usual verdict rule do the rest.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.special import ndtr, ndtri

from designpoint.analysis.cases import judged_again
from designpoint.analysis.design_point import result_of
from designpoint.analysis.histories import Histories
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
from designpoint.schedule.studies import LIMIT_STATE
from designpoint.study.study import Study
from designpoint.surrogates import Kriging
from designpoint.tubes import BOWS

REMOTE = 6.0
"""Above this β, the variable actions are taken to reach their maxima together, which is on the safe side."""
_OPTIONS = TargetedOptions(surrogate=Kriging("matern-5/2"), plan_runs=24, tolerance=0.01, sample_runs=8)
_STAGES = ((1.0, 0.04), (0.4, 0.01), (0.15, 0.004))
"""The share of the tolerance, and the cov of the sampling. A verdict that is undecided goes to the next."""
_TOLERANCE_GROWTH = 4.0  # for each unit of β by which the column is far from its target
_SURROGATE_NOISE = 1e-8
_RELEVANT = 1.0
"""A leading action whose β is this far above the least adds almost nothing to Pf."""


def analyse_case(study: Study, session: Session) -> Result:
    """The interval of the result holds the errors of the sampling and of the surrogate."""
    analysis = _Analysis(Task.of(study, LIMIT_STATE, session))
    for share, cov in _STAGES:
        result = analysis.result(share, cov)
        if result.verdict != "undecided" or not result.converged:
            break
    return result


class _Analysis:
    def __init__(self, task: Task) -> None:
        self._task, self._target = task, task.study.targets[LIMIT_STATE].beta
        self._inputs = InputSurrogate(task, ("N",), {}, options=replace(_OPTIONS, seed=task.study.seed))
        self._rng = np.random.default_rng(task.study.seed)
        self._beta, self._widening = 0.0, 1.0

    def result(self, share: float, cov: float) -> Result:
        task, inputs = self._task, self._inputs
        try:
            inputs.refinement.refine(lambda: list(self._regions(share)))
            inputs.substitute.surrogate.fit()  # the validation runs improve it further
            result = self._sampled(cov)
        except Stop as stop:
            result = result_of(task, "importance", Estimate(stop.status, reason=stop.reason))
        result = inputs.with_model_runs(result, ("N",))
        untested = [each for each in nominal_warnings(task.problem) if each.code == "outside-model-range"]
        warnings = [*task.study.warnings, *untested, *result.warnings]
        return judged_again(task, with_warnings(result, warnings, task.study.analysis.acknowledge))

    def _on_surrogate(self) -> Task:
        return self._task.uncounted(self._inputs.substitute.use)

    def _regions(self, share: float) -> Iterator[Region]:
        """Points that are distributed like the failures, with each variable action leading in turn."""
        cheap = self._on_surrogate()
        problem = load_effects(cheap).problem
        cases = [cheap.on(each) for each in [*map(problem.led_by, problem.combined_loads)] or [problem]]
        found = sorted(((case, _design_point(case)) for case in cases), key=lambda each: each[1].beta or 0.0)
        self._governing = found[0]
        self._beta = found[0][1].beta or 0.0
        self._widening = share * (1 + _TOLERANCE_GROWTH * max(abs(self._beta - self._target) - 0.5, 0))
        found = [(case, each) for case, each in found if (each.beta or 0.0) < self._beta + _RELEVANT]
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

    def _sampled(self, cov: float) -> Result:
        """Several variable actions, or one that both harms and helps, are sampled as whole histories."""
        cheap, (case, point) = self._on_surrogate(), self._governing
        effects = load_effects(cheap)
        has_pulses = bool(effects.problem.combined_loads or effects.mixed)
        if has_pulses and self._beta < REMOTE:
            estimate = Histories(cheap.on(effects.problem)).sample(target_cov=cov).estimate
        else:
            at_worst = cheap.on(effects.problem)
            centre = (_design_point(at_worst) if has_pulses else point).u_star
            g, names = at_worst.split.limit_state(), at_worst.problem.variables.names
            signs = product(*((1, -1) if name in BOWS else (1,) for name in names))
            centres = list(np.array(list(signs)) * centre)  # a column may fail to either side of each plane
            estimate = importance(g, len(names), seed=cheap.study.seed, target_cov=cov, centres=centres)
        explained = replace(estimate, u_star=point.u_star, alpha=point.alpha, details={})
        result = result_of(case, "importance", explained)
        details = {**result.details, "is_bound": has_pulses and self._beta >= REMOTE}
        if result.pf_best_interval:
            error = 2 * self._inputs.refinement.error * self._widening
            details["pf_best_interval"] = ndtr(
                ndtri(result.pf_best_interval) + np.array([-error, error])
            ).tolist()
        return replace(result, details=details)


def _design_point(task: Task) -> Estimate:
    found = form(task.split.limit_state(), task.problem.variables.dimension, noise=_SURROGATE_NOISE)
    if found.u_star is None or found.beta is None:
        raise Stop(found.status, f"no design point was found on the surrogate: {found.reason}")
    return found
