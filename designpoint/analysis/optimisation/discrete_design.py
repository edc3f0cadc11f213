"""Discrete design variables: a costly model's surrogate, and the refusal of steps in continuous ones."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from designpoint.analysis.focus import allowance_for
from designpoint.analysis.input_surrogate import InputSurrogate
from designpoint.analysis.optimisation.descent import decisive_level
from designpoint.analysis.optimisation.sampled_indices import SampledIndices
from designpoint.analysis.rough_case import RoughCase
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.targeted.surrogate import Region
from designpoint.errors import InputError
from designpoint.problem.model_use import ModelUse
from designpoint.problem.problem import Problem
from designpoint.reliability.optimisation import Appraisal
from designpoint.study.design_brief import DesignBrief

_SHARES = np.array([0.071, 0.213, 0.379, 0.523, 0.661, 0.809, 0.937])
_STEP = 1e-4
"""The positions and the step at which a step function is looked for, as shares of the range."""


class DiscreteDescent:
    """One surrogate over all the designs, which true runs confirm at the optimum and its competitors."""

    use: ModelUse | None = None
    """The surrogate on which it last solved."""

    def __init__(
        self, task: Task, outputs: tuple[str, ...], brief: DesignBrief, indices: SampledIndices | None
    ) -> None:
        self.surrogate = InputSurrogate(task, outputs, brief.bounds, spans_pulses=indices is not None)
        self._task, self._brief, self._indices = task, brief, indices

    def refine(self, solve: Callable[[], list[Appraisal]]) -> None:
        """``solve`` gives the optimum, and then the designs that compete with it."""

        def regions() -> list[Region]:
            self.use = self.surrogate.substitute.use
            if self._indices:
                self._indices.use(self.use)
            return [region for rank, end in enumerate(solve()) for region in self._regions(end, rank)]

        self.surrogate.refinement.refine(regions)

    def _regions(self, end: Appraisal, rank: int) -> list[Region]:
        """A β far from its target may be less accurate.

        For a competing design, only the decisive ones count.
        """
        brief, substitute, regions = self._brief, self.surrogate.substitute, list[Region]()
        design, options = (
            dict(zip(brief.bounds, end.design.tolist(), strict=True)),
            substitute.surrogate.options,
        )
        for name, beta in zip(brief.limit_states, end.betas, strict=True):
            level = decisive_level(brief, name, beta)
            task = Task.of(self._task.study, name, self._task.session, design)
            if not task.is_costly or (rank and beta > level + 0.1):
                continue
            slack = abs(beta - level) / 3 if rank else allowance_for(beta, level)
            case = RoughCase(task.uncounted(self.use), len(substitute.surrogate.runs))
            runs = 1 if slack > 0.1 else 2 if rank else options.sample_runs
            label = f"the limit state {name} of design {rank + 1}"
            regions += case.regions(substitute, label, 1 + slack / options.tolerance, runs)
        return regions


def refuse_steps(brief: DesignBrief, tasks: Collection[Task]) -> None:
    """A gradient is zero on a step function, so the optimiser would stay where it starts. It makes no run."""
    study = next(iter(tasks)).study
    start = brief.admissible(
        {name: float(np.clip(study.constants[name], *ends)) for name, ends in brief.bounds.items()}
    )

    def along(name: str, quantity: Callable[[Problem], Floats], value: float) -> Floats:
        problem = study.problem_if_possible(start | {name: value})
        return quantity(problem) if problem else np.full(1, np.nan)

    quantities = {"the cost changes": lambda problem: np.array([brief.cost(problem.constants)], dtype=float)}
    model = study.model_use.model if study.model_use else None
    has_arrays = model is not None and model.costly and bool(model.array_outputs)
    if not (has_arrays or any(task.noise and not task.is_costly for task in tasks)):
        quantities["the limit states change"] = lambda problem: np.concatenate(
            [_values_at_fixed_points(t, problem) for t in tasks]
        )
    for name in (name for name in brief.bounds if name not in brief.values):
        for subject, quantity in quantities.items():
            if _is_step_function(partial(along, name, quantity), *brief.bounds[name]):
                low, high = brief.bounds[name]
                raise InputError(
                    f"optimize.design.{name}: {subject} with {name} only in steps, as under floor, ceil or "
                    f"round, so it cannot be a continuous variable. For whole numbers, write {name} = "
                    f"{{ bounds = [{low:g}, {high:g}], step = 1 }}; or list its values, as in {name} = "
                    "{ values = [5, 6.3, 8] }"
                )


def _values_at_fixed_points(task: Task, problem: Problem) -> Floats:
    """What a design changes in g, at a few fixed points. A costly model is known by its inputs."""
    problem = problem.of(task.problem.event)
    u = np.outer([-1.1, 0.3, 1.7], np.cos(np.arange(problem.variables.dimension)))
    times = np.full(len(u), problem.period.duration if problem.period else 0.0)
    values, use = problem.values(problem.variables.to_physical(u), times), problem.model_use
    clocks = [*times, *problem.pulse_loads.values()]
    if not (use and use.model.costly and problem.outputs):
        return np.r_[clocks, task.on(problem).uncounted().limit_state(u, times)]
    return np.r_[
        clocks,
        use.rows(values, len(u)).ravel(),
        problem.margin(values, np.ones((len(u), len(problem.outputs)))),
    ]


def _is_step_function(function: Callable[[float], Floats], low: float, high: float) -> bool:
    """Whether it is flat nearly everywhere, and yet not constant."""
    flats = []
    for tried, share in enumerate(_SHARES, start=1):
        here, beside = (function(float(low + (high - low) * at)) for at in (share, share + _STEP))
        flats += [here] if np.array_equal(here, beside) else []
        if tried - len(flats) > 1:
            return False
    return any(flat.shape == flats[0].shape and not np.allclose(flat, flats[0], 1e-6, 0) for flat in flats)
