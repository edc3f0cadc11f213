"""The reliability of one load case, sampled on a surrogate that FE runs have confirmed where it fails.

The capacity of a column is a smooth function of few inputs, so one Kriging model of those inputs suffices.
The loads and the model errors stay exact, and the usual methods and the usual verdict rule do the rest.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from designpoint.analysis.cases import judged_again
from designpoint.analysis.design_point import result_of
from designpoint.analysis.input_surrogate import InputSurrogate
from designpoint.analysis.load_effects import load_effects
from designpoint.analysis.model_warnings import nominal_warnings
from designpoint.analysis.results import Result
from designpoint.analysis.running import solve
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.analysis.verdict import with_warnings
from designpoint.coupling.options import TargetedOptions
from designpoint.coupling.run_record import Stop
from designpoint.coupling.targeted.surrogate import Region
from designpoint.reliability import Estimate, form
from designpoint.schedule.studies import LIMIT_STATE
from designpoint.study.study import Study
from designpoint.surrogates import Kriging

REMOTE = 6.5
"""Above this β, the variable actions are taken to reach their maxima together, which is on the safe side."""
_OPTIONS = TargetedOptions(surrogate=Kriging("matern-5/2"), plan_runs=24, tolerance=0.01, sample_runs=8)
_STAGES = ((1.0, 0.04), (0.4, 0.01), (0.15, 0.004))
"""The share of the tolerance, and the cov of the sampling. A verdict that is undecided goes to the next."""
_TOLERANCE_GROWTH = 4.0  # for each unit of β by which the column is far from its target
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
        found = [
            (case, form(case.split.limit_state(), case.problem.variables.dimension, noise=1e-8))
            for case in cases
        ]
        found = [(case, each) for case, each in found if each.u_star is not None and each.beta is not None]
        if not found:
            raise Stop("no-design-point", "no design point was found on the surrogate")
        self._beta = min(each.beta or 0.0 for _, each in found)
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
        cheap = self._on_surrogate()
        cheap = replace(cheap, study=cheap.study.with_analysis(target_cov=cov))
        if self._beta > REMOTE:
            problem = load_effects(cheap).problem
            cheap = cheap.on(replace(problem, loads={}, combination=None))
        case = solve(cheap, "auto" if cheap.problem.combined_loads else "importance")
        result = result_of(case.task, "importance", case.answer.estimate)
        if not result.pf_best_interval:
            return result
        error = 2 * self._inputs.refinement.error * self._widening
        interval = ndtr(ndtri(result.pf_best_interval) + np.array([-error, error])).tolist()
        return replace(result, details={**result.details, "pf_best_interval": interval})
