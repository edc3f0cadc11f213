"""From a study's names and expressions to a ``Problem`` that the methods can take."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from designpoint.analysis.session import Session
from designpoint.arrays import Floats, Mask
from designpoint.coupling.problem import Problem
from designpoint.coupling.run_record import Sample
from designpoint.model import points_of
from designpoint.reliability.normal import FARTHEST
from designpoint.runs.call_count import CallCount
from designpoint.runs.run import point_key
from designpoint.study.model_use import ERROR_VARIABLE, ModelUse
from designpoint.study.study import Study


@dataclass(frozen=True)
class StudyLimitState:
    """One limit state or system of a study, with the count of the calls made through ``problem``."""

    study: Study
    name: str
    session: Session
    problem: Problem
    count: CallCount
    model_use: ModelUse | None
    """None where the limit state needs no model, and is itself the one that is counted."""
    margin_with: Callable[[Mapping[str, float], Floats, Floats], Floats]
    """g from constants, variables and the model's outputs."""
    has_branches: bool
    """Whether it is a system, or is written with min, max or where."""
    components: Callable[[Floats, Floats], Floats]
    """One column for each limit state in it, from the variables and what ``problem.respond`` gave."""

    @property
    def is_costly(self) -> bool:
        return self.model_use is not None and self.model_use.model.costly

    @property
    def is_table(self) -> bool:
        return self.model_use is not None and self.study.table_of_runs is not None

    def sample(self) -> Sample | None:
        """The first calls that were made."""
        if not self.count.rows:
            return None
        x, y = (np.array(part) for part in zip(*self.count.rows, strict=True))
        u = np.nan_to_num(self.problem.model_joint.to_standard(x), posinf=FARTHEST, neginf=-FARTHEST)
        return Sample(u, x, y, np.zeros(len(x)))


def components_of(study: Study, name: str) -> tuple[str, ...]:
    return study.systems[name].components if name in study.systems else (name,)


def limit_state_of(
    study: Study,
    name: str,
    session: Session,
    *,
    among: Sequence[str] | None = None,
    count: CallCount | None = None,
) -> StudyLimitState:
    """The problem spans the variables that the limit state needs, or that all those ``among`` it need."""
    count = count or CallCount()
    margins = {component: study.limit_states[component] for component in components_of(study, name)}
    used = {word for other in among or margins for word in study.limit_states[other].names}
    outputs = tuple(output for output in study.outputs if any(output in m.names for m in margins.values()))
    use = study.model_use if used.intersection(study.outputs) else None
    leading, names = _ordered_variables(study, used, use)
    joint = study.joint.subset(names)
    system = study.systems.get(name)
    has_branches = system is not None or any(margin.has_branches for margin in margins.values())

    def components(constants: Mapping[str, float], x: Floats, y: Floats | None) -> Floats:
        values: dict[str, Any] = {**constants, **dict(zip(names, x.T, strict=False))}
        if use and y is not None:
            values |= dict(zip(outputs, y.T, strict=True))
            if use.error and use.error.output in outputs:
                values[use.error.output] = values[use.error.output] * values[ERROR_VARIABLE]
        return np.column_stack([np.broadcast_to(margin(values), len(x)) for margin in margins.values()])

    def combined(x: Floats, g: Floats) -> Floats:
        return system.margin(dict(zip(margins, g.T, strict=True))) if system else g[:, 0]

    def margin_with(constants: Mapping[str, float], x: Floats, y: Floats) -> Floats:
        if not (outputs and leading):
            return combined(x, own_components(constants, x))
        # A failed run leaves g unknown even where the expression could do without the output.
        return np.where(np.isnan(y).any(axis=1), np.nan, combined(x, components(constants, x, y)))

    if use and outputs and leading:
        respond = Responder(use, study, session, leading, outputs, count)
        margin = partial(margin_with, study.constants)
        gradients = respond.gradients if session.model_of(study).gradients and use.model.costly else None
        problem = Problem(
            joint, len(leading), respond, margin, outputs, respond.possible, use.model.noise, gradients
        )
        parts = partial(components, study.constants)
        return StudyLimitState(study, name, session, problem, count, use, margin_with, has_branches, parts)

    # A model with no random input is run once, and its outputs are as good as constants.
    fixed = Responder(use, study, session, [], outputs, CallCount()) if use and outputs else None

    def own_components(constants: Mapping[str, float], x: Floats) -> Floats:
        return components(constants, x, np.repeat(fixed(np.empty((1, 0))), len(x), axis=0) if fixed else None)

    def counted_components(x: Floats) -> Floats:
        g = own_components(study.constants, x)
        count.count_cheap(x, g)
        session.note_evaluations(len(x))
        return g

    span = len(names) if use else len(leading)
    problem = Problem(joint, span, counted_components, combined, tuple(margins))
    return StudyLimitState(
        study, name, session, problem, count, None, margin_with, has_branches, lambda x, g: g
    )


