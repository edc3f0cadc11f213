"""The indices of a design by sampling, where pulses, evidence or a parallel system make FORM unsuitable."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from scipy.special import ndtri

from designpoint.analysis.focus import allowance_for
from designpoint.analysis.histories import Histories
from designpoint.analysis.history_regions import history_regions
from designpoint.analysis.input_surrogate import InputSurrogate
from designpoint.analysis.load_effects import load_effects
from designpoint.analysis.optimisation.descent import decisive_level
from designpoint.analysis.service_life import curve_times
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.targeted.surrogate import Region
from designpoint.probability.discrete import Discrete
from designpoint.problem.model_use import ModelUse
from designpoint.reliability.optimisation import Appraisal
from designpoint.reliability.time_variant.profile import discounted
from designpoint.study.design_brief import DesignBrief
from designpoint.study.study import Study


def needs_sampling(tasks: Iterable[Task], brief: DesignBrief) -> bool:
    """Whether the indices must be sampled.

    No run is made, so a pulse load in a costly model may act in either direction.
    """
    for task in tasks:
        problem, study = task.problem, task.study
        system, marginals = problem.event.system, problem.variables.marginals.values()
        has_corner = system and not system.is_series and (brief.correct or problem.period)
        has_jumps = any(isinstance(each, Discrete) for each in marginals)
        has_jumps |= task.counts_collapse and not task.is_costly
        if (
            problem.has_evidence
            or problem.combined_loads
            or has_corner
            or has_jumps
            or study.variables.arrays
        ):
            return True
        if loads := problem.loads.keys() & problem.variables.names:
            if problem.period or (task.is_costly and not loads.isdisjoint(task.arguments)):
                return True
            if (effects := load_effects(task)).mixed or effects.problem is not problem:
                return True
    return False


class SampledIndices:
    """A ``Sampler`` of the optimiser, on the model or a ``surrogate``. ``calls`` counts g's evaluations."""

    def __init__(self, study: Study, brief: DesignBrief, session: Session) -> None:
        self._study, self._brief, self._session = study, brief, session
        self._known: dict[tuple[object, ...], tuple[float, float] | None] = {}
        self.surrogate: ModelUse | None = None
        self.calls = 0

    def __call__(self, name: str, design: Floats, cov: float) -> tuple[float, float] | None:
        if (key := (name, design.tobytes(), cov)) not in self._known:
            found = [self._sampled(case, cov) for case in self.cases(name, design)]
            self._known[key] = None if not found or None in found else min(filter(None, found))
        return self._known[key]

    def use(self, surrogate: ModelUse) -> None:
        self.surrogate, self._known = surrogate, {}

    def cases(self, name: str, design: Floats) -> list[Task]:
        """The whole problem, or Turkstra's cases where the study asks for them; none if it is impossible."""
        parameters = dict(zip(self._brief.bounds, design.tolist(), strict=True))
        if not self._study.problem_if_possible(parameters, name):
            return []
        task = Task.of(self._study, name, self._session, parameters).uncounted(self.surrogate)
        if task.problem.pulse_loads and not (
            task.problem.combination and not task.problem.combination.is_sampled
        ):
            return [task]
        problem = load_effects(task).problem
        return [task.on(problem.led_by(load)) for load in problem.combined_loads or [""]]

    def _sampled(self, task: Task, cov: float) -> tuple[float, float] | None:
        period, rate, calls = task.problem.period, self._brief.discount_rate, task.count.calls
        times = curve_times(period) if period and rate and task.name in self._brief.failure_costs else None
        life = Histories(task).sample(times=times, target_cov=cov)
        self.calls += task.count.calls - calls
        if life.estimate.status in ("contradicted", "unknown-samples"):
            return None
        pf = weighted = life.estimate.pf or 0.0
        if times is not None and life.curve:
            weighted = discounted(times - times[0], life.curve.pf, rate)
        return -float(ndtri(pf)), -float(ndtri(weighted))


class SampledDescent:
    """One surrogate over all the designs, which true runs confirm where the histories of the optimum fail."""

    def __init__(
        self, task: Task, outputs: tuple[str, ...], brief: DesignBrief, indices: SampledIndices
    ) -> None:
        self.surrogate = InputSurrogate(task, outputs, brief.bounds, spans_pulses=True)
        self._brief, self._indices = brief, indices

    @property
    def use(self) -> ModelUse | None:
        """The surrogate on which it last solved."""
        return self._indices.surrogate

    def refine(self, solve: Callable[[], Appraisal | None]) -> None:
        substitute = self.surrogate.substitute

        def regions() -> list[Region]:
            if not self.use or self.use.model is not substitute.use.model:
                self._indices.use(substitute.use)
            if (end := solve()) is None:
                return []
            found = []
            for name, beta in zip(self._brief.limit_states, end.betas, strict=True):
                allowance = allowance_for(beta, decisive_level(self._brief, name, beta))
                for case in self._indices.cases(name, end.design):
                    found += history_regions(case, substitute, allowance) if case.model_use else []
            return found

        self.surrogate.refinement.refine(regions)