def _ordered_variables(study: Study, used: set[str], use: ModelUse | None) -> tuple[list[str], list[str]]:
    """The variables of the costly part, then all that matter with those first.

    A variable that is not used still matters if it is correlated with one that is.
    """
    feeding = set(use.names) if use else used
    needed = used | feeding | ({ERROR_VARIABLE} if use and use.error else set())
    pairs = [set(pair) for pair, rho in study.joint.correlation.items() if rho]
    while linked := [pair for pair in pairs if len(pair & needed) == 1]:
        needed = needed.union(*linked)
    leading = [name for name in study.joint.names if name in feeding]
    return leading, leading + [name for name in study.joint.names if name in needed - feeding]


@dataclass(frozen=True)
class Responder:
    """The model's outputs at rows of the named variables, with the calls counted."""

    use: ModelUse
    study: Study
    session: Session
    names: Sequence[str]
    outputs: tuple[str, ...]
    count: CallCount

    def __call__(self, x: Floats) -> Floats:
        batch = self._batch(x)
        if not self.use.model.costly:
            values = self.use.model(batch)
            y = np.column_stack([np.broadcast_to(values[name], len(x)) for name in self.outputs])
            self.count.count_cheap(x, y)
            self.session.note_evaluations(len(x))
            return y
        evaluator, points = self.session.evaluator(self.study), points_of(batch)
        keys = [point_key(point) for point in points]
        earlier = evaluator.computed.intersection(keys)
        y = np.full((len(x), len(self.outputs)), np.nan)
        for row, (key, run) in enumerate(zip(keys, evaluator.runs(points), strict=False)):
            if run.outputs is not None:
                y[row] = [run.outputs[name] for name in self.outputs]
            self.count.count_run(key, run, key in evaluator.computed and key not in earlier, x[row], y[row])
        return y

    def gradients(self, x: Floats) -> Floats:
        """∂outputs/∂x at points that have been run, by the chain rule through the formulas of the inputs."""
        found = np.full((len(x), len(self.outputs), len(self.names)), np.nan)
        steps = 1e-6 * np.array(
            [np.ptp(self.study.joint.marginals[name].to_physical([-1, 1])) for name in self.names]
        )
        for row, point in enumerate(points_of(self._batch(x))):
            if (run := self.count.runs.get(point_key(point))) and run.outputs:
                ahead, behind = (self._batch(x[row] + sign * np.diag(steps)) for sign in (1, -1))
                moves = np.array([ahead[name] - behind[name] for name in point]) / (2 * steps)
                given = np.array(
                    [[run.gradients.get(y, {}).get(name) for name in point] for y in self.outputs],
                    dtype=float,
                )
                found[row] = np.where(np.isnan(given) @ (moves != 0), np.nan, np.nan_to_num(given) @ moves)
        return found

    def possible(self, x: Floats) -> Mask:
        batch = self._batch(x)
        return np.isfinite(list(batch.values())).all(axis=0) & self.use.model.possible(batch)

    def _batch(self, x: Floats) -> dict[str, Floats]:
        return self.use.batch({**self.study.constants, **dict(zip(self.names, x.T, strict=True))}, len(x))
